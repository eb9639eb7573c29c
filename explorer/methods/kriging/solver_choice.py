"""Choose the exact or the Vecchia solver, and estimate its cost. Subsample rows for a preview."""

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import stages
from explorer.core.runtime.parallel import CORES
from explorer.covariance.nested import Covariance
from explorer.fitting.estimation import Estimate, with_jitter
from explorer.fitting.tracks.detection import tracks_of
from explorer.solvers.exact import ExactSolver, Singular
from explorer.solvers.knots import KnotSolver
from explorer.solvers.sample import Sample
from explorer.solvers.solver import Solver
from explorer.solvers.vecchia import VecchiaSolver

EXACT_UP_TO = 1_500
NEIGHBOURS = 20
# Up to this smoothness, neighbours serve on tracks as well as anywhere.
_ROUGH = 0.75
_PREVIEW_ROWS = 2_500
PREVIEWED_FROM = 2 * _PREVIEW_ROWS
# Beyond `WHOLE_UP_TO` rows, Vecchia's solver works on tiles of about `TILE_ROWS` each.
WHOLE_UP_TO, TILE_ROWS = 1_500_000, 160_000


def usual_neighbours(rows: int) -> int | None:
    """The number of Vecchia's neighbours, or None if the exact solver is quick on these rows."""
    return None if rows <= EXACT_UP_TO else NEIGHBOURS


def tile_rows(rows: int, neighbours: int | None) -> int | None:
    """The number of rows in a tile, or None if one solver holds them all."""
    if neighbours is None:
        return None
    each = min(TILE_ROWS, 2 * TILE_ROWS * NEIGHBOURS // neighbours)
    held = rows <= WHOLE_UP_TO and rows * neighbours <= 200_000_000
    return None if rows <= 3 * each or (held and _cost_untiled(rows, neighbours).fits()) else each


def cost(rows: int, cells: int, neighbours: int | None, *, tiled: bool = True) -> Cost:
    """The cost of the fit, and of predicting this number of cells."""
    if neighbours is None:
        return Cost(3e-10 * rows**3 + 2e-11 * rows**2 * cells, memory=16 * rows**2)
    predicting = Cost(24e-6 * cells * _relative_cost(neighbours))
    if not tiled or (each := tile_rows(rows, neighbours)) is None:
        return _cost_untiled(rows, neighbours) + predicting
    one, here = _cost_untiled(round(1.2 * each), neighbours), min(CORES, 1 + rows // each)
    # Tiles are solved only to predict, and being small they are quicker for their size.
    tiles = Cost(
        0.7 * one.seconds(1) * min(rows / each, cells),
        0.6e-6 * rows,
        60 * rows + here * one.memory,
    )
    return _cost_untiled(each, NEIGHBOURS) + tiles + predicting


def _cost_untiled(rows: int, neighbours: int) -> Cost:
    solving = 22e-6 * rows * _relative_cost(neighbours)
    return Cost(2 + solving, 10e-6 * rows, rows * (500 + 35 * neighbours))


def _relative_cost(neighbours: int) -> float:
    """The cost over that with the usual number of neighbours. A quarter of the work does not
    depend on their number, half is linear in it, and a quarter quadratic."""
    return float(np.mean((neighbours / NEIGHBOURS) ** np.array([0, 1, 1, 2])))


def solved(sample: Sample, found: Estimate, neighbours: int | None) -> tuple[Estimate, Solver]:
    """The solver, and the estimate with any jitter that it needed."""

    def compute(found: Estimate) -> tuple[Estimate, Solver]:
        if neighbours is not None:
            return found, approximate(sample, found.covariance, neighbours)
        while True:
            try:
                return found, ExactSolver(sample, found.covariance)
            except Singular:
                covariance = found.covariance
                found = with_jitter(found, max(10 * covariance.nugget, 1e-9 * covariance.sill))

    return stages.get(("solver", sample.key, found, neighbours), lambda: compute(found))


def approximate(sample: Sample, covariance: Covariance, neighbours: int) -> Solver:
    """Vecchia's solver, or the one with knots where a smooth field was sampled along tracks."""
    smooth = covariance.smoothness > _ROUGH
    at_risk = smooth and neighbours < sample.distinct - 1 and tracks_of(sample) is not None
    if at_risk and (solver := KnotSolver.if_adequate(sample, covariance)) is not None:
        return solver
    return VecchiaSolver(sample, covariance, neighbours)


def preview_rows(data: Observations, sample: Sample, within: Bounds | None) -> Sample:
    """Evenly spread rows, most of them `within` the view."""
    rows = np.arange(min(_PREVIEW_ROWS, len(sample)))
    if within is not None:
        sites, inside = data.geometry.align(data.sites, within), np.zeros(len(sample), bool)
        inside[sample.index[np.all((within[:2] <= sites) & (sites <= within[2:]), axis=1)]] = True
        rows = np.union1d(rows[: _PREVIEW_ROWS // 5], np.flatnonzero(inside)[:_PREVIEW_ROWS])
    return sample.take(rows)
