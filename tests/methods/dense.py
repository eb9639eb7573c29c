"""The paper's equations as written, with n×n matrices."""

import numpy as np
from scipy.spatial.distance import cdist


def bisquares(model, sites):
    """S, from equation 4.1."""
    basis = model._design.basis
    ratio = cdist(model.observations.geometry.embed(np.asarray(sites)), basis.centres) / basis.radii
    return np.where(ratio <= 1, (1 - ratio**2) ** 2, 0)


def fitted_k(model):
    """K in the data's units."""
    return model._k * model._design.scale**2


def krige(k, basis, trend, noise, values, new_basis, new_trend):
    """The predictor and its variance, from equations 2.7 to 2.10."""
    sigma = basis @ k @ basis.T + np.diag(noise)
    inverse = np.linalg.inv(sigma)
    information = trend.T @ inverse @ trend
    alpha = np.linalg.solve(information, trend.T @ inverse @ values)
    weights = new_basis @ k @ basis.T @ inverse
    excess = new_trend - weights @ trend
    variance = np.diag(
        new_basis @ k @ new_basis.T
        - weights @ sigma @ weights.T
        + excess @ np.linalg.solve(information, excess.T)
    )
    return new_trend @ alpha + weights @ (values - trend @ alpha), variance


def binned(model, residuals):
    """S̄ and Σ̂ of Appendix A, and the matrix that takes bin means."""
    data = model.observations
    nearest = cdist(data.points, model._reduction.layout.bins).argmin(axis=1)
    members = (np.unique(nearest)[:, None] == nearest).astype(float)
    mean = members / members.sum(axis=1, keepdims=True)
    empirical = np.outer(mean @ residuals, mean @ residuals)
    np.fill_diagonal(empirical, mean @ residuals**2)
    return mean @ bisquares(model, data.sites), empirical, mean
