"""Random fields as sums of waves, which need no factor of a large or singular matrix."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.shape import Shape


@dataclass(frozen=True, eq=False)
class Waves:
    """Wave `numbers` (d, count) from a covariance's spectrum give fields with that covariance,
    for the range 1 and the variance 1. `heights` (2, count, R) are those of cosines and sines."""

    numbers: Floats
    heights: Floats

    @classmethod
    def of(
        cls, shape: Shape, count: int, random: np.random.Generator, realisations: int = 1
    ) -> "Waves":
        numbers = random.normal(size=(2, count))
        heights = random.normal(size=(2, count, realisations)) / count**0.5
        if shape.family == "gaussian":
            return cls(numbers * 2**0.5, heights)
        return cls(numbers / np.sqrt(random.chisquare(2 * shape.smoothness, count)), heights)

    def at(self, points: Floats, *, rough: bool = False) -> Floats:
        """The fields (n, R) at points (n, 2). `rough` ones have five digits, and are quick."""
        kind = np.float32 if rough else np.float64
        cosines, sines = self.heights.astype(kind)

        def add(rows: slice) -> Floats:
            phases = (points[rows] @ self.numbers).astype(kind)
            return np.asarray(np.cos(phases) @ cosines + np.sin(phases) @ sines, np.float64)

        return np.concatenate(list(map_chunks(add, row_slices(len(points), 250), "Simulating")))
