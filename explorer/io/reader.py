"""From files, a bundled name or an object in memory to observations."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.core.notes import Note
from explorer.io import memory
from explorer.io.covariate_rasters import RasterFile
from explorer.io.options import sorted_options
from explorer.io.sources import is_stored, open_table
from explorer.io.tables import class_covariates
from explorer.io.tables.assembly import to_observations
from explorer.io.tables.columns import Columns, ValueNotChosen, complete
from explorer.io.tables.far_rows import without_far_rows
from explorer.io.tables.row_selection import SelectedRows
from explorer.io.tables.table import Table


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
    leave_out: int | Sequence[int] = (),
    censored: str | None = None,
    rasters: Mapping[str, Any] | None = None,
    time: object = None,
    slices: Mapping[str, object] | None = None,
    **layout: Any,
) -> Observations:
    """Read observations from files, a bundled data set, a table, an xarray object or arrays.

    Columns that are not named are guessed. Whatever was guessed, skipped or dropped is said in
    the result's `notes`.

    Parameters
    ----------
    source : path, list of paths, str, DataFrame, mapping, xarray object or array
        A file, several of one layout, a pattern such as "day/*.nc", or a bundled name such as
        "stations". An array holds the sites (n, d), and without `values` the value as its last
        column.
    values : array of shape (n,) or (n, R), optional
        The values, if `source` is an array of sites.
    x, y : str, optional
        The columns of coordinates: longitude and latitude, or easting and northing.
    value : str or list of str, optional
        The column, variable or band of measurements. Several are realisations of one field.
    error : str or array, optional
        Each row's standard deviation: a column, an array, or one number for all.
    covariates : str or list of str, optional
        Columns to add to the trend. A column of words holds classes.
    footprint : str or float, optional
        The side of the square that each row averages over (km on the sphere): a column or a number.
    geometry : {"plane", "sphere"}, optional
        By default the sphere for longitudes and latitudes.
    keep_fill_values : bool, default False
        Take codes such as -9999 for data, and not for missing values.
    keep_far_rows : bool, default False
        Keep a row that lies far from all the others.
    crs : str or int, optional
        The system that the coordinates are in, such as "EPSG:32633". Nothing is reprojected.
    where : str or list of str, optional
        Conditions that a row must meet, such as "qc=0,1", "depth<200" or "time=2020-03-18".
    leave_out : int or list of int, optional
        The numbers of data rows to leave out, as the notes give them: 1 is the first row under the
        column names. In a DataFrame with an index of whole numbers, a row's is its index plus 1.
    censored : {"drop", "half", "limit"}, optional
        Drop results such as "<0.5", or take half the limit, or the limit. By default they are
        refused.
    rasters : dict, optional
        For each covariate's name, a grid that has it on the whole map: GeoTIFF, NetCDF, or a table
        with a row for each cell.
    time : str or int, optional
        The slice of a NetCDF variable to read: a date, or a position from 0.
    slices : dict, optional
        The same for other dimensions, such as {"depth": 10}.
    sheet, layer : str, optional
        The sheet of a workbook; the layer of a GeoPackage, GPX or KML file.
    header : int, optional
        The number of the line that names the columns, from 1, or 0 for none.
    separator : {"comma", "semicolon", "tab", "bar", "space"}, optional
        What is between the cells of a text file.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of text that is not Unicode, such as "cp1251".

    Returns
    -------
    Observations
        The `sites` (n, d) and `values` (n, R), with their `names`, `geometry` and `notes`.

    Raises
    ------
    InputError
        If the data cannot be read with certainty. The message names the option that settles it.

    Examples
    --------
    >>> import explorer
    >>> explorer.read("stations").names.value
    'temp_C'
    >>> table = {"x": [0.0, 4.0, 2.0], "y": [0.0, 1.0, 3.0], "Cu": ["12", "<1", "7"]}
    >>> explorer.read(table, censored="half").values.ravel().tolist()
    [12.0, 0.5, 7.0]
    """
    roles = {"x": x, "y": y, "value": value, "error": error, "covariates": covariates}
    place = {"footprint": footprint, "geometry": geometry, "crs": crs}
    kept = {"keep_fill_values": keep_fill_values, "keep_far_rows": keep_far_rows}
    rows = {**kept, "where": where, "leave_out": leave_out, "censored": censored}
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
    files = {name: read_raster(path, name) for name, path in (rasters or {}).items()}
    columns, notes = complete(table, with_raster_columns(table, columns, files))
    return read_table(table, columns, notes, files, further)[0]


def read_raster(source: Any, name: str) -> RasterFile:
    """Read the raster of a covariate. Among several variables or bands, `name` picks one."""
    try:
        cells = read(source)
    except ValueNotChosen:
        cells = read(source, value=name)
    return RasterFile.of(source, cells, name)


def with_raster_columns(table: Table, columns: Columns, rasters: Collection[str]) -> Columns:
    """A raster's covariate is measured at the sites if the table has it, and else looked up."""
    own = {name.casefold(): name for name in table.names}
    in_table = [own[name.casefold()] for name in rasters if name.casefold() in own]
    named = [name for name in columns.covariates if name not in rasters or name in in_table]
    return replace(columns, covariates=tuple(dict.fromkeys(named + in_table)))


def read_table(
    table: Table,
    columns: Columns,
    notes: Sequence[Note],
    rasters: Mapping[str, RasterFile],
    further: tuple[str, ...] = (),
) -> tuple[Observations, SelectedRows]:
    """The observations in a table whose columns all have their roles, and the rows behind them."""
    own = {name.casefold(): name for name in table.names}
    table, columns, classes = class_covariates.numbered(table, columns)
    selected = SelectedRows.of(table, columns, further)
    selected = selected if further else without_far_rows(table, columns, selected)
    data = to_observations(table, columns, selected, notes, further)
    data = class_covariates.expanded(data, classes)
    for name, file in rasters.items():
        data = file.laid_over(data, own.get(name.casefold(), name))
    return data, selected
