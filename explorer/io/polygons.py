"""Boundaries and zones from GIS files and from objects in memory, and the world's land."""

import io
import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.data.regions import Polygons
from explorer.core.errors import InputError
from explorer.core.geometry import polygons
from explorer.core.geometry.crs import LONGITUDE_LATITUDE, Reference
from explorer.core.wording import listed, quoted
from explorer.io import formats, sources
from explorer.io.datasets import polygons_file
from explorer.io.formats import compression, delimited, sidecars
from explorer.io.formats.gis import layers, markup
from explorer.io.formats.gis.layers import Features
from explorer.io.formats.gis.projection import from_prj
from explorer.io.formats.layout import File, Layout
from explorer.io.resources import coastlines
from explorer.io.tables.columns import Columns, geometry_of, with_coordinates

_WKT = re.compile(r"(?i)\s*(?:SRID=(\d+);)?\s*((?:MULTI)?POLYGON[\sZM]*(?:\(.*\)|EMPTY))\s*", re.S)
# A track counts as a closed ring if its ends are within this share of its length of each other.
_NEARLY_CLOSED = 0.1


def read_polygons(source: Any) -> Polygons:
    """Read a polygon file, a GeoDataFrame, shapely shapes, GeoJSON as a dict, or WKT.

    Text that is WKT, and a table or an array of corners, are in the data's coordinates.
    """
    if isinstance(source, Polygons):
        return source
    if bundled := polygons_file(source):
        return replace(read_polygons(bundled), origin=quoted(source))
    if isinstance(source, str) and _WKT.fullmatch(source):
        return _polygons(_from_wkt([source], "The WKT"), "the given polygon")
    if not sources.is_stored(source):
        return _polygons(_from_object(source), "the given polygon")
    found = sources.expanded(source)
    if len(found) > 1:
        raise InputError("Give the polygons as one file.")
    try:
        (file,) = found
        if not isinstance(file, File):
            file = sidecars.with_those_beside(Path(file).expanduser())
        features = _from_file(compression.unpacked(file))
    except FileNotFoundError:
        raise InputError(f"There is no file {quoted(found[0])}; give one of polygons.") from None
    except OSError as problem:
        raise sources.unreadable(found[0], problem) from None
    files = sources.with_sidecars(sources.paths_of(found))
    return replace(_polygons(features, file.origin), files=files)


@cache
def land() -> polygons.Shape:
    """The land of Natural Earth's 1:50 million coastlines, in degrees from −180 to 180."""
    import shapely

    points = coastlines(detailed=True)
    rings = []
    for line in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))[:-1]:
        line = line[~np.isnan(line[:, 0])]
        if np.any(line[0] != line[-1]):
            # The line was cut at the dateline, and stops just short of it.
            start, end = ([np.copysign(180, x), y] for x, y in line[[0, -1]])
            line = np.vstack([start, line, end, start])
        if len(line) > 3 and line[:, 1].max() > -89:
            rings.append(polygons.from_longitude(_filled(line), -180))
    lakes = set(shapely.STRtree(rings).query(rings, "contains_properly")[1].tolist())
    shores = polygons.united([ring for k, ring in enumerate(rings) if k not in lakes])
    return shores.difference(polygons.united([rings[k] for k in lakes]))


def _filled(ring: Any) -> polygons.Shape:
    import shapely

    return polygons.united([shapely.make_valid(polygons.unwrapped_ring(ring))])


def _polygons(features: Features, origin: str) -> Polygons:
    """Keep the features that enclose an area. Closed lines count if there are no polygons."""
    import shapely

    shapes = [shapely.MultiPolygon(polygons.parts_of(shape)) for shape in features.shapes]
    if all(shape.is_empty for shape in shapes):
        shapes = [shapely.MultiPolygon(_closed_lines(shape)) for shape in features.shapes]
    kept = [k for k, shape in enumerate(shapes) if not shape.is_empty]
    if not kept:
        kinds = {s.geom_type for s in features.shapes if s is not None and not s.is_empty}
        held = f"only shapes of the kind {listed(sorted(kinds))}" if kinds else "no shapes"
        raise InputError(f"{origin} is empty of polygons: it has {held}; give a file of polygons.")
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"{origin} is invalid: some of its corners have no coordinates.")
    attributes = features.frame.iloc[kept].reset_index(drop=True)
    system = features.reference.wkt if features.reference else None
    return Polygons([shapely.force_2d(shapes[k]) for k in kept], attributes, system, origin)


def _closed_lines(shape: Any) -> list[polygons.Shape]:
    """The polygons within lines that come back to their start, as a walk round a field does."""
    import shapely

    found = []
    for line in shapely.get_parts(shape):
        corners = shapely.get_coordinates(line)
        if line.geom_type in ("LineString", "LinearRing") and len(corners) > 3:
            gap = np.linalg.norm(corners[0] - corners[-1])
            if gap <= _NEARLY_CLOSED * line.length:
                found.append(shapely.Polygon(corners))
    return found


def _from_file(file: File) -> Features:
    if kind := layers.format_of(file.read(4_200)):
        return _from_layers(file, kind)
    if file.read(2) == b"PK":
        return _from_corners(file)
    text, _ = delimited.as_utf8(file, None)
    if not text.strip():
        raise InputError(f"{file.origin} is empty.")
    if text.lstrip().startswith(b"{"):
        try:
            return _from_geojson(json.loads(text), file.origin)
        except (json.JSONDecodeError, RecursionError) as problem:
            raise InputError(f"{file.origin} is invalid JSON ({problem}).") from None
    lines = text.decode().strip().splitlines()
    if _WKT.fullmatch(lines[0]):
        features = _from_wkt(lines, file.origin)
    elif lines[1:] and "POLYGON" in lines[1].upper():
        features = _from_wkt_column(lines, file.origin)
    else:
        features = _from_corners(file)
    return features._replace(reference=features.reference or from_prj(file))


def _from_layers(file: File, kind: layers.VectorFormat) -> Features:
    """The one layer of polygons, or failing that of lines. KML's folders are joined."""
    with layers.opened(file, kind) as layered:
        filled = [layer for layer in layered.layers if layer.rows and layer.shape]
        chosen = [layer for layer in filled if "Polygon" in layer.shape or layer.shape == "Unknown"]
        chosen = chosen or [layer for layer in filled if "Line" in layer.shape] or filled[:1]
        if not chosen:
            raise InputError(f"{file.origin} is empty: it has no shapes.")
        if len(chosen) > 1 and kind not in (layers.KML, layers.GPX):
            raise InputError(
                f"{file.origin} has several layers ({listed(quoted(c.name) for c in chosen)}); "
                "save the one that you want as a file of its own."
            )
        parts = layered.read(chosen)
    frame = pd.concat([part.frame for part in parts], ignore_index=True)
    if kind is layers.KML:
        frame = markup.kml_columns(frame)
    return Features(frame, np.concatenate([part.shapes for part in parts]), parts[0].reference)


def _from_geojson(document: Any, origin: str) -> Features:
    import shapely

    try:
        features = document.get("features", [document])
        shapes = [f.get("geometry") if f["type"] == "Feature" else f for f in features]
        shapes = [shapely.geometry.shape(shape) if shape else None for shape in shapes]
        properties = [feature.get("properties") or {} for feature in features]
        frame = pd.DataFrame(properties, index=range(len(features)))
        named = document["crs"]["properties"]["name"] if document.get("crs") else None
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(
            f"{origin} is invalid: its shapes are not as GeoJSON defines; export it again."
        ) from None
    # GeoJSON should be in degrees, but is often written in the data's projection without a word.
    in_degrees = np.all(np.abs(shapely.get_coordinates(shapes)) <= [360, 90])
    named = named or (LONGITUDE_LATITUDE if in_degrees else None)
    return Features(frame, shapes, Reference.of(named) if named else None)


def _from_wkt(cells: list[str], origin: str) -> Features:
    import shapely

    matches = [_WKT.fullmatch(cell) for cell in cells]
    shapes = [
        shapely.from_wkt(match[2], on_invalid="ignore") if match else None for match in matches
    ]
    if None in shapes:
        raise InputError(
            f"{origin} is invalid: its shape {shapes.index(None) + 1:,} is no polygon in WKT."
        )
    code = next((match[1] for match in matches if match and match[1]), None)
    reference = Reference.of(f"EPSG:{code}") if code else None
    return Features(pd.DataFrame(index=range(len(shapes))), shapes, reference)


def _from_wkt_column(lines: list[str], origin: str) -> Features:
    """A table with a header, and a polygon in each row. Its other cells stay text."""
    separator = next((mark for mark in "\t;|" if mark in lines[0]), ",")
    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(lines)), sep=separator, dtype=str, index_col=False
        )
    except pd.errors.ParserError:
        frame = pd.DataFrame()
    for name, column in frame.items():
        if _WKT.fullmatch(str(column.iloc[0])):
            features = _from_wkt(list(map(str, column)), origin)
            return features._replace(frame=frame.drop(columns=name))
    raise InputError(f"{origin} is invalid: put each polygon's WKT in quotation marks.")


def _from_corners(file: File) -> Features:
    """A table with a row for each corner of one polygon."""
    table = formats.parse(file, Layout(), Columns(), lenient=True)
    columns = with_coordinates(table, Columns(values=("",)))
    x, y = columns.xy
    corners = np.column_stack([table.numbers(x, "x"), table.numbers(y, "y")])
    system = table.crs
    if system is None and geometry_of(table, columns) == "sphere":
        system = LONGITUDE_LATITUDE
    reference = Reference.of(system) if system else None
    return Features(pd.DataFrame(index=[0]), [_ring(corners, file.origin)], reference)


def _ring(corners: Any, origin: str) -> polygons.Shape:
    import shapely

    if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
        raise InputError(f"{origin} is invalid: a polygon needs three corners or more.")
    if not np.isfinite(corners).all():
        raise InputError(f"{origin} is invalid: some of its corners have no coordinates.")
    return shapely.Polygon(corners)


def _from_object(source: Any) -> Features:
    import shapely

    if isinstance(source, pd.DataFrame) and hasattr(source, "geometry"):
        frame = pd.DataFrame(source.drop(columns=source.geometry.name)).reset_index(drop=True)
        return Features(frame, list(source.geometry), sources.system_of(source))
    if isinstance(source, dict):
        return _from_geojson(source, "The GeoJSON")
    shapes = [source] if isinstance(source, shapely.Geometry) else source
    try:
        given = all(isinstance(shape, shapely.Geometry) for shape in shapes)
        corners = None if given else np.array(source, np.float64)
    except (TypeError, ValueError):
        raise InputError(
            "Give polygons as a file, a GeoDataFrame, shapely shapes, WKT, or corners (n, 2)."
        ) from None
    if corners is not None:
        shapes = [_ring(corners, "The polygon")]
    return Features(pd.DataFrame(index=range(len(shapes))), list(shapes), sources.system_of(source))
