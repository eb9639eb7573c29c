"""Which solver takes a sample and a covariance, and the few rows that a sketch is drawn from."""

import numpy as np

from explorer.core.cache import stages
from explorer.core.geometry import Bounds
from explorer.core.observations import Observations
from explorer.methods.kriging.estimation import Estimate, with_jitter
from explorer.methods.kriging.exact import ExactSolver, Singular
from explorer.methods.kriging.sample import Sample
from explorer.methods.kriging.solver import Solver
from explorer.methods.kriging.vecchia import VecchiaSolver

EXACT_UP_TO = 1_500
NEIGHBOURS = 20
_SKETCH_ROWS = 2_500
SKETCHED_FROM = 2 * _SKETCH_ROWS


def usual_neighbours(rows: int) -> int | None:
    """Vecchia's for so many rows, or None where the exact solver is quick."""
    return None if rows <= EXACT_UP_TO else NEIGHBOURS


def solved(sample: Sample, found: Estimate, neighbours: int | None) -> tuple[Estimate, Solver]:
    """The solver, and the estimate with any jitter that it needed."""

    def compute(found: Estimate) -> tuple[Estimate, Solver]:
        if neighbours is not None:
            return found, VecchiaSolver(sample, found.covariance, neighbours)
        while True:
            try:
                return found, ExactSolver(sample, found.covariance)
            except Singular:
                covariance = found.covariance
                found = with_jitter(found, max(10 * covariance.nugget, 1e-9 * covariance.sill))

    return stages.get(("solver", sample.key, found, neighbours), lambda: compute(found))


def sketch_of(data: Observations, sample: Sample, within: Bounds | None) -> Sample:
    """Evenly spread rows, most of them `within` the view."""
    rows = np.arange(min(_SKETCH_ROWS, len(sample)))
    if within is not None:
        sites, inside = data.geometry.align(data.sites, within), np.zeros(len(sample), bool)
        inside[sample.index[np.all((within[:2] <= sites) & (sites <= within[2:]), axis=1)]] = True
        rows = np.union1d(rows[: _SKETCH_ROWS // 5], np.flatnonzero(inside)[:_SKETCH_ROWS])
    return sample.take(rows)
