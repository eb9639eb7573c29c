"""The boundary, the zones' totals, the area above a threshold, and where to sample next."""
