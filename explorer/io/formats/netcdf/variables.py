"""A variable of a NetCDF file, an HDF5 file or an xarray object, before it is decoded."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.notes import Note

# A position or a range along each dimension.
Index = tuple[int | slice, ...]
# Far beyond any real attribute of these kinds, and short enough to search quickly.
_LONGEST_TEXT, _LONGEST_UNIT = 50_000, 200


def folded(name: str) -> str:
    """Return an attribute's name in lower case, without underscores, spaces and hyphens."""
    return re.sub(r"[_ -]", "", name.lower())


class Attributes:
    """Attributes by their `folded` names, since HDF5 products spell them in many ways. `stated`
    has them as they were written."""

    def __init__(self, stated: Mapping[Any, Any]) -> None:
        self.stated = {str(name): value for name, value in stated.items()}
        self._folded = {folded(name): v for name, v in self.stated.items()}

    def has(self, *names: str) -> bool:
        """Tell whether any of these is present."""
        return any(name in self._folded for name in names)

    def text(self, *names: str) -> str:
        """Return the first of these that is present, or an empty string."""
        value = next((self._folded[name] for name in names if name in self._folded), "")
        text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        return text[:_LONGEST_TEXT].strip()

    def numbers(self, *names: str) -> list[float]:
        """Return the numbers in all of these, which some products store as text."""
        found: list[float] = []
        for name in filter(self.has, names):
            given = self._folded[name]
            parts = re.split(r"[,\s]+", self.text(name)) if isinstance(given, str) else given
            with suppress(TypeError, ValueError):
                found += [] if given is None else np.ravel(parts).astype(float).tolist()
        return found

    def any_is_float(self, *names: str) -> bool:
        """Tell whether any of these has a floating-point type."""
        return any(np.asarray(self._folded.get(name, 0)).dtype.kind == "f" for name in names)


@dataclass(frozen=True, eq=False)
class Variable:
    """`read` gives the numbers as they are stored, or the strings of a variable of text.

    `group` names the groups that hold it, from the outermost. `inherited` are their attributes
    and the file's. `chunks` is the shape of the blocks that are compressed as one. `notes` are to
    be shown if the variable is used.
    """

    group: tuple[str, ...]
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attributes: Attributes
    inherited: Attributes
    read: Callable[[Index], Any]
    chunks: tuple[int, ...] | None = None
    notes: tuple[Note, ...] = ()

    @property
    def path(self) -> str:
        return "/".join((*self.group, self.name))

    @property
    def axes(self) -> tuple[tuple[str, int], ...]:
        """Each dimension's name and size."""
        return tuple(zip(self.dimensions, self.shape, strict=True))

    @property
    def unit(self) -> str:
        return self.attributes.text("units", "unit")[:_LONGEST_UNIT]

    @property
    def standard_name(self) -> str:
        return self.attributes.text("standardname")

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "fiu"

    @property
    def is_text(self) -> bool:
        return self.dtype.kind in "SU"

    @property
    def is_time(self) -> bool:
        return self.is_numeric and " since " in self.unit

    @property
    def is_flag(self) -> bool:
        """Whether it holds only flags. Scaled numbers are measurements, with flags among them."""
        scaled = self.attributes.numbers("scalefactor") not in ([], [1])
        return self.attributes.has("flagvalues", "flagmasks") and not scaled

    @property
    def labels_its_dimension(self) -> bool:
        """Whether it is what CF calls a coordinate variable, such as `lat(lat)`."""
        return self.dimensions == (self.name,)

    def sample(self) -> Any:
        """Read a fixed sample of the stored numbers, so that all slices are judged alike."""
        if not all(self.shape):
            return np.empty(0)
        across = [slice(None, None, max(size // 40, 1)) for size in self.shape[-2:]]
        return np.ravel(self.read((*(0 for _ in self.shape[:-2]), *across)))

    def lists(self, other: "Variable") -> bool:
        """Tell whether its `coordinates` attribute has the other's name."""
        names = self.attributes.text("coordinates").replace(",", " ").split()
        return any(name.rpartition("/")[2] == other.name for name in names)
