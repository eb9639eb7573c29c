"""Cut sites into blocks (section 5.3), and blend what is fitted to each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Ints

# How far a block's weight, and its data, reach past a cut, in sides of a block.
_BLEND, _MARGIN = 0.25, 0.4


@dataclass(frozen=True, eq=False)
class Cut:
    """A plane across one `axis`, with a `side` typical of the blocks near it. Each part is another
    cut, or the rows of a block."""

    axis: int
    at: float
    side: float
    low: "Cut | Ints"
    high: "Cut | Ints"


Part = Cut | Ints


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


def blocks_of(part: Part) -> list[Ints]:
    """The rows of each block. Neighbours in the list are neighbours in space."""
    return [*blocks_of(part.low), *blocks_of(part.high)] if isinstance(part, Cut) else [part]


def blend(part: Part, points: Floats) -> list[tuple[Ints, Floats]]:
    """For each block, the points where it has weight, and that weight. Each cut shares a point
    between its parts by a smooth step, so the weights are smooth and sum to 1 everywhere."""
    return list(_shares(part, points, np.arange(len(points)), np.ones(len(points)), _BLEND))


def surroundings(part: Part, points: Floats) -> list[Ints]:
    """For each block, the points in it and around it, somewhat past where its weight ends."""
    found = _shares(part, points, np.arange(len(points)), np.ones(len(points)), _MARGIN)
    return [rows for rows, _ in found]


def _shares(
    part: Part, points: Floats, rows: Ints, weights: Floats, reach: float
) -> Iterator[tuple[Ints, Floats]]:
    if not isinstance(part, Cut):
        yield rows, weights
        return
    t = np.clip(0.5 + (points[rows, part.axis] - part.at) / (2 * reach * part.side), 0, 1)
    for side, share in ((part.low, 1 - t), (part.high, t)):
        near = share > 0
        step = share[near] ** 2 * (3 - 2 * share[near])
        yield from _shares(side, points, rows[near], weights[near] * step, reach)
