"""The paper's two rivals, which keep the matrix invertible with a fixed nugget τ²."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import report
from explorer.methods.invcov.fit import LONGEST
from explorer.methods.invcov.sites import Sites

NEIGHBOURS = 3


class PointEstimate(NamedTuple):
    """β, σ² and φ, and whether the search was `limited`: it stopped at the longest φ allowed."""

    mean: float
    sill: float
    phi: float
    limited: bool = False


# Maps σ² and φ to the deviance (−2 log-likelihood, up to a constant) at the best β, and that β.
Deviance = Callable[[float, float], tuple[float, float]]


def maximum_likelihood(sites: Sites, values: Floats, nugget: float, start: float) -> PointEstimate:
    """With Σ = σ²R(φ) + τ²I, by Cholesky's factor."""
    columns = np.column_stack([values - values.mean(), np.ones(len(values))])

    def deviance(sill: float, phi: float) -> tuple[float, float]:
        matrix = sill * sites.matrix(phi)
        matrix.flat[:: len(values) + 1] += nugget
        try:
            factor = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return 1e300, 0.0
        z, one = (solve_triangular(factor, c, lower=True, check_finite=False) for c in columns.T)
        mean = z @ one / (one @ one)
        return 2 * np.log(factor.diagonal()).sum() + np.sum((z - mean * one) ** 2), mean

    return _minimised(deviance, sites, values, start)


def pairwise(sites: Sites, values: Floats, nugget: float, start: float) -> PointEstimate:
    """The composite likelihood of each value given each of its three nearest neighbours in turn."""
    distances, nearest = KDTree(sites.points).query(sites.points, min(NEIGHBOURS + 1, len(values)))
    # Among sites that coincide, the site itself need not come first.
    others = np.argsort(nearest == np.arange(len(values))[:, None], axis=1, kind="stable")[:, :-1]
    distances, nearest = (np.take_along_axis(a, others, axis=1) for a in (distances, nearest))
    own = (values - values.mean())[:, None]
    given = own[nearest, 0]

    def deviance(sill: float, phi: float) -> tuple[float, float]:
        rho = sill / (sill + nugget) * sites.shape.at(distances / phi)
        variance = (sill + nugget) * np.maximum(1 - rho**2, 1e-15)
        z, one = own - rho * given, 1 - rho
        mean = np.sum(z * one / variance) / max(np.sum(one**2 / variance), 1e-300)
        return np.sum(np.log(variance) + (z - mean * one) ** 2 / variance), mean

    return _minimised(deviance, sites, values, start)


def _minimised(deviance: Deviance, sites: Sites, values: Floats, start: float) -> PointEstimate:
    """Nelder and Mead's search in logarithms, from `start` and the variance of the values."""
    units = np.array([values.var(), start])

    def objective(logs: Floats) -> float:
        report("Fitting with a nugget")
        return deviance(*units * np.exp(logs))[0]

    longest = max(np.log(sites.range_at(LONGEST) / start), 1.0)
    simplex = [[0, 0], [0.7, 0], [0, -0.7]]
    options = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1e-3}
    bounds = [(-12, 12), (-12, longest)]
    found = minimize(objective, [0, 0], method="Nelder-Mead", bounds=bounds, options=options)
    sill, phi = (units * np.exp(found.x)).tolist()
    mean = float(values.mean() + deviance(sill, phi)[1])
    return PointEstimate(mean, sill, phi, limited=bool(found.x[1] > longest - 0.01))
