"""From files, a bundled name or an object in memory to observations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.data.observations import Observations
from explorer.core.data.raster import Raster
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.core.wording import counted, quoted
from explorer.io import memory
from explorer.io.options import sorted_options
from explorer.io.sources import is_stored, open_table
from explorer.io.tables import class_covariates
from explorer.io.tables.assembly import to_observations
from explorer.io.tables.columns import complete
from explorer.io.tables.far_rows import without_far_rows
from explorer.io.tables.row_selection import SelectedRows


def read(
    source: Any,
    values: ArrayLike | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    value: str | Sequence[str] | None = None,
    error: str | ArrayLike | None = None,
    covariates: str | Sequence[str] = (),
    footprint: str | float | None = None,
    geometry: str | None = None,
    keep_fill_values: bool = False,
    keep_far_rows: bool = False,
    crs: str | int | None = None,
    where: str | Sequence[str] = (),
    censored: str | None = None,
    rasters: Mapping[str, Any] | None = None,
    time: object = None,
    slices: Mapping[str, object] | None = None,
    **layout: Any,
) -> Observations:
    """Observations from a path or several, a bundled name, a DataFrame, an xarray object or arrays.

    Arrays come as `read(sites, values)`, of shapes (n, d) and (n,) or (n, R), or as one array with
    the value last. `x`, `y` and `value` name columns and are guessed if left out; several value
    columns are realisations of one field. `error` is a standard deviation for each row, as a column
    or an array. `footprint` is the side of the square that each row averages over (km on the
    sphere), as a column or a number. `geometry` is "plane" or "sphere", and `crs` the coordinates'
    system, such as "EPSG:32633". `rasters` maps covariates to files that have them everywhere.

    `where` keeps the rows that meet conditions such as "qc=0". Codes such as −9999 that stand apart
    count as missing, unless `keep_fill_values`, and a row far from all the others is left out,
    unless `keep_far_rows`. Cells such as "<0.5" are refused, unless `censored` is "drop", "half" or
    "limit". `time` and `slices` pick one slice of a NetCDF variable. `sheet`, `layer`, `header`,
    `separator`, `decimal` and `encoding` settle what a file leaves in doubt.

    What was guessed or dropped is in the result's `notes`.
    """
    roles = {"x": x, "y": y, "value": value, "error": error, "covariates": covariates}
    place = {"footprint": footprint, "geometry": geometry, "crs": crs}
    kept = {"keep_fill_values": keep_fill_values, "keep_far_rows": keep_far_rows}
    rows = {**kept, "where": where, "censored": censored}
    how, columns = sorted_options(
        {**roles, **place, **rows, **layout, "time": time, "slices": slices}
    )
    further: tuple[str, ...] = ()
    if is_stored(source) or isinstance(source, pd.DataFrame | Mapping) or memory.is_xarray(source):
        if values is not None:
            raise InputError("Values come second only after an array of sites; use value=NAME.")
        table = open_table(source, how, columns)
    else:
        how.only("The data", "an array")
        degrees = systems.Reference.of(crs).geometry if crs and not geometry else geometry
        table, coordinates, value_names = memory.from_arrays(source, values, degrees)
        if x or y or value:
            raise InputError("Arrays have no column names; leave out x, y and value.")
        columns = replace(columns, values=value_names, geometry=degrees or "plane")
        columns, further = replace(columns, x=coordinates[0], y=coordinates[1]), coordinates[2:]
    if error is not None and not isinstance(error, str):
        table, name = memory.with_error(table, error)
        columns = replace(columns, error=name)
    # A raster's covariate is measured at the sites if the table has it, and else looked up.
    own = {name.casefold(): name for name in table.names}
    listed_too = [own[n.casefold()] for n in rasters or {} if n.casefold() in own]
    named = [
        name for name in columns.covariates if name not in (rasters or {}) or name in listed_too
    ]
    columns, notes = complete(
        table, replace(columns, covariates=tuple(dict.fromkeys(named + listed_too)))
    )
    table, columns, classes = class_covariates.numbered(table, columns)
    sifted = SelectedRows.of(table, columns, further)
    sifted = sifted if further else without_far_rows(table, columns, sifted)
    data = to_observations(table, columns, sifted, notes, further)
    data = class_covariates.expanded(data, classes)
    for name, path in (rasters or {}).items():
        data = _with_raster(data, own.get(name.casefold(), name), path)
    return data


def _with_raster(data: Observations, name: str, source: Any) -> Observations:
    """With one more covariate that is known wherever the raster has values."""
    try:
        cells = read(source)
    except InputError as problem:
        if "--value" not in str(problem):
            raise
        cells = read(source, value=name)
    if cells.grid is None:
        raise InputError(
            f"The raster of {quoted(name)} has no regular grid; give a GeoTIFF or a NetCDF grid."
        )
    ours, theirs = data.crs, cells.crs
    if bool(ours) != bool(theirs) and data.geometry != cells.geometry:
        raise InputError(
            f"The raster of {quoted(name)} cannot be laid over the data; say what they are in with "
            "--crs."
        )
    moved = (ours, theirs) if systems.differ(ours, theirs) else (None, None)
    raster = Raster(name, cells.grid, cells.on_its_grid(), cells.geometry, *moved)
    data = replace(data, rasters=(*data.rasters, raster), files=(*data.files, *cells.files))
    if name in data.names.covariates:
        return data
    known = np.isfinite(column := raster.at(data.sites))
    if not known.any():
        raise InputError(
            f"The raster of {quoted(name)} covers none of the data; check its place and --crs."
        )
    notes = [f"Took {quoted(name)} at the data's sites from its raster."]
    notes += [f"Dropped {counted(int((~known).sum()), 'row')} that the raster does not cover."] * (
        not known.all()
    )
    data, earlier = data.take(known), [] if data.covariates is None else [data.covariates[known]]
    names = replace(data.names, covariates=(*data.names.covariates, name))
    return replace(
        data,
        covariates=np.column_stack([*earlier, column[known]]),
        names=names,
        notes=(*data.notes, *notes),
    )
