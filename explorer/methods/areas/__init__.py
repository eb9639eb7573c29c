"""A model's results for areas: boundaries, zones' means and totals, and where to sample next."""
