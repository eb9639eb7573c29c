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
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.formats.layout import File
from explorer.io.formats.netcdf import decoding
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.coordinates import axis_of
from explorer.io.formats.netcdf.files import LOCK, opened
from explorer.io.formats.netcdf.mappings import mapping_names
from explorer.io.formats.netcdf.packing import packing_of
from explorer.io.formats.netcdf.selection import VariableSelection
from explorer.io.formats.netcdf.variables import Attributes, Index, Variable, folded
from explorer.io.tables.columns import Columns
from explorer.io.tables.table import Table

_REFERENCES = ("grid_mapping", "coordinates", "bounds")
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_VALID_RANGE = ("validrange", "validmin", "validmax")
_EPOCH = "milliseconds since 1970-01-01"


def parse(source: Any, picked: Mapping[str, str], wanted: Columns, *, lenient: bool) -> Table:
    """Read a DataTree, a Dataset or a DataArray as a file is read."""
    if not hasattr(source, "data_vars"):
        name = str(source.name or "value")
        source = _with_degrees_from_file(source).to_dataset(name=name)
        wanted = replace(wanted, values=wanted.values or (name,))
    groups = {"": source}
    if hasattr(source, "subtree"):
        groups = {node.path: node.to_dataset(inherit=False) for node in source.subtree}
    variables = [
        replace(variable, group=tuple(filter(None, group.split("/"))))
        for group, dataset in groups.items()
        for variable in _variables(dataset.assign_attrs(source.attrs | dataset.attrs), wanted)
    ]
    return VariableSelection(Contents(variables, "<table>", None), picked, wanted, lenient).table()


def _with_degrees_from_file(array: Any) -> Any:
    """Fetch the longitudes and latitudes that a DataArray left behind, since it did not list them.

    They fit only if the array is still a part of the file that its own coordinates identify.
    """
    import xarray as xr

    def degrees_in(dataset: Any) -> list[str]:
        names = dataset.variables
        return [name for name in names if axis_of(_variable(dataset, name)) in ("lon", "lat")]

    path, mapped = array.encoding.get("source"), "grid_mapping" in array.attrs | array.encoding
    if mapped or degrees_in(array.coords.to_dataset()) or not Path(path or "").is_file():
        return array
    with LOCK, suppress(OSError, ValueError, KeyError), xr.open_dataset(path) as dataset:
        names = degrees_in(dataset)
        labels = {name: array[name].to_numpy() for name in array.coords if name in dataset.indexes}
        original = dataset.set_coords(names)[array.name].sel(labels)
        if names and original.variable.broadcast_equals(array.variable):
            found = {n: original[n].variable.load() for n in names if n in original.coords}
            return array.assign_coords(found)
    return array


def _variables(dataset: Any, wanted: Columns) -> list[Variable]:
    # A dimension with no coordinate can be named, and then gives its positions.
    bare = [n for n in wanted.needed() if n in dataset.dims and n not in dataset.coords]
    dataset = dataset.assign_coords({name: np.arange(dataset.sizes[name]) for name in bare})
    variables = [_variable(dataset, name) for name in dataset.variables]
    stated = (array.encoding.get("source") for array in dataset.variables.values())
    if (path := next((Path(text) for text in stated if isinstance(text, str)), None)) is None:
        return variables
    # Arithmetic drops a variable's encoding, while its coordinates keep theirs.
    computed = {str(n) for n, array in dataset.variables.items() if "dtype" not in array.encoding}
    variables = [_without_range(v) if v.name in computed else v for v in variables]
    # The file may have gone, or be of another format; a missing mapping then gets its note.
    with suppress(InputError, OSError):
        return _with_what_was_left_in(path, variables, computed, dataset)
    return variables


def _variable(dataset: Any, key: Any) -> Variable:
    array, name = dataset.variables[key], str(key)
    encoding = array.encoding
    attributes = {n: encoding[n] for n in _REFERENCES if encoding.get(n)} | array.attrs
    if key in dataset.data_vars and "dtype" not in encoding:
        attributes.setdefault(
            "coordinates", " ".join(map(str, dataset.coords.keys() - dataset.dims))
        )
    dtype, restore, restored = _as_stored(array)
    if broken := any(isinstance(encoding.get(n), str) for n in ("scale_factor", "add_offset")):
        dtype = np.dtype(float)

    def read(index: Index) -> Any:
        if broken:
            raise InputError(
                f"xarray cannot unpack {quoted(name)}, whose scale or offset is text; give the "
                "file's path, or open it with mask_and_scale=False."
            )
        return restore(np.asarray(array[index].values))

    own, inherited = Attributes(attributes | restored), Attributes(dataset.attrs)
    return Variable((), name, tuple(map(str, array.dims)), array.shape, dtype, own, inherited, read)


def _without_range(variable: Variable) -> Variable:
    """After arithmetic, the valid range may be in other units than the values."""
    if not variable.attributes.has(*_VALID_RANGE):
        return variable
    kept = {n: v for n, v in variable.attributes.stated.items() if folded(n) not in _VALID_RANGE}
    text = (
        f"{quoted(variable.name)} was computed after its file was opened, so the file's valid "
        "range is not applied; --where can set limits."
    )
    return replace(variable, attributes=Attributes(kept), notes=(Note("range_not_applied", text),))


def _was_changed(variable: Variable, originals: list[Variable], in_memory: bool) -> bool:
    """Tell whether the valid range would remove numbers that the file does not hold.

    Arithmetic in place leaves no other trace. Of an array not in memory, one slice is looked at.
    """
    if not (variable.is_numeric and variable.attributes.has(*_VALID_RANGE) and all(variable.shape)):
        return False
    whole, leading = slice(None), variable.shape[:-2]
    index = (*(whole if in_memory else 0 for _ in leading), *(whole for _ in variable.shape[-2:]))
    stored = np.asarray(variable.read(index))
    removed = np.unique(stored[np.isfinite(stored) & np.isnan(decoding.numbers(variable, index))])
    for original in originals:
        for position in np.ndindex(original.shape[:-2]):
            if not len(removed):
                return False
            held = original.read((*position, *(whole for _ in original.shape[-2:])))
            removed = np.setdiff1d(removed, held)
            if held.dtype.kind == "i":
                removed = np.setdiff1d(removed, held.astype(f"u{held.itemsize}"))
    return bool(originals and len(removed))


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
        attributes = {"units": _EPOCH, "calendar": calendar}
        return floats, lambda dates: np.asarray(counts(dates)), attributes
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
    path: Path, variables: list[Variable], computed: set[str], dataset: Any
) -> list[Variable]:
    """Fetch the grid mapping and the global attributes, which a DataArray leaves in its file."""
    named = {name.rpartition("/")[2] for v in variables for name in mapping_names(v)}
    missing = named - {v.name for v in variables}
    packed = any(v.attributes.has("scalefactor", "addoffset", *_VALID_RANGE) for v in variables)
    if not ((missing or packed or computed) and path.is_file()):
        return variables
    with opened(File(path.name, path)) as contents:
        originals = {v.name: v for v in contents.all}
        found = []
        for variable, array in zip(variables, dataset.variables.values(), strict=True):
            own = _like(originals.get(variable.name), variable, variable.name in computed)
            namesakes = [v for v in contents.numeric if v.name == own.name]
            changed = _was_changed(own, namesakes, getattr(array, "_in_memory", True))
            found.append(_without_range(own) if changed else own)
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
        text = (
            f"xarray may have unpacked {quoted(variable.name)} wrongly, as its file comes from "
            "HDF4; check the values, or read it before computing with it."
        )
        notes.append(Note("unpacked_by_xarray", text))
    inherited = Attributes(original.inherited.stated | variable.inherited.stated)
    return replace(variable, inherited=inherited, notes=tuple(notes))
