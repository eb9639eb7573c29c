"""Stage I by ADMM (the paper's Figure 11). Each step is one eigendecomposition."""

from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats
from explorer.methods.sps.problem import PrecisionProblem

_GROWTH, _SMALL_STEP = 1.05, 1e-5
_IMBALANCE, _RELAXATION = 3.0, 1.6


class Residuals(NamedTuple):
    """‖P − Z‖, ρ‖ΔZ‖ and ‖ΔZ‖ after a step. The first two are the paper's r and s."""

    primal_residual: float
    dual_residual: float
    step: float


class Admm:
    """P is positive definite and within the bounds, Z is sparse, and they meet at the optimum.

    The `published` schedule starts ρ at n and raises it by 5% a step. The steps then shrink whether
    or not the optimum is near. The default moves ρ to keep the two residuals alike, each
    relative to its own variable.

    The paper stops when both residuals are small. Under its schedule ρ grows as fast as ΔZ shrinks,
    so the dual residual levels off and that never happens. `stalled` is our rule: it leaves out the
    factor ρ, and so says only that further steps would change nothing.
    """

    def __init__(
        self, problem: PrecisionProblem, start: tuple[Floats, Floats] | None, *, published: bool
    ) -> None:
        """`start` is a precision and a C with |C − S| ≤ W."""
        self._problem, self._published = problem, published
        self.name, n = "published" if published else "admm", len(problem)
        if published:
            self._sparse, self._multiplier, self._rho = np.zeros((n, n)), np.zeros((n, n)), float(n)
        else:
            added = problem.weights.diagonal()
            diagonal = np.diag(1 / (problem.sample.diagonal() + added))
            self._sparse, feasible = start or (diagonal, problem.sample + np.diag(added))
            self._multiplier, self._rho = feasible - problem.sample, float(np.mean(added) ** 2)
        self.stalled = False
        self.residuals: Residuals | None = None
        self._values, self._vectors = np.ones(n), np.eye(n)
        self._dense = self._sparse

    def step(self) -> None:
        problem, rho, before = self._problem, self._rho, self._sparse
        roots, self._vectors = np.linalg.eigh(rho * before - self._multiplier - problem.sample)
        # The positive root of ρp − 1/p = x, in the form that does not cancel.
        length = np.abs(roots) + np.sqrt(roots**2 + 4 * rho)
        self._values = np.where(roots > 0, length / (2 * rho), 2 / length).clip(*problem.bounds)
        half = self._vectors * np.sqrt(self._values)
        self._dense = dense = half @ half.T
        relaxed = dense if self._published else before + _RELAXATION * (dense - before)
        pushed = self._multiplier + rho * relaxed
        self._multiplier = pushed.clip(-problem.weights, problem.weights)
        self._sparse = (pushed - self._multiplier) / rho
        size = np.linalg.norm(dense)
        apart, moved = np.linalg.norm(dense - self._sparse), np.linalg.norm(self._sparse - before)
        self.residuals = Residuals(float(apart), float(rho * moved), float(moved))
        if self._published:
            self._rho, self.stalled = _GROWTH * rho, max(apart, moved) < _SMALL_STEP * size
            return
        primal, dual = apart / size, rho * moved / np.linalg.norm(self._multiplier)
        if max(primal, dual) > _IMBALANCE * min(primal, dual):
            self._rho *= 1.5 if primal > dual else 1 / 1.5

    def precisions(self) -> list[Floats]:
        """Candidates for the optimum, the sparsest first."""
        return [self._sparse, self._dense]

    def feasible(self) -> Floats:
        """A C with |C − S| ≤ W."""
        return self._problem.sample + self._multiplier

    def covariance(self) -> Floats:
        """The estimate of P⁻¹."""
        half = self._vectors / np.sqrt(self._values)
        return half @ half.T
