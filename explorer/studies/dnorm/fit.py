"""The fixed rank covariance nearest to the target, in the F- or D-norm."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.notes import has
from explorer.core.runtime.cache import stages
from explorer.methods.frk.constrained import clip_and_solve
from explorer.studies.dnorm.basis import LatticeBasis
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
    paper's closed form has an eigenvalue of K* under ε, or σ² under 0."""

    k_star: Floats
    sigma2: float
    spectrum: Floats
    binds: bool
    converged: bool

    @property
    def condition(self) -> float:
        return float(self.spectrum[0] / self.spectrum[-1])


def fit(setup: Setup) -> LatticeFit:
    """Equations 17 to 20 where they give a valid model, and else the best valid one."""
    return stages.get(("lattice fit", setup.key), lambda: _fit(setup))


def _fit(setup: Setup) -> LatticeFit:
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

    k_star, sigma2 = solve(np.zeros((rank, rank)), 0.0)
    values, vectors = np.linalg.eigh(k_star)
    indefinite, converged = bool(values[0] < FLOOR), True
    if indefinite:
        rho = float(np.sqrt(1 + lambda2 * basis.gains[-1] / 4))
        found = clip_and_solve(
            lambda anchor: solve(anchor, rho), k_star, FLOOR, rho, _TOLERANCE, _MOST_STEPS
        )
        values, vectors, sigma2 = found.eigenvalues, found.eigenvectors, found.sigma2
        k_star, converged = found.k_star, not has(found.notes, "frk_not_converged")
    root = np.linalg.solve(basis.r, vectors * np.sqrt(values))
    spectrum = np.linalg.svd(root, compute_uv=False) ** 2
    return LatticeFit(k_star, sigma2, spectrum, indefinite or sigma2 <= 0, converged)
