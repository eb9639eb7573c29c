"""From the selected columns of a table to observations, with their names, units and system."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import RESULT_COLUMNS, Names, Observations, place_axes
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.core.geometry.proximity import OFF_GRID
from explorer.core.geometry.spaces import GEOMETRIES
from explorer.core.notes import Note
from explorer.core.wording import counted, quoted
from explorer.io.tables.columns import Columns, guess_geometry
from explorer.io.tables.doubts import on_direction
from explorer.io.tables.headings import unit_of
from explorer.io.tables.pooling import on_pooling
from explorer.io.tables.row_selection import SelectedRows
from explorer.io.tables.table import Table
from explorer.io.values.sexagesimal import check_not_packed


def to_observations(
    table: Table,
    columns: Columns,
    selected: SelectedRows,
    notes: Sequence[Note] = (),
    further: tuple[str, ...] = (),
) -> Observations:
    """Make observations, with notes on what looks wrong. Another thread counts repeated sites."""
    with ThreadPoolExecutor(1) as aside:
        repeats = aside.submit(_repeats, selected.columns((*columns.xy, *further)))
        used = selected.used
        data = assembled(table, columns, selected, notes, further, table.row_numbers()[used])
        found = on_direction(table, data.names.value, data.names.unit, data.values)
        if not further:
            found += on_pooling(table, columns, used, data.sites)
    if repeats.result():
        text = f"Found {counted(repeats.result(), 'row')} at a repeated site."
        found.append(Note("repeated_sites", text))
    return data.noted(*found)


def arrays_of(
    selected: SelectedRows, columns: Columns, further: tuple[str, ...] = ()
) -> dict[str, Any]:
    """The numbers of `Observations`, by the names of its fields."""
    sites, footprint = selected.stacked((*columns.xy, *further)), columns.footprint
    sides: Floats | None
    if isinstance(footprint, str):
        sides = selected.stacked((footprint,))[:, 0]
    else:
        sides = None if footprint is None else np.full(len(sites), footprint)
    return {
        "sites": sites,
        "values": selected.stacked(columns.values),
        "error": None if columns.error is None else selected.stacked((columns.error,))[:, 0],
        "covariates": selected.stacked(columns.covariates) if columns.covariates else None,
        "footprint": sides,
    }


def assembled(
    table: Table,
    columns: Columns,
    selected: SelectedRows,
    notes: Sequence[Note],
    further: tuple[str, ...] = (),
    row_numbers: Ints | None = None,
) -> Observations:
    coordinates = (*columns.xy, *further)
    if clash := [name for name in coordinates if name in RESULT_COLUMNS]:
        raise InputError(
            f"The results have a column {quoted(clash[0])} too; rename the coordinate."
        )
    arrays, notes = arrays_of(selected, columns, further), [*table.notes, *notes, *selected.notes]
    sites = arrays["sites"]
    if columns.geometry == "sphere":
        check_not_packed(sites, columns.xy)
    own = coordinates == table.coordinates
    reference = _reference(table.crs if own else None, columns, sites, notes)
    grid = table.grid if own else None
    # On the plane, a grid across a seam of longitude falls in two.
    if grid and columns.geometry == "plane" and np.ptp(sites[:, 0]) > grid.nx * grid.cell[0]:
        grid = None
    value = columns.values[0]
    units = {selected.parsed[name].unit or unit_of(name, table) for name in coordinates}
    distance_unit = reference.unit if reference else units.pop() if len(units) == 1 else ""
    names = Names(
        place_axes(coordinates, distance_unit),
        value,
        columns.error,
        columns.covariates,
        unit=selected.parsed[value].unit or unit_of(value, table),
        label=table.usual_label if value == table.usual_value else "",
        crs=reference.wkt if reference else None,
    )
    return Observations(
        **arrays,
        geometry=GEOMETRIES[str(columns.geometry)],
        names=names,
        notes=tuple(notes),
        grid=grid,
        files=table.files,
        row_numbers=row_numbers,
    )


def _repeats(axes: Sequence[Floats]) -> int:
    """Count rows at a repeated site: within 1.5e-8 of the span, as the methods judge it."""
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
    own: str | None, columns: Columns, sites: Floats, notes: list[Note]
) -> systems.Reference | None:
    """Take the user's coordinate system, or else the file's `own`."""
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
        text = f"Took the coordinates for {quoted(reference.name)}, though the file says otherwise."
        notes.append(Note("crs_overruled", text))
    return reference
