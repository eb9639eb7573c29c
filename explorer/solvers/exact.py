"""Kriging by dense algebra."""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from explorer.core.arrays import Floats
from explorer.core.notes import Note
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.runtime.progress import report
from explorer.covariance.interface import LEAST_NUGGET, CovarianceModel, Kernel
from explorer.solvers.sample import Sample
from explorer.solvers.simulation import coarse_to_fine, continue_field

MOST_ROWS = 10_000
_CELLS_AT_ONCE = 500_000
_DRAWN_DENSELY = 1_000


class Singular(ArithmeticError):
    """The covariance matrix has no Cholesky factor in floating point."""


def cholesky(kernel: Kernel, points: Floats, noise: Floats) -> Floats:
    """The lower factor of the covariance at `points` plus diag(noise)."""
    matrix = np.zeros((len(points), len(points)))

    def fill(rows: slice) -> None:
        matrix[rows, : rows.stop] = kernel.between(points[rows], points[: rows.stop])

    list(map_chunks(fill, row_blocks(len(points)), "Solving", counted=False))
    matrix[np.diag_indices(len(points))] += noise
    upper, failed = lapack.dpotrf(matrix.T, lower=False, overwrite_a=True)
    if failed:
        raise Singular
    return upper.T


class DenseSolver(ABC):
    """Kriging by dense matrices, at a cost for each target of the square of the number of sites.

    A subclass turns the data into independent observations `_whitened` of variance 1. They are the
    matrix `_whiten` times the field at the `_sites`, plus noise.
    """

    notes: tuple[Note, ...] = ()
    gram: Floats
    _sample: Sample
    _covariance: CovarianceModel
    _kernel: Kernel
    _sites: Floats
    _whiten: Floats
    _whitened: Floats
    # Whether `_whiten` is zero above its diagonal.
    _triangular: bool

    @abstractmethod
    def _whitened_noise(self, count: int, random: np.random.Generator) -> Floats:
        """Draws of the noise in `_whitened`."""

    def krige(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        (count, each, dimensions), data = nodes.shape, self._sites
        columns, variances = np.zeros((count, len(self.gram))), np.empty(count)
        for rows in row_slices(count, max(256, _CELLS_AT_ONCE // len(data)) // each + 1):
            here, w = nodes[rows], weights[rows]
            shared = self._kernel.between(here.reshape(-1, dimensions), data)
            variances[rows] = self._covariance.sill
            if each > 1:
                shared = np.einsum("mq,mqn->mn", w, shared.reshape(len(w), each, len(data)))
                variances[rows] = np.einsum("mq,mqr,mr->m", w, self._kernel.within(here, here), w)
            # In bands, to skip most of the zeros above the diagonal.
            for band in row_slices(len(data), 160 + len(data) // 16):
                used = band.stop if self._triangular else len(data)
                solved = shared[:, :used] @ self._whiten[band, :used].T
                columns[rows] += solved @ self._whitened[band]
                variances[rows] -= np.einsum("ij,ij->i", solved, solved)
        return columns, variances.clip(0)

    def means(self, points: Floats) -> Floats:
        solved, data = self._whiten.T @ self._whitened, self._sites
        parts = row_slices(len(points), _CELLS_AT_ONCE // len(data))
        return np.concatenate([self._kernel.between(points[p], data) @ solved for p in parts])

    def sums(self, points: Floats, weights: csr_array) -> tuple[Floats, Floats]:
        solved, columns = self._whiten.T @ self._whitened, np.zeros((len(points), len(self.gram)))
        shared = np.zeros((weights.shape[0], len(self._sites)))
        for rows in row_slices(len(points), _CELLS_AT_ONCE // len(self._sites)):
            report("Summing", rows.start / len(points))
            each = self._kernel.between(points[rows], self._sites)
            columns[rows] = each @ solved
            shared += weights[:, rows] @ each
        variances = -np.sum((shared @ self._whiten.T) ** 2, axis=1)
        for zone, (start, stop) in enumerate(pairwise(weights.indptr)):
            own, w = points[weights.indices[start:stop]], weights.data[start:stop]
            for rows in row_blocks(len(own)) if len(own) else []:
                variances[zone] += w[rows] @ self._kernel.between(own[rows], own) @ w
        return columns, variances.clip(0)

    def errors(self, points: Floats, count: int, random: np.random.Generator) -> Floats:
        """Exact at the data and the coarsest targets: a free draw, less the kriging of a noisy copy
        of it. Further targets continue from those."""
        frame, kernel, sites = self._sample.frame, self._kernel, self._sites
        if self._covariance.sill == 0:
            return np.zeros((len(points), count))
        anchors = coarse_to_fine(frame, points)[0][:_DRAWN_DENSELY]
        known = np.vstack([sites, anchors])
        white = np.full(len(known), 100 * LEAST_NUGGET * self._covariance.sill)
        free = cholesky(kernel, known, white) @ random.normal(size=(len(known), count))
        observed = self._whiten @ free[: len(sites)] + self._whitened_noise(count, random)
        solved = self._whiten.T @ observed
        for rows in row_blocks(len(known)):
            free[rows] -= kernel.between(known[rows], sites) @ solved
        return continue_field(frame, self._covariance, known, white, free.T, points, random)


class ExactSolver(DenseSolver):
    """Whitens by L⁻¹, where LL′ = Σ."""

    name = "exact"
    _triangular = True

    def __init__(self, sample: Sample, covariance: CovarianceModel) -> None:
        self._sample, self._covariance = sample, covariance
        self._kernel = covariance.kernel(sample.frame)
        self._sites, self._noise = sample.points, covariance.noise(sample.stated)
        factor = cholesky(self._kernel, sample.points, self._noise)
        report("Solving")
        self._whiten = lapack.dtrtri(factor.T, lower=False, overwrite_c=True)[0].T
        self._whitened = self._whiten @ sample.columns
        self.gram = self._whitened.T @ self._whitened

    def leave_one_out(self) -> tuple[Floats, Floats]:
        variances = 1 / np.einsum("ij,ij->j", self._whiten, self._whiten)
        misses = self._whiten.T @ self._whitened * variances[:, None]
        return self._sample.columns - misses, variances

    def _whitened_noise(self, count: int, random: np.random.Generator) -> Floats:
        noise = np.sqrt(self._noise)[:, None] * random.normal(size=(len(self._sites), count))
        return self._whiten @ noise


def row_blocks(count: int) -> list[slice]:
    """The rows of a square matrix, in blocks that are small enough to fill at once."""
    return row_slices(count, max(64, _CELLS_AT_ONCE // 4 // count))
