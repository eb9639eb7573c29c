"""The range φ: where its search starts, and the paper's Algorithms 1 and 2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar, nnls

from explorer.covariance.shape import Shape
from explorer.covariance.variogram import Variogram

Likelihood = Callable[[float], float]
Ending = Literal["given", "peak", "start", "longest", "shortest", "rounding", "restless"]

STEP = 2**0.5
_SLOPE_STEP, _TOLERANCE, _MOST_ROUNDS = 1e-3, 5e-3, 10


@dataclass(frozen=True)
class Search:
    """The estimate `phi`, and why the search ended there. `eta` weighs the last penalty ηφ²."""

    start: float
    phi: float
    ending: Ending
    eta: float = 0.0


def variogram_range(variogram: Variogram, shape: Shape, span: float) -> float:
    """The φ of a nugget and one structure, by least squares with gstat's weights, pairs / lag². The
    practical range is between the first lag and the `span`."""
    lag, scale = np.maximum(variogram.lag, variogram.upper[0] / 4), variogram.classical.max() or 1.0
    weights = np.sqrt(variogram.pairs) * lag[0] / lag
    phis = np.geomspace(variogram.upper[0], span, 60) / shape.practical

    def misfit(phi: float) -> float:
        design = np.column_stack([weights, weights * (1 - shape.at(lag / phi))])
        return round(float(nnls(design, weights * variogram.classical / scale)[1]), 9)

    return float(min(phis, key=misfit))


def maximised(likelihood: Likelihood, start: float, limits: tuple[float, float]) -> Search:
    """Algorithm 1: the best of the ranges an octave apart, refined between its neighbours."""
    steps = [k for k in range(-60, 61, 2) if limits[0] <= start * STEP**k <= limits[1] or k == 0]
    best = max(steps, key=lambda k: likelihood(start * STEP**k))
    return Search(start, *_climb(likelihood, start, limits, best))


def penalised(likelihood: Likelihood, start: float, limits: tuple[float, float]) -> Search:
    """Algorithm 2: climb G = ℓ − ηφ², with η = max(ℓ′/2φ, 0) at the range before.

    Where ℓ rises, this η levels G at that very range, and the search stays there unless G is
    higher a step away. Where ℓ falls there is no penalty, and the climb ends on a peak of ℓ.
    """
    phi, eta = start, 0.0
    for _ in range(_MOST_ROUNDS):
        rise = likelihood(phi * (1 + _SLOPE_STEP)) - likelihood(phi * (1 - _SLOPE_STEP))
        eta = max(rise / (4 * _SLOPE_STEP * phi**2), 0.0)

        def objective(at: float, eta: float = eta) -> float:
            return likelihood(at) - eta * at**2

        if eta > 0 and objective(phi) >= max(objective(phi * STEP), objective(phi / STEP)):
            return Search(start, phi, "start" if phi == start else "peak", eta)
        last, (phi, ending) = phi, _climb(objective, phi, limits)
        if eta == 0 or ending != "peak" or abs(phi - last) < _TOLERANCE * last:
            return Search(start, phi, ending, eta)
    return Search(start, phi, "restless", eta)


def _climb(
    objective: Likelihood, origin: float, limits: tuple[float, float], k: int = 0
) -> tuple[float, Ending]:
    """Go uphill from `origin` × STEPᵏ in whole steps, which other searches and the page's curve
    share, and then by Brent's method. The objective is −∞ where it cannot be computed."""

    def at(k: float) -> float:
        return objective(float(origin * STEP**k))

    while (best := max((k, k - 1, k + 1), key=at)) != k:
        if not limits[0] <= origin * STEP**best <= limits[1]:
            return origin * STEP**k, "longest" if best > k else "shortest"
        k = best
    if at(k + 1) == -np.inf:
        return origin * STEP**k, "rounding"
    floor, options = at(k) - 1e9, {"xatol": _TOLERANCE / np.log(STEP)}
    found = minimize_scalar(lambda x: -max(at(x), floor), bounds=(k - 1, k + 1), options=options)
    return float(origin * STEP ** max((k, found.x), key=at)), "peak"
