"""Stage I a column at a time: the graphical lasso of Friedman, Hastie and Tibshirani (2008).

The dual of stage I is to maximise log det C over |C − S| ≤ W. Given the rest of C, its best column
j is C₋ⱼβ, where β solves the lasso min ½β′C₋ⱼβ − sⱼ′β + wⱼ′|β|. We solve that exactly by active
sets, so its poor conditioning costs nothing. With k entries in a row of P, a sweep takes n²k
operations.
"""

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.runtime.compiled import compiled
from explorer.methods.sps.problem import PrecisionProblem

# With more entries than this in a row, ADMM is quicker.
_MOST_ENTRIES = 120


class TooDense(ArithmeticError):
    """The precision has too many entries for this solver."""


class ColumnSolver:
    """C is positive definite and within W of S after every column. It ignores bounds on P."""

    name, stalled, residuals = "columns", False, None

    def __init__(
        self, problem: PrecisionProblem, start: tuple[Floats, Floats] | None, *, patient: bool
    ) -> None:
        """`start` is a precision and a C with |C − S| ≤ W. Unless it is `patient`, the solver
        raises `TooDense` where ADMM would be quicker."""
        self._problem, n = problem, len(problem)
        self._most = n if patient else _MOST_ENTRIES
        self._betas = np.zeros((n, n))
        self._covariance = problem.sample + np.diag(problem.weights.diagonal())
        if start is not None:
            self._betas = -start[0] / start[0].diagonal()[:, None]
            np.fill_diagonal(self._betas, 0)
            self._covariance = start[1].copy()
            np.fill_diagonal(self._covariance, (problem.sample + problem.weights).diagonal())

    def step(self) -> None:
        problem = self._problem
        if not _sweep(problem.sample, problem.weights, self._covariance, self._betas, self._most):
            raise TooDense

    def precisions(self) -> list[Floats]:
        """Row j is (1, −β) over the variance that β leaves. Rows disagree until the end, and their
        mean may not be positive definite before then."""
        left = self._covariance.diagonal() - np.einsum("ij,ij->i", self._betas, self._covariance)
        rows = -self._betas / left[:, None]
        return [(rows + rows.T) / 2 + np.diag(1 / left)]

    def feasible(self) -> Floats:
        return self._covariance

    def covariance(self) -> Floats:
        return self._covariance


@compiled
def _sweep(sample: Floats, weights: Floats, covariance: Floats, betas: Floats, most: int) -> bool:
    """Improve each column of `covariance` in turn, with its β in a row of `betas`. It gives up as
    soon as a column wants over `most` entries."""
    n = len(sample)
    active, signs = np.empty(most + 1, np.int64), np.empty(most + 1)
    factor, solved, column = np.empty((most + 1, most + 1)), np.empty(most + 1), np.empty(n)
    for j in range(n):
        beta, s, w = betas[j], sample[j], weights[j]
        k = factored = 0
        for i in range(n):
            if beta[i] != 0:
                if k == most:
                    return False
                active[k], signs[k] = i, np.sign(beta[i])
                k += 1
        for _ in range(20 * most):
            _extend(covariance, active, factor, factored, k)
            factored = k
            for a in range(k):
                solved[a] = s[active[a]] - signs[a] * w[active[a]]
            _solve(factor, solved, k)
            # Go towards the optimum for these signs, as far as the first entry that changes sign.
            share, leaving = 1.0, -1
            for a in range(k):
                old = beta[active[a]]
                if solved[a] * signs[a] <= 0 and old / (old - solved[a]) <= share:
                    share, leaving = old / (old - solved[a]), a
            for a in range(k):
                beta[active[a]] += share * (solved[a] - beta[active[a]])
            if leaving >= 0:
                beta[active[leaving]] = 0.0
                k, factored = k - 1, leaving
                for a in range(leaving, k):
                    active[a], signs[a] = active[a + 1], signs[a + 1]
                continue
            column[:] = 0.0
            for a in range(k):
                row, b = covariance[active[a]], beta[active[a]]
                for i in range(n):
                    column[i] += b * row[i]
            worst, entering = 1 + 1e-9, -1
            for i in range(n):
                if abs(s[i] - column[i]) > worst * w[i] and i != j and beta[i] == 0:
                    worst, entering = abs(s[i] - column[i]) / w[i], i
            if entering < 0:
                column[j] = covariance[j, j]
                for i in range(n):
                    covariance[j, i] = covariance[i, j] = column[i]
                break
            if k == most:
                return False
            active[k], signs[k] = entering, np.sign(s[entering] - column[entering])
            k += 1
    return True


@compiled
def _extend(covariance: Floats, active: Ints, factor: Floats, first: int, count: int) -> None:
    """Fill in rows `first` to `count` of the Cholesky factor of C on the active set."""
    for a in range(first, count):
        row, own = covariance[active[a]], factor[a]
        for b in range(a + 1):
            total, other = row[active[b]], factor[b]
            for c in range(b):
                total -= own[c] * other[c]
            own[b] = total / other[b] if b < a else np.sqrt(max(total, 1e-15 * row[active[a]]))


@compiled
def _solve(factor: Floats, values: Floats, count: int) -> None:
    for a in range(count):
        total, own = values[a], factor[a]
        for b in range(a):
            total -= own[b] * values[b]
        values[a] = total / own[a]
    for a in range(count - 1, -1, -1):
        own = factor[a]
        values[a] /= own[a]
        value = values[a]
        for b in range(a):
            values[b] -= own[b] * value
