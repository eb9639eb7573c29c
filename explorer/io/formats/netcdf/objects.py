"""Present an xarray object as the file that it came from, so that one reader serves both.

xarray decodes only part of what CF says, and moves the attributes that it has used into `encoding`.
Putting both back leaves the valid range and the packing convention to the rules for files.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.io.formats.layout import File
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.files import opened
from explorer.io.formats.netcdf.mappings import mapping_names
from explorer.io.formats.netcdf.packing import packing_of
from explorer.io.formats.netcdf.selection import Selection
from explorer.io.formats.netcdf.variables import Attributes, Variable
from explorer.io.tables.columns import Columns
from explorer.io.tables.table import Table

_REFERENCES = ("grid_mapping", "coordinates", "bounds")
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_VALID_RANGE = ("valid_range", "valid_min", "valid_max")
_EPOCH = "milliseconds since 1970-01-01"


def parse(source: Any, picked: Mapping[str, str], wanted: Columns, *, lenient: bool) -> Table:
    """Read a Dataset or a DataArray as a file is read."""
    if not hasattr(source, "data_vars"):
        name = str(source.name or "value")
        source = source.to_dataset(name=name)
        wanted = replace(wanted, values=wanted.values or (name,))
    # A dimension with no coordinate can be named, and then gives its positions.
    bare = [name for name in wanted.needed() if name in source.dims and name not in source.coords]
    source = source.assign_coords({name: np.arange(source.sizes[name]) for name in bare})
    stated = (array.encoding.get("source") for array in source.variables.values())
    path = next((Path(text) for text in stated if isinstance(text, str)), None)
    # Arithmetic drops a variable's encoding, while its coordinates keep theirs.
    computed = {str(n) for n, v in source.variables.items() if path and "dtype" not in v.encoding}
    variables = [_variable(source, name, str(name) in computed) for name in source.variables]
    if path:
        # The file may have gone, or be of another format; a missing mapping then gets its note.
        with suppress(InputError, OSError):
            variables = _with_what_was_left_in(path, variables, computed)
    return Selection(Contents(variables, "<table>", None), picked, wanted, lenient).table()


def _variable(dataset: Any, key: Any, computed: bool) -> Variable:
    array, name = dataset.variables[key], str(key)
    encoding, notes = array.encoding, []
    attributes = {n: encoding[n] for n in _REFERENCES if encoding.get(n)} | array.attrs
    if key in dataset.data_vars and "dtype" not in encoding:
        attributes.setdefault(
            "coordinates", " ".join(map(str, dataset.coords.keys() - dataset.dims))
        )
    # After arithmetic, the range may be in other units than the values.
    if computed and attributes.keys() & _VALID_RANGE:
        attributes = {n: v for n, v in attributes.items() if n not in _VALID_RANGE}
        notes.append(
            f"{quoted(name)} was computed after its file was opened, so the file's valid range is "
            "not applied; --where can set limits."
        )
    dtype, read, restored = _as_stored(array)
    return Variable(
        (),
        name,
        tuple(map(str, array.dims)),
        array.shape,
        dtype,
        Attributes(attributes | restored),
        Attributes(dataset.attrs),
        lambda index: read(np.asarray(array[index].values)),
        notes=tuple(notes),
    )


def _as_stored(array: Any) -> tuple[np.dtype[Any], Any, dict[str, Any]]:
    """Return the type in a file, the function that restores values to it, and its attributes."""
    kind, encoding, floats = array.dtype.kind, array.encoding, np.dtype(float)
    if kind == "M":
        return floats, _milliseconds, {"units": _EPOCH, "calendar": "proleptic_gregorian"}
    if kind == "m":
        unit = encoding.get("units", "seconds")
        return floats, lambda spans: spans / pd.Timedelta(1, unit).to_timedelta64(), {"units": unit}
    if kind in "biuf" and not isinstance(array.dtype, np.dtype):
        return floats, lambda cells: np.where(pd.isna(cells), np.nan, cells).astype(float), {}
    if kind == "b":
        return np.dtype(np.int8), lambda truths: truths.astype(np.int8), {}
    if kind in "iuf":
        packing = {n: encoding[n] for n in _PACKING if encoding.get(n) is not None}
        stored = np.dtype(encoding.get("dtype", array.dtype) if packing else array.dtype)
        return stored, partial(_packed, packing, stored), packing
    first = array[(0,) * array.ndim].values.item() if kind == "O" and array.size else None
    if calendar := getattr(first, "calendar", None):
        from netCDF4 import date2num

        counts = partial(date2num, units=_EPOCH, calendar=calendar)
        return (
            floats,
            lambda dates: np.asarray(counts(dates)),
            {"units": _EPOCH, "calendar": calendar},
        )
    return np.dtype(str) if kind in "OSUT" else np.dtype(object), np.asarray, {}


def _milliseconds(dates: Any) -> Any:
    since = pd.to_datetime(dates.ravel(), utc=True) - pd.Timestamp(0, tz="UTC")
    return np.reshape(since.to_numpy() / np.timedelta64(1, "ms"), dates.shape)


def _packed(packing: Mapping[str, Any], stored: np.dtype[Any], values: Any) -> Any:
    """Undo xarray's unpacking. Values that have been changed since are not rounded to its steps."""
    if not packing.keys() & {"scale_factor", "add_offset"}:
        return values
    scale = float(np.ravel(packing.get("scale_factor", 1))[0])
    offset = float(np.ravel(packing.get("add_offset", 0))[0])
    steps = (values.astype(np.float64) - offset) / scale
    if stored.kind == "f" or values.dtype.kind != "f":
        return steps
    rounding = 4 * np.finfo(values.dtype).eps * (np.abs(values) + abs(offset)) / abs(scale)
    return np.where(np.abs(steps - np.round(steps)) <= rounding, np.round(steps), steps)


def _with_what_was_left_in(
    path: Path, variables: list[Variable], computed: set[str]
) -> list[Variable]:
    """Fetch the grid mapping and the global attributes, which a DataArray leaves in its file."""
    named = {name.rpartition("/")[2] for v in variables for name in mapping_names(v)}
    missing = named - {v.name for v in variables}
    packed = any(v.attributes.has("scalefactor", "addoffset") for v in variables)
    if not ((missing or packed or computed) and path.is_file()):
        return variables
    with opened(File(path.name, path)) as contents:
        originals = {v.name: v for v in contents.all}
        found = [_like(originals.get(v.name), v, v.name in computed) for v in variables]
        # Nothing records the object's group, so a name that several groups have is no help.
        mappings = [v for v in contents.all if contents.name_of(v) in missing]
    # Only their attributes can be used, now that the file is closed.
    return [*found, *(replace(v, group=(), dtype=np.dtype(object)) for v in mappings)]


def _like(original: Variable | None, variable: Variable, computed: bool) -> Variable:
    """Give a variable its file's attributes, and a warning if it is too late to apply them."""
    if original is None:
        return variable
    notes = list(variable.notes)
    if computed and packing_of(original).note:
        notes.append(
            f"xarray may have unpacked {quoted(variable.name)} wrongly, as its file comes from "
            "HDF4; check the values, or read it before computing with it."
        )
    inherited = Attributes(original.inherited.stated | variable.inherited.stated)
    return replace(variable, inherited=inherited, notes=tuple(notes))
