"""What a model hands back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    """The field's mean (m, R) and variance (m,), and the noise (m,) of a new observation."""

    mean: Floats
    variance: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Eigenvalues, largest first, of the matrix called `matrix`."""

    matrix: str
    eigenvalues: Floats

    @property
    def condition(self) -> float:
        smallest = self.eigenvalues[-1]
        return float(self.eigenvalues[0] / smallest) if smallest > 0 else np.inf


@dataclass(frozen=True)
class Summary:
    """A model in plain words, its figures as JSON-ready values, and what it decided by itself."""

    text: str
    figures: dict[str, Any]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join([self.text, *(f"Note: {note}" for note in self.notes)])


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Sites that explain a fit: basis centres, coarsest resolution first, and bin centres."""

    centres: tuple[Floats, ...] = ()
    bins: Floats = field(default_factory=lambda: np.empty((0, 2)))
