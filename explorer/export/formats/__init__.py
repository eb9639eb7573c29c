"""The writers of tables, of binary grids, and of points, lines and polygons for a GIS."""
