"""Polygons on the plane and the sphere. shapely is loaded only when there is one.

On the sphere a shape is in degrees, and its edges are straight in longitude and latitude. One that
crosses the dateline runs on past 180.
"""

from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.spaces import EARTH_RADIUS, SPHERE, Bounds, Geometry, Sphere

# A shapely Polygon or MultiPolygon.
Shape = Any

# A cell on a shape's edge is measured on this many points across.
_SUBDIVISIONS = 6
# A thin, slanted shape gets fewer nodes once its rectangle would need this many cells for each.
_MOST_CELLS_PER_NODE = 40


def parts_of(shape: Any) -> list[Shape]:
    """The single polygons in any geometry, without its lines and points."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def united(shapes: Any) -> Shape:
    """All the area that some valid geometries cover."""
    import shapely

    return shapely.MultiPolygon(parts_of(shapely.union_all(shapes)))


def bounds_of(shape: Shape) -> Bounds:
    return Bounds(*shape.bounds)


def outline(shape: Shape) -> Floats:
    """The rings as one array (n, 2), with a row of NaN after each."""
    import shapely

    rings = (shapely.get_coordinates(ring) for ring in shapely.get_rings(parts_of(shape)))
    return np.vstack([np.empty((0, 2)), *(np.vstack([ring, [np.nan] * 2]) for ring in rings)])


def area(shape: Shape, geometry: Geometry) -> float:
    """The true area: in km² on the sphere, and else in the coordinates' unit squared."""
    import shapely

    if not isinstance(geometry, Sphere) or shape.is_empty:
        return float(shape.area)

    def equal_area(degrees: Floats) -> Floats:
        longitude, latitude = np.radians(degrees.T)
        return EARTH_RADIUS * np.column_stack([longitude, np.sin(latitude)])

    return float(shapely.transform(shapely.segmentize(shape, 0.1), equal_area).area)


def unwrapped_ring(ring: Floats) -> Shape:
    """The polygon within a closed ring of degrees (n, 2), whose edges go the short way round.

    A ring that goes round the globe encloses the nearer pole. An edge of a whole turn, as from −180
    to 180, is a map's own edge and stays as it is.
    """
    import shapely

    steps = np.diff(ring[:, 0])
    along_the_edge = np.isclose(np.abs(steps), 360)
    jumps = np.where(along_the_edge, 0, np.round(steps / 360))
    # A ring may have a vertex on the dateline as both 180 and −180, and cross between the two.
    if jumps.sum() or (along_the_edge.any() and not shapely.Polygon(ring).is_valid):
        jumps = np.round(steps / 360)
    ring = np.column_stack([ring[:, 0] - 360 * np.r_[0, jumps.cumsum()], ring[:, 1]])
    if jumps.sum():
        pole = np.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    return shapely.Polygon(ring)


def from_longitude(shape: Shape, west: float) -> Shape:
    """The same part of the globe, within the turn of longitudes that starts at `west`."""
    import shapely

    if shape.is_empty or west <= shape.bounds[0] <= shape.bounds[2] <= west + 360:
        return shape
    first, last = np.floor((np.array(shape.bounds[::2]) - west) / 360).astype(int)
    window = shapely.box(west, -90, west + 360, 90)
    turns = (shapely.affinity.translate(shape, -360 * k) for k in range(first, last + 1))
    return united([turn.intersection(window) for turn in turns])


def near_side(shape: Shape, centre: tuple[float, float]) -> Shape:
    """The part of a shape that is seen from far above `centre`, cut at the meridian behind that.

    It ends just short of the horizon, so that its edge never runs through a pole.
    """
    import shapely

    turns = np.linspace(0, 2 * np.pi, 1441)
    offsets = np.radians(89.5) * EARTH_RADIUS * np.column_stack([np.sin(turns), np.cos(turns)])
    horizon = SPHERE.shift(np.array(centre, float), offsets)
    horizon[-1] = horizon[0]
    near, west = united([shapely.make_valid(unwrapped_ring(horizon))]), centre[0] - 180
    return united([from_longitude(near, west).intersection(from_longitude(shape, west))])


def in_one_piece(shape: Shape) -> Shape:
    """A shape on the sphere, written so that its longitudes span as little as they can."""
    shape = from_longitude(shape, -180)
    if shape.is_empty:
        return shape
    spans = np.array(sorted(part.bounds[::2] for part in parts_of(shape)))
    reached = np.maximum.accumulate(spans[:, 1])
    gaps = spans[:, 0] - np.r_[reached[-1] - 360, reached[:-1]]
    return from_longitude(shape, spans[gaps.argmax(), 0]) if gaps.argmax() else shape


def hull(sites: Floats, geometry: Geometry) -> Shape:
    """The convex hull. On the sphere its edges are great circles, but for worldwide sites."""
    import shapely

    centre = None
    if isinstance(geometry, Sphere):
        centre = geometry.regional_centre(points := geometry.embed(sites), within=80)
    if centre is None:
        return _plane_hull(geometry.align(sites, geometry.bounds(sites)))
    # In the gnomonic projection, great circles are straight.
    axes = np.column_stack(SPHERE.axes(centre))
    local = points @ axes
    flat = _plane_hull(local[:, :2] / local[:, 2:])
    if flat.is_empty:
        return flat
    ring = shapely.get_coordinates(shapely.segmentize(flat, flat.length / 720))
    degrees = SPHERE.locate(np.column_stack([ring, np.ones(len(ring))]) @ axes.T)
    return in_one_piece(united([shapely.make_valid(unwrapped_ring(degrees))]))


def _plane_hull(sites: Floats) -> Shape:
    import shapely

    return united([shapely.linestrings(np.vstack([sites, sites[:1]])).convex_hull])


def nodes(shape: Shape, geometry: Geometry, count: float) -> tuple[Floats, Floats]:
    """About `count` sites that cover a shape evenly, and the share of its true area that each has.

    They are the centres of the cells of a lattice, or of the part of a cell that is in the shape.
    """
    aspect = geometry.aspect(bounds_of(shape))
    height = np.sqrt(shape.area * aspect / count)
    found = [_nodes_of_part(part, np.array([height / aspect, height])) for part in parts_of(shape)]
    sites, areas = map(np.concatenate, zip(*found, strict=True))
    if isinstance(geometry, Sphere):
        areas = areas * np.cos(np.radians(sites[:, 1]))
    return sites, areas / areas.sum()


def _nodes_of_part(part: Shape, sides: Floats) -> tuple[Floats, Floats]:
    import shapely

    shapely.prepare(part)
    corner, extent = np.array(part.bounds[:2]), np.ptp(np.reshape(part.bounds, (2, 2)), axis=0)
    sides = sides * max(np.sqrt(extent.prod() / part.area / _MOST_CELLS_PER_NODE), 1)
    shape = np.ceil(extent / sides).astype(np.int64)
    sides = extent / shape
    centres = corner + (np.indices(shape).reshape(2, -1).T + 0.5) * sides
    edge = shapely.get_coordinates(shapely.segmentize(part, sides.min() / 2))
    on_edge = np.zeros(len(centres), bool)
    cells = ((edge - corner) // sides).astype(np.int64)
    on_edge[np.ravel_multi_index(tuple(cells.T), shape, mode="clip")] = True
    whole = centres[~on_edge & shapely.contains_xy(part, centres)]
    offsets = (np.indices((_SUBDIVISIONS,) * 2).reshape(2, -1).T + 0.5) / _SUBDIVISIONS - 0.5
    points = centres[on_edge, None] + offsets * sides
    inside = shapely.contains_xy(part, points[..., 0], points[..., 1])
    points, inside = points[inside.any(axis=1)], inside[inside.any(axis=1)]
    cut = np.einsum("mq,mqk->mk", inside / inside.sum(axis=1, keepdims=True), points)
    if not len(whole) + len(cut):
        return shapely.get_coordinates(part.representative_point()), np.array([part.area])
    shares = np.r_[np.ones(len(whole)), inside.mean(axis=1)]
    return np.vstack([whole, cut]), shares * part.area / shares.sum()
