"""Many small kriging systems at once: each point given a few neighbours.

Systems are solved in batches, with the system as the last axis of every array. The innermost loops
then run over systems and fill the processor's vectors, which the rows of one small matrix cannot.
"""

import numpy as np

from explorer.core.arrays import Floats, Ints, Links
from explorer.core.runtime.compiled import kernel
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.bearings import short_axis, stretched, turns
from explorer.covariance.correlation import look_up
from explorer.covariance.nested import Packed

_LANES = 32
# In units of the range. A missing neighbour is put this far away, where it counts for nothing.
_NOWHERE = 1e15


def condition(
    packed: Packed, points: Floats, noise: Floats, links: Links, targets: Floats, own_noise: Floats
) -> tuple[Floats, Floats]:
    """Simple kriging weights (m, c) and variances (m,) of `targets`, from the rows `links` (m, c).

    `noise` (n,) is added to the variance at `points`, and `own_noise` (m,) to that at the targets.
    """
    weights, variances = np.empty(links.shape), np.empty(len(links))
    given = (plain(points), plain(noise), plain(links), plain(targets), plain(own_noise))
    _condition(*packed, *given, weights, variances)
    return weights, variances


def condition_in_turn(
    packed: Packed, points: Floats, noise: Floats, links: Links
) -> tuple[Floats, Floats]:
    """`condition` for the last `len(links)` of the points themselves. This uses the thread pool."""
    weights, variances = np.empty(links.shape), np.empty(len(links))
    targets, own = points[len(points) - len(links) :], noise[len(points) - len(links) :]

    def solve(rows: slice) -> None:
        weights[rows], variances[rows] = condition(
            packed, points, noise, links[rows], targets[rows], own[rows]
        )

    list(map_chunks(solve, row_slices(len(links), 8_000), "Weighing neighbours"))
    return weights, variances


def plain(array: np.ndarray) -> np.ndarray:
    """Contiguous and writable: any other kind of array has a kernel compiled anew."""
    return np.require(array, requirements=["C", "W"])


@kernel
def lanes_for(size: int) -> int:
    """Systems in a batch; fewer where they are so large that memory counts."""
    return _LANES if size <= 128 else 1


@kernel
def fill(
    points: Floats,
    links: Links,
    targets: Floats,
    first: int,
    metric: Floats,
    compass: Floats,
    sill: float,
    tables: Floats,
    which: int,
    keep: float,
    matrices: Floats,
) -> None:
    """Set the lower triangles to `keep` × themselves + one component's covariances.

    The batch starts at row `first` of `links`. The target is the last row of each system, and
    lanes past the last system repeat it.
    """
    size, _, lanes = matrices.shape
    dimensions = points.shape[1]
    scaled, squared = np.empty((size, dimensions, lanes)), np.empty(lanes)
    for lane in range(lanes):
        row = min(first + lane, len(links) - 1)
        for i in range(size):
            link = links[row, i] if i < size - 1 else -1
            for axis in range(dimensions):
                x = _NOWHERE * (size - 1 - i)
                if link >= 0:
                    x = 0.0
                    for k in range(dimensions):
                        x += metric[axis, k] * (points[link, k] - targets[row, k])
                scaled[i, axis, lane] = x
    if turns(compass):
        axes = _short_axes(points, links, targets, first, compass, lanes)
        _fill_turning(scaled, axes, sill, tables, which, keep, matrices)
        return
    for i in range(size):
        for j in range(i + 1):
            for lane in range(lanes):
                squared[lane] = (scaled[i, 0, lane] - scaled[j, 0, lane]) ** 2
            for axis in range(1, dimensions):
                for lane in range(lanes):
                    squared[lane] += (scaled[i, axis, lane] - scaled[j, axis, lane]) ** 2
            for lane in range(lanes):
                value = sill * look_up(tables, which, squared[lane])
                matrices[i, j, lane] = keep * matrices[i, j, lane] + value


@kernel
def _short_axes(
    points: Floats, links: Links, targets: Floats, first: int, compass: Floats, lanes: int
) -> Floats:
    """(size, 4, lanes), for the rows of `fill`'s systems."""
    size = links.shape[1] + 1
    axes = np.empty((size, 4, lanes))
    for lane in range(lanes):
        row = min(first + lane, len(links) - 1)
        for i in range(size):
            if i < size - 1:
                axis = short_axis(compass, points, max(links[row, i], 0))
            else:
                axis = short_axis(compass, targets, row)
            axes[i, 0, lane], axes[i, 1, lane], axes[i, 2, lane], axes[i, 3, lane] = axis
    return axes


@kernel
def _fill_turning(
    scaled: Floats,
    axes: Floats,
    sill: float,
    tables: Floats,
    which: int,
    keep: float,
    matrices: Floats,
) -> None:
    size, _, lanes = matrices.shape
    squared, factors = np.empty(lanes), np.empty(lanes)
    for i in range(size):
        for j in range(i + 1):
            for lane in range(lanes):
                squared[lane], factors[lane] = stretched(
                    (axes[i, 0, lane], axes[i, 1, lane], axes[i, 2, lane], axes[i, 3, lane]),
                    (axes[j, 0, lane], axes[j, 1, lane], axes[j, 2, lane], axes[j, 3, lane]),
                    scaled[i, 0, lane] - scaled[j, 0, lane],
                    scaled[i, 1, lane] - scaled[j, 1, lane],
                    scaled[i, 2, lane] - scaled[j, 2, lane],
                )
            for lane in range(lanes):
                value = sill * factors[lane] * look_up(tables, which, squared[lane])
                matrices[i, j, lane] = keep * matrices[i, j, lane] + value


@kernel
def factorise(
    noise: Floats, links: Links, own_noise: Floats, first: int, matrices: Floats, last: Floats
) -> None:
    """Add the noise, and overwrite with Cholesky factors L whose diagonals hold reciprocals.

    `last` (size, lanes) gets the last row of L⁻¹: the weights in the standardised residual.
    """
    size, _, lanes = matrices.shape
    for lane in range(lanes):
        row = min(first + lane, len(links) - 1)
        for i in range(size - 1):
            matrices[i, i, lane] += noise[max(links[row, i], 0)]
        matrices[size - 1, size - 1, lane] += own_noise[row]
    total = np.empty(lanes)
    for i in range(size):
        for j in range(i + 1):
            for lane in range(lanes):
                total[lane] = matrices[i, j, lane]
            for k in range(0, j - 1, 2):
                for lane in range(lanes):
                    total[lane] -= (
                        matrices[i, k, lane] * matrices[j, k, lane]
                        + matrices[i, k + 1, lane] * matrices[j, k + 1, lane]
                    )
            if j % 2:
                for lane in range(lanes):
                    total[lane] -= matrices[i, j - 1, lane] * matrices[j, j - 1, lane]
            if j < i:
                for lane in range(lanes):
                    total[lane] *= matrices[j, j, lane]
            else:
                # A pivot that rounding has eaten must not turn into NaN.
                for lane in range(lanes):
                    total[lane] = 1 / np.sqrt(
                        max(total[lane], 1e-14 * matrices[i, i, lane], 1e-300)
                    )
            for lane in range(lanes):
                matrices[i, j, lane] = total[lane]
    for i in range(size - 1, -1, -1):
        for lane in range(lanes):
            total[lane] = 1.0 if i == size - 1 else 0.0
        for k in range(i + 1, size):
            for lane in range(lanes):
                total[lane] -= matrices[k, i, lane] * last[k, lane]
        for lane in range(lanes):
            last[i, lane] = total[lane] * matrices[i, i, lane]


@kernel
def _condition(
    metrics: Floats,
    compasses: Floats,
    sills: Floats,
    tables: Floats,
    which: Ints,
    points: Floats,
    noise: Floats,
    links: Links,
    targets: Floats,
    own_noise: Floats,
    weights: Floats,
    variances: Floats,
) -> None:
    count = links.shape[1]
    lanes = lanes_for(count)
    matrices, last = np.zeros((count + 1, count + 1, lanes)), np.empty((count + 1, lanes))
    for first in range(0, len(links), lanes):
        for c in range(len(sills)):
            keep = 1.0 if c else 0.0
            fill(
                points,
                links,
                targets,
                first,
                metrics[c],
                compasses[c],
                sills[c],
                tables,
                which[c],
                keep,
                matrices,
            )
        factorise(noise, links, own_noise, first, matrices, last)
        for lane in range(min(lanes, len(links) - first)):
            deviation = 1 / last[count, lane]
            variances[first + lane] = deviation**2
            for i in range(count):
                weights[first + lane, i] = -last[i, lane] * deviation
