"""Leave-one-out kriging from each row's nearest neighbours, at a cost in step with the rows."""

import numpy as np

from explorer.core.arrays import Floats, Ints, Links
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.interface import Kernel
from explorer.solvers.conditionals import condition
from explorer.solvers.sample import Sample

LEFT_OUT_FROM = 60


def others(sample: Sample, rows: Ints, count: int) -> Links:
    """The `count` nearest rows to each of `rows`, itself apart."""
    count = min(count, len(sample) - 1)
    found, _ = sample.tree.nearest(sample.frame.keys(sample.points[rows]), count + 1)
    own = found == rows[:, None]
    return np.take_along_axis(found, own.argsort(axis=1, kind="stable")[:, :count], axis=1)


def kriged(
    sample: Sample, kernel: Kernel, noise: Floats, rows: Ints, links: Links
) -> tuple[Floats, Floats]:
    """Simple kriging of the columns at `rows` from their `links`; the variances have the noise."""
    points = sample.points
    shares, variances = condition(kernel, points, noise, links, points[rows], noise[rows])
    return np.einsum("mc,mcq->mq", shares, sample.columns[links]), variances


def left_out(sample: Sample, kernel: Kernel, noise: Floats, count: int) -> tuple[Floats, Floats]:
    """`kriged` for every row, from `count` others."""

    def krige(part: slice) -> tuple[Floats, Floats]:
        rows = np.arange(part.start, part.stop)
        return kriged(sample, kernel, noise, rows, others(sample, rows, count))

    parts = map_chunks(krige, row_slices(len(sample), 4_000), "Leaving each out")
    columns, variances = zip(*parts, strict=True)
    return np.concatenate(columns), np.concatenate(variances)
