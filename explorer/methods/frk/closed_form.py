"""The least-squares K* and σ² when K* may be any symmetric matrix."""

import numpy as np

from explorer.core.arrays import Floats
from explorer.methods.frk.moments import Target


class ClosedForm:
    """Minimises ‖Σ̂ − QK*Q′ − σ²V̄‖²_D + ρ‖K* − C‖²_F, for any anchor C.

    With ρ = 0 this is equation 17 of Cressie and Hardouin (2019), and with λ² = 0 too, equation
    3.8 of Cressie and Johannesson (2008). Its r²×r² system has an M×M dual. Writing
    P = (Q′Σ̂Q + ρC)/(1 + ρ) and H = (QQ′)∘(QQ′)/(1 + ρ),

        K* = P + Q′ diag(u) Q/(1 + ρ),   (I + λ²H) u = λ²(diag Σ̂ − diag QPQ′) − (1 + λ²)σ² diag V̄.

    K* is linear in σ², whose best value leaves the diagonal's misfit orthogonal to diag V̄.
    """

    def __init__(self, target: Target, lambda2: float, rho: float = 0.0) -> None:
        self._target, self._lambda2, self._rho = target, lambda2, rho
        nugget = target.nugget
        self._inverse = None
        if lambda2:
            system = np.eye(len(nugget)) + lambda2 / (1 + rho) * target.overlap
            self._inverse = np.linalg.inv(system)
        self._dual_slope = -(1 + lambda2) * self._solve(nugget)
        self._overlap_nugget = target.variances(target.projected_nugget) / (1 + rho)
        self._curvature = nugget @ nugget + self._overlap_nugget @ self._dual_slope

    def solve(
        self, anchor: Floats | float = 0.0, sigma2: float | None = None
    ) -> tuple[Floats, float]:
        """K* and σ²: the best σ² ≥ 0, unless one is given."""
        target, shrink = self._target, 1 / (1 + self._rho)
        start = shrink * (target.projected + self._rho * anchor)
        if self._lambda2:
            misfit = target.diagonal - target.variances(start)
            dual = self._lambda2 * self._solve(misfit)
            slope = target.nugget @ misfit - self._overlap_nugget @ dual
        else:
            slope = target.nugget @ target.diagonal - np.vdot(target.projected_nugget, start)
        if sigma2 is None:
            sigma2 = max(float(slope / self._curvature), 0.0)
        if not self._lambda2:
            return start - shrink * sigma2 * target.projected_nugget, sigma2
        return start + shrink * target.spread(dual + sigma2 * self._dual_slope), sigma2

    def _solve(self, vector: Floats) -> Floats:
        return vector if self._inverse is None else self._inverse @ vector
