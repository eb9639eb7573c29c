"""Kriging through knots, for a smooth field that was sampled densely along tracks.

There, a row's nearest neighbours say little that it does not, and the incomplete factor of
Vecchia's solver breaks down. But a few of the sites then fix the field at all the others. So every
row is conditioned on those same knots, which is the special case of Vecchia's approximation known
as the modified predictive process (Katzfuss and Guinness 2021).
"""

import numpy as np
from scipy.linalg import lapack

from explorer.core.arrays import Floats
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.interface import CovarianceModel
from explorer.solvers.conditionals import condition
from explorer.solvers.exact import DenseSolver
from explorer.solvers.neighbourhood import LEFT_OUT_FROM, left_out
from explorer.solvers.sample import Sample

MOST_ROWS = 200_000
_CANDIDATES, _MOST_KNOTS, _EXAMINED = 2_500, 1_500, 500
# Knots are added until the variance that they leave at the sites is the `_WANTED` share of the
# noise. If they run out first, they still serve while it is under `_ENOUGH`.
_WANTED, _ENOUGH = 1e-3, 0.25


class KnotSolver(DenseSolver):
    """With LL′ the knots' covariance and V = K L⁻ᵀ, the data are V u + noise for a standard normal
    u. The eigenvectors of V′D⁻¹V then turn them into independent observations of the knots."""

    name = "vecchia"
    _triangular = False

    def __init__(
        self, sample: Sample, covariance: CovarianceModel, knots: Floats, root: Floats
    ) -> None:
        """`root` is L⁻¹."""
        self._sample, self._covariance, self._sites = sample, covariance, knots
        self._kernel = covariance.kernel(sample.frame)
        self._noise = covariance.noise(sample.stated)

        def sums(rows: slice) -> Floats:
            basis = self._kernel.between(sample.points[rows], knots) @ root.T
            left = (covariance.sill - np.einsum("ij,ij->i", basis, basis)).clip(0)
            both = np.hstack([basis, sample.columns[rows]])
            both /= np.sqrt(self._noise[rows] + left)[:, None]
            return both.T @ both

        total = np.zeros((len(knots) + sample.columns.shape[1],) * 2)
        for part in map_chunks(sums, row_slices(len(sample), 2_000), "Solving"):
            total += part
        count = len(knots)
        signal, vectors = np.linalg.eigh(total[:count, :count])
        signal, projected = signal.clip(1e-12)[:, None], vectors.T @ total[:count, count:]
        self._whiten = np.sqrt(signal / (1 + signal)) * (vectors.T @ root)
        self._whitened = projected / np.sqrt(signal * (1 + signal))
        self._noise_share = 1 / (1 + signal)
        self.gram = total[count:, count:] - projected.T @ (projected * self._noise_share)

    @classmethod
    def if_adequate(cls, sample: Sample, covariance: CovarianceModel) -> "KnotSolver | None":
        """Pick knots among the coarsest sites by pivoted Cholesky. None if they do not suffice."""
        kernel = covariance.kernel(sample.frame)
        noise = float(np.median(covariance.noise(sample.stated)))
        sites = sample.points[: min(sample.distinct, _CANDIDATES)]
        if len(sample) > MOST_ROWS or not _promising(sample, covariance, noise):
            return None
        tolerance = max(_WANTED * noise, 1e-11 * covariance.sill)
        factor, pivots, rank, _ = lapack.dpstrf(kernel.between(sites, sites), tolerance, lower=True)
        if not (rank := min(rank, _MOST_KNOTS)):
            return None
        knots = sites[pivots[:rank] - 1]
        root = lapack.dtrtri(np.tril(factor[:rank, :rank]), lower=True)[0]
        basis = kernel.between(sample.points[: sample.distinct][-_EXAMINED:], knots) @ root.T
        left = covariance.sill - np.mean(np.einsum("ij,ij->i", basis, basis))
        return cls(sample, covariance, knots, root) if left < _ENOUGH * noise else None

    def leave_one_out(self) -> tuple[Floats, Floats]:
        return left_out(self._sample, self._kernel, self._noise, LEFT_OUT_FROM)

    def _whitened_noise(self, count: int, random: np.random.Generator) -> Floats:
        return np.sqrt(self._noise_share) * random.normal(size=(len(self._sites), count))


def _promising(sample: Sample, covariance: CovarianceModel, noise: float) -> bool:
    """Whether a few of the coarsest sites come near to fixing the field at the finest, which takes
    a moment to find out."""
    if sample.distinct <= _MOST_KNOTS:
        return True
    finest = sample.points[: sample.distinct][-_EXAMINED:]
    links, _ = sample.tree.nearest(sample.frame.keys(finest), 20, _MOST_KNOTS)
    none = np.zeros(len(sample))
    kernel = covariance.kernel(sample.frame)
    _, left = condition(kernel, sample.points, none + 1e-10 * covariance.sill, links, finest, none)
    return bool(left.mean() < 2 * _ENOUGH * noise)
