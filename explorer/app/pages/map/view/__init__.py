"""How the Map page shows its map: its layers, and the controls for its look."""
