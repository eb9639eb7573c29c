"""The fit as published: the closed form, with σ² held low enough that K is positive definite."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from explorer.core.arrays import Floats
from explorer.core.notes import Note
from explorer.core.runtime.progress import report
from explorer.methods.frk.closed_form import ClosedForm
from explorer.methods.frk.moments import MomentFit, Target

# At the bound itself K is singular, so σ² stays this share below it.
MARGIN = 1e-3
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Pencil:
    """K*(σ²) = start − σ²·slope, and the σ² ≥ 0 at which it fits best."""

    start: Floats
    slope: Floats
    least_squares: float

    @classmethod
    def of(cls, target: Target, lambda2: float) -> "Pencil":
        closed_form = ClosedForm(target, lambda2)
        start, _ = closed_form.solve(sigma2=0.0)
        return cls(start, start - closed_form.solve(sigma2=1.0)[0], closed_form.solve()[1])

    def bound(self) -> float:
        """K* is positive definite exactly for σ² below this; 0 if it is not even at σ² = 0.

        In the F-norm this is the smallest generalised eigenvalue of (Q′Σ̂Q, Q′V̄Q).
        """
        values = np.linalg.eigvalsh(self.start)
        if values[0] <= _ROUNDING * values[-1]:
            return 0.0
        largest = eigh(self.slope, self.start, eigvals_only=True)[-1]
        return float(1 / largest) if largest > 0 else np.inf


def fit_published(target: Target, lambda2: float) -> MomentFit | None:
    """The closed form at the best σ² under its bound; None if no σ² gives a valid K."""
    pencil = Pencil.of(target, lambda2)
    bound = pencil.bound()
    if bound == 0:
        return None
    sigma2 = min(pencil.least_squares, (1 - MARGIN) * bound)
    values, vectors = np.linalg.eigh(pencil.start - sigma2 * pencil.slope)
    values = np.maximum(values, 1e-16 * values[-1])
    if sigma2 == pencil.least_squares:
        return MomentFit(values, vectors, sigma2)
    note = Note(
        "frk_noise_cut",
        f"The noise variance σ² is cut to {100 * sigma2 / pencil.least_squares:.2g}% of its "
        "best-fitting value, just under its bound: any more would make K impossible.",
    )
    return MomentFit(values, vectors, sigma2, (note,))


@dataclass(frozen=True)
class CuttingStep:
    """One step of the cutting-plane iteration."""

    sigma2: float
    smallest_eigenvalue: float
    negative_eigenvalues: int
    sum_of_squares: float


def cutting_planes(target: Target, *, most_steps: int = 100) -> list[CuttingStep]:
    """Rivera's iteration in the F-norm, which ends at `Pencil.bound`.

    While K has a negative eigenvalue, with eigenvector e, σ² drops to the value at which e′Ke = 0
    (that paper's equation 12).
    """
    pencil, inverse = Pencil.of(target, 0.0), target.inverse
    sigma2, cuts = pencil.least_squares, []
    for _ in range(most_steps):
        report("Cutting σ² down")
        k_star = pencil.start - sigma2 * pencil.slope
        values, e = spectrum_of_k(k_star, inverse)
        misfit = target.objective(k_star, sigma2, 0.0)
        cuts.append(CuttingStep(sigma2, float(values[0]), int(np.sum(values < 0)), misfit))
        if values[0] >= 0 or sigma2 == 0:
            break
        sigma2 = max(float(e @ pencil.start @ e / (e @ pencil.slope @ e)), 0.0)
    return cuts


def spectrum_of_k(k_star: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues of K = R⁻¹K*R⁻ᵀ, smallest first, and R⁻ᵀe for the first one's eigenvector.

    On real data they can span over 16 digits, so that rounding hides the signs of the small ones.
    K* has the same signs (Sylvester's law) and far less spread. If K's smallest eigenvalue is lost
    in rounding, the eigenvector of K* is returned, which gives an equally valid cut.
    """
    values, vectors = np.linalg.eigh(inverse @ k_star @ inverse.T)
    signs, axes = np.linalg.eigh(k_star)
    clear = values[0] < -_ROUNDING * values[-1]
    values = np.sort(np.where(signs < -_ROUNDING * np.abs(signs).max(), -1, 1) * np.abs(values))
    return values, inverse.T @ vectors[:, 0] if clear else axes[:, 0]
