"""The standard normal distribution, and integrals over parts of it."""

import numpy as np
from scipy.special import erfcx, ndtr

from explorer.core.arrays import Floats

# Integrals stop this many standard deviations from the mean.
REACH = 6.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def between(low: Floats, high: Floats) -> Floats:
    """P(low < z < high), from the nearer tail so that small probabilities keep their digits."""
    sign = np.where(low > 0, -1.0, 1.0)
    return sign * (ndtr(sign * high) - ndtr(sign * low))


def mean_below(z: Floats) -> Floats:
    """The mean of the distribution cut off above z."""
    return -np.sqrt(2 / np.pi) / erfcx(-np.minimum(z, 30) / np.sqrt(2))


def rule(start: Floats, stop: Floats) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights (…, 24) for the intervals (…) from `start` to `stop`."""
    half = (stop - start)[..., None] / 2
    return start[..., None] + half * (_NODES + 1), half * _WEIGHTS


def censored_semivariance(correlations: Floats, low: float, high: float) -> Floats:
    """½ E(g(u) − g(v))² for standard normals with each correlation, where g stops at the limits."""
    low, high = max(low, -REACH), min(high, REACH)
    u, weights = rule(np.array([-REACH, low, high]), np.array([low, high, REACH]))
    u, weights = u.ravel(), weights.ravel() * density(u.ravel())
    mean = correlations[:, None] * u
    deviation = np.sqrt(np.maximum(1 - correlations[:, None] ** 2, 1e-24))
    a, b = (low - mean) / deviation, (high - mean) / deviation
    expected = low * ndtr(a) + high * ndtr(-b) + mean * between(a, b)
    expected += deviation * (density(a) - density(b))
    own = u.clip(low, high)
    return (own * (own - expected)) @ weights
