"""The fixed rank covariance nearest to the target, in the F- or D-norm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.notes import has
from explorer.core.runtime.cache import stages
from explorer.methods.frk.constrained import clip_and_solve
from explorer.studies.dnorm.basis import LatticeBasis
from explorer.studies.dnorm.restriction import ClosedForm, definite
from explorer.studies.dnorm.setup import Setup
from explorer.studies.lattice import LatticeCorrelation

# ε, the least eigenvalue of K*, as a share of the sill. It does not depend on the nugget.
FLOOR = 1e-3
_TOLERANCE, _MOST_STEPS = 1e-6, 3_000


def basis_for(setup: Setup) -> LatticeBasis:
    return stages.get(("lattice basis", setup.basis_key), lambda: LatticeBasis.of(*setup.basis_key))


def target_for(setup: Setup) -> LatticeCorrelation:
    """Σ₀ without its nugget."""
    family = "matern" if setup.covariance == "matern32" else setup.covariance
    return stages.get(
        ("lattice target", setup.target_key),
        lambda: LatticeCorrelation.of(setup.size, family, setup.phi, 1.5),
    )


def projected(setup: Setup) -> Floats:
    """Q′Σ₀Q, without the nugget."""
    q, target = basis_for(setup).q, target_for(setup)
    key = ("lattice projection", setup.basis_key, setup.target_key)
    return stages.get(key, lambda: target.times(q.T) @ q)


@dataclass(frozen=True, eq=False)
class LatticeFit:
    """Σ = Q `k_star` Q′ + σ²I. `spectrum` is K's, largest first. A constraint `binds` if the
    closed form has σ² under 0, or an eigenvalue of K* under ε (under 0, for the paper's remedy)."""

    k_star: Floats
    sigma2: float
    spectrum: Floats
    binds: bool
    converged: bool

    @property
    def condition(self) -> float:
        return float(self.spectrum[0] / self.spectrum[-1])


def fit_if_any(setup: Setup) -> LatticeFit | None:
    """Equations 17 to 20 where they give a valid model, and else what the remedy gives. The paper's
    remedy may give nothing."""
    return stages.get(("lattice fit", setup.key), lambda: _fit(setup))


def fit(setup: Setup) -> LatticeFit:
    """The same, for work that cannot go on without a fit."""
    if (found := fit_if_any(setup)) is None:
        raise InputError(
            f"At λ² = {setup.lambda2:,g} no σ² gives a valid K, so the paper's remedy has no fit; "
            "choose the joint one."
        )
    return found


def closed_form(setup: Setup) -> ClosedForm:
    """Equation 17 for every σ²."""
    basis = basis_for(setup)
    k_star, sigma2 = _solver(setup)(np.zeros_like(basis.r), 0.0)
    identity = np.eye(len(k_star)).ravel() @ basis.modes
    slope = basis.modes @ ((1 + setup.lambda2) * identity / (1 + setup.lambda2 * basis.gains))
    slope = slope.reshape(k_star.shape)
    return ClosedForm(k_star + sigma2 * slope, slope, sigma2)


def _solver(setup: Setup) -> Callable[[Floats, float], tuple[Floats, float]]:
    basis, lambda2, nugget = basis_for(setup), setup.lambda2, setup.nugget
    count, rank = basis.q.shape
    identity, target = (m.ravel() @ basis.modes for m in (np.eye(rank), projected(setup)))

    def solve(anchor: Floats, rho: float) -> tuple[Floats, float]:
        """The minimum of ‖Σ₀ − Σ‖²_D + ρ‖K* − anchor‖²_F over σ² ≥ 0.

        K* is linear in u = 1 + nugget − σ², and at the best σ², u = tr K*/n.
        """
        curvature = 1 + rho + lambda2 * basis.gains
        start = (target - identity + rho * (anchor.ravel() @ basis.modes)) / curvature
        slope = (1 + lambda2) * identity / curvature
        u = min(float(identity @ start / (count - identity @ slope)), 1 + nugget)
        return (basis.modes @ (start + u * slope)).reshape(rank, rank), 1 + nugget - u

    return solve


def _fit(setup: Setup) -> LatticeFit | None:
    basis, solve = basis_for(setup), _solver(setup)
    k_star, sigma2 = solve(np.zeros_like(basis.r), 0.0)
    values, vectors = np.linalg.eigh(k_star)
    indefinite, converged = bool(values[0] < FLOOR), True
    if indefinite and setup.remedy == "paper":
        form = closed_form(setup)
        if (allowed := definite(form, FLOOR)) is None:
            return None
        k_star, sigma2, indefinite = form.at(allowed), allowed, allowed != form.best
        values, vectors = np.linalg.eigh(k_star)
    elif indefinite:
        rho = float(np.sqrt(1 + setup.lambda2 * basis.gains[-1] / 4))
        found = clip_and_solve(
            lambda anchor: solve(anchor, rho), k_star, FLOOR, rho, _TOLERANCE, _MOST_STEPS
        )
        values, vectors, sigma2 = found.eigenvalues, found.eigenvectors, found.sigma2
        k_star, converged = found.k_star, not has(found.notes, "frk_not_converged")
    root = np.linalg.solve(basis.r, vectors * np.sqrt(values))
    spectrum = np.linalg.svd(root, compute_uv=False) ** 2
    return LatticeFit(k_star, sigma2, spectrum, indefinite or sigma2 <= 0, converged)
