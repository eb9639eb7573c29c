"""A map, or predictions at sites, as NetCDF-4 under the CF conventions."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from explorer.core.crs import as_pyproj
from explorer.export import layers
from explorer.io.formats.netcdf import LOCK

if TYPE_CHECKING:
    from explorer.export.files import Result

_UNITS = {"°C": "degC", "°F": "degF", "DU": "Dobson", "ftUS": "US_survey_foot", "%": "percent"}


def encoded(result: "Result") -> bytes:
    with LOCK, tempfile.TemporaryDirectory() as folder:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import netCDF4

        path = Path(folder) / "result.nc"
        with netCDF4.Dataset(path, "w") as file:
            _fill(file, result)
        return path.read_bytes()


def _fill(file: Any, result: "Result") -> None:
    about, sites = result.attrs, isinstance(result, pd.DataFrame)
    given = list(map(str, result.columns[:2] if sites else result["se"].dims[1::-1]))
    names = [str(name) for name in result if name not in given]
    x, y = _legal(given, [*names, "crs", "site", "realisation"], about["geometry"])
    _describe(
        file,
        {
            "Conventions": "CF-1.8",
            "title": layers.meaning("prediction", about),
            "source": "Kriging Explorer",
        }
        | ({"comment": "\n".join(about["notes"])} if about["notes"] else {})
        | ({"featureType": "point"} if sites else {}),
    )
    if sites:
        file.createDimension("site", len(result))
    for name, original, axis in zip((x, y), given, "XY", strict=True):
        if not sites:
            file.createDimension(name, len(result[original]))
        variable = file.createVariable(name, "f8", ("site" if sites else name,))
        _describe(variable, {"long_name": original, "axis": axis} | _axis(about, axis))
        variable[:] = result[original].to_numpy()
    shared = {"coordinates": f"{y} {x}"} if sites else {}
    if crs := layers.crs_of(about):
        _describe(file.createVariable("crs", "i4"), as_pyproj(crs).to_cf())
        shared["grid_mapping"] = "crs"
    for name in names:
        values, dimensions = result[name].to_numpy(), ["site"] if sites else [y, x]
        if values.ndim == 3:
            if "realisation" not in file.dimensions:
                file.createDimension("realisation", values.shape[2])
            values, dimensions = np.moveaxis(values, 2, 0), ["realisation", *dimensions]
        variable = file.createVariable(name, "f8", dimensions, zlib=True, fill_value=np.nan)
        unit = (
            "1"
            if name == "exceedance"
            else ""
            if name.startswith("local_")
            else about.get("unit", "")
        )
        units = {"units": _UNITS.get(unit, unit)} if unit else {}
        _describe(variable, {"long_name": layers.meaning(name, about), **units, **shared})
        variable[:] = values


def _describe(holder: Any, attributes: dict[str, Any]) -> None:
    """Text goes in as characters, the one kind that every reader takes."""
    for name, value in attributes.items():
        holder.setncattr(name, value.encode(errors="replace") if isinstance(value, str) else value)


def _legal(given: list[str], taken: list[str], geometry: str) -> list[str]:
    """The user's names if CF allows both; else the usual ones."""
    plain = all(re.fullmatch(r"[A-Za-z]\w{0,60}", n, re.ASCII) and n not in taken for n in given)
    return given if plain else ["lon", "lat"] if geometry == "sphere" else ["x", "y"]


def _axis(about: Any, axis: str) -> dict[str, str]:
    if about["geometry"] == "sphere":
        name, unit = ("longitude", "degrees_east") if axis == "X" else ("latitude", "degrees_north")
        return {"standard_name": name, "units": unit}
    unit = about.get("distance_unit", "")
    named = {"standard_name": f"projection_{axis.lower()}_coordinate"} if "crs" in about else {}
    return named | ({"units": _UNITS.get(unit, unit)} if unit else {})
