"""A map, or predictions at sites, as NetCDF-4 under the CF conventions."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from explorer.core.geometry.crs import Reference, as_pyproj
from explorer.export import layers
from explorer.io.formats.gridded.rotated_poles import has_rotated_pole
from explorer.io.formats.netcdf import LOCK
from explorer.methods.map_tiles import BLOCK_ROWS

if TYPE_CHECKING:
    from explorer.export.layers import Result

_UNITS = {"°C": "degC", "°F": "degF", "DU": "Dobson", "ftUS": "US_survey_foot", "%": "percent"}
_OWN_UNITS = {"exceedance": "1", "rank": "1", "doubt": "1", "gain_percent": "%"}


@contextmanager
def writing(path: Path, whole: "Result") -> Iterator[layers.Add]:
    """Give a function that adds the `whole` result, or the bands of that map in order."""
    with LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import netCDF4

        file = netCDF4.Dataset(path, "w")
    try:
        yield _Writer(file, whole).add
    finally:
        with LOCK:
            file.close()


class _Writer:
    def __init__(self, file: Any, whole: "Result") -> None:
        self._file, self._whole, self._rows = file, whole, 0
        self._sites = isinstance(whole, pd.DataFrame)
        self._given = list(map(str, whole.columns[:2] if self._sites else whole["se"].dims[1::-1]))

    def add(self, piece: "Result") -> None:
        names = [str(name) for name in piece if name not in self._given]
        rows = slice(self._rows, self._rows + len(piece[self._given[1]]))
        with LOCK:
            if not self._rows:
                self._declare(piece, names)
            for name in names:
                if (values := piece[name].to_numpy()).ndim == 3:
                    self._file[name][:, rows] = np.moveaxis(values, 2, 0)
                else:
                    self._file[name][rows] = values
            if notes := piece.attrs["notes"]:
                _set_attributes(self._file, {"comment": "\n".join(notes)})
        self._rows = rows.stop

    def _declare(self, piece: "Result", names: list[str]) -> None:
        file, about, sites = self._file, piece.attrs, self._sites
        x, y = _allowed_names(
            self._given, [*names, "crs", "site", "realisation"], about["geometry"]
        )
        title = layers.meaning("prediction", about)
        _set_attributes(
            file, {"Conventions": "CF-1.8", "title": title, "source": "Kriging Explorer"}
        )
        if sites:
            _set_attributes(file, {"featureType": "point"})
            file.createDimension("site", len(piece))
        for name, original, axis in zip((x, y), self._given, "XY", strict=True):
            if not sites:
                file.createDimension(name, len(self._whole[original]))
            variable = file.createVariable(name, "f8", ("site" if sites else name,))
            _set_attributes(variable, {"long_name": original, "axis": axis} | _axis(about, axis))
            variable[:] = self._whole[original].to_numpy()
        shared = {"coordinates": f"{y} {x}"} if sites else {}
        if crs := layers.crs_of(about):
            _set_attributes(file.createVariable("crs", "i4"), _grid_mapping(crs))
            shared["grid_mapping"] = "crs"
        for name in names:
            shape = piece[name].shape
            dimensions = ["site"] if sites else ["realisation", y, x][-len(shape) :]
            if len(shape) == 3 and "realisation" not in file.dimensions:
                file.createDimension("realisation", shape[2])
            # No band ends within a block, which would then be compressed twice.
            blocks = None if sites else (1, min(shape[0], BLOCK_ROWS), min(shape[1], 1024))
            packing = {"zlib": True, "chunksizes": blocks and blocks[-len(shape) :]}
            variable = file.createVariable(name, "f8", dimensions, fill_value=np.nan, **packing)
            variable.set_var_chunk_cache(size=2**22)
            unit = _OWN_UNITS.get(name, about.get("unit", ""))
            unit = "1" if name == "gain" and "doubt" in names else unit
            units = {"units": _UNITS.get(unit, unit)} if unit and "local_" not in name else {}
            _set_attributes(variable, {"long_name": layers.meaning(name, about), **units, **shared})


def _set_attributes(holder: Any, attributes: dict[str, Any]) -> None:
    """Store text as characters, the one type that every reader accepts."""
    for name, value in attributes.items():
        holder.setncattr(name, value.encode(errors="replace") if isinstance(value, str) else value)


def _allowed_names(given: list[str], taken: list[str], geometry: str) -> list[str]:
    """Keep the user's names for the coordinates if CF allows both; else use the usual ones."""
    plain = all(re.fullmatch(r"[A-Za-z]\w{0,60}", n, re.ASCII) and n not in taken for n in given)
    return given if plain else ["lon", "lat"] if geometry == "sphere" else ["x", "y"]


def _grid_mapping(crs: str) -> dict[str, Any]:
    """pyproj fails on a rotated pole with a parameter left out; the WKT then stands alone."""
    try:
        return dict(as_pyproj(crs).to_cf())
    except KeyError:
        return {"crs_wkt": crs}


def _axis(about: Any, axis: str) -> dict[str, str]:
    if "crs" in about and has_rotated_pole(Reference.of(about["crs"])):
        name = "grid_longitude" if axis == "X" else "grid_latitude"
        return {"standard_name": name, "units": "degrees"}
    if about["geometry"] == "sphere":
        name, unit = ("longitude", "degrees_east") if axis == "X" else ("latitude", "degrees_north")
        return {"standard_name": name, "units": unit}
    unit = about.get("distance_unit", "")
    named = {"standard_name": f"projection_{axis.lower()}_coordinate"} if "crs" in about else {}
    return named | ({"units": _UNITS.get(unit, unit)} if unit else {})
