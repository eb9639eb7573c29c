"""Values as both stages take them: at distinct sites, with mean 0 and variance 1."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.geometry.cuts import boxes_of
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.spaces import Sphere
from explorer.covariance.nested import Component
from explorer.covariance.shape import Shape
from explorer.methods.sps import segments
from explorer.solvers.sample import Sample


@dataclass(frozen=True, eq=False)
class Field:
    """`points` (n, k) are placed in the `frame`. `values` (n, N) and the `stated` error variances
    are in units of `variance`, since α is not free of scale. So is the `scatter` among
    replicates, which is a nugget whatever stage II finds."""

    key: Hashable
    frame: Frame
    points: Floats
    values: Floats
    stated: Floats
    variance: float
    scatter: float = 0.0

    @classmethod
    def of(cls, data: Observations, *, linear: bool = False, centred: bool = False) -> "Field":
        """The realisations share one least-squares trend, unless they are known to be `centred`.
        Rows at one site are averaged, or the least distance would be 0."""
        sample = Sample.cached(data, linear=linear, average=False)
        scatter, lost = 0.0, np.zeros(len(sample))
        if sample.distinct < len(sample):
            sample, each = Sample.cached(data, linear=linear, average=True), sample
            scatter, lost = _among_replicates(each, sample)
        values, terms = np.hsplit(sample.columns, [sample.realisations])
        values = values + (sample.centre if centred else sample.centre - sample.centre.mean())
        if not centred:
            values = values - (terms @ np.linalg.lstsq(terms, values.mean(axis=1))[0])[:, None]
        variance = float(np.mean(values**2)) or 1.0
        scaled = (values / variance**0.5, (sample.stated - lost) / variance)
        key = (sample.key, centred)
        return cls(key, sample.frame, sample.points, *scaled, variance, scatter / variance)

    def __len__(self) -> int:
        return len(self.points)

    def blocks(self, segmentation: str, size: int) -> list[Ints]:
        """The rows of each block of at most `size` sites. Spatial blocks come in golden-ratio
        order, so that the first few are spread over the whole area."""
        count = math.ceil(len(self) / size)
        if segmentation == "random":
            return segments.at_random(len(self), count)
        blocks = boxes_of(segments.in_space(self.frame.keys(self.points), count))
        return [blocks[k] for k in np.argsort(np.arange(count) * 0.618034 % 1)]

    def mixing(self, per_axis: bool) -> Floats:
        """The matrix from the fitted log ranges to those of the frame's axes. On the sphere two are
        fitted, east and north."""
        axes = len(self.frame.axes)
        if not per_axis:
            return np.ones((axes, 1))
        if isinstance(self.frame.geometry, Sphere):
            return np.array([[1, 0], [0, 1], [1, 0] if self.frame.worldwide else [0.5, 0.5]], float)
        return np.eye(axes)


def _among_replicates(each: Sample, merged: Sample) -> tuple[float, Floats]:
    """The variance among replicates beyond any stated errors, and the variance that averaging took
    from each merged row."""
    site, count = np.empty(len(each), np.int64), each.realisations
    site[each.index] = merged.index
    spread = np.sum((each.columns[:, :count] - merged.columns[site, :count]) ** 2)
    freedom, sizes = count * (len(each) - len(merged)), np.bincount(site)
    within, stated = float(spread / freedom), float(merged.stated[sizes > 1].mean())
    return max(within - stated, 0.0), within * (1 - 1 / sizes)


def component(shape: Shape, sill: float, ranges: Floats) -> Component:
    """One structure with one range, or a range for each axis."""
    longest, ratios = float(ranges.max()), (ranges / ranges.max()).tolist()
    if len(ranges) > 2:
        return Component(shape.family, sill, longest, shape.smoothness, ratios=tuple(ratios))
    angle = 90.0 if ratios[-1] < 1 else 0.0
    return Component(shape.family, sill, longest, shape.smoothness, angle, min(ratios))
