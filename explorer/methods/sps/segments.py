"""Cut sites into blocks (section 5.3), and blend what is fitted to each."""

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.geometry.cuts import Cut, shares

# How far a block's weight, and its data, reach past a cut, in sides of a block.
_BLEND, _MARGIN = 0.25, 0.4


# Each box is the rows of a block, and a cut's scale the side of the blocks near it.
Part = Cut[Ints] | Ints


def at_random(count: int, blocks: int) -> list[Ints]:
    return np.array_split(np.random.default_rng(0).permutation(count), blocks)


def in_space(points: Floats, blocks: int, rows: Ints | None = None) -> Part:
    """Boxes with equal numbers of sites, by cuts across the longest side. The paper's equal cubes
    are the same for evenly spread sites, but leave other data with empty and overfull blocks."""
    rows = np.arange(len(points)) if rows is None else rows
    if blocks == 1:
        return rows
    extents = np.ptp(points[rows], axis=0)
    # Sides that differ by rounding count as equal.
    axis, fewer = int(np.argmax(extents >= (1 - 1e-6) * extents.max())), blocks // 2
    rows = rows[np.argsort(points[rows, axis], kind="stable")]
    middle, longest = len(rows) * fewer // blocks, np.sort(extents)[::-1]
    side = max((longest[:k].prod() / blocks) ** (1 / k) for k in range(1, len(longest) + 1))
    return Cut(
        axis,
        float(points[rows[middle - 1 : middle + 1], axis].mean()),
        float(side),
        in_space(points, fewer, rows[:middle]),
        in_space(points, blocks - fewer, rows[middle:]),
    )


def blend(part: Part, points: Floats) -> list[tuple[Ints, Floats]]:
    """For each block, the points where it has weight, and that weight."""
    return shares(part, points, _BLEND)


def surroundings(part: Part, points: Floats) -> list[Ints]:
    """For each block, the points in it and around it, somewhat past where its weight ends."""
    return [rows for rows, _ in shares(part, points, _MARGIN)]
