"""What a model hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, group_sums
from explorer.core.data.near_copies import sites_of
from explorer.core.data.observations import Observations
from explorer.core.notes import Note

SPECTRUM_SITES = 300


@dataclass(frozen=True, eq=False)
class Prediction:
    """The field's mean (m, R) and variance (m,), and the noise (m,) of a new observation.

    At a site with a stated error, the noise is `error_factor` times its square instead; a
    factor of NaN says that the model ignores stated errors. `negative` counts the sites at which
    the method's own formula gave a negative variance.
    """

    mean: Floats
    variance: Floats
    noise: Floats
    error_factor: float = 1.0
    negative: int = 0
    # The factors (m,) for local roughness that the variances include, if any.
    scale: Floats | None = None

    @classmethod
    def joined(cls, parts: Sequence["Prediction"]) -> "Prediction":
        """The rows of all parts."""
        names = ("mean", "variance", "noise")
        mean, variance, noise = (np.concatenate([getattr(p, n) for p in parts]) for n in names)
        scales = [part.scale for part in parts if part.scale is not None]
        negative, scale = sum(p.negative for p in parts), np.concatenate(scales) if scales else None
        return cls(mean, variance, noise, parts[0].error_factor, negative, scale)

    def without(self, data: Observations, variance: Floats, noise: Floats) -> "Prediction":
        """Leave-one-out for a regression, from its predictions at the data. The fitted surface has
        this `variance` there, and was fitted with this `noise`; their ratio is the leverage. The
        rows at one site are left out together."""
        sites, leverage = sites_of(data), variance / np.maximum(noise, 1e-300)
        kept = np.maximum(1 - np.bincount(sites, leverage)[sites], 1e-9)
        pulls = group_sums(sites, leverage[:, None] * (data.values - self.mean))
        mean = self.mean - pulls[sites] / kept[:, None]
        return replace(self, mean=mean, variance=self.variance + variance * (1 / kept - 1))


def negative_notes(count: int, total: int, noun: str) -> list[Note]:
    """The note on a `Prediction` that has negative variances, if it has any."""
    text = (
        f"The method's kriging variance is negative at {count:,} of {total:,} {noun}; there, the "
        "standard error is the real one of its weights under the model."
    )
    return [Note("negative_variance", text)] if count else []


@dataclass(frozen=True)
class Doubts:
    """Counts of doubtful predictions, which add up over the bands of a map.

    Among the `total` places, it counts those with a `negative` variance, those left `blank`, those
    `far` from the data, and those predicted `below_zero` though no observation is. `reach` is the
    distance that counts as far, in words.
    """

    total: int = 0
    negative: int = 0
    blank: int = 0
    far: int = 0
    reach: str = ""
    below_zero: int = 0

    def __add__(self, other: "Doubts") -> "Doubts":
        counts = ("total", "negative", "blank", "far", "below_zero")
        return replace(self, **{n: getattr(self, n) + getattr(other, n) for n in counts})

    def notes(self, noun: str) -> list[Note]:
        notes, among = negative_notes(self.negative, self.total, noun), f"of {self.total:,} {noun}"
        if self.below_zero:
            text = (
                f"{self.below_zero:,} {among} have a negative prediction, though no value is "
                "negative; to prevent that, give --lower-limit 0."
            )
            notes.append(Note("negative_predictions", text))
        if self.blank:
            text = f"{self.blank:,} {among} are blank: no raster covers them."
            notes.append(Note("blank_places", text))
        if self.far:
            text = f"{self.far:,} {among} lie over {self.reach} from any data"
            notes.append(Note("far_from_data", f"{text}; predictions there say little."))
        return notes


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The eigenvalues of a model's covariance matrix, as `spectrum` returns them.

    Attributes
    ----------
    matrix : str
        Which matrix it is, such as "Σ at 300 sites".
    eigenvalues : ndarray
        The eigenvalues, largest first.
    condition : float
        The largest over the smallest, or infinity if the smallest is not positive.
    """

    matrix: str
    eigenvalues: Floats
    # The unit of the modelled values, whose square is that of the eigenvalues.
    unit: str = ""

    @classmethod
    def at_sites(cls, matrix: Floats, data: Observations) -> "Spectrum":
        """The spectrum of the covariance matrix of some of the data's sites."""
        name = "Σ" if len(matrix) == len(data) else f"Σ at {len(matrix)} sites"
        return cls(name, np.asarray(np.linalg.eigvalsh(matrix)[::-1], np.float64), data.names.unit)

    @property
    def condition(self) -> float:
        smallest = self.eigenvalues[-1]
        return float(self.eigenvalues[0] / smallest) if smallest > 0 else np.inf


@dataclass(frozen=True)
class Summary:
    """A description of a model, as `summary` returns it. Printing it gives the text and the notes.

    Attributes
    ----------
    text : str
        The model in plain words.
    figures : dict
        Its settings and estimates, as values that JSON can hold.
    notes : tuple of str
        What the program decided by itself, and what it doubts.
    """

    text: str
    figures: dict[str, Any]
    notes: tuple[Note, ...]

    def __str__(self) -> str:
        return "\n".join([self.text, *(f"Note: {note}" for note in self.notes)])


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Sites that explain a fit: basis centres, coarsest resolution first, and bin centres."""

    centres: tuple[Floats, ...] = ()
    bins: Floats = field(default_factory=lambda: np.empty((0, 2)))
