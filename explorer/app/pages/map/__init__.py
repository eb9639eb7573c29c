"""The Map page: one method's maps, variogram and verdict."""
