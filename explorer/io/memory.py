"""Tables from objects in memory: DataFrames, mappings, xarray objects and arrays."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats.layout import Layout
from explorer.io.formats.netcdf import objects
from explorer.io.formats.netcdf.choice import NoCoordinates
from explorer.io.tables.columns import Columns, complete
from explorer.io.tables.table import Table

# Attributes that xarray has not applied, and that a plain table would ignore.
_UNDECODED = {"coordinates", "scale_factor", "add_offset", "_FillValue", "missing_value"}


def is_xarray(source: object) -> bool:
    """Tell whether this is an xarray object, without importing xarray."""
    xarray = sys.modules.get("xarray")
    kinds = ("Dataset", "DataArray", "DataTree")
    return any(isinstance(source, getattr(xarray, kind, ())) for kind in kinds)


def from_xarray(source: Any, layout: Layout, wanted: Columns, *, lenient: bool) -> Table:
    """Read a Dataset or a DataArray as its file is read, or else as a table of its variables."""
    layout.only("The data", "in memory", "decimal", "slices")
    if hasattr(source, "subtree"):
        return objects.parse(source, dict(layout.slices), wanted, lenient=lenient)
    arrays = [*source.coords.values(), *getattr(source, "data_vars", {"": source}).values()]
    # One dimension and no attributes, as `DataFrame.to_xarray` gives, make a table like any other.
    if len(source.dims) != 1 or any(array.attrs or array.encoding for array in arrays):
        try:
            return objects.parse(source, dict(layout.slices), wanted, lenient=lenient)
        except NoCoordinates:
            if any(array.attrs.keys() & _UNDECODED for array in arrays):
                raise
    layout.only("The data", "a plain table", "decimal")
    table = _flattened(source)
    if not lenient:
        _check_one_slice(source, complete(table, wanted)[0])
    return table


def _flattened(source: Any) -> Table:
    """Make a row of each cell, with the coordinates and the variables as columns."""
    usual = None
    if not hasattr(source, "data_vars"):
        usual = str(source.name or "value")
        source = source.to_dataset(name=usual)
    bare = [name for name in source.dims if name not in source.coords]
    frame = (source if source.dims else source.expand_dims("row")).to_dataframe().reset_index()
    # Positions along a dimension with no coordinate are a last resort for placing the values.
    if len(frame.columns) - len(bare) > 2 or not bare:
        return replace(from_object(frame.drop(columns=bare)), usual_value=usual)
    text = (
        f"The data have no coordinates along {listed(map(quoted, bare))}, so positions from 0 "
        "stand in; to place them on a map, read the whole Dataset, or use assign_coords."
    )
    return replace(from_object(frame), usual_value=usual, notes=(Note("placed_by_position", text),))


def from_object(source: Any) -> Table:
    """A table from a DataFrame or a mapping of columns."""
    try:
        frame = pd.DataFrame(source).rename(columns=str)
    except ValueError:
        raise InputError("The columns must be one-dimensional and of one length.") from None
    if named := [name for name in frame.index.names if name and name not in frame]:
        frame = frame.reset_index(named)
    return Table(frame, "<table>")


def _check_one_slice(source: Any, columns: Columns) -> None:
    """Refuse an xarray object that has a dimension, such as time, beyond its coordinates'."""
    spanned = {*source[columns.x].dims, *source[columns.y].dims}
    for name, size in source.sizes.items():
        if name not in spanned and size > 1:
            raise InputError(
                f"The data have {size:,} slices along {quoted(name)}; pick the variable and one "
                "slice first, with .sel() or .isel()."
            )


def from_arrays(
    sites: Any, values: ArrayLike | None, geometry: str | None
) -> tuple[Table, tuple[str, ...], tuple[str, ...]]:
    """A table, with the names of its coordinates and of its values."""
    if values is None and isinstance(sites, tuple) and len(sites) == 2:
        sites, values = sites
    elif values is None and isinstance(sites, tuple):
        *axes, values = sites
        sites = _floats(axes).T
    sites = _floats(sites)
    if values is None and sites.ndim == 2:
        sites, values = sites[:, :-1], sites[:, -1]
    values = _floats(values)
    one_for_each = values.ndim <= 2 and values.shape[:1] == sites.shape[:1]
    if sites.ndim != 2 or sites.shape[1] < 2 or not one_for_each:
        raise InputError(
            f"Sites must have shape (n, d) with d ≥ 2 and values (n,) or (n, R), not "
            f"{sites.shape} and {values.shape}."
        )
    values = values[:, None] if values.ndim == 1 else values
    plane = ("x", "y", *(f"x{k + 1}" for k in range(2, sites.shape[1])))
    coordinates = ("lon", "lat", *plane[2:]) if geometry == "sphere" else plane
    names = ("value", *(f"value{k + 1}" for k in range(1, values.shape[1])))
    frame = pd.DataFrame(np.hstack([sites, values]), columns=[*coordinates, *names])
    return Table(frame, "<array>"), coordinates, names


def with_error(table: Table, error: ArrayLike) -> tuple[Table, str]:
    """Add a column of errors, from one number or one for each row, and return its name too."""
    array, name = _floats(error), "error"
    if array.shape not in ((), (len(table.frame),)):
        raise InputError(f"There are {len(table.frame):,} rows but {array.size:,} errors.")
    while name in table.names:
        name += "_"
    column = np.broadcast_to(array, len(table.frame))
    return replace(table, frame=table.frame.assign(**{name: column})), name


def _floats(given: Any) -> Floats:
    """Masked entries become NaN: what lies under a mask is a fill value."""
    try:
        return np.ma.asarray(given, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError(
            "Give a path, a bundled name, a table, or arrays of numbers with one length."
        ) from None
