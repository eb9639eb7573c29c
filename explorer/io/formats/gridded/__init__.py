"""What the readers of rasters share."""
