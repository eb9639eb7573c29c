"""NetCDF and HDF5: grids, swaths and lists of points, in any group."""

import re
import threading
import warnings
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.crs import Reference
from explorer.core.errors import InputError
from explorer.core.geometry import Bounds
from explorer.core.grid import Grid
from explorer.core.wording import listed, quoted
from explorer.io.columns import Columns, chosen_variable
from explorer.io.formats import slices
from explorer.io.formats.containment import check_self_contained
from explorer.io.formats.variables import Variable, variables_of
from explorer.io.layout import File
from explorer.io.table import Table, find_name

# The C library is not safe across threads.
LOCK = threading.Lock()


def parse(file: File, picked: Mapping[str, str], wanted: Columns, *, lenient: bool) -> Table:
    """`picked` gives a label for each dimension beyond those of the coordinates."""
    with LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import netCDF4

        where = (
            ("upload", file.content)
            if isinstance(file.content, bytes)
            else (file.content.resolve(), None)
        )
        try:
            if file.limit is not None:
                check_self_contained(file)
            with netCDF4.Dataset(where[0], memory=where[1]) as dataset:
                return _table(
                    _Contents(variables_of(dataset), file.origin), file, picked, wanted, lenient
                )
        except (OSError, RuntimeError):
            raise InputError(
                f"{file.origin} is a damaged NetCDF or HDF5 file, or uses a part of HDF5 that "
                "NetCDF lacks; fetch or write it again."
            ) from None


class _Contents:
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
            fits = _stated(other, value) or usual
        found.append(fits[0] if fits else None)
        free = [(k, axis) for k, axis in free if k != found[-1]]
    return found


def _stated(coordinate: Variable, value: Variable) -> list[int]:
    """The axes of `value` that are said to be this coordinate's."""
    names = {coordinate.raw.name.lower(), coordinate.role, *coordinate.stated_axes}
    return [k for k, name in enumerate(value.stated_axes) if {name, name.removeprefix("n")} & names]


def _table(
    contents: _Contents, file: File, picked: Mapping[str, str], wanted: Columns, lenient: bool
) -> Table:
    origin, bounds = file.origin, {v.text("bounds") for v in contents.all}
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
    along = {n: placing(v, value) for n, v in called.items()}
    if unfit := [n for n, axes in along.items() if axes is None]:
        raise InputError(
            f"{quoted(unfit[0])} of {origin} does not have the dimensions of {quoted(name)}; "
            "choose another."
        )
    x, y = list(called)[:2]
    spanned = sorted({k for n in (x, y) for k in along[n] or () if k is not None})
    index, choices, sliced = slices.choose(value, spanned, contents.all, picked, origin, lenient)
    shape = [value.axes[k][1] for k in spanned]
    file.check_size(8 * int(np.prod(shape, dtype=object)) * len(called))
    columns = {n: _column(v, along[n] or [], index, spanned, shape) for n, v in called.items()}
    reference, degrees = contents.reference(value), pair[0].role == "lon"
    reference = None if reference and degrees and reference.geometry == "plane" else reference
    if (
        reference
        and reference.unit == "m"
        and pair[0].unit.lower() in ("km", "kilometers", "kilometres")
    ):
        columns[x], columns[y] = 1e3 * columns[x], 1e3 * columns[y]
        notes.append("Turned the coordinates from km into the projection's metres.")
    units = {n: v.unit for n, v in called.items() if v.unit not in ("", "1") and not v.is_time}
    separate = len(spanned) == 2 and len(pair[0].axes) == len(pair[1].axes) == 1
    for n in (x, y):
        if re.fullmatch(r"degrees?[_ ]?(w(est)?|s(outh)?)", units.get(n, ""), re.IGNORECASE):
            columns[n] = -columns[n]
            notes.append(f"{quoted(n)} is in {quoted(units.pop(n))}, so its signs are reversed.")
    unnamed = any(v.axes[0][0].startswith("phony_dim") for v in (pair[0], value) if v.axes)
    if separate and unnamed and shape[0] == shape[1] and not _stated(pair[0], value):
        notes.append(
            f"The file does not say which way its square grid runs; took its rows for {quoted(y)}."
        )
    return Table(
        pd.DataFrame(columns, copy=False),
        origin,
        (*notes, *sliced),
        usual_value=name,
        usual_label=value.text("longname", "title"),
        units=units,
        coordinates=(x, y),
        geometry=reference.geometry if reference else "sphere" if degrees else None,
        crs=reference.wkt if reference else None,
        grid=_grid(columns[x], columns[y], degrees) if separate else None,
        variables=tuple(names),
        choices=choices,
    )


def _column(
    variable: Variable,
    along: Sequence[int | None],
    index: Mapping[int, int],
    spanned: list[int],
    shape: list[int],
) -> Any:
    """One slice, spread over the axes that the coordinates span."""
    part = tuple(
        slice(None) if k in spanned else index.get(-1 if k is None else k, 0) for k in along
    )
    values = variable.times(part) if variable.is_time else None
    values = variable.numbers(part) if values is None else values
    own = [k for k in along if k is not None and k in spanned]
    sizes = [size if k in own else 1 for k, size in zip(spanned, shape, strict=True)]
    return np.broadcast_to(np.transpose(values, np.argsort(own)).reshape(sizes), shape).ravel()


def _grid(x: Floats, y: Floats, degrees: bool) -> Grid | None:
    """Longitudes may jump by a turn, at Greenwich or at the dateline."""
    x, y = pd.unique(x), pd.unique(y)
    ways = [x, (x + 180) % 360 - 180, x % 360] if degrees else [x]
    return next(filter(None, (_even(way, y) for way in ways)), None)


def _even(x: Floats, y: Floats) -> Grid | None:
    """The grid with these centres, if they are evenly spaced to within single precision."""
    edges = []
    for centres in (x, y):
        ordered = np.sort(centres)
        if len(ordered) < 2 or not np.isfinite(ordered).all():
            return None
        even, step = np.linspace(ordered[0], ordered[-1], len(ordered), retstep=True)
        if np.abs(ordered - even).max() > 0.01 * step:
            return None
        edges.append((float(even[0] - step / 2), float(even[-1] + step / 2), len(even)))
    (west, east, nx), (south, north, ny) = edges
    return Grid(Bounds(west, south, east, north), nx, ny)
