"""Generalised least squares for the trend, from Y′Σ⁻¹Y with Y the sample's columns."""

import numpy as np

from explorer.core.arrays import Floats


def coefficients(gram: Floats, realisations: int) -> Floats:
    """The generalised least-squares trend (p, R)."""
    r = realisations
    return np.asarray(np.linalg.lstsq(gram[r:, r:], gram[r:, :r])[0], np.float64)


def estimated_trend(gram: Floats, realisations: int) -> tuple[Floats, Floats]:
    """The trend's coefficients (p, R), and their covariance (p, p)."""
    r = realisations
    return coefficients(gram, r), np.array(np.linalg.pinv(gram[r:, r:], hermitian=True), float)


def contrasts(gram: Floats, realisations: int) -> Floats:
    """The matrix (R + p, R) that turns the sample's columns into residuals from that trend."""
    return np.vstack([np.eye(realisations), -coefficients(gram, realisations)])
