"""Exact kriging of very many sites under a Gaussian covariance in the plane.

That covariance is the product of one along x and one along y, and each of those is a short Fourier
series. So a product with the n × n matrix takes two thin matrix products, and conjugate gradients
solve equation 1 with no matrix of that size. The series is within 10⁻⁶ sills of the covariance.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import report
from explorer.studies.sps.scenario import Scenario

# The correlation and its spectrum are both cut off where they fall to exp(−_CUT²).
_CUT = 4.0


def kriged(truth: Scenario, sites: Floats, values: Floats, targets: Floats) -> Floats:
    """c₀′(C + θ₀I)⁻¹y at the `targets`, for `values` (n,) of mean 0. It needs a nugget."""
    n = len(sites)
    along_x, along_y = (_waves(axis / truth.range) for axis in np.vstack([sites, targets]).T)

    def covariance_times(weights: Floats, rows: slice) -> Floats:
        report("Kriging with the true parameters")
        heights = along_x[:n].T @ (weights[:, None] * along_y[:n])
        return truth.sill * np.einsum("ij,ij->i", along_x[rows] @ heights, along_y[rows])

    def matrix_times(weights: Floats) -> Floats:
        return covariance_times(weights, slice(n)) + truth.nugget * weights

    weights, failed = cg(LinearOperator((n, n), matrix_times, dtype=float), values)
    if failed:
        raise ArithmeticError("Conjugate gradients did not converge.")
    return covariance_times(weights, slice(n, None))


def _waves(places: Floats) -> Floats:
    """A matrix F with (FF′)ᵢⱼ = exp(−(xᵢ − xⱼ)²)."""
    step = 2 * np.pi / (np.ptp(places) + _CUT)
    numbers = np.arange(0, 2 * _CUT + step, step)
    powers = step / np.pi**0.5 * np.exp(-(numbers**2) / 4)
    powers[0] /= 2
    phases = np.outer(places, numbers)
    return np.hstack([np.cos(phases), np.sin(phases)]) * np.tile(powers**0.5, 2)
