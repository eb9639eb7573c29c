"""Estimating a covariance: parameters, priors, likelihoods, Fisher scoring and model choice."""
