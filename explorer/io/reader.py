"""From a file, a bundled name or an object in memory to observations."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry import GEOMETRIES
from explorer.core.observations import RESULT_COLUMNS, Names, Observations
from explorer.core.wording import counted, listed, quoted
from explorer.io import delimited, memory
from explorer.io.columns import Columns, complete, guess_geometry, unit_of, with_coordinates
from explorer.io.datasets import BUNDLED
from explorer.io.fill_values import find_fill_values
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
) -> Observations:
    """Observations from a CSV path, a bundled name, a DataFrame, an xarray object or arrays.

    Arrays come as `read(sites, values)`, of shapes (n, d) and (n,) or (n, R), or as one array with
    the value last. `x`, `y` and `value` name columns and are guessed if left out; several value
    columns are realisations of one field. `error` is a standard deviation for each row, as a column
    or an array. `footprint` is the side of the square that each row averages over (km on the
    sphere), as a column or a number. `geometry` is "plane" or "sphere". Codes such as −9999 that
    stand apart count as missing, unless `keep_fill_values`. What was guessed or dropped is in the
    result's `notes`.
    """
    if geometry is not None and geometry not in GEOMETRIES:
        raise InputError(f"The geometry must be plane or sphere, not {quoted(geometry)}.")
    columns = Columns(
        x, y, _several(value), None, _several(covariates), footprint, geometry, keep_fill_values
    )
    further: tuple[str, ...] = ()
    if isinstance(source, str | os.PathLike | pd.DataFrame | Mapping) or memory.is_xarray(source):
        if values is not None:
            raise InputError("Values come second only after an array of sites; use value=NAME.")
        table = open_table(source)
    else:
        table, coordinates, value_names = memory.from_arrays(source, values, geometry)
        if x or y or value:
            raise InputError("Arrays have no column names; leave out x, y and value.")
        columns = replace(columns, values=value_names, geometry=geometry or "plane")
        columns, further = replace(columns, x=coordinates[0], y=coordinates[1]), coordinates[2:]
    if error is not None and not isinstance(error, str):
        table, error = memory.with_error(table, error)
    columns, notes = complete(table, replace(columns, error=error))
    if memory.is_xarray(source):
        memory.check_one_slice(source, columns)
    return observations_from(table, columns, notes, further)


def open_table(source: Any) -> Table:
    """The rows of a path, a bundled name, a DataFrame, a mapping or an xarray object."""
    if not isinstance(source, str | os.PathLike):
        return memory.from_object(source)
    path = Path(source)
    if source in BUNDLED and not path.is_file():
        return BUNDLED[str(source)].load()
    try:
        content = path.expanduser().read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"There is no file {quoted(source)}; give a path to a CSV file, or a bundled data set "
            f"({', '.join(BUNDLED)})."
        ) from None
    except OSError as problem:
        raise InputError(f"Cannot read {quoted(source)}: {problem.strerror}.") from None
    return delimited.parse(content, quoted(path.name))


def observations_from(
    table: Table, columns: Columns, notes: Sequence[str] = (), further: tuple[str, ...] = ()
) -> Observations:
    """The complete rows of `table`, by complete `columns` and any `further` coordinates."""
    coordinates = (str(columns.x), str(columns.y), *further)
    if clash := [name for name in coordinates if name in RESULT_COLUMNS]:
        raise InputError(
            f"The results have a column {quoted(clash[0])} too; rename the coordinate."
        )
    numbers = {name: table.numbers(name) for name in (*columns.names(), *further)}
    notes = [*table.notes, *notes]
    for name, column in numbers.items():
        if not columns.keep_fill_values and (filled := find_fill_values(column)).any():
            numbers[name] = np.where(filled, np.nan, column)
            notes.append(
                f"Took {column[filled][0]:g} in {counted(int(filled.sum()), 'row')} of "
                f"{quoted(name)} for a missing value; --keep-fill-values keeps it."
            )
    finite = {name: np.isfinite(column) for name, column in numbers.items()}
    whole = np.all(list(finite.values()), axis=0)
    lacking = listed(quoted(name) for name, present in finite.items() if not present.all())
    if not whole.any():
        raise InputError(f"No row of {table.origin} has a number in each of {lacking or 'them'}.")
    if not whole.all():
        notes.append(f"Dropped {counted(int((~whole).sum()), 'row')} with no number in {lacking}.")

    def stacked(names: Sequence[str]) -> Floats:
        return np.column_stack([numbers[name][whole] for name in names])

    sites, footprint = stacked(coordinates), columns.footprint
    if repeats := int(pd.DataFrame(sites).duplicated().sum()):
        notes.append(f"Found {counted(repeats, 'row')} at a repeated site.")
    sides: Floats | None
    if isinstance(footprint, str):
        sides = numbers[footprint][whole]
    else:
        sides = None if footprint is None else np.full(len(sites), footprint)
    return Observations(
        sites,
        stacked(columns.values),
        GEOMETRIES[str(columns.geometry)],
        error=None if columns.error is None else numbers[columns.error][whole],
        covariates=stacked(columns.covariates) if columns.covariates else None,
        footprint=sides,
        names=_names(table, columns, coordinates),
        notes=tuple(notes),
    )


def read_sites(source: str, data: Observations) -> tuple[pd.DataFrame, list[str]]:
    """Sites to predict at, under the data's column names, and notes on how they were read."""
    table, names = open_table(source), data.names
    present = {name.casefold() for name in table.names}
    found, notes = list(names.coordinates), list(table.notes)
    if not present.issuperset(name.casefold() for name in found):
        try:
            guess = with_coordinates(table, Columns(values=("",)))
            same = guess_geometry(guess) == guess_geometry(Columns(found[0], found[1]))
        except InputError:
            same = False
        if not same:
            raise InputError(
                f"{table.origin} needs the columns {listed(map(quoted, found))}, as in the data; "
                f"it has {listed(map(quoted, table.names))}."
            )
        found = [str(guess.x), str(guess.y)]
        notes.append(f"Read {listed(map(quoted, found))} as the coordinates of the sites.")
    sources = dict(zip(names.coordinates, found, strict=True))
    for name in (*names.covariates, names.error):
        if name is not None and name.casefold() in present:
            sources[name] = name
    return pd.DataFrame({name: table.numbers(column) for name, column in sources.items()}), notes


def _names(table: Table, columns: Columns, coordinates: tuple[str, ...]) -> Names:
    value, units = columns.values[0], set(map(unit_of, coordinates))
    return Names(
        coordinates,
        value,
        columns.error,
        columns.covariates,
        unit=unit_of(value),
        label=table.usual_label if value == table.usual_value else "",
        distance_unit=units.pop() if len(units) == 1 else "",
    )


def _several(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())
