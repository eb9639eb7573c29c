"""Predictions as points for a GIS, a globe or a GPS receiver: one for each site or cell."""

from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.export import layers
from explorer.export.formats import ogr
from explorer.export.formats.tables import rows_of


def encoded(result: Any, suffix: str) -> dict[str, bytes]:
    """The file and any sidecars, by their suffixes."""
    import shapely

    rows, crs = rows_of(result), layers.crs_of(result.attrs)
    sites, columns = rows.iloc[:, :2].to_numpy(np.float64), rows.iloc[:, 2:]
    if suffix in ogr.IN_DEGREES:
        sites, crs = _in_degrees(sites, str(crs), suffix), systems.LONGITUDE_LATITUDE
    if suffix in ogr.NAMED:
        names = [str(number + 1) for number in range(len(columns))]
        if "rank" in columns:
            # A receiver sorts its waypoints by name, as text.
            digits = len(str(columns["rank"].max()))
            names = [f"S{rank:0{digits}}" for rank in columns["rank"]]
        columns = columns.assign(name=names)
    return ogr.encoded(shapely.points(sites), "Point", columns, crs, suffix, result.attrs)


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
