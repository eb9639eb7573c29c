"""Kriging as the textbooks write it, sharing no code with the product."""

import numpy as np
from scipy.special import gamma, kv


def correlation(family, h, smoothness=0.5):
    if family == "exponential":
        return np.exp(-h)
    if family == "gaussian":
        return np.exp(-(h**2))
    if family == "spherical":
        return np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0)
    h = np.maximum(h, 1e-30 if smoothness < 5 else 1e-15)  # nearer, the Bessel function overflows
    return 2 ** (1 - smoothness) / gamma(smoothness) * h**smoothness * kv(smoothness, h)


def covariance(structures, a, b):
    """`structures` are dicts like the product's settings."""
    total, apart = 0, a[:, None] - b[None]
    for s in structures:
        h = np.linalg.norm(apart, axis=-1)
        if s.get("ratio", 1) != 1:
            east, north = np.sin(np.radians(s["angle"])), np.cos(np.radians(s["angle"]))
            h = np.hypot(apart @ [east, north], apart @ [north, -east] / s["ratio"])
        total = total + s["sill"] * correlation(
            s["covariance"], h / s["range"], s.get("smoothness")
        )
    return total


def krige(sigma, terms, values, shared, target_terms, prior):
    """The bordered system of universal kriging. `shared` is (n, m)."""
    p = terms.shape[1]
    system = np.block([[sigma, terms], [terms.T, np.zeros((p, p))]])
    right = np.vstack([shared, target_terms.T])
    weights = np.linalg.solve(system, right)
    return weights[:-p].T @ values, prior - np.sum(weights * right, axis=0)


def log_likelihood(sigma, terms, values, restricted=False):
    inverse = np.linalg.inv(sigma)
    gram = terms.T @ inverse @ terms
    left = values - terms @ np.linalg.solve(gram, terms.T @ inverse @ values)
    value = np.linalg.slogdet(2 * np.pi * sigma)[1] + left @ inverse @ left
    return -(value + restricted * np.linalg.slogdet(gram / (2 * np.pi))[1]) / 2


def draw(structures, nugget, sites, random):
    """The noise-free field, and its observations."""
    sigma = covariance(structures, sites, sites) + 1e-9 * np.eye(len(sites))
    field = np.linalg.cholesky(sigma) @ random.normal(size=len(sites))
    return field, field + np.sqrt(nugget) * random.normal(size=len(sites))
