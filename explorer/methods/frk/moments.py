"""The binned moments (Appendix A of the paper), and the matrix that K is fitted to."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from explorer.core.arrays import Floats, Ints
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.methods.frk.sums import LEAST_VARIANCE, Sums

_FLOOR_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Moments:
    """Means over each of M bins, D being the residual from the least-squares trend.

    basis: S̄ (M, r). means: D̄ (M, R). squares: V_D, the mean of D². error: the mean stated error
    variance. counts: the number of observations.
    """

    basis: Floats
    means: Floats
    squares: Floats
    error: Floats
    counts: Floats

    @classmethod
    def of(cls, sums: Sums, rank: int) -> "Moments":
        """Turn the sums into means, leaving out empty bins."""
        filled = sums.bin_count > 0
        trend = np.linalg.solve(sums.bin_trend_gram.sum(axis=0), sums.bin_trend_cross.sum(axis=0))
        totals = sums.bin_values - sums.bin_design[:, rank:] @ trend
        explained = trend * (2 * sums.bin_trend_cross - sums.bin_trend_gram @ trend)
        squares = sums.bin_squares - explained.sum(axis=1).mean(axis=1)
        weight = sums.bin_weight[filled]
        return cls(
            basis=sums.bin_design[filled, :rank] / weight[:, None],
            means=totals[filled] / weight[:, None],
            squares=np.maximum(squares[filled] / weight, LEAST_VARIANCE),
            error=sums.bin_error[filled] / weight,
            counts=sums.bin_count[filled],
        )

    def distinct_functions(self) -> Ints:
        """Functions that the bins can tell apart: none is a combination of the others, to five
        digits, and there are fewer of them than bins."""
        lengths = np.linalg.norm(self.basis, axis=0)
        triangle, order = qr(self.basis / np.maximum(lengths, 1e-300), mode="r", pivoting=True)
        rank = int(np.sum(np.abs(np.diag(triangle)) > 1e-5))
        return np.sort(order[: min(rank, len(self.basis) - 1)]).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Target:
    """The problem Σ̂ ≈ Q K* Q′ + σ²V̄, in which S̄ = QR and K* = RKR′.

    Σ̂ is `means` times its transpose off the diagonal and `diagonal` on it; V̄ is diag(`nugget`).
    `floor` is ε, the least eigenvalue that the constrained fit allows K*.
    """

    q: Floats
    r: Floats
    means: Floats
    diagonal: Floats
    nugget: Floats
    floor: float

    @classmethod
    def of(cls, moments: Moments, known: Floats, nugget: Floats, weights: Floats) -> "Target":
        """Take `known` variances off Σ̂'s diagonal, and scale rows and columns by the root of the
        bins' `weights` (equation 3.10)."""
        root = np.sqrt(weights)[:, None]
        q, r = np.linalg.qr(root * moments.basis)
        means = root * moments.means / np.sqrt(moments.means.shape[1])
        floor = _FLOOR_SHARE * float(np.mean(weights * moments.squares))
        return cls(q, r, means, weights * (moments.squares - known), weights * nugget, floor)

    @cached_property
    def projected(self) -> Floats:
        """Q′Σ̂Q."""
        means = self.q.T @ self.means
        return means @ means.T + self.spread(self.diagonal - np.sum(self.means**2, axis=1))

    @cached_property
    def projected_nugget(self) -> Floats:
        """Q′V̄Q."""
        return self.spread(self.nugget)

    @cached_property
    def overlap(self) -> Floats:
        """(QQ′)∘(QQ′), which is `variances` after `spread`, as an M×M matrix."""
        return (self.q @ self.q.T) ** 2

    @cached_property
    def inverse(self) -> Floats:
        """R⁻¹."""
        return np.asarray(np.linalg.inv(self.r), np.float64)

    def spread(self, diagonal: Floats) -> Floats:
        """Q′ diag(diagonal) Q."""
        return (self.q.T * diagonal) @ self.q

    def variances(self, k_star: Floats) -> Floats:
        """diag(Q K* Q′)."""
        variances: Floats = np.einsum("ij,ij->i", self.q @ k_star, self.q)
        return variances

    def objective(self, k_star: Floats, sigma2: float, lambda2: float) -> float:
        """The squared D-norm of the misfit: ‖·‖²_F + λ²‖diag(·)‖²."""
        left = self.diagonal - sigma2 * self.nugget
        squares = np.sum(self.means**2, axis=1)
        off_diagonal = np.sum((self.means.T @ self.means) ** 2) - np.sum(squares**2)
        inner = np.vdot(k_star, k_star - 2 * (self.projected - sigma2 * self.projected_nugget))
        on_diagonal = np.sum((left - self.variances(k_star)) ** 2)
        return float(off_diagonal + left @ left + inner + lambda2 * on_diagonal)


@dataclass(frozen=True, eq=False)
class MomentFit:
    """K* = E diag(eigenvalues) E′ and σ², with the solver's notes."""

    eigenvalues: Floats
    eigenvectors: Floats
    sigma2: float
    notes: tuple[Note, ...] = ()

    @property
    def k_star(self) -> Floats:
        return (self.eigenvectors * self.eigenvalues) @ self.eigenvectors.T
