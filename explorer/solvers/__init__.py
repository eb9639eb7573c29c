"""Kriging and simulation with a given covariance: exactly, by Vecchia's approximation, or by tiles."""
