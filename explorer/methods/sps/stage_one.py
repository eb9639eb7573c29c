"""Stage I: run a solver until a stated criterion holds."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import report
from explorer.methods.sps.admm import Admm, Residuals
from explorer.methods.sps.columns import ColumnSolver, TooDense
from explorer.methods.sps.problem import UNBOUNDED, PrecisionProblem

Reason = Literal["gap", "settled", "small steps", "limit", "skipped"]
# Maps the current covariance to figures of order 1. The solver stops when they no longer change.
Watch = Callable[[Floats], Floats]

GAP_PER_SITE, MOST_ITERATIONS = 1e-4, 2_000
_SETTLED = 2e-3


class PrecisionSolver(Protocol):
    name: str
    stalled: bool

    @property
    def residuals(self) -> Residuals | None: ...

    def step(self) -> None: ...

    def precisions(self) -> list[Floats]: ...

    def feasible(self) -> Floats: ...

    def covariance(self) -> Floats: ...


class GapCheck(NamedTuple):
    """The minimum lies between `dual` and `objective`. Only ADMM has `residuals`."""

    iteration: int
    seconds: float
    objective: float
    dual: float
    residuals: Residuals | None

    @property
    def gap(self) -> float:
        return max(self.objective - self.dual, 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """`covariance` is the estimate of P⁻¹ that stage II takes, and `feasible` the dual's C."""

    problem: PrecisionProblem
    precision: Floats
    covariance: Floats
    feasible: Floats
    solver: str
    reason: Reason
    trace: tuple[GapCheck, ...]

    @property
    def entries_per_row(self) -> float:
        """The mean number of nonzero entries off the diagonal."""
        return np.count_nonzero(self.precision) / len(self.precision) - 1


def solve(
    problem: PrecisionProblem,
    solver: str | None = None,
    *,
    watch: Watch | None = None,
    thorough: bool = False,
    start: Solution | None = None,
    gap: float = GAP_PER_SITE,
    most: int = MOST_ITERATIONS,
) -> Solution:
    """Run until the duality gap per site is under `gap`, or the figures of `watch` have settled. A
    `thorough` run by columns ignores `watch`. `start` is a solution for another α.

    With no `solver` named it goes by columns, and hands over to ADMM if a bound binds or the
    precision is dense.
    """
    warm = None if start is None else _rescaled(start, problem)
    if solver not in ("admm", "published"):
        free = replace(problem, bounds=UNBOUNDED)
        try:
            columns = ColumnSolver(free, warm, patient=solver is not None)
            found = _run(free, columns, None if thorough or problem.bounded else watch, gap, most)
        except TooDense:
            pass
        else:
            if not problem.bounded or np.isfinite(problem.objective(found.precision)):
                return found
            warm = found.precision, found.feasible
    published = solver == "published"
    return _run(problem, Admm(problem, warm, published=published), watch, gap, most)


def _rescaled(start: Solution, problem: PrecisionProblem) -> tuple[Floats, Floats] | None:
    """A warm start from another α. Scaling C − S by the ratio of the two α keeps it within W, but
    for a larger α, C may no longer be positive definite: then there is no warm start."""
    ratio = problem.alpha / start.problem.alpha
    feasible = problem.sample + ratio * (start.feasible - problem.sample)
    usable = np.isfinite(replace(problem, bounds=UNBOUNDED).dual(feasible))
    return (start.precision / ratio, feasible) if usable else None


def _run(
    problem: PrecisionProblem, solver: PrecisionSolver, watch: Watch | None, gap: float, most: int
) -> Solution:
    """Checking the gap costs several steps, so checks grow rarer. Settling is judged each time the
    iterations double, since two consecutive steps of a slow solver always look alike."""
    began, trace, due = time.perf_counter(), list[GapCheck](), 1
    watched: Floats | None = None
    # ADMM's first steps move little while ρ finds its level.
    look = 2 if solver.name == "columns" else 16
    for iteration in range(1, most + 1):
        report("Stage I")
        solver.step()
        reason: Reason | None = "small steps" if solver.stalled else None
        if watch is not None and iteration == look:
            now, look = watch(solver.covariance()), 2 * look
            if watched is not None and np.abs(now - watched).max() < _SETTLED:
                reason = "settled"
            watched = now
        reason = reason or ("limit" if iteration == most else None)
        if reason is None and iteration < due:
            continue
        due = iteration + 1 + iteration // 3 if watch is None else 8 * iteration
        precision, objective = _best(problem, solver, final=reason is not None)
        seconds, dual = time.perf_counter() - began, problem.dual(solver.feasible())
        trace.append(GapCheck(iteration, seconds, objective, dual, solver.residuals))
        if trace[-1].gap <= gap * len(problem):
            reason = "gap"
        if reason is not None:
            break
    assert reason is not None
    covariance, feasible = solver.covariance(), solver.feasible()
    return Solution(problem, precision, covariance, feasible, solver.name, reason, tuple(trace))


def _best(
    problem: PrecisionProblem, solver: PrecisionSolver, *, final: bool
) -> tuple[Floats, float]:
    """The sparsest candidate that is close to the best one, and the best objective. If no `final`
    candidate is positive definite, the objective is that of the inverse of the covariance."""
    candidates = solver.precisions()
    objectives = [problem.objective(precision) for precision in candidates]
    best, objective = candidates[int(np.argmin(objectives))], min(objectives)
    if final and objective == np.inf:
        inverse = np.linalg.inv(solver.covariance())
        objective = problem.objective((inverse + inverse.T) / 2)
    near = (p for p in candidates if np.linalg.norm(p - best) <= 1e-3 * np.linalg.norm(best))
    return next(near), objective
