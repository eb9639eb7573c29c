"""Features of one kind, with their attributes, in the formats of a GIS."""

import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export.formats.tables import as_csv, with_plain_cells
from explorer.io.writer import zipped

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
# A receiver or a globe lists its features by name.
NAMED = (".kml", ".kmz", ".gpx")
_OPTIONS = {
    # Later versions make older readers warn, and add nothing that is needed here.
    "GPKG": {"VERSION": "1.2"},
    "GPX": {"GPX_USE_EXTENSIONS": "YES", "CREATOR": "Kriging Explorer"},
}
_LAYER = "kriging"
# A shapefile's names have ten letters at most, and its numbers 24 characters with 15 decimals.
_SHORTER = {"simulation_": "sim_", "prediction_": "pred_", "exceedance_": "exc_", "local_": "loc_"}
_SHORTER |= {"area_above_lower": "above_low", "area_above_upper": "above_up"}
_SHORTER |= {"gain_percent": "gain_pct"}
_LARGEST, _SMALLEST = 1e22, 1e-8


def encoded(
    shapes: Any,
    kind: str,
    columns: pd.DataFrame,
    crs: str | None,
    suffix: str,
    about: Mapping[Any, Any],
) -> dict[str, bytes]:
    """The file and any sidecars, by their suffixes. `kind` is a type such as "MultiPolygon"."""
    import pyogrio.raw
    import shapely

    if suffix == ".wkt":
        texts = pd.Series(shapely.to_wkt(shapes, rounding_precision=-1), columns.index, name="WKT")
        return {suffix: as_csv(pd.concat([texts, columns], axis=1)).encode()}
    driver, columns = _DRIVERS[suffix], with_plain_cells(columns)
    if driver == "ESRI Shapefile":
        columns = _for_shapefile(columns)
    metadata = {"quantity": about["quantity"], "notes": " ".join(about.get("notes", ()))}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(Path(folder, _LAYER + (".shp" if suffix == ".zip" else suffix))),
            shapely.to_wkb(shapes),
            [column.to_numpy() for _, column in columns.items()],
            _distinct(list(columns), ("fid", "geom") if driver == "GPKG" else ()),
            driver=driver,
            geometry_type=kind,
            crs=crs,
            layer_metadata=metadata if driver == "GPKG" else None,
            dataset_options=_OPTIONS.get(driver),
        )
        written = {path.suffix: path.read_bytes() for path in sorted(Path(folder).iterdir())}
    if suffix == ".zip":
        return {suffix: zipped({_LAYER + own: content for own, content in written.items()})}
    return written


def _distinct(names: list[Any], reserved: tuple[str, ...]) -> list[str]:
    """A GIS ignores the case of names, and keeps some for itself."""
    taken, found = set(reserved), []
    for name in map(str, names):
        while not name or name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        found.append(name)
    return found


def _for_shapefile(columns: pd.DataFrame) -> pd.DataFrame:
    for name in {"prediction", "se", "level"} & set(columns):
        size = columns[name].abs().max()
        if size > _LARGEST or 0 < size < _SMALLEST:
            raise InputError(
                f"A shapefile cannot hold numbers such as {size:.3g} in {quoted(name)}; write "
                ".gpkg."
            )
    pattern = "|".join(_SHORTER)
    return columns.rename(columns=lambda n: re.sub(pattern, lambda m: _SHORTER[m[0]], str(n)))
