"""The writers of the binary formats and of those for a GIS."""
