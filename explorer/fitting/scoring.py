"""Maximise a score by Fisher's method, within bounds and a trust region."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import report
from explorer.covariance.nested import Covariance
from explorer.fitting.nested_parameters import Parameters

NUDGE = 1e-5
_MOST_STEPS = 60


class Score(NamedTuple):
    """A value to maximise, its gradient, and its expected curvature."""

    value: float
    gradient: Floats
    information: Floats


# Takes a model, and that model with each free parameter in turn moved by NUDGE. The derivatives of
# the covariance are differences, which serves every parameter alike; the rest is analytic.
Objective = Callable[[Covariance, Sequence[Covariance]], Score]


@dataclass(frozen=True, eq=False)
class Optimum:
    parameters: Parameters
    vector: Floats
    value: float
    steps: int
    converged: bool

    @property
    def covariance(self) -> Covariance:
        return self.parameters.covariance(self.vector)


def maximise(
    objective: Objective, parameters: Parameters, starts: Sequence[Covariance], tolerance: float
) -> Optimum:
    """Climb from the best of `starts` until a step promises less than `tolerance`."""

    def score(vector: Floats) -> Score:
        report("Fitting the covariance")
        nudged = [parameters.covariance(vector + step) for step in NUDGE * np.eye(len(vector))]
        return objective(parameters.covariance(vector), nudged)

    vectors = [parameters.vector(start) for start in starts]
    vector = vectors[0]
    if len(vectors) > 1:
        firsts = [objective(parameters.covariance(v), []).value for v in vectors]
        vector = vectors[int(np.argmax(np.nan_to_num(firsts, nan=-np.inf)))]
    here, radius, (low, high) = score(vector), 1.0, parameters.bounds
    curvature, values = here.information, []
    for steps in range(1, _MOST_STEPS + 1):
        if not (np.isfinite(here.gradient).all() and np.isfinite(curvature).all()):
            break
        room = np.maximum(low - vector, -radius), np.minimum(high - vector, radius)
        step = _step(here.gradient, curvature, *room)
        promised = here.gradient @ step - step @ curvature @ step / 2
        values.append(here.value)
        # Along a flat ridge every step promises a little, and all of them gain nothing.
        stalled = steps > 10 and here.value - values[-10] < max(tolerance, 1e-3)
        if promised < tolerance or radius < 1e-4 or stalled:
            return Optimum(parameters, vector, here.value, steps, converged=True)
        # Rounding must not leave an entry a hair inside its bound.
        moved = np.select([step <= low - vector, step >= high - vector], [low, high], vector + step)
        there = score(moved)
        gained = there.value - here.value
        if not gained > 0:
            radius = np.abs(step).max() / 3
            continue
        radius = min(2 * radius, 2.0) if gained > promised / 2 else radius
        curvature = _secant(there.information, step, here.gradient - there.gradient)
        vector, here = moved, there
    return Optimum(parameters, vector, here.value, steps, converged=False)


def _secant(information: Floats, step: Floats, change: Floats) -> Floats:
    """One BFGS update. Real data never follow the model, so the expected curvature alone is off
    and the climb zigzags."""
    along = information @ step
    if not 0.2 * (step @ along) < step @ change:
        return information
    removed = np.outer(along, along) / (step @ along)
    return information - removed + np.outer(change, change) / (step @ change)


def _step(gradient: Floats, curvature: Floats, low: Floats, high: Floats) -> Floats:
    """Maximise g′s − ½ s′Hs in a box about 0, by the active-set method."""
    count = len(gradient)
    curvature = curvature + np.diag(1e-9 * np.diag(curvature) + 1e-12)
    step, free = np.zeros(count), np.ones(count, bool)
    for _ in range(4 * count):
        move = np.zeros(count)
        move[free] = np.linalg.solve(
            curvature[np.ix_(free, free)], (gradient - curvature @ step)[free]
        )
        wall = np.where(move > 0, high, low)
        reach = np.divide(wall - step, move, out=np.full(count, np.inf), where=move != 0)
        if reach.min() < 1:
            first = reach.argmin()
            step += reach[first] * move
            step[first], free[first] = wall[first], False
            continue
        step += move
        inwards = ~free * (gradient - curvature @ step) * np.where(step >= high, -1, 1)
        if inwards.max() <= 0:
            break
        free[inwards.argmax()] = True
    return step
