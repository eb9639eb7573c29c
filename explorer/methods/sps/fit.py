"""Both stages over the blocks of a field, for one stationary covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import diameter
from explorer.core.runtime.cache import stages
from explorer.core.runtime.tasks import map_tasks
from explorer.covariance.nested import Covariance
from explorer.covariance.shape import Shape
from explorer.methods.sps import stage_one
from explorer.methods.sps.field import Field, component
from explorer.methods.sps.problem import PrecisionProblem
from explorer.methods.sps.stage_one import Reason, Solution
from explorer.methods.sps.stage_two import Block, Misfit, StageTwoFit

# Stage II holds each pair of each block, in four bytes.
_MOST_PAIRS = 50_000_000
# The longest practical range that a search tries, as a multiple of the sites' span.
LONGEST = 3


class StageOneSettings(NamedTuple):
    """The settings of `SPS` that bear on stage I. It may stop once a fit of `shape` has settled."""

    shape: Shape
    alpha: float | None = None
    segmentation: str = "random"
    segment_size: int = 250
    solver: str | None = None
    stop: str | None = None
    precision_min: float | None = None
    precision_max: float | None = None


class StageTwoSettings(NamedTuple):
    """Parameters that are given are held fixed. `longest` replaces the range's usual limit."""

    sill: float | None = None
    range: float | None = None
    nugget: float | None = None
    range_per_axis: bool = False
    longest: float | None = None


class BlockRun(NamedTuple):
    """Stage I on one block. `added` is the mean of W's diagonal, and `gap` is for each site."""

    sites: int
    alpha: float
    capped: bool
    added: float
    solver: str
    reason: Reason
    iterations: int
    gap: float
    entries_per_row: float


@dataclass(frozen=True, eq=False)
class SPSFit:
    """`parameters` are in the field's units, and `covariance` in the data's. Of all the field's
    `blocks`, those in `runs` were used."""

    parameters: StageTwoFit
    covariance: Covariance
    limits: tuple[float, float]
    runs: Sequence[BlockRun]
    blocks: int


def fit(
    field: Field, plan: StageOneSettings, held: StageTwoSettings, most: int | None = None
) -> SPSFit:
    """Run both stages, on at most `most` blocks."""

    def compute() -> SPSFit:
        rows = field.blocks(plan.segmentation, plan.segment_size)
        blocks, runs = first_stage(field, plan, most)
        misfit = misfit_of(field, blocks, plan.shape, held)
        shortest, longest = range_limits(field, plan, rows[0])
        limits = (shortest, held.longest or longest)
        if held.range:
            found = misfit.at(held.range)
        else:
            found = misfit.best(limits, per_axis=held.range_per_axis)
        if held.nugget is None and found.nugget < field.scatter:
            return fit(field, plan, held._replace(nugget=field.scatter * field.variance), most)
        sill = found.sill * field.variance if held.sill is None else held.sill
        nugget = found.nugget * field.variance if held.nugget is None else held.nugget
        ranges = np.array([held.range], float) if held.range else found.ranges
        covariance = Covariance((component(plan.shape, sill, ranges),), nugget)
        return SPSFit(found, covariance, limits, runs, len(rows))

    if len(field) < 3:
        raise InputError(f"SPS needs 3 distinct sites, not {len(field)}; add data.")
    return stages.get(("sps", field.key, plan, held, most), compute)


def first_stage(
    field: Field, plan: StageOneSettings, most: int | None = None
) -> tuple[list[Block], list[BlockRun]]:
    """Run stage I on the blocks in parallel. A single block runs in this thread, so that it can
    report progress and be stopped."""

    def compute() -> tuple[list[Block], list[BlockRun]]:
        rows = field.blocks(plan.segmentation, plan.segment_size)
        work = partial(_one_block, plan=plan, several=len(rows) > 1)
        used = rows[: max(1, 2 * _MOST_PAIRS // len(rows[0]) ** 2)][:most]
        done = list(map_tasks(work, field, used, "Stage I"))
        return [block for block, _ in done], [run for _, run in done]

    return stages.get(("sps stage I", field.key, plan, most), compute)


def misfit_of(
    field: Field, blocks: Sequence[Block], shape: Shape, held: StageTwoSettings
) -> Misfit:
    sill, nugget = (v if v is None else v / field.variance for v in (held.sill, held.nugget))
    return Misfit(blocks, shape, field.mixing(held.range_per_axis), sill, nugget)


def range_limits(field: Field, plan: StageOneSettings, rows: Ints) -> tuple[float, float]:
    """The least and greatest φ to try. The least practical range is half the median distance from
    the `rows` to their nearest neighbours."""
    distances = KDTree(field.points).query(field.points[rows], 2)[0][:, 1]
    shortest, longest = float(np.median(distances)) / 2, LONGEST * field.frame.span
    return shortest / plan.shape.practical, longest / plan.shape.practical


def block_problem(field: Field, plan: StageOneSettings, rows: Ints) -> PrecisionProblem:
    """Stage I's problem for one block."""
    least, most = plan.precision_min or 0, plan.precision_max or np.inf
    bounds = (field.variance * least, field.variance * most)
    return PrecisionProblem.of(field.points[rows], field.values[rows], plan.alpha, bounds)


def run_of(solution: Solution) -> BlockRun:
    problem, last = solution.problem, solution.trace[-1]
    about = (len(problem), problem.alpha, problem.capped, float(problem.weights.diagonal().mean()))
    ended = (solution.solver, solution.reason, last.iteration, last.gap / len(problem))
    return BlockRun(*about, *ended, solution.entries_per_row)


def _one_block(
    field: Field, rows: Ints, *, plan: StageOneSettings, several: bool
) -> tuple[Block, BlockRun]:
    points, values, stated = field.points[rows], field.values[rows], field.stated[rows]
    if plan.alpha == 0:
        skipped = BlockRun(len(rows), 0.0, False, 0.0, "none", "skipped", 0, 0.0, len(rows) - 1)
        return Block.of(points, values @ values.T / values.shape[1], stated), skipped
    problem, found = block_problem(field, plan, rows), list[float]()
    span = diameter(points) / plan.shape.practical

    def watch(covariance: Floats) -> Floats:
        """Fit stage II to this block alone, and return its correlations at six distances. These
        can settle where the range does not. Later calls search only near the first range."""
        block = Block.of(points, covariance)
        misfit = Misfit([block], plan.shape, field.mixing(per_axis=False), pooled=False)
        near = (found[0] / 1.4, found[0] * 1.4) if found else (span / 100, LONGEST * span)
        best = misfit.best(near, tolerance=1e-3)
        found.append(float(best.ranges[0]))
        distances = np.geomspace(span / 30, span, 6) * plan.shape.practical
        return best.sill * plan.shape.at(distances / found[-1]) / (best.sill + best.nugget)

    settles = plan.stop == "settled" or (plan.stop is None and plan.solver != "published")
    thorough = plan.stop is None and not several
    solution = stage_one.solve(
        problem, plan.solver, watch=watch if settles else None, thorough=thorough
    )
    return Block.of(points, solution.covariance, stated), run_of(solution)
