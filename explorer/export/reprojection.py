"""Lines and polygons in another coordinate system, and cut at the dateline."""

from typing import Any

import numpy as np

from explorer.core.geometry import crs as systems
from explorer.core.geometry import polygons


def moved(shape: Any, source: str, target: str) -> Any | None:
    """A line or a polygon in the `target` system, or None if a part of it lies beyond that.

    In degrees, it is cut at the dateline, and a ring round a pole encloses it.
    """
    import shapely

    if shape.is_empty:
        return shape
    west, south, east, north = shape.bounds
    # Edges that are straight in one system are curved in another.
    dense = shapely.segmentize(shape, max(east - west, north - south) / 200)
    shape = shapely.transform(dense, lambda sites: systems.moved(sites, source, target))
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        return None
    in_degrees = systems.as_pyproj(target).is_geographic
    if shapely.get_dimensions(shape) == 1:
        return cut_at_dateline(shape) if in_degrees else shape

    def filled(ring: Any) -> polygons.Shape:
        corners = shapely.get_coordinates(ring)
        polygon = polygons.unwrapped_ring(corners) if in_degrees else shapely.Polygon(corners)
        valid = polygons.united([shapely.make_valid(polygon)])
        return cut_at_dateline(valid) if in_degrees else valid

    return polygons.united(
        [
            filled(part.exterior).difference(polygons.united([filled(r) for r in part.interiors]))
            for part in polygons.parts_of(shape)
        ]
    )


def cut_at_dateline(shape: Any) -> Any:
    """A line or a polygon in degrees, with its longitudes from −180 to 180."""
    import shapely

    if shapely.get_dimensions(shape) == 2:
        return polygons.from_longitude(shape, -180)
    window, pieces = shapely.box(-180, -91, 180, 91), []
    for line in shapely.get_parts(shape):
        x, y = shapely.get_coordinates(line).T
        x = np.unwrap(x, period=360)
        for turn in range(int((x.min() + 180) // 360), int((x.max() + 180) // 360) + 1):
            turned = shapely.LineString(np.column_stack([x - 360 * turn, y]))
            inside = turned if window.covers(turned) else turned.intersection(window)
            pieces += [piece for piece in shapely.get_parts(inside) if piece.length > 0]
    return shapely.MultiLineString(pieces)
