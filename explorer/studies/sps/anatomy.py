"""One block's matrices, and the estimates along a path of α."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.core.geometry.cuts import boxes_of
from explorer.core.runtime.progress import report
from explorer.covariance.nested import Covariance
from explorer.covariance.shape import Shape
from explorer.methods.sps import segments, stage_one
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import (
    StageOneSettings,
    StageTwoSettings,
    block_problem,
    first_stage,
    misfit_of,
    range_limits,
)
from explorer.methods.sps.problem import PrecisionProblem
from explorer.methods.sps.stage_one import Solution
from explorer.methods.sps.stage_two import Block
from explorer.studies.sps import decay
from explorer.studies.sps.scenario import correlations

ALPHAS = tuple(float(f"{digit}e{power}") for power in range(-6, 0) for digit in (1, 2, 5))
_PATH_SITES, _TRACED, _GROWTH_STEPS = 1_000, 300, 8


@dataclass(frozen=True, eq=False)
class BlockMatrices:
    """The first block, in units of the field's variance. Its `rows` are ordered by halving the
    sites again and again, so that near sites have near numbers. `covariance` and `precision` are
    the model's, and `singular` says that inverting it needed jitter."""

    rows: Ints
    distances: Floats
    covariance: Floats
    precision: Floats
    singular: bool
    solution: Solution

    @classmethod
    def of(cls, field: Field, plan: StageOneSettings, model: Covariance) -> "BlockMatrices":
        rows = first_block(field, plan)
        points, nugget = field.points[rows], max(model.nugget, 1e-9 * model.sill)
        covariance = model.sill * correlations(points, plan.shape, model.components[0].range)
        covariance = (covariance + nugget * np.eye(len(rows))) / field.variance
        matrices = (cdist(points, points), covariance, np.linalg.inv(covariance).astype(float))
        solution = stage_one.solve(_problem(field, plan, rows))
        return cls(rows, *matrices, nugget > model.nugget, solution)

    def spectra(self) -> pd.DataFrame:
        """The eigenvalues of the model's covariance, of S, and of stage I's P⁻¹."""
        found = self.solution
        matrices = {
            "model": self.covariance,
            "sample": found.problem.sample,
            "estimate": found.covariance,
        }
        spectra = {name: np.linalg.eigvalsh(matrix)[::-1] for name, matrix in matrices.items()}
        return pd.DataFrame({"rank": np.arange(1, len(self.rows) + 1), **spectra})


def first_block(field: Field, plan: StageOneSettings) -> Ints:
    rows = field.blocks(plan.segmentation, plan.segment_size)[0]
    return rows[np.concatenate(boxes_of(segments.in_space(field.points[rows], len(rows))))]


def _problem(field: Field, plan: StageOneSettings, rows: Ints) -> PrecisionProblem:
    if plan.alpha == 0:
        raise InputError("An α of 0 skips stage I, which this view shows; raise α.")
    return block_problem(field, plan, rows)


def growth(field: Field, rows: Ints, shape: Shape, model: Covariance) -> pd.DataFrame:
    """Figures 5 to 7 for more and more of these `rows`, in units of the field's variance."""
    points = field.points[rows]
    covariance = model.sill * correlations(points, shape, model.components[0].range)
    covariance += model.nugget * np.eye(len(rows))
    sizes = np.unique(np.linspace(0, len(rows), _GROWTH_STEPS + 1).round().clip(2).astype(int)[1:])
    return decay.growth(points, covariance / field.variance, sizes.tolist())


def traced(field: Field, plan: StageOneSettings, solver: str) -> Solution:
    """At most 300 iterations of one solver on the first block."""
    return stage_one.solve(_problem(field, plan, first_block(field, plan)), solver, most=_TRACED)


def misfits(field: Field, plan: StageOneSettings) -> pd.DataFrame:
    """Stage II's ψ against the range, less that of a nugget alone: with stage I, and without."""
    rows = field.blocks(plan.segmentation, plan.segment_size)[0]
    columns = {"range": np.geomspace(*range_limits(field, plan, rows), 60)}
    for name, own in (("sps", plan), ("direct", plan._replace(alpha=0.0))):
        blocks = first_stage(field, own)[0]
        misfit, flat = (
            misfit_of(field, blocks, plan.shape, StageTwoSettings(sill)) for sill in (None, 0.0)
        )
        values = np.array([misfit.at(phi).misfit for phi in columns["range"]])
        columns[name] = (values - flat.at(1.0).misfit) * field.variance**2
    return pd.DataFrame(columns)


def path(field: Field, plan: StageOneSettings) -> pd.DataFrame:
    """The estimates for α = 0 and each of `ALPHAS`, warm-started from the next larger α. Only the
    first blocks are used, up to about 1,000 `sites`."""
    blocks = field.blocks(plan.segmentation, plan.segment_size)
    blocks, table = blocks[: max(1, _PATH_SITES // len(blocks[0]))], []
    before: list[Solution | None] = [None] * len(blocks)
    limits = range_limits(field, plan, blocks[0])
    for done, alpha in enumerate((*ALPHAS[::-1], 0.0)):
        report("Following α", done / len(ALPHAS))
        problems = [block_problem(field, plan._replace(alpha=alpha), rows) for rows in blocks]
        matrices, entries = [problem.sample for problem in problems], np.nan
        if alpha:
            pairs = zip(problems, before, strict=True)
            solved = [stage_one.solve(p, start=start, gap=1e-2, most=64) for p, start in pairs]
            before, matrices = list(solved), [solution.covariance for solution in solved]
            entries = float(np.mean([solution.entries_per_row for solution in solved]))
        parts = [Block.of(field.points[r], m) for r, m in zip(blocks, matrices, strict=True)]
        found = misfit_of(field, parts, plan.shape, StageTwoSettings()).best(limits)
        phi = found.ranges[0] if found.sill else np.nan
        sill, nugget = found.sill * field.variance, found.nugget * field.variance
        table.append((alpha, phi, sill, nugget, entries))
    columns = ["alpha", "range", "sill", "nugget", "entries_per_row"]
    return pd.DataFrame(table[::-1], columns=columns).assign(sites=sum(map(len, blocks)))
