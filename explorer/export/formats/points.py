"""Predictions as points for a GIS, a globe or a GPS receiver: one for each site or cell."""

import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.core.wording import quoted
from explorer.export import layers
from explorer.export.tables import rows_of
from explorer.io.writer import csv_text, zipped

_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".zip": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".kml": "KML",
    ".kmz": "LIBKML",
    ".gpx": "GPX",
}
SUFFIXES = (*_DRIVERS, ".wkt")
# These formats hold only longitudes and latitudes, on WGS 84.
IN_DEGREES = (".geojson", ".kml", ".kmz", ".gpx")
_OPTIONS = {
    # Later versions make older readers warn, and add nothing that points need.
    "GPKG": {"VERSION": "1.2"},
    "GPX": {"GPX_USE_EXTENSIONS": "YES", "CREATOR": "Kriging Explorer"},
}
_LAYER = "kriging"
# A shapefile's names have ten letters at most, and its numbers 24 characters with 15 decimals.
_SHORTER = {"simulation_": "sim_", "prediction_": "pred_", "exceedance_": "exc_", "local_": "loc_"}
_LARGEST, _SMALLEST = 1e22, 1e-8


def encoded(result: Any, suffix: str) -> dict[str, bytes]:
    """The file and any sidecars, by their suffixes."""
    import shapely

    rows, crs = rows_of(result), layers.crs_of(result.attrs)
    sites, columns = rows.iloc[:, :2].to_numpy(np.float64), rows.iloc[:, 2:]
    if suffix in IN_DEGREES:
        sites, crs = _in_degrees(sites, str(crs), suffix), systems.LONGITUDE_LATITUDE
    shapes = shapely.points(sites)
    if suffix == ".wkt":
        texts = pd.Series(shapely.to_wkt(shapes, rounding_precision=-1), columns.index, name="WKT")
        return {suffix: csv_text(pd.concat([texts, columns], axis=1)).encode()}
    if _DRIVERS[suffix] == "ESRI Shapefile":
        columns = _for_shapefile(columns)
    written = _by_gdal(shapely.to_wkb(shapes), columns, crs, suffix, result.attrs)
    if suffix == ".zip":
        return {suffix: zipped({_LAYER + own: content for own, content in written.items()})}
    return written


def _in_degrees(sites: Floats, crs: str, suffix: str) -> Floats:
    if systems.differ(crs, systems.LONGITUDE_LATITUDE):
        sites = systems.moved(sites, crs, systems.LONGITUDE_LATITUDE)
    if not np.isfinite(sites).all():
        raise InputError(
            f"Some places have no longitude and latitude, which a {suffix} file needs; check "
            "--crs, or write .gpkg."
        )
    wrapped = (sites[:, 0] + 180) % 360 - 180
    return np.column_stack([np.where(np.abs(sites[:, 0]) < 180, sites[:, 0], wrapped), sites[:, 1]])


def _for_shapefile(columns: pd.DataFrame) -> pd.DataFrame:
    for name in {"prediction", "se"} & set(columns):
        size = columns[name].abs().max()
        if size > _LARGEST or 0 < size < _SMALLEST:
            raise InputError(
                f"A shapefile cannot hold numbers such as {size:.3g} in {quoted(name)}; write "
                ".gpkg."
            )
    pattern = "|".join(_SHORTER)
    return columns.rename(columns=lambda name: re.sub(pattern, lambda m: _SHORTER[m[0]], name))


def _by_gdal(
    shapes: Any, columns: pd.DataFrame, crs: str | None, suffix: str, about: Mapping[str, Any]
) -> dict[str, bytes]:
    import pyogrio.raw

    driver = _DRIVERS[suffix]
    if driver in ("KML", "LIBKML", "GPX"):
        # A receiver or a globe lists its points by name.
        columns = columns.assign(name=[str(number + 1) for number in range(len(columns))])
    metadata = {"quantity": about["quantity"], "notes": " ".join(about.get("notes", ()))}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(Path(folder, _LAYER + (".shp" if suffix == ".zip" else suffix))),
            shapes,
            [column.to_numpy() for _, column in columns.items()],
            list(columns),
            driver=driver,
            geometry_type="Point",
            crs=crs,
            layer_metadata=metadata if driver == "GPKG" else None,
            dataset_options=_OPTIONS.get(driver),
        )
        return {path.suffix: path.read_bytes() for path in sorted(Path(folder).iterdir())}
