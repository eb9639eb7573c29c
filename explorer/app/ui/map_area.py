"""The part of the world that a map draws, and the coordinates that it draws it in."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.app.ui.projection import RADIUS, Projection
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Region
from explorer.core.geometry import polygons
from explorer.core.geometry.spaces import PLANE, SPHERE, Bounds, Geometry
from explorer.core.runtime.cache import cached_property, stages
from explorer.methods.areas.boundary import is_coast, region_of


@dataclass(frozen=True, eq=False)
class MapArea:
    """`home` is the whole map, and `shape` the part of it that is not masked, or None for all.

    Both are in the map's coordinates: the data's, unless there is a `projection`. The `region` is
    the `boundary` in the data's coordinates.
    """

    data: Observations
    home: Bounds
    boundary: Any = None
    projection: Projection | None = None
    region: Region | None = None
    shape: polygons.Shape = None

    @classmethod
    def of(
        cls, data: Observations, boundary: Any = None, projection: Projection | None = None
    ) -> "MapArea":
        """`boundary` is as for `Model.map`. With one, this may take a moment, or refuse it."""
        area = cls(data, domain(data), boundary, projection)
        if boundary is not None:
            around = Bounds(-180.0, -90.0, 180.0, 90.0) if projection else area.home
            region = _beside(region_of(boundary, data, around), data)
            home = area.home if is_coast(boundary) else _with_margin(region.bounds, data.geometry)
            area = replace(area, home=home, region=region, shape=region.shape)
        if projection is None:
            return area
        import shapely

        shape = None if projection.polar else shapely.Point(0, 0).buffer(RADIUS, 128)
        if area.region is not None:
            shape = projection.shape(area.region.shape)
        return replace(area, home=projection.bounds, shape=shape)

    @cached_property
    def key(self) -> Hashable:
        """Equal for areas of the same data that look the same."""
        return (
            self.home,
            self.projection,
            None if self.shape is None else hashlib.sha256(self.shape.wkb).digest(),
        )

    @property
    def geometry(self) -> Geometry:
        return PLANE if self.projection else self.data.geometry

    @property
    def aspect(self) -> float:
        return self.geometry.aspect(self.home if self.region else self.data.bounds)

    @property
    def wraps(self) -> bool:
        """Whether the map has every longitude, and so can follow the view round the globe."""
        return self.geometry == SPHERE and self.home.width == 360

    def around(self, view: Bounds) -> Bounds:
        """The home, turned round the globe to where the view is."""
        if not self.wraps:
            return self.home
        middle = round((view.west + view.east) / 2, 9)
        return self.home._replace(west=middle - 180, east=middle + 180)

    def in_sight(self, bounds: Bounds) -> bool:
        """Whether any of the home lies within a rectangle."""
        turns = (-360, 0, 360) if self.geometry == SPHERE else (0,)
        moved = (bounds._replace(west=bounds.west + t, east=bounds.east + t) for t in turns)
        return any(overlap(self.home, rectangle) for rectangle in moved)

    def places(self, sites: Floats, near: Bounds) -> Floats:
        """Sites (n, 2) in the map's coordinates, `near` a rectangle; NaN behind the globe."""
        if self.projection:
            return self.projection.forward(sites)
        return self.geometry.align(sites, near)

    def sites(self, places: Floats) -> Floats:
        """Places (n, 2) on the map in the data's coordinates; NaN off the globe."""
        return self.projection.inverse(places) if self.projection else places

    def lines(self, sites: Floats, near: Bounds) -> Floats:
        """As `places`, for lines that are broken by NaN. They break at the map's sides too."""
        places = self.places(sites, near)
        if self.geometry != SPHERE:
            return places
        jumps = np.flatnonzero(np.abs(np.diff(places[:, 0])) > 180) + 1
        return np.insert(places, jumps, np.nan, axis=0)

    def divided(self, bounds: Bounds) -> tuple[polygons.Shape, polygons.Shape]:
        """The parts of a rectangle and its margin that are inside and outside the shape, with no
        more corners than a screen can show. Both are None if nothing is masked."""
        if self.shape is None:
            return None, None
        import shapely

        def divide() -> tuple[polygons.Shape, polygons.Shape]:
            shape, side = self.shape, max(bounds.width, bounds.height)
            if self.wraps:
                shape = polygons.from_longitude(shape, self.around(bounds).west)
            around = shapely.box(*bounds).buffer(side / 100, join_style="mitre")
            inside = polygons.united([shape.intersection(around)]).simplify(side / 4000)
            return inside, around.difference(inside)

        return stages.get(("divided", self.key, bounds), divide)

    def drawn_data(self) -> Observations:
        """The data in the map's coordinates, without those behind the globe."""
        data, projection = self.data, self.projection
        if projection is None:
            return data

        def projected() -> Observations:
            places = projection.forward(data.places)
            seen = np.isfinite(places[:, 0])
            if seen.sum() < 2:
                # There must be some, so they are put far off the map.
                return Observations(10 * RADIUS * np.eye(2), np.zeros(2))
            return Observations(places[seen], data.values[seen, 0])

        return stages.get(("projected", data.fingerprint, projection), projected)


def domain(data: Observations) -> Bounds:
    """The data and a margin."""
    return _with_margin(data.bounds, data.geometry)


def overlap(a: Bounds, b: Bounds) -> Bounds | None:
    both = Bounds(*np.maximum(a[:2], b[:2]).tolist(), *np.minimum(a[2:], b[2:]).tolist())
    return both if both.width > 0 and both.height > 0 else None


def _with_margin(box: Bounds, geometry: Geometry) -> Bounds:
    west, south, east, north = box
    margin = 0.02 * min(box.width, box.height)
    wider = Bounds(west - margin, south - margin, east + margin, north + margin)
    if geometry != SPHERE:
        return wider
    if wider.width > 360:
        wider = wider._replace(west=west, east=east)
    return wider._replace(south=max(wider.south, -90.0), north=min(wider.north, 90.0))


def _beside(region: Region, data: Observations) -> Region:
    """The region, in the same turn of longitudes as the data."""
    import shapely

    if data.geometry != SPHERE:
        return region
    turns = round((sum(data.bounds[::2]) - sum(region.bounds[::2])) / 720)
    return replace(region, shape=shapely.affinity.translate(region.shape, 360 * turns))
