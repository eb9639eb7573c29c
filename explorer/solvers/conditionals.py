"""Many small kriging systems at once: each point given a few neighbours.

Systems are solved in batches, with the system as the last axis of every array. The innermost loops
then run over systems and fill the processor's vectors, which the rows of one small matrix cannot.
"""

import math
from collections.abc import Iterator

import numpy as np

from explorer.core.arrays import Floats, Links
from explorer.core.runtime.compiled import compiled
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.interface import Kernel

# A batch has this many systems, unless they are so large that memory counts.
_LANES, _LARGE = 32, 128
# Matrices are filled and then solved this many entries at a time, to stay in the processor's cache.
_ENTRIES_AT_ONCE = 100_000


def condition(
    kernel: Kernel, points: Floats, noise: Floats, links: Links, targets: Floats, own_noise: Floats
) -> tuple[Floats, Floats]:
    """Simple kriging weights (m, c) and variances (m,) of `targets`, from the rows `links` (m, c).

    `noise` (n,) is added to the variance at `points`, and `own_noise` (m,) to that at the targets.
    """
    weights, variances = np.empty(links.shape), np.empty(len(links))
    noise, own_noise = plain(noise), plain(own_noise)
    for rows, some, (matrices,) in filled([kernel], points, links, targets):
        _weights(noise, some, own_noise[rows], matrices, weights[rows], variances[rows])
    return weights, variances


def condition_in_turn(
    kernel: Kernel, points: Floats, noise: Floats, links: Links
) -> tuple[Floats, Floats]:
    """`condition` for the last `len(links)` of the points themselves. This uses the thread pool."""
    weights, variances = np.empty(links.shape), np.empty(len(links))
    targets, own = points[len(points) - len(links) :], noise[len(points) - len(links) :]

    def solve(rows: slice) -> None:
        weights[rows], variances[rows] = condition(
            kernel, points, noise, links[rows], targets[rows], own[rows]
        )

    list(map_chunks(solve, row_slices(len(links), 8_000), "Weighing neighbours"))
    return weights, variances


def filled(
    kernels: list[Kernel], points: Floats, links: Links, targets: Floats
) -> Iterator[tuple[slice, Links, Floats]]:
    """For a few targets at a time: their rows, their links, and each kernel's matrices as
    `Kernel.fill` lays them out. The next step overwrites the matrices."""
    points, links, targets = plain(points), plain(links), plain(targets)
    size = links.shape[1] + 1
    lanes = _LANES if links.shape[1] <= _LARGE else 1
    batches = max(_ENTRIES_AT_ONCE // (size**2 * lanes), 1)
    matrices = np.empty((len(kernels), batches, size, size, lanes))
    for rows in row_slices(len(links), batches * lanes):
        some = links[rows]
        for kernel, own in zip(kernels, matrices, strict=True):
            kernel.fill(points, some, targets[rows], own[: math.ceil(len(some) / lanes)])
        yield rows, some, matrices


def plain(array: np.ndarray) -> np.ndarray:
    """Contiguous and writable, since any other kind of array has the loops compiled anew."""
    return np.require(array, requirements=["C", "W"])


@compiled
def factorise(
    noise: Floats, links: Links, own_noise: Floats, first: int, matrices: Floats, last: Floats
) -> None:
    """Add the noise, and overwrite with Cholesky factors L whose diagonals hold reciprocals.

    The batch starts at row `first` of `links`. `last` (size, lanes) gets the last row of L⁻¹, which
    has the weights in the standardised residual.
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


@compiled
def _weights(
    noise: Floats,
    links: Links,
    own_noise: Floats,
    matrices: Floats,
    weights: Floats,
    variances: Floats,
) -> None:
    count, lanes = links.shape[1], matrices.shape[3]
    last = np.empty((count + 1, lanes))
    for first in range(0, len(links), lanes):
        factorise(noise, links, own_noise, first, matrices[first // lanes], last)
        for lane in range(min(lanes, len(links) - first)):
            deviation = 1 / last[count, lane]
            variances[first + lane] = deviation**2
            for i in range(count):
                weights[first + lane, i] = -last[i, lane] * deviation
