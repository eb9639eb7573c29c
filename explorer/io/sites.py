"""The sites to predict at."""

import numpy as np
import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.errors import InputError
from explorer.core.geometry import crs
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.sources import open_table
from explorer.io.tables.columns import Columns, geometry_of, guess_geometry, with_coordinates
from explorer.io.tables.table import Table
from explorer.io.values.fill_values import Spread


def read_sites(source: object, data: Source) -> pd.DataFrame:
    """Read the sites to predict at, as the table that a model's `predict` takes.

    Parameters
    ----------
    source : path, DataFrame or mapping
        A table or a GIS file, in the coordinate system of the data. Its coordinates are found by
        the data's names for them, or else guessed as `read` does.
    data : Observations or Stream
        The data to which the model is fitted.

    Returns
    -------
    pandas.DataFrame
        A row for each site, in order: the coordinates under the data's names, and those of the
        data's covariates and errors that the table has. `attrs["notes"]` says how it was read.

    Raises
    ------
    InputError
        If the coordinates cannot be found, or are in another system than the data's.

    Examples
    --------
    >>> import explorer
    >>> data = explorer.read({"lon": [10.0, 11.0], "lat": [50.0, 51.0], "t": [3.0, 4.0]})
    >>> explorer.read_sites({"Latitude": [50.5], "Longitude": [10.2]}, data)
        lon   lat
    0  10.2  50.5
    """
    data = data.sample
    table, names = open_table(source, lenient=True), data.names
    present = {name.casefold() for name in (*table.names, *table.variables)}
    extra = [n for n in (*names.covariates, names.error) if n and n.casefold() in present]
    if table.variables and extra:
        table = open_table(source, wanted=Columns(values=tuple(extra)))
    degrees = table.geometry == "sphere" and crs.differ(crs.LONGITUDE_LATITUDE, names.crs)
    if crs.differ(table.crs, names.crs) or (degrees and data.geometry.name == "plane"):
        raise InputError(
            f"{table.origin} is in another coordinate system than the data; reproject it."
        )
    found, notes = list(names.coordinates), list(table.notes)
    if not present.issuperset(name.casefold() for name in found):
        found = _guessed(table, data)
        text = f"Read {listed(map(quoted, found))} as the coordinates of the sites."
        notes.append(Note("site_columns", text))
    pairs = zip(names.coordinates, found, "xy", strict=True)
    columns = {name: table.numbers(column, axis) for name, column, axis in pairs}
    for name in extra:
        values = table.numbers(name)
        columns[name] = np.where(Spread.of(values).filled(values), np.nan, values)
    sites = pd.DataFrame(columns)
    for name in (classes.column for classes in names.classes):
        if name.casefold() in present:
            sites[name] = table.frame[table.find(name)].to_numpy()
    sites.attrs["notes"] = notes
    return sites


def _guessed(table: Table, data: Observations) -> list[str]:
    wanted = data.names.coordinates
    try:
        guess = with_coordinates(table, Columns(values=("",)))
        same = geometry_of(table, guess) in (
            data.geometry.name,
            guess_geometry(Columns(wanted[0], wanted[1])),
        )
    except InputError:
        same = False
    if not same:
        raise InputError(
            f"{table.origin} needs the columns {listed(map(quoted, wanted))}, as in the data; "
            f"it has {listed(map(quoted, table.names))}."
        )
    return list(guess.xy)
