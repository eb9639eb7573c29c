"""What the exact and the Vecchia solver both offer: simple kriging of a sample's columns."""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from explorer.core.arrays import Floats
from explorer.core.notes import Note


class Solver(Protocol):
    """The trend's columns are kriged like the values, which is all that universal kriging needs."""

    name: str
    # Y′Σ⁻¹Y for the sample's columns Y.
    gram: Floats
    notes: tuple[Note, ...]

    def krige(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Columns (m, R + p) and variances (m,) for averages over placed nodes (m, q, k)."""

    def means(self, points: Floats) -> Floats:
        """Only the columns, at placed points (m, k). This is much quicker than `krige`."""

    def sums(self, points: Floats, weights: csr_array) -> tuple[Floats, Floats]:
        """The columns (m, R + p) at placed points, and the variances (z,) of the errors of their
        sums under z rows of `weights`."""

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Columns and variances, noise included, at each row of the sample from the others."""

    def errors(self, points: Floats, count: int, random: np.random.Generator) -> Floats:
        """Draws (m, count) of the field less its simple kriging prediction, at placed points."""
