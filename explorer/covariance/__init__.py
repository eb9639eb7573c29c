"""Correlation functions, covariance models and empirical variograms."""
