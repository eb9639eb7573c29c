"""Which variables of a NetCDF or HDF5 file are values, and which are their coordinates."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from explorer.core.crs import Reference
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.columns import Columns, chosen_variable
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.table import find_name


class Contents:
    """A file's variables, and which of them place which."""

    def __init__(self, variables: Sequence[Variable], origin: str) -> None:
        self.all, self.origin = variables, origin
        self.numeric = [
            v
            for v in variables
            if np.dtype(v.raw.dtype if isinstance(v.raw.dtype, np.dtype) else object).kind in "fiu"
        ]

    def find(self, name: str, near: Variable | None = None) -> Variable:
        """By its path or its own name; of several so named, the one `near` another."""
        called = [v for v in self.numeric if name.strip("/") in (v.path, v.raw.name)]
        if near is not None and called:
            return max(
                called, key=lambda v: (v.path == name.strip("/") and "/" in name, _kinship(v, near))
            )
        if len(called) > 1 and not any(v.path == name.strip("/") for v in called):
            raise InputError(
                f"{self.origin} has several variables {quoted(name)}; give one of "
                f"{listed(quoted(v.path) for v in called)}."
            )
        if not called and any(name.strip("/") in (v.path, v.raw.name) for v in self.all):
            raise InputError(
                f"{quoted(name)} of {self.origin} holds text or records, and only numbers are "
                "read from this format; choose another variable."
            )
        names = {v.name: v for v in self.numeric}
        return (
            min(called, key=lambda v: len(v.path))
            if called
            else names[find_name(name, list(names), self.origin, "variable")]
        )

    def coordinates(self, value: Variable, wanted: Columns) -> tuple[Variable, Variable] | None:
        """A projection's own axes come first, as they make a grid; then longitude and latitude."""
        if wanted.x and wanted.y:
            return self.find(wanted.x, value), self.find(wanted.y, value)
        named = value.text("coordinates").split()

        def best(role: str) -> Variable | None:
            fitting = (
                v
                for v in self.numeric
                if v.role == role and v.axes and placing(v, value) is not None
            )
            return max(
                fitting,
                key=lambda v: (
                    v.raw.name in named,
                    _kinship(v, value),
                    len(v.axes),
                    -len(v.raw.name),
                ),
                default=None,
            )

        pairs = [(best("lon"), best("lat")), (best("x"), best("y"))]
        for x, y in pairs[::-1] if self.reference(value) else pairs:
            if x and y and value not in (x, y):
                return x, y
        return None

    def reference(self, value: Variable) -> Reference | None:
        """From CF's grid mapping."""
        name = value.text("gridmapping").partition(":")[0]
        if not (mapping := next((v for v in self.all if name in (v.path, v.raw.name)), None)):
            return None
        import pyproj

        try:
            return Reference.of(
                pyproj.CRS.from_cf(
                    {n: mapping.raw.getncattr(n) for n in mapping.raw.ncattrs()}
                ).to_wkt()
            )
        except (pyproj.exceptions.CRSError, KeyError, InputError):
            return None


def _kinship(first: Variable, second: Variable) -> tuple[int, int]:
    own = first.group.split("/")
    return len(list(takewhile(bool, map(str.__eq__, own, second.group.split("/"))))), -len(own)


def placing(other: Variable, value: Variable) -> list[int | None] | None:
    """The axis of `value` along which each of `other`'s runs; None if they do not fit.

    Plain HDF5 has no shared dimensions, so there it goes by their sizes, in order.
    """
    free, found = list(enumerate(value.axes)), list[int | None]()
    for name, size in other.axes:
        unnamed = name.startswith("phony_dim")
        fits = [k for k, axis in free if axis == (name, size) and not unnamed] or [
            k
            for k, (theirs, count) in free
            if count == size and (unnamed or theirs.startswith("phony_dim"))
        ]
        if not fits and size > 1:
            return None
        # Two unnamed axes of one size could be either, unless both are taken in turn.
        if unnamed and len(fits) > 1 and len(other.axes) == 1:
            usual = fits[-1:] if other.role in ("lon", "x") else fits[-2:-1]
            fits = stated_axes(other, value) or usual
        found.append(fits[0] if fits else None)
        free = [(k, axis) for k, axis in free if k != found[-1]]
    return found


def stated_axes(coordinate: Variable, value: Variable) -> list[int]:
    """The axes of `value` that are said to be this coordinate's."""
    names = {coordinate.raw.name.lower(), coordinate.role, *coordinate.stated_axes}
    return [k for k, name in enumerate(value.stated_axes) if {name, name.removeprefix("n")} & names]


def chosen(
    contents: Contents, wanted: Columns, lenient: bool
) -> tuple[dict[str, Variable], str, list[str], list[str]]:
    """The variables to read by their names, x and y first; the value's name; all that could have
    been the value; and notes."""
    origin, bounds = contents.origin, {v.text("bounds") for v in contents.all}
    if any({"sampledimension", "instancedimension"} & v.attributes.keys() for v in contents.all):
        raise InputError(f"{origin} holds ragged series, which are not read; save them as CSV.")
    if not contents.numeric:
        raise InputError(
            f"{origin} has no arrays of plain numbers, and tables of records are not read from "
            "HDF5; save it as CSV or Parquet."
        )
    possible = [
        v for v in contents.numeric if v.axes and not (v.role or v.is_time or v.raw.name in bounds)
    ]
    possible = [v for v in possible if v.raw.dimensions != (v.raw.name,)]
    placed = [
        v
        for v in possible
        if (pair := contents.coordinates(v, wanted))
        and all(placing(c, v) is not None for c in pair)
    ]
    if not placed:
        raise InputError(
            f"Cannot tell which variables of {origin} are the coordinates of which "
            f"({listed(quoted(v.name) for v in contents.numeric)}); name them with --x, --y and "
            "--value."
        )
    names = [v.name for v in placed]
    measures = [v.name for v in placed if not ({"flagvalues", "flagmasks"} & v.attributes.keys())]
    name, notes = chosen_variable(measures or names, wanted, origin, lenient)
    value = contents.find(name)
    if not (pair := contents.coordinates(value, wanted)):
        raise InputError(
            f"{quoted(name)} of {origin} has no coordinates; choose among "
            f"{listed(map(quoted, names))}."
        )
    called = {
        wanted.x or pair[0].raw.name: pair[0],
        wanted.y or pair[1].raw.name: pair[1],
        name: value,
    }
    called |= {n: contents.find(n, value) for n in wanted.needed() if n not in called}
    return called, name, names, notes
