"""Places and distances: the plane and the sphere, coordinate systems, grids and searches."""
