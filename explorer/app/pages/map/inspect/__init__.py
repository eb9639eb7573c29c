"""A look at the data beside the map: histogram, single rows, directions and covariates."""
