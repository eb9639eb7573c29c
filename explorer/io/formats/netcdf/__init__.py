"""NetCDF and HDF5: grids, swaths and lists of points, in any group."""

import math
import re
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry import Bounds
from explorer.core.grid import Grid
from explorer.core.wording import quoted
from explorer.io.columns import Columns
from explorer.io.formats.netcdf import slices
from explorer.io.formats.netcdf.containment import check_self_contained
from explorer.io.formats.netcdf.contents import Contents, chosen, placing, stated_axes
from explorer.io.formats.netcdf.variables import variables_of
from explorer.io.layout import File
from explorer.io.table import Piece, Table

# The C library is not safe across threads.
LOCK = threading.RLock()
_ALL = slice(None)


def parse(file: File, picked: Mapping[str, str], wanted: Columns, *, lenient: bool) -> Table:
    """`picked` gives a label for each dimension beyond those of the coordinates."""
    with _opened(file) as contents:
        selection = _Selection(contents, picked, wanted, lenient)
        file.check_size(8 * math.prod(selection.shape) * len(selection.called))
        return selection.table()


def pieces(file: File, picked: Mapping[str, str], wanted: Columns, rows: int) -> list[Piece]:
    """Bands along the value's first dimension, of about so many cells."""
    with _opened(file) as contents:
        selection = _Selection(contents, picked, wanted, lenient=False)
        (length, *rest), packed = selection.shape, selection.packed_together()
    width = max(math.prod(rest), 1)
    step = max(rows // width, 1)
    # What is compressed as one would else be unpacked for each band that crosses it.
    step = packed * max(step // packed, 1) if packed <= 4 * step else step
    bands = [slice(start, min(start + step, length)) for start in range(0, length, step)]
    return [
        Piece((b.stop - b.start) * width, partial(_band, file, picked, wanted, b)) for b in bands
    ]


def _band(
    file: File, picked: Mapping[str, str], wanted: Columns, band: slice, _: Sequence[str] | None
) -> Iterator[Table]:
    with _opened(file) as contents:
        table = _Selection(contents, picked, wanted, lenient=False).table(band)
    yield table


@contextmanager
def _opened(file: File) -> Iterator[Contents]:
    with LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import netCDF4

        content = file.content
        where = ("upload", content) if isinstance(content, bytes) else (content.resolve(), None)
        try:
            if file.limit is not None:
                check_self_contained(file)
            with netCDF4.Dataset(where[0], memory=where[1]) as dataset:
                yield Contents(variables_of(dataset), file.origin)
        except (OSError, RuntimeError):
            raise InputError(
                f"{file.origin} is a damaged NetCDF or HDF5 file, or uses a part of HDF5 that "
                "NetCDF lacks; fetch or write it again."
            ) from None


class _Selection:
    """The variables that are `called` for, in one slice of this `shape`. None is read yet."""

    def __init__(
        self, contents: Contents, picked: Mapping[str, str], wanted: Columns, lenient: bool
    ) -> None:
        self._origin = origin = contents.origin
        self.called, self._name, self._names, self._notes = chosen(contents, wanted, lenient)
        self._value = value = self.called[self._name]
        self._along = along = {n: placing(v, value) for n, v in self.called.items()}
        if unfit := [n for n, axes in along.items() if axes is None]:
            raise InputError(
                f"{quoted(unfit[0])} of {origin} does not have the dimensions of "
                f"{quoted(self._name)}; choose another."
            )
        self._xy = x, y = tuple(self.called)[:2]
        self._spanned = sorted({k for n in (x, y) for k in along[n] or () if k is not None})
        self._index, self._choices, self._sliced = slices.choose(
            value, self._spanned, contents.all, picked, origin, lenient
        )
        self.shape = [value.axes[k][1] for k in self._spanned] or [1]
        reference, self._degrees = contents.reference(value), self.called[x].role == "lon"
        planar = reference and self._degrees and reference.geometry == "plane"
        self._reference = None if planar else reference

    def packed_together(self) -> int:
        """The length of the file's own chunks along the first dimension of `shape`."""
        chunks = self._value.raw.chunking()
        return int(chunks[self._spanned[0]]) if isinstance(chunks, list) and self._spanned else 1

    def table(self, band: slice = _ALL) -> Table:
        (x, y), called, reference = self._xy, self.called, self._reference
        units = {n: v.unit for n, v in called.items() if v.unit not in ("", "1") and not v.is_time}
        factors, notes = dict.fromkeys((x, y), 1.0), list(self._notes)
        in_km = called[x].unit.lower() in ("km", "kilometers", "kilometres")
        if reference and reference.unit == "m" and in_km:
            factors = dict.fromkeys((x, y), 1e3)
            notes.append("Turned the coordinates from km into the projection's metres.")
        for n in (x, y):
            if re.fullmatch(r"degrees?[_ ]?(w(est)?|s(outh)?)", units.get(n, ""), re.IGNORECASE):
                factors[n] *= -1
                notes.append(
                    f"{quoted(n)} is in {quoted(units.pop(n))}, so its signs are reversed."
                )

        def read(name: str, band: slice) -> Any:
            values, factor = self._read(name, band), factors.get(name, 1.0)
            return values if factor == 1 else factor * values

        shape = [len(range(self.shape[0])[band]), *self.shape[1:]]
        columns = {n: np.broadcast_to(read(n, band), shape).ravel() for n in called}
        separate = len(shape) == 2 and len(called[x].axes) == len(called[y].axes) == 1
        if separate and self._could_run_either_way():
            notes.append(
                "The file does not say which way its square grid runs; took its rows for "
                f"{quoted(y)}."
            )
        return Table(
            pd.DataFrame(columns, copy=False),
            self._origin,
            (*notes, *self._sliced),
            usual_value=self._name,
            usual_label=self._value.text("longname", "title"),
            units=units,
            coordinates=(x, y),
            geometry=reference.geometry if reference else "sphere" if self._degrees else None,
            crs=reference.wkt if reference else None,
            grid=_grid(read(x, _ALL), read(y, _ALL), self._degrees) if separate else None,
            variables=tuple(self._names),
            choices=self._choices,
        )

    def _could_run_either_way(self) -> bool:
        first, value = self.called[self._xy[0]], self._value
        unnamed = any(v.axes[0][0].startswith("phony_dim") for v in (first, value) if v.axes)
        return unnamed and self.shape[0] == self.shape[1] and not stated_axes(first, value)

    def _read(self, name: str, band: slice) -> Any:
        """With an axis for each of `shape`, of length 1 where the variable does not vary."""
        variable, along, spanned = self.called[name], self._along[name] or [], self._spanned
        taken = self._index | dict.fromkeys(spanned, _ALL) | dict.fromkeys(spanned[:1], band)
        part = tuple(0 if k is None else taken.get(k, 0) for k in along)
        values = variable.times(part) if variable.is_time else None
        values = variable.numbers(part) if values is None else values
        own = [k for k in along if k is not None and k in spanned]
        absent = [place for place, k in enumerate(spanned) if k not in own]
        return np.expand_dims(np.transpose(values, np.argsort(own)), absent)


def _grid(x: Floats, y: Floats, degrees: bool) -> Grid | None:
    """Longitudes may jump by a turn, at Greenwich or at the dateline."""
    x, y = pd.unique(x.ravel()), pd.unique(y.ravel())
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
