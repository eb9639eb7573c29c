"""Vecchia's likelihood: a product of each value's density given a few earlier neighbours.

The derivatives and the information come in the same pass, as in Guinness (2021).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints, Links
from explorer.core.runtime.compiled import compiled
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.interface import CovarianceModel
from explorer.fitting.likelihood import Changes, Parts
from explorer.fitting.scoring import NUDGE
from explorer.fitting.tracks.chains import with_positions
from explorer.solvers.conditionals import factorise, filled
from explorer.solvers.sample import Sample


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms of the coarsest rows and of a sample of the others, so that the cost of a fit does
    not grow with the data.

    Only the sample's rows that some term touches are kept, and `used` lists them. `rows` and
    `links` are positions in that list.
    """

    sample: Sample
    used: Ints
    points: Floats
    columns: Floats
    stated: Floats
    rows: Ints
    links: Links

    @classmethod
    def of(
        cls, sample: Sample, neighbours: int, most: int = 6_000, first: int | None = None
    ) -> "Terms":
        """Take up to `most` terms, from all the rows or from only the `first` of them."""
        rows = np.arange(first or len(sample))
        if len(rows) > most:
            # A chance of 1/rank gives every scale the same say. Gaps are filled by the coarse ones,
            # which an even sample would hardly see.
            coarse, later = np.split(rows, [most // 3])
            waits = np.random.default_rng(0).exponential(size=len(later)) * later
            drawn = np.argpartition(waits, most - len(coarse))[: most - len(coarse)]
            rows = np.concatenate([coarse, later[np.sort(drawn)]])
        keys = sample.frame.keys(sample.points[rows])
        links, _ = sample.tree.nearest(keys, min(neighbours, len(sample) - 1), rows)
        used = np.union1d(rows, links[links >= 0])
        links = np.where(links < 0, -1, np.searchsorted(used, links)).astype(np.int32)
        kept = (sample.points[used], sample.columns[used], sample.stated[used])
        return cls(sample, used, *kept, np.searchsorted(used, rows), links)

    def parts(self, covariance: CovarianceModel, nudged: Sequence[CovarianceModel] = ()) -> Parts:
        """The likelihood's parts over these terms."""
        residuals, precisions, d_residuals, d_log, information = self.each(covariance, nudged)
        half = np.einsum("tja,tb->jab", d_residuals, residuals, optimize=True) / NUDGE
        return Parts(
            len(self.rows),
            -float(np.log(precisions).sum()),
            residuals.T @ residuals,
            d_log.sum(axis=0) / NUDGE,
            half + half.transpose(0, 2, 1),
            information.sum(axis=0) / NUDGE**2,
        )

    def each(
        self, covariance: CovarianceModel, nudged: Sequence[CovarianceModel] = ()
    ) -> list[Floats]:
        """For each term: the columns' standardised residuals and their precision, what each nudge
        adds to those residuals and to the log variance, and the information."""
        changes = Changes.of(covariance, nudged, self.sample.frame)
        noise = covariance.noise(self.stated)
        points = (
            with_positions(self.sample, self.used) if covariance.follows_tracks else self.points
        )
        count, moves, width = len(self.rows), len(nudged), self.columns.shape[1]
        shapes = ((width,), (), (moves, width), (moves,), (moves, moves))
        out = [np.empty((count, *shape)) for shape in shapes]

        def run(part: slice) -> None:
            rows, mine = self.rows[part], [array[part] for array in out]
            for some, links, matrices in filled(
                changes.kernels, points, self.links[part], points[rows]
            ):
                data = (self.columns, noise, rows[some], links)
                arguments: list[Any] = [matrices, *changes[1:], *data, *(a[some] for a in mine)]
                _terms(*arguments)

        chunks = row_slices(count, max(math.ceil(count / 4), 200))
        list(map_chunks(run, chunks, "Fitting the covariance", counted=False))
        return out


@compiled
def _terms(
    matrices: Floats,
    summands: int,
    nuggets: Floats,
    old: Ints,
    new: Ints,
    factors: Floats,
    columns: Floats,
    noise: Floats,
    rows: Ints,
    links: Links,
    residuals: Floats,
    precisions: Floats,
    d_residuals: Floats,
    d_log: Floats,
    information: Floats,
) -> None:
    """With v the last row of L⁻¹, a = L⁻¹Y and g = L⁻¹ dΣ v: the residual is the last of a, and
    changes by ½ g_last a_last − g′a; the log variance changes by g_last."""
    kernels, _, size, _, lanes = matrices.shape
    moves, width, end = len(nuggets), columns.shape[1], size - 1
    own_noise = np.empty(len(rows))
    for t in range(len(rows)):
        own_noise[t] = noise[rows[t]]
    factor, v = np.empty((size, size, lanes)), np.empty((size, lanes))
    products, solved = np.empty((kernels, size, lanes)), np.empty((moves + width, size, lanes))
    sums = np.empty(lanes)
    for first in range(0, len(rows), lanes):
        batch = first // lanes
        for c in range(summands):
            for i in range(size):
                for j in range(i + 1):
                    for lane in range(lanes):
                        before = factor[i, j, lane] if c else 0.0
                        factor[i, j, lane] = before + matrices[c, batch, i, j, lane]
        factorise(noise, links, own_noise, first, factor, v)
        for c in range(kernels if moves else 0):
            _times(matrices[c, batch], v, products[c])
        for j in range(moves):
            for i in range(size):
                for lane in range(lanes):
                    change = factors[j] * products[new[j], i, lane] - products[old[j], i, lane]
                    solved[j, i, lane] = change + nuggets[j] * v[i, lane]
        for lane in range(lanes):
            t = min(first + lane, len(rows) - 1)
            for i in range(size):
                row = max(links[t, i], 0) if i < end else rows[t]
                for a in range(width):
                    solved[moves + a, i, lane] = columns[row, a]
        for j in range(moves + width):
            _solve(factor, solved[j])
        used = min(lanes, len(rows) - first)
        for lane in range(used):
            precisions[first + lane] = v[end, lane] ** 2
            for a in range(width):
                residuals[first + lane, a] = solved[moves + a, end, lane]
        for j in range(moves):
            for k in range(j, moves + width):
                for lane in range(lanes):
                    sums[lane] = -0.5 * solved[j, end, lane] * solved[k, end, lane]
                for i in range(size):
                    for lane in range(lanes):
                        sums[lane] += solved[j, i, lane] * solved[k, i, lane]
                for lane in range(used):
                    t = first + lane
                    d_log[t, j] = solved[j, end, lane]
                    if k < moves:
                        information[t, j, k] = information[t, k, j] = sums[lane]
                    else:
                        d_residuals[t, j, k - moves] = -sums[lane]


@compiled
def _times(lower: Floats, vectors: Floats, out: Floats) -> None:
    """Symmetric matrices, held as lower triangles, times vectors."""
    size, lanes = vectors.shape
    for i in range(size):
        for lane in range(lanes):
            out[i, lane] = 0.0
        for j in range(size):
            high, low = max(i, j), min(i, j)
            for lane in range(lanes):
                out[i, lane] += lower[high, low, lane] * vectors[j, lane]


@compiled
def _solve(factor: Floats, vectors: Floats) -> None:
    """Overwrite with L⁻¹ vectors."""
    size, lanes = vectors.shape
    total = np.empty(lanes)
    for i in range(size):
        for lane in range(lanes):
            total[lane] = vectors[i, lane]
        for j in range(i):
            for lane in range(lanes):
                total[lane] -= factor[i, j, lane] * vectors[j, lane]
        for lane in range(lanes):
            vectors[i, lane] = total[lane] * factor[i, i, lane]
