"""Recover K from K* without the instability of R⁻¹.

Overlapping resolutions make R nearly singular, so K = R⁻¹K*R⁻ᵀ holds combinations of functions
that cancel on the bins and run wild between them. Ridge regression of the bin means on the basis
has no such swings, and its inverse takes R⁻¹'s place:

    A = (R′R + δP)⁻¹,   J = AR′,   K = J(K* − εI)J′ + εA,

which is R⁻¹K*R⁻ᵀ again at δ = 0. P is diagonal and inverse to the functions' radii, as for a field
whose variance grows in proportion to distance. The unit of δ is its maximum-likelihood value.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.methods.frk.moments import MomentFit, Target

# Spatial structure counts as found if it lowers the deviance by more than this.
_EVIDENCE = 6.0


@dataclass(frozen=True, eq=False)
class Ridge:
    """Ridge regression of the bin means, by the SVD R P^(−½) = left · diag(singular) · V′.
    `right` is P^(−½)V, and `variance` that of the bin means' noise."""

    left: Floats
    singular: Floats
    right: Floats
    delta: float
    variance: float
    found_structure: bool

    @classmethod
    def of(cls, target: Target, radii: Floats) -> "Ridge":
        """Choose δ by the likelihood of bin means ~ N(0, variance·(I + S̄P⁻¹S̄′/δ))."""
        spread = np.sqrt(radii / radii.min())
        left, singular, right = np.linalg.svd(target.r * spread)
        inside = np.sum((left.T @ (target.q.T @ target.means)) ** 2, axis=1)
        total = max(np.sum(target.means**2), 1e-12 * target.diagonal.sum(), 1e-300)
        outside = max(total - inside.sum(), 1e-14 * total)
        deltas = np.mean(singular**2) * np.geomspace(1e-8, 1e6, 281)
        inflation = 1 + singular**2 / deltas[:, None]
        bins, realisations = target.means.shape
        variances = (outside + np.sum(inside / inflation, axis=1)) / bins
        deviance = realisations * (bins * np.log(variances) + np.log(inflation).sum(axis=1))
        found = bool(deviance[-1] - deviance.min() > _EVIDENCE)
        best = deviance.argmin() if found else -1
        return cls(left, singular, spread[:, None] * right.T, deltas[best], variances[best], found)

    def factor(self, estimate: MomentFit, floor: float, damping: float) -> Floats:
        """L with K = LL′, for ε = `floor` and δ = `damping` times its likeliest value."""
        shrink = 1 / np.sqrt(self.singular**2 + damping * self.delta)
        rotated = self.left.T @ estimate.eigenvectors
        if damping == 0:
            return (self.right * shrink) @ (rotated * np.sqrt(estimate.eigenvalues))
        excess = (self.singular * shrink)[:, None] * rotated * np.sqrt(estimate.eigenvalues - floor)
        inner = excess @ excess.T + floor * np.eye(len(shrink))
        return (self.right * shrink) @ np.linalg.cholesky(inner)

    def uncertainty(self) -> Floats:
        """The covariance (r, r) of the coefficients given the bin means alone."""
        root = self.right * np.sqrt(self.variance / (self.singular**2 + self.delta))
        return root @ root.T
