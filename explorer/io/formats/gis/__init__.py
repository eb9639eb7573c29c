"""The formats of a GIS: layers of shapes, columns of shapes, and ESRI's and Surfer's grids."""
