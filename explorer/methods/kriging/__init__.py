"""Kriging with a parametric covariance: exact, by Vecchia's approximation, or chosen by size."""
