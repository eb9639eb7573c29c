"""The paper's estimates and kriging equations, with InvCov in the place of R⁻¹."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.methods.invcov.eigenpairs import Eigenpairs
from explorer.methods.invcov.operators import invcov, shrinkage

_ROUNDING = 1e-12
# Keeps the trend solvable when leaving a site out makes a covariate all zero.
_RIDGE = 1e-14


class Kriged(NamedTuple):
    """Means (m, R), and variances (m,) in units of the sill. `published` is the paper's formula.
    `variance` replaces its negative values by the mean squared error that the weights really have
    under the model."""

    mean: Floats
    published: Floats
    variance: Floats

    @classmethod
    def joined(cls, parts: Iterable["Kriged"]) -> "Kriged":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def is_negative(self) -> Mask:
        return self.published < -_ROUNDING


class System:
    """A = V diag(λ) V′ + μ(I − VV′), for the first `count` eigenvectors V, applied to `values`
    (M, R) and the trend's `terms` (M, p). It takes M·N operations a column, and is never formed."""

    def __init__(
        self, pairs: Eigenpairs, count: int, projection: int, values: Floats, terms: Floats
    ) -> None:
        self.count, self.projection, self.rows = count, projection, len(values)
        self._vectors = np.ascontiguousarray(pairs.vectors[:, :count])
        self.lambdas, self.mu = invcov(pairs.values[:count], projection)
        self._solved_terms = self.apply(terms)
        self._information = terms.T @ self._solved_terms
        self._beta_covariance = np.linalg.inv(self._information + _RIDGE * np.eye(terms.shape[1]))
        # Equations 4.9 and 4.10.
        self.beta = self._beta_covariance @ (self._solved_terms.T @ values)
        residuals = values - terms @ self.beta
        self._solved = self.apply(residuals)
        self.raw_variance = max(float(np.mean(self._form(residuals))) / self.rows, 1e-300)

    def apply(self, columns: Floats) -> Floats:
        """A times `columns`."""
        inside = self._vectors.T @ columns
        rest = columns - self._vectors @ inside
        # μ may be 10¹² times λ₁, and would magnify what rounding leaves of the first projection.
        rest -= self._vectors @ (self._vectors.T @ rest)
        return self._vectors @ (self.lambdas[:, None] * inside) + self.mu * rest

    def _form(self, columns: Floats) -> Floats:
        """x′Ax for each column, as a sum of positive terms."""
        inside = self._vectors.T @ columns
        rest = columns - self._vectors @ inside
        return self.lambdas @ inside**2 + self.mu * np.einsum("ij,ij->j", rest, rest)

    @property
    def spectrum(self) -> Floats:
        """The M eigenvalues of A⁻¹, which stand for those of R."""
        return np.append(1 / self.lambdas, np.full(self.rows - self.count, 1 / self.mu))

    @property
    def variance(self) -> float:
        """The corrected σ² of equation 4.11: A⁻¹ is scaled to the trace of a correlation matrix."""
        return float(self.spectrum.mean()) * self.raw_variance

    @property
    def log_likelihood(self) -> float:
        """Equation 4.7, with its constant, summed over the realisations."""
        spread = self.rows * (np.log(2 * np.pi * self.raw_variance) + 1)
        return -float(np.log(self.spectrum).sum() + spread) / 2 * self.beta.shape[1]

    @property
    def effective_size(self) -> float:
        """Equation 7.2. The first of the terms is the constant."""
        return float(self.spectrum.mean() * self._information[0, 0])

    @property
    def k1(self) -> float:
        return shrinkage(self.rows + 1, self.projection)

    def krige(
        self,
        shared: Floats,
        terms: Floats,
        *,
        shrunk: bool,
        spread: Callable[[Floats], Floats] | None,
        own: Floats | float = 1.0,
    ) -> Kriged:
        """Section 5, for targets with the correlations `shared` (m, M), the trend's `terms` (m, p)
        and their `own` variance. `spread` gives w′Rw for weights in columns."""
        scaled = self.k1 * shared if shrunk else shared
        unexplained = terms - scaled @ self._solved_terms
        multipliers = unexplained @ self._beta_covariance
        published = own - self._form(scaled.T) + np.sum(multipliers * unexplained, axis=1)
        variance, negative = published.copy(), published < -_ROUNDING
        if spread is not None and negative.any():
            weights = self.apply(scaled[negative].T) + self._solved_terms @ multipliers[negative].T
            explained = 2 * np.einsum("ij,ji->i", shared[negative], weights) - spread(weights)
            variance[negative] = np.broadcast_to(own, len(shared))[negative] - explained
        return Kriged(terms @ self.beta + scaled @ self._solved, published, variance.clip(0))
