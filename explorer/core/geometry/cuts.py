"""Space cut into boxes by planes, and weights that blend what each box gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

import numpy as np

from explorer.core.arrays import Floats, Ints

Box = TypeVar("Box")


@dataclass(frozen=True, eq=False)
class Cut(Generic[Box]):
    """A plane across one `axis`, with a `scale` typical of the place. On either side is another
    cut, or whatever stands for a box."""

    axis: int
    at: float
    scale: float
    low: "Cut[Box] | Box"
    high: "Cut[Box] | Box"


def boxes_of(part: Cut[Box] | Box) -> list[Box]:
    """Neighbours in the list are neighbours in space."""
    if not isinstance(part, Cut):
        return [part]
    return cast(list[Box], boxes_of(part.low) + boxes_of(part.high))


def shares(
    root: Cut[Box] | Box, points: Floats, reach: float, further: Floats | None = None
) -> list[tuple[Ints, Floats]]:
    """For each box, the points where it has weight, and that weight.

    Each cut shares a point between its sides by a smooth step, so the weights are smooth and sum to
    1 everywhere. The step goes `reach` times the cut's scale to either side, and each point's own
    distance `further`.
    """

    def descend(part: Cut[Box] | Box, rows: Ints, weights: Floats) -> Iterator[tuple[Ints, Floats]]:
        if not isinstance(part, Cut):
            yield rows, weights
            return
        half = np.maximum(reach * part.scale + (0 if further is None else further[rows]), 1e-300)
        across = 0.5 + np.clip(points[rows, part.axis] - part.at, -half, half) / (2 * half)
        for side, share in ((part.low, 1 - across), (part.high, across)):
            near = share > 0
            step = share[near] ** 2 * (3 - 2 * share[near])
            yield from descend(side, rows[near], weights[near] * step)

    return list(descend(root, np.arange(len(points)), np.ones(len(points))))
