"""What each variable of a result is, and a map's variables as images."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.geometry import polygons
from explorer.core.geometry.crs import LONGITUDE_LATITUDE
from explorer.core.geometry.spaces import Bounds

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    # A map, or predictions at sites.
    Result = xr.Dataset | pd.DataFrame

# Adds a table, a map or a map's next band to a file, which keeps the last piece's notes.
Add = Callable[[Any], None]

_MEANINGS = {
    "prediction": "kriging prediction of {}",
    "se": "standard error of the noise-free field",
    "se_obs": "standard error of a new observation",
    "lower": "lower end of the 95% interval for a new observation",
    "upper": "upper end of the 95% interval for a new observation",
    "median": "median of {}",
    "exceedance": "probability that the field exceeds the threshold",
    "filled": "{} where it was measured, and the prediction elsewhere",
}


def meaning(name: str, attributes: Mapping[Hashable, Any]) -> str:
    return _MEANINGS.get(name, name.replace("_", " ")).format(attributes["quantity"])


def crs_of(attributes: Mapping[Hashable, Any]) -> str | None:
    """Degrees with no stated system are taken for WGS 84."""
    return attributes.get("crs", LONGITUDE_LATITUDE if attributes["geometry"] == "sphere" else None)


def images(
    result: "xr.Dataset", names: Sequence[str] | None = None
) -> dict[str, tuple[Floats, str]]:
    """Give the values (ny, nx), south row first, and the unit of each variable, or of those named.
    Realisations count from 0."""
    found, chosen = {}, result if names is None else result[list(names)]
    for name, variable in chosen.sortby(list(result["se"].dims[:2])).items():
        values, unit = variable.to_numpy(), variable.attrs.get("units", "")
        if values.ndim == 2:
            found[str(name)] = values, unit
        else:
            found |= {f"{name}_{k}": (values[..., k], unit) for k in range(values.shape[2])}
    return found


def cells_in_tables(result: "xr.Dataset") -> Mask:
    """The cells (ny, nx) that get a row or a point: all, or those with values within a boundary."""
    se = result["se"].to_numpy()
    if "boundary" not in result.attrs:
        return np.ones(se.shape[:2], bool)
    return np.asarray(np.isfinite(se).reshape(*se.shape[:2], -1).any(axis=2))


def zone_shapes(table: "pd.DataFrame") -> list[polygons.Shape]:
    """The shape of each row of a table of zones, which may have been sorted or filtered."""
    import shapely

    shapes = table.attrs["shapes"]
    means = np.array(table.attrs["means"])
    intact = bool(table.index.isin(range(len(shapes))).all())
    if intact and "prediction" in table:
        # A mean that belongs to another row betrays an index that was reset.
        given = table["prediction"].fillna(0).to_numpy()
        intact = not np.any(np.isin(given, means) & (given != means[table.index]))
    if not intact:
        raise InputError("The table no longer fits the zones' shapes; leave its index as it was.")
    return [shapely.from_wkt(shapes[row]) for row in table.index]


def edges(result: "xr.Dataset") -> Bounds:
    """Find the map's edges from its cells' centres, which is right for a cropped map too."""
    (y, x), limits = result["se"].dims[:2], []
    for name, usual in zip((x, y), result.attrs["cell"], strict=True):
        centres = np.sort(result[name].to_numpy())
        side = np.ptp(centres) / (len(centres) - 1) if len(centres) > 1 else usual
        side = usual if abs(side / usual - 1) < 1e-6 else side
        limits.append((centres[0] - side / 2, centres[0] + side * (len(centres) - 0.5)))
    return Bounds(*np.ravel(limits, "F").tolist())
