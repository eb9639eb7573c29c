"""Ordinary kriging of a handful of points, for the lesson that shows its weights."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.covariance.shape import Shape

FIELD = Bounds(0, 0, 20, 10)
GRID = Grid(FIELD, 100, 50)
SILL, MOST_POINTS = 25.0, 12
# Lets two points lie on each other with no nugget.
_JITTER = 1e-9


@dataclass(frozen=True, eq=False)
class KrigingWeights:
    """The `weights` (n,), `prediction` and `se` at the target, and maps of those two on `GRID`."""

    weights: Floats
    prediction: float
    se: float
    predictions: Floats
    errors: Floats


def weigh(
    points: Floats, target: Floats, shape: Shape, phi: float, nugget: float
) -> KrigingWeights:
    """`points` (n, 3) are x, y and value. Solves [C + τ²I, 1; 1′, 0] [w; μ] = [c; 1], and the error
    variance of the noise-free field is sill − w′c − μ."""
    sites, count = points[:, :2], len(points)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = SILL * shape.at(cdist(sites, sites) / phi)
    system[:count, :count] += max(nugget, _JITTER * SILL) * np.eye(count)
    system[count, count] = 0
    places = np.vstack([target, GRID.sites()])
    sides = np.vstack([SILL * shape.at(cdist(sites, places) / phi), np.ones(len(places))])
    solved = np.linalg.solve(system, sides)
    values = points[:, 2] @ solved[:count]
    errors = np.sqrt(np.maximum(SILL - np.sum(solved * sides, axis=0), 0))
    maps = (column[1:].reshape(GRID.ny, GRID.nx) for column in (values, errors))
    return KrigingWeights(solved[:count, 0].copy(), float(values[0]), float(errors[0]), *maps)


def measure(x: float, y: float) -> float:
    """What a new point finds: a gentle made-up landscape."""
    return round(float(20 + 6 * np.sin(x / 3.2 - 0.6) + 4 * np.cos(y / 2.1 + x / 9)), 1)
