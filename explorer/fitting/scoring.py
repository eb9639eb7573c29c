"""Maximise a score by Fisher's method, within bounds and a trust region."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import report
from explorer.covariance.interface import CovarianceModel

Model = TypeVar("Model", bound=CovarianceModel)
Space = TypeVar("Space", bound="Parameters[Any]")

NUDGE = 1e-5
_MOST_STEPS = 60


class Score(NamedTuple):
    """A value to maximise, its gradient, and its expected curvature."""

    value: float
    gradient: Floats
    information: Floats


# Takes a model, and that model with each free parameter in turn moved by NUDGE. The derivatives of
# the covariance are differences, which serves every parameter alike; the rest is analytic.
Objective = Callable[[Model, Sequence[Model]], Score]


class Parameters(ABC, Generic[Model]):
    """A covariance model's free parameters, as a vector whose entries are of the order of 1."""

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """The lowest and the highest value of each entry, with the shape (2, entries)."""

    @abstractmethod
    def vector(self, covariance: Model) -> Floats:
        """The entries that come nearest to this model."""

    @abstractmethod
    def covariance(self, vector: Floats) -> Model:
        """The model at these entries."""

    @abstractmethod
    def deviations(self, covariance: Model) -> Floats:
        """How far the model lies from its priors. The log prior is −½ the sum of their squares."""

    def penalty(self, covariance: Model) -> float:
        """What the priors take off the objective."""
        return float(np.sum(self.deviations(covariance) ** 2)) / 2

    def penalised(self, objective: Objective[Model]) -> Objective[Model]:
        """The objective plus the log prior, with the Gauss–Newton curvature."""

        def posterior(covariance: Model, nudged: Sequence[Model]) -> Score:
            own, here = objective(covariance, nudged), self.deviations(covariance)
            moved = [self.deviations(model) - here for model in nudged]
            slopes = np.reshape(moved, (len(nudged), len(here))) / NUDGE
            return Score(
                own.value - float(here @ here) / 2,
                own.gradient - slopes @ here,
                own.information + slopes @ slopes.T,
            )

        return posterior


@dataclass(frozen=True, eq=False)
class Optimum(Generic[Model, Space]):
    """Where a climb ended, and the objective's `value` there."""

    parameters: Space
    covariance: Model
    vector: Floats
    value: float
    steps: int
    converged: bool


def maximise(
    objective: Objective[Model],
    parameters: Space,
    starts: Sequence[Model],
    tolerance: float,
) -> Optimum[Model, Space]:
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
            return Optimum(
                parameters, parameters.covariance(vector), vector, here.value, steps, converged=True
            )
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
    return Optimum(
        parameters, parameters.covariance(vector), vector, here.value, steps, converged=False
    )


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
        inwards = np.where(free, 0, gradient - curvature @ step) * np.where(step >= high, -1, 1)
        if inwards.max() <= 0:
            break
        free[inwards.argmax()] = True
    return step
