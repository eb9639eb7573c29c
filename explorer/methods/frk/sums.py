"""The sums through which the data enter the fit. They add over chunks."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations, concatenate
from explorer.core.data.stream import Part, Source, parts_of
from explorer.core.data.support import Places
from explorer.core.data.trend import Trend
from explorer.core.runtime.parallel import map_chunks
from explorer.core.runtime.tasks import map_tasks
from explorer.methods.frk.basis import Basis, gram

# The least variance, in standard units, that anything is given.
LEAST_VARIANCE = 1e-10
_STAGE = "Summing the data"


@dataclass(frozen=True, eq=False)
class Design:
    """Turns places into X = [S T], and values into standard units: (z − offset)/scale."""

    basis: Basis
    trend: Trend
    offset: Floats
    scale: float

    def matrix(self, places: Places) -> tuple[csr_array, Floats]:
        """X (n, r + p) and its dense part T, both averaged over each place's support."""
        nodes, weights = places.quadrature(self.basis.finest_radius)
        trend = self.trend.columns(np.einsum("nq,nqk->nk", weights, nodes), places.covariates)
        return self.basis.design(nodes, weights, trend), trend

    def values(self, observations: Observations) -> Floats:
        return (observations.values - self.offset) / self.scale

    def error_variance(self, observations: Observations) -> Floats:
        error = observations.error
        return np.zeros(len(observations)) if error is None else (error / self.scale) ** 2


@dataclass(frozen=True, eq=False)
class Sums:
    """X′WX and X′Wz over all data; then, for each bin, sums of 1, w, wX, wz, wz², wTT′,
    wTz and of w times the stated error variance. z² is averaged over realisations."""

    gram: Floats
    cross: Floats
    bin_count: Floats
    bin_weight: Floats
    bin_design: Floats
    bin_values: Floats
    bin_squares: Floats
    bin_trend_gram: Floats
    bin_trend_cross: Floats
    bin_error: Floats

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def count(self) -> int:
        return int(self.bin_count.sum())


@dataclass(frozen=True, eq=False)
class DataPass:
    """A pass over the data, with weights w = 1/(floor + stated error variance).

    Without `weigh_bins`, the sums for the bins are unweighted, as in the paper. Rows within
    `patch` of a bin's centre are kept, as a sample in which near neighbours are still together.
    """

    design: Design
    bins: KDTree
    floor: float
    weigh_bins: bool
    patch: float = 0.0

    def over(self, source: Source) -> tuple[Sums, Observations]:
        """The sums, and the rows of the patches."""
        return _joined(map_tasks(DataPass._of_part, self, parts_of(source), _STAGE, pooled=False))

    def _of_part(self, part: Part) -> tuple[Sums, Observations]:
        chunks = (chunk for batch in part() for chunk in batch.chunks())
        return _joined(map_chunks(self._of_chunk, chunks, _STAGE))

    def _of_chunk(self, chunk: Observations) -> tuple[Sums, Observations]:
        return self.of_rows(chunk, *self.design.matrix(Places.of(chunk)))

    def of_rows(
        self, chunk: Observations, matrix: csr_array, trend: Floats
    ) -> tuple[Sums, Observations]:
        """As `over`, for rows whose `Design.matrix` is at hand."""
        count, design = len(chunk), self.design
        values, error = design.values(chunk), design.error_variance(chunk)
        weights = 1 / (self.floor + error)
        distances, index = self.bins.query(chunk.points)
        members = csr_array(
            (weights if self.weigh_bins else np.ones(count), (index, np.arange(count))),
            shape=(self.bins.n, count),
        )

        def binned_outer(other: Floats) -> Floats:
            return np.stack([members @ (column[:, None] * other) for column in trend.T], axis=1)

        sums = Sums(
            gram=gram(matrix, weights),
            cross=matrix.T @ (weights[:, None] * values),
            bin_count=np.bincount(index, minlength=self.bins.n).astype(np.float64),
            bin_weight=members.sum(axis=1),
            bin_design=(members @ matrix).toarray(),
            bin_values=members @ values,
            bin_squares=members @ np.mean(values**2, axis=1),
            bin_trend_gram=binned_outer(trend),
            bin_trend_cross=binned_outer(values),
            bin_error=members @ error,
        )
        return sums, chunk.take(distances < self.patch)


def _joined(found: Iterator[tuple[Sums, Observations]]) -> tuple[Sums, Observations]:
    total, *patches = next(found)
    for sums, rows in found:
        total += sums
        patches.append(rows)
    return total, concatenate(patches)
