"""What a range of σ² does to K, and to the kriging variance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from explorer.core.arrays import Floats
from explorer.core.data.support import Places
from explorer.core.geometry.grid import Grid
from explorer.core.runtime.parallel import map_chunks
from explorer.methods.frk.basis import row_products
from explorer.methods.frk.published import MARGIN
from explorer.studies.definiteness.problem import MomentProblem

_STEPS = 60


@dataclass(frozen=True, eq=False)
class State:
    """K's `eigenvalues`, smallest first, and the kriging `variance` (ny, nx) at one σ²."""

    sigma2: float
    eigenvalues: Floats
    sum_of_squares: float
    variance: Floats

    @property
    def negative_share(self) -> float:
        return float(np.mean(self.variance < 0))


@dataclass(frozen=True, eq=False)
class Scan:
    """Equation 6 on a grid, for a K that may have no square root.

    With the trend projected out of the data's X′V⁻¹X, leaving G in the coordinates of K*, the
    coefficients' error covariance is σ²(lift·(σ²I + K*G)⁻¹K*·lift′ + trend).
    """

    problem: MomentProblem
    grid: Grid
    design: csr_array
    gram: Floats
    lift: Floats
    trend: Floats

    @classmethod
    def of(cls, problem: MomentProblem, grid: Grid) -> "Scan":
        data, rank = problem.data, len(problem.target.inverse)
        basis, terms = np.hsplit(problem.reduction.regression.design, [rank])
        basis, fit_trend = basis @ problem.target.inverse, np.linalg.pinv(terms)
        left = basis - terms @ fit_trend @ basis
        design, _ = problem.reduction.design.matrix(Places(grid.sites(), data.geometry))
        lift = np.vstack([problem.target.inverse, -fit_trend @ basis])
        trend = np.pad(fit_trend @ fit_trend.T, (rank, 0))
        return cls(problem, grid, design, left.T @ left, lift, trend)

    def at(self, sigma2: float) -> State:
        """The state at one σ². It costs O(r³), and a sparse product for each cell."""
        problem = self.problem
        k_star, noise = problem.k_star(sigma2), sigma2 / problem.noise_scale
        system = max(noise, 1e-12) * np.eye(len(k_star)) + k_star @ self.gram
        basis = self.lift @ np.linalg.solve(system, k_star) @ self.lift.T
        covariance = noise * (basis + self.trend)
        variance = row_products(self.design, covariance, self.design) * problem.variance_scale
        image = variance.reshape(self.grid.ny, self.grid.nx)
        return State(sigma2, problem.eigenvalues(sigma2), problem.sum_of_squares(sigma2), image)

    def steps(self) -> Floats:
        """Values of σ² up to well past the best, among them the best and the published fit's."""
        best, bound = self.problem.least_squares, self.problem.bound
        end = 1.3 * max(best, min(bound, 3 * best)) or min(bound, self.problem.noise_scale) or 1.0
        marks = [value for value in (best, (1 - MARGIN) * bound) if 0 < value < end]
        return np.unique([*np.linspace(0, end, _STEPS + 1)[1:], *marks])

    def curves(self) -> pd.DataFrame:
        """A row for each of the `steps`."""

        def row(sigma2: float) -> dict[str, float]:
            state = self.at(sigma2)
            return {
                "sigma2": sigma2,
                "smallest_eigenvalue": state.eigenvalues[0],
                "negative_eigenvalues": int(np.sum(state.eigenvalues < 0)),
                "sum_of_squares": state.sum_of_squares,
                "negative_variance_share": state.negative_share,
            }

        return pd.DataFrame(map_chunks(row, self.steps().tolist(), "Trying each σ²"))
