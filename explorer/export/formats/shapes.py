"""Zones, contour lines and the bands between them, for a GIS or a globe."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.data.regions import Polygons
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.core.geometry import polygons
from explorer.export import layers, reprojection
from explorer.export.contours import level_text
from explorer.export.formats import ogr
from explorer.export.map_layer import MapLayer

SUFFIXES = tuple(suffix for suffix in ogr.SUFFIXES if suffix != ".gpx")

About = Mapping[Any, Any]


def zones(table: pd.DataFrame, suffix: str) -> dict[str, bytes]:
    """The file and any sidecars, by their suffixes, for a table from `Model.zones`."""
    return _encoded(layers.zone_shapes(table), "MultiPolygon", table, suffix, table.attrs)


def of_file(found: Polygons, suffix: str) -> bytes:
    """Polygons of a known system as they were read, in a format that has no sidecars."""
    about = {"crs": found.crs, "geometry": systems.Reference.of(found.crs).geometry, "quantity": ""}
    return _encoded(found.shapes, "MultiPolygon", found.attributes, suffix, about)[suffix]


def contour_lines(layer: MapLayer, suffix: str, about: About) -> dict[str, bytes]:
    """A feature for each unbroken line, with its `level`."""
    import shapely

    lines = layer.contours().lines(layer.levels)
    table = pd.DataFrame({"level": np.array([line.level for line in lines], np.float64)})
    if suffix in ogr.NAMED:
        table["name"] = [level_text(line.level) for line in lines]
    shapes = [shapely.MultiLineString([line.points]) for line in lines]
    return _encoded(shapes, "MultiLineString", table, suffix, about)


def contour_bands(layer: MapLayer, suffix: str, about: About) -> dict[str, bytes]:
    """A feature for each band, with its `lower` and `upper` level."""
    bands = layer.contours().bands(layer.levels)
    table = pd.DataFrame([band[:2] for band in bands], columns=["lower", "upper"], dtype=float)
    if suffix in ogr.NAMED:
        table["name"] = [f"{band.lower:.6g} to {band.upper:.6g}" for band in bands]
    return _encoded([band.shape for band in bands], "MultiPolygon", table, suffix, about)


def _encoded(
    shapes: Sequence[Any], kind: str, table: pd.DataFrame, suffix: str, about: About
) -> dict[str, bytes]:
    import shapely

    crs, degrees = layers.crs_of(about), systems.LONGITUDE_LATITUDE
    if suffix in ogr.IN_DEGREES and crs and systems.differ(crs, degrees):
        shapes, crs = [reprojection.moved(shape, crs, degrees) for shape in shapes], degrees
        if any(shape is None for shape in shapes):
            raise InputError(
                f"Some places have no longitude and latitude, which a {suffix} file needs; check "
                "--crs, or write .gpkg."
            )
    elif about["geometry"] == "sphere":
        shapes = [reprojection.cut_at_dateline(shape) for shape in shapes]
    if kind == "MultiPolygon":
        # GeoJSON and KML ask for outer rings that run anticlockwise.
        orient = shapely.geometry.polygon.orient
        shapes = [shapely.MultiPolygon(list(map(orient, polygons.parts_of(s)))) for s in shapes]
    return ogr.encoded(np.array(shapes, object), kind, table, crs, suffix, about)
