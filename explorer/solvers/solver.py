"""What the exact and the Vecchia solver both offer: simple kriging of a sample's columns."""

from typing import Protocol

import numpy as np

from explorer.core.arrays import Floats


class Solver(Protocol):
    """The trend's columns are kriged like the values, which is all that universal kriging needs."""

    name: str
    # Y′Σ⁻¹Y for the sample's columns Y.
    gram: Floats
    notes: tuple[str, ...]

    def krige(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Columns (m, R + p) and variances (m,) for averages over placed nodes (m, q, k)."""

    def means(self, points: Floats) -> Floats:
        """The columns alone, at placed points (m, k). It is the variances that take the time."""

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """The same at each row of the sample, from the others; the variance has its noise."""

    def errors(self, points: Floats, count: int, random: np.random.Generator) -> Floats:
        """Draws (m, count) of the field less its simple kriging prediction, at placed points."""
