"""From files, a bundled name or an object in memory to observations."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core import crs as systems
from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry import GEOMETRIES, SPHERE
from explorer.core.observations import RESULT_COLUMNS, Names, Observations
from explorer.core.proximity import OFF_GRID
from explorer.core.raster import Raster
from explorer.core.wording import counted, quoted
from explorer.io import memory
from explorer.io.columns import Columns, complete, guess_geometry, unit_of
from explorer.io.layout import Layout
from explorer.io.sifting import Sifted
from explorer.io.sources import is_stored, open_table
from explorer.io.table import Table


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
    count as missing, unless `keep_fill_values`. Cells such as "<0.5" are refused, unless `censored`
    is "drop", "half" or "limit". `time` and `slices` pick one slice of a NetCDF variable. `sheet`,
    `header`, `separator`, `decimal` and `encoding` settle what a file leaves in doubt.

    What was guessed or dropped is in the result's `notes`.
    """
    if unknown := layout.keys() - vars(Layout()).keys():
        raise TypeError(f"read() got an unexpected keyword argument {unknown.pop()!r}")
    picked = {**(slices or {}), **({} if time is None else {"time": time})}
    how = Layout(**layout, slices=tuple((str(name), str(label)) for name, label in picked.items()))
    columns = Columns(
        *(x, y, _several(value), error if isinstance(error, str) else None, _several(covariates)),
        *(footprint, geometry, keep_fill_values, _several(where), censored),
        crs=None if crs is None else str(crs),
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
    if memory.is_xarray(source):
        memory.check_one_slice(source, columns)
    data = sifted_observations(table, columns, Sifted.of(table, columns, further), notes, further)
    for name, path in (rasters or {}).items():
        data = _with_raster(data, own.get(name.casefold(), name), path)
    return data


def sifted_observations(
    table: Table,
    columns: Columns,
    sifted: Sifted,
    notes: Sequence[str] = (),
    further: tuple[str, ...] = (),
) -> Observations:
    """Repeats are counted meanwhile, which for a large file takes a fifth as long as parsing it."""
    with ThreadPoolExecutor(1) as aside:
        repeats = aside.submit(_repeats, sifted.columns((str(columns.x), str(columns.y), *further)))
        data = _assembled(table, columns, sifted, notes, further)
    if not repeats.result():
        return data
    note = f"Found {counted(repeats.result(), 'row')} at a repeated site."
    return replace(data, notes=(*data.notes, note))


def _assembled(
    table: Table,
    columns: Columns,
    sifted: Sifted,
    notes: Sequence[str],
    further: tuple[str, ...],
) -> Observations:
    coordinates = (str(columns.x), str(columns.y), *further)
    if clash := [name for name in coordinates if name in RESULT_COLUMNS]:
        raise InputError(
            f"The results have a column {quoted(clash[0])} too; rename the coordinate."
        )
    sites, footprint, notes = (
        sifted.stacked(coordinates),
        columns.footprint,
        [*table.notes, *notes, *sifted.notes],
    )
    sides: Floats | None
    if isinstance(footprint, str):
        sides = sifted.stacked((footprint,))[:, 0]
    else:
        sides = None if footprint is None else np.full(len(sites), footprint)
    own = coordinates == table.coordinates
    reference = _reference(table.crs if own else None, columns, sites, notes)
    grid = table.grid if own else None
    # On the plane, a grid across a seam of longitude falls in two.
    if grid and columns.geometry == "plane" and np.ptp(sites[:, 0]) > grid.nx * grid.cell[0]:
        grid = None
    value = columns.values[0]
    units = {sifted.parsed[name].unit or unit_of(name, table) for name in coordinates}
    names = Names(
        coordinates,
        value,
        columns.error,
        columns.covariates,
        unit=sifted.parsed[value].unit or unit_of(value, table),
        label=table.usual_label if value == table.usual_value else "",
        distance_unit=reference.unit if reference else units.pop() if len(units) == 1 else "",
        crs=reference.wkt if reference else None,
    )
    return Observations(
        sites,
        sifted.stacked(columns.values),
        GEOMETRIES[str(columns.geometry)],
        error=None if columns.error is None else sifted.stacked((columns.error,))[:, 0],
        covariates=sifted.stacked(columns.covariates) if columns.covariates else None,
        footprint=sides,
        names=names,
        notes=tuple(notes),
        grid=grid,
        files=table.files,
    )


def _repeats(axes: Sequence[Floats]) -> int:
    """Sites count as one within 1.5e-8 of the span, as they do for the methods."""
    lows = [float(axis.min()) for axis in axes]
    scale = 2**26 / (max(float(a.max()) - low for a, low in zip(axes, lows, strict=True)) or 1.0)
    steps = [
        np.subtract(axis, low - OFF_GRID / scale) for axis, low in zip(axes, lows, strict=True)
    ]
    for step in steps:
        np.floor(np.multiply(step, scale, out=step), out=step)
    if len(steps) > 2:
        return len(steps[0]) - len(np.unique(np.transpose(steps), axis=0))
    # In place, as copies would take as long as parsing the file. The sums are exact.
    cells = np.add(np.multiply(steps[0], 2**26 + 2, out=steps[0]), steps[1], out=steps[0])
    cells.sort()
    return int(np.count_nonzero(cells[1:] == cells[:-1]))


def _reference(
    own: str | None, columns: Columns, sites: Floats, notes: list[str]
) -> systems.Reference | None:
    """The user's system, or else the file's `own`."""
    if not (columns.crs or own):
        return None
    reference = systems.Reference.of(columns.crs or own)
    if columns.crs and reference.geometry == "plane":
        named = guess_geometry(Columns(columns.x, columns.y)) == "sphere"
        if named and np.all(np.abs(sites[:, :2]).max(axis=0) <= (360, 90)):
            raise InputError(
                f"{quoted(columns.x)} and {quoted(columns.y)} look like degrees, and --crs says "
                "what the coordinates are in, not what to project them to; leave it out."
            )
    if systems.differ(own, reference.wkt):
        notes.append(
            f"Took the coordinates for {quoted(reference.name)}, though the file says otherwise."
        )
    return reference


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
    ours, theirs = (
        o.names.crs or (systems.LONGITUDE_LATITUDE if o.geometry == SPHERE else None)
        for o in (data, cells)
    )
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


def _several(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())
