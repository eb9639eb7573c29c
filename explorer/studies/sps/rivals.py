"""Other estimates of the same parameters: by likelihood from random starts, and by covariogram."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial.distance import cdist, pdist

from explorer.core.arrays import Floats, Ints
from explorer.core.runtime.parallel import serial_blas
from explorer.core.runtime.progress import report
from explorer.covariance.shape import Shape
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import LONGEST

STARTS = (1, 10, 100)
_NUDGE, _LAGS = 1e-6, 15


class ParameterEstimate(NamedTuple):
    """In the data's units. Of two fits by likelihood, that of the lower `deviance` is better."""

    ranges: Floats
    sill: float
    nugget: float
    deviance: float = np.nan


def by_likelihood(
    field: Field,
    rows: Ints,
    shape: Shape,
    starts: Iterable[int],
    *,
    per_axis: bool = False,
    longest: float = np.inf,
) -> list[ParameterEstimate]:
    """A local minimum of ⟨S, C⁻¹⟩ + log det C (equation 5) from each of these numbered starts.

    A start is uniform: ranges up to the sites' extent, and variances up to twice the data's. No
    range may pass the `longest`.
    """
    points, values = field.points[rows], field.values[rows] / field.values.shape[1] ** 0.5
    count, extent = points.shape[1] if per_axis else 1, float(np.ptp(points, axis=0).max())
    distances = cdist(points, points)

    def deviance(logs: Floats) -> tuple[float, Floats]:
        ranges, (sill, nugget) = extent * np.exp(logs[:count]), np.exp(logs[count:])
        scaled = points / ranges
        h = cdist(scaled, scaled) if per_axis else distances / ranges
        rho = shape.at(h)
        matrix = sill * rho + nugget * np.eye(len(h))
        inverse = np.linalg.inv(matrix)
        solved = inverse @ values
        change = inverse - solved @ solved.T
        # The slope in the log of one range for all axes; each axis has its share of h².
        along = change * (sill / _NUDGE) * (rho - shape.at(h * (1 + _NUDGE)))
        slopes = along.sum()
        if per_axis:
            along /= h * h + 1e-300
            slopes = 2 * (along.sum(axis=1) @ scaled**2 - np.sum(scaled * (along @ scaled), axis=0))
        value = np.vdot(values, solved) + 2 * np.log(np.linalg.cholesky(matrix).diagonal()).sum()
        by_variances = [sill * np.vdot(change, rho), nugget * change.trace()]
        return float(value), np.append(slopes, by_variances)

    found = []
    bounds = np.log([(1e-4, min(30, longest / extent))] * count + [(1e-6, 1e3), (1e-6, 1e2)])
    for start in starts:
        report("Maximising the likelihood")
        first = np.random.default_rng(start).uniform(0.001, 1, count + 2)
        first[count:] *= 2
        first = np.log(first)
        with serial_blas:
            # With bounds, the first step is the slope itself, which would leap onto a plateau.
            unit = float(np.linalg.norm(deviance(first.clip(*bounds.T))[1])) + 1

            def scaled(logs: Floats, unit: float = unit) -> tuple[float, Floats]:
                value, slopes = deviance(logs)
                return value / unit, slopes / unit

            options = {"ftol": 1e-8 / unit**0.5, "gtol": 1e-3 / unit}
            best = minimize(scaled, first, jac=True, bounds=bounds, options=options)
        sill, nugget = field.variance * np.exp(best.x[count:])
        found.append(
            ParameterEstimate(extent * np.exp(best.x[:count]), sill, nugget, unit * float(best.fun))
        )
    return found


def best_of(found: Iterable[ParameterEstimate]) -> ParameterEstimate:
    return min(found, key=lambda fit: fit.deviance)


def by_covariogram(field: Field, rows: Ints, shape: Shape) -> ParameterEstimate:
    """Least squares on the mean products in 15 lags, to a third of the span. The nugget is what the
    sill leaves of the variance."""
    values, distances = field.values[rows], pdist(field.points[rows])
    products = (values @ values.T / values.shape[1])[np.triu_indices(len(rows), 1)]
    longest = max(field.frame.span / 3, 1.001 * np.sort(distances)[:3].max())
    lags, near = (distances * (_LAGS / longest)).astype(np.int64), distances < longest
    pairs, variance = np.bincount(lags[near]), float(np.mean(values**2))
    lag = np.bincount(lags[near], distances[near])[pairs > 0] / pairs[pairs > 0]
    mean = np.bincount(lags[near], products[near])[pairs > 0] / pairs[pairs > 0]

    def fitted(log: float) -> tuple[float, float]:
        rho = shape.at(lag / np.exp(log))
        sill = float(np.clip(rho @ mean / (rho @ rho), 0, variance))
        return float(np.sum((sill * rho - mean) ** 2)), sill

    logs = np.log(np.geomspace(lag[0], LONGEST * field.frame.span, 40) / shape.practical)
    k = int(np.argmin([fitted(log)[0] for log in logs]))
    around = logs[[max(k - 1, 0), min(k + 1, len(logs) - 1)]]
    best = minimize_scalar(lambda log: fitted(log)[0], bounds=around).x
    sill = fitted(best)[1]
    return ParameterEstimate(
        np.exp([best]), field.variance * sill, field.variance * float(variance - sill)
    )
