"""Kriging and the likelihood by dense algebra."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from explorer.core.arrays import Floats
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.runtime.progress import report
from explorer.covariance.nested import Covariance, Packed
from explorer.fitting.scoring import NUDGE
from explorer.solvers.gls import (
    LEAST_NUGGET,
    Changes,
    Parts,
    contrasts,
    least_noise,
)
from explorer.solvers.sample import Sample
from explorer.solvers.simulation import coarse_to_fine, continue_field

MOST_ROWS = 10_000
_CELLS_AT_ONCE = 500_000
_DRAWN_DENSELY = 1_000


class Singular(ArithmeticError):
    """The covariance matrix has no Cholesky factor in floating point."""


def cholesky(packed: Packed, points: Floats, noise: Floats) -> Floats:
    """The lower factor of the covariance at `points` plus diag(noise)."""
    matrix = np.zeros((len(points), len(points)))

    def fill(rows: slice) -> None:
        matrix[rows, : rows.stop] = packed.between(points[rows], points[: rows.stop])

    list(map_chunks(fill, _blocks(len(points)), "Solving", counted=False))
    matrix[np.diag_indices(len(points))] += noise
    upper, failed = lapack.dpotrf(matrix.T, lower=False, overwrite_a=True)
    if failed:
        raise Singular
    return upper.T


def dense_parts(sample: Sample, covariance: Covariance, nudged: Sequence[Covariance] = ()) -> Parts:
    """The likelihood's parts. The information is the average of the expected and the observed,
    ½ (dΣ α)′Σ⁻¹(dΣ α) with α = Σ⁻¹r, which takes no product of matrices."""
    frame, points, r = sample.frame, sample.points, sample.realisations
    factor = cholesky(covariance.packed(frame), points, least_noise(covariance, sample.stated))
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    solved = lapack.dpotrs(factor.T, sample.columns, lower=False)[0]
    gram, width = sample.columns.T @ solved, solved.shape[1]
    traces, products = np.zeros(len(nudged)), np.zeros((len(nudged), len(points), width))
    information = np.zeros((len(nudged), len(nudged)))
    if nudged:
        inverse = lapack.dpotri(factor.T, lower=False, overwrite_c=True)[0].T
        for rows in _blocks(len(points)):
            inverse[: rows.start, rows] = inverse[rows, : rows.start].T
            inverse[rows, rows] += np.tril(inverse[rows, rows], -1).T
        changes = Changes.of(covariance, nudged)
        old, new = (
            [Packed.of([c], frame) for c in cs]
            for cs in (covariance.components, changes.components)
        )

        def differentiate(rows: slice) -> Floats:
            before, sums = [c.between(points[rows], points) for c in old], np.empty(len(nudged))
            for j, (owner, gain) in enumerate(zip(changes.owners, changes.gains, strict=True)):
                if owner < 0:
                    sums[j] = gain * np.trace(inverse[rows, rows])
                    products[j, rows] = gain * solved[rows]
                    continue
                change = gain * before[owner]
                if np.isnan(gain):
                    change = new[j].between(points[rows], points) - before[owner]
                sums[j] = np.einsum("ij,ij->", inverse[rows], change)
                products[j, rows] = change @ solved
            return sums

        blocks = _blocks(len(points))
        for sums in map_chunks(differentiate, blocks, "Fitting the covariance", counted=False):
            traces += sums
        moved = products @ contrasts(gram, r)
        information = np.einsum("jnr,knr->jk", moved, inverse @ moved) / (2 * r)
    d_gram = -solved.T @ products / NUDGE
    return Parts(len(points), log_determinant, gram, traces / NUDGE, d_gram, information / NUDGE**2)


class DenseSolver(ABC):
    """Kriging from independent observations `_whitened` of variance 1, which are `_whiten` times
    the field at some `_sites`, plus noise. A target costs the square of their number."""

    notes: tuple[str, ...] = ()
    gram: Floats
    _sample: Sample
    _packed: Packed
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
            shared = self._packed.between(here.reshape(-1, dimensions), data)
            variances[rows] = self._packed.sills.sum()
            if each > 1:
                shared = np.einsum("mq,mqn->mn", w, shared.reshape(len(w), each, len(data)))
                variances[rows] = np.einsum("mq,mqr,mr->m", w, self._packed.within(here, here), w)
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
        return np.concatenate([self._packed.between(points[p], data) @ solved for p in parts])

    def errors(self, points: Floats, count: int, random: np.random.Generator) -> Floats:
        """Exact at the data and the coarsest targets: a free draw, less the kriging of a noisy copy
        of it. Further targets continue from those."""
        frame, packed, sites = self._sample.frame, self._packed, self._sites
        if not packed.sills.any():
            return np.zeros((len(points), count))
        anchors = coarse_to_fine(frame, points)[0][:_DRAWN_DENSELY]
        known = np.vstack([sites, anchors])
        white = np.full(len(known), 100 * LEAST_NUGGET * packed.sills.sum())
        free = cholesky(packed, known, white) @ random.normal(size=(len(known), count))
        observed = self._whiten @ free[: len(sites)] + self._whitened_noise(count, random)
        solved = self._whiten.T @ observed
        for rows in _blocks(len(known)):
            free[rows] -= packed.between(known[rows], sites) @ solved
        return continue_field(frame, packed, known, white, free.T, points, random)


class ExactSolver(DenseSolver):
    """Whitens by L⁻¹, where LL′ = Σ."""

    name = "exact"
    _triangular = True

    def __init__(self, sample: Sample, covariance: Covariance) -> None:
        self._sample, self._packed = sample, covariance.packed(sample.frame)
        self._sites, self._noise = sample.points, least_noise(covariance, sample.stated)
        factor = cholesky(self._packed, sample.points, self._noise)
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


def _blocks(count: int) -> list[slice]:
    return row_slices(count, max(64, _CELLS_AT_ONCE // 4 // count))
