"""Experiments on methods. They take observations and return tables."""
