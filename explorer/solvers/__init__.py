"""Kriging and simulation with a given covariance: exact, by Vecchia's method, or in tiles."""
