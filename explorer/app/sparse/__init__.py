"""The Sparse precision page."""
