"""The correlation matrix R(φ) of some sites, for any range."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.geometry.spaces import diameter
from explorer.core.runtime.cache import stages
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.shape import Shape
from explorer.methods.invcov.eigenpairs import Eigenpairs

# The pseudo-inverse drops eigenvalues under this share of the largest, as `ginv` does in R.
_CUTOFF = np.finfo(np.float64).eps ** 0.5
_EXACT_PSEUDO_INVERSE, _POOLED_FROM = 1_500, 500


@dataclass(frozen=True, eq=False)
class Sites:
    """Embedded `points` (M, k) under one correlation function. Equal `key`s mean equal points."""

    points: Floats
    shape: Shape
    key: Hashable

    def __len__(self) -> int:
        return len(self.points)

    @property
    def span(self) -> float:
        return diameter(self.points)

    def range_at(self, spans: float) -> float:
        """The φ whose practical range is `spans` times the span."""
        return spans * self.span / self.shape.practical

    def towards(self, targets: Floats, phi: float) -> Floats:
        """The correlations (m, M) of embedded targets with the sites."""
        return self.shape.at(cdist(targets, self.points) / phi)

    def matrix(self, phi: float, *, pooled: bool = True) -> Floats:
        """R (M, M). A large one is filled by the thread pool, unless the caller runs in it."""
        matrix = np.empty((len(self), len(self)))

        def fill(rows: slice) -> None:
            part = self.shape.at(cdist(self.points[rows], self.points[: rows.stop]) / phi)
            matrix[rows, : rows.stop], matrix[: rows.stop, rows] = part, part.T

        blocks = row_slices(len(self), 64)
        if pooled and len(self) > _POOLED_FROM:
            list(map_chunks(fill, blocks, "Decomposing the correlations", counted=False))
        else:
            list(map(fill, blocks))
        return matrix

    def pairs(self, phi: float, count: int) -> Eigenpairs:
        """At least `count` leading pairs of R, if that many are above rounding. Near counts share a
        decomposition, so that a slider finds most of them cached."""
        size = next(n for n in (24, 40, 64, 104, 168, 272, count + 4) if n >= count + 4)
        # For so few sites, the whole decomposition is quicker than Lanczos.
        wanted = None if len(self) <= 16 * size else size
        return stages.get(
            ("eigenpairs", self.key, self.shape, phi, wanted),
            lambda: Eigenpairs.of(self.matrix(phi), wanted, self.shape.precision),
        )

    def pseudo_inverse_size(self, phi: float) -> float:
        """The effective sample size 1′R⁺1. For many sites, whose full spectrum would take longer
        than the fit, the cutoff c is a smooth one: 1/d becomes d/(d + c)²."""

        def compute() -> float:
            pairs = self.pairs(phi, len(self) if len(self) <= _EXACT_PSEUDO_INVERSE else 1)
            cutoff = _CUTOFF * pairs.values[0]
            if len(self) <= _EXACT_PSEUDO_INVERSE:
                terms = pairs.vectors.sum(axis=0) ** 2 / pairs.values
                return float(terms[pairs.values > cutoff].sum())
            matrix = self.matrix(phi)
            matrix[np.diag_indices(len(self))] += cutoff
            factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
            solved = cho_solve(factor, np.ones(len(self)), check_finite=False)
            return float(solved.sum() - cutoff * solved @ solved)

        return stages.get(("pseudo-inverse size", self.key, self.shape, phi), compute)
