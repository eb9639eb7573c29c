"""A model's columns as the table or the grid that a user gets, with what a file needs to know."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Region
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.wording import quoted

if TYPE_CHECKING:
    import xarray as xr


def as_table(
    results: dict[str, Floats], sites: Floats, index: "pd.Index[Any] | None", data: Observations
) -> pd.DataFrame:
    columns = dict(zip(data.names.coordinates, sites.T, strict=True))
    for name, values in results.items():
        if values.ndim == 1:
            columns[name] = values
        else:
            columns |= {f"{name}_{k}": values[:, k] for k in range(values.shape[1])}
    table = pd.DataFrame(columns, index=index)
    table.attrs.update(attributes(data))
    return table


def as_grid(
    results: dict[str, Floats], grid: Grid, rows: slice, data: Observations
) -> "xr.Dataset":
    """The results are for these `rows` of the grid."""
    import xarray as xr  # A third of a second that a run from sites to sites need not pay.

    (x, y), unit = data.names.coordinates, data.names.unit
    variables = {
        name: (
            (y, x, "realisation")[: values.ndim + 1],
            values.reshape(-1, grid.nx, *values.shape[1:]),
            {"units": unit} if unit and not name.startswith(("exceedance", "local_")) else {},
        )
        for name, values in results.items()
    }
    return xr.Dataset(
        variables, {x: grid.x, y: grid.y[rows]}, attributes(data) | {"cell": list(grid.cell)}
    )


def as_zones(
    results: pd.DataFrame, own: pd.DataFrame, zones: Sequence[Region], data: Observations
) -> pd.DataFrame:
    """The zones' `own` attributes and then their results. `attrs["shapes"]` has each row's WKT."""
    notes, names = list(results.attrs["notes"]), {}
    for name in own:
        if str(name).lower() in results:
            names[name] = f"zone_{name}"
            text = f"The zones' own {quoted(name)} is called {quoted(names[name])} in the results."
            notes.append(Note("zone_column_renamed", text))
    table = pd.concat([own.rename(columns=names), results], axis=1)
    table.attrs = attributes(data) | {"notes": notes, "shapes": [z.shape.wkt for z in zones]}
    # These show a writer whether the rows still lie at the index of their shapes.
    table.attrs["means"] = results["prediction"].fillna(0).tolist()
    return table


def attributes(data: Observations) -> dict[Any, Any]:
    names = data.names
    about = {"geometry": data.geometry.name, "quantity": names.label or names.value}
    known = {"unit": names.unit, "distance_unit": names.distance_unit, "crs": names.crs}
    return about | {name: value for name, value in known.items() if value}
