"""Boundaries and zones: polygons as a file has them, and placed in the data's coordinates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry import crs, polygons
from explorer.core.geometry.polygons import Shape
from explorer.core.geometry.spaces import SPHERE, Bounds, Geometry, diameter
from explorer.core.wording import amount

# A polygon that is not valid is mended if that changes its area by less than this share.
_HARMLESS = 1e-3
_DATA_EXAMINED = 5_000


@dataclass(frozen=True, eq=False)
class Region:
    """A shape in the coordinates of some data. `name` and `files` say where it came from."""

    shape: Shape
    geometry: Geometry
    name: str
    files: tuple[Path, ...] = ()

    @property
    def bounds(self) -> Bounds:
        return polygons.bounds_of(self.shape)

    @property
    def area(self) -> float:
        return polygons.area(self.shape, self.geometry)

    def contains(self, sites: Floats) -> Mask:
        """Which of the sites (n, 2) lie in it or on its edge."""
        import shapely

        shapely.prepare(self.shape)
        inside: Mask = shapely.intersects_xy(self.shape, self.geometry.align(sites, self.bounds))
        return inside

    def within(self, other: "Region") -> "Region":
        """Its part that lies in the other, which may be empty."""
        shape = self.shape
        if self.geometry == SPHERE:
            shape = polygons.from_longitude(shape, other.bounds.west)
        return Region(polygons.united([shape.intersection(other.shape)]), self.geometry, self.name)

    @classmethod
    def around(cls, regions: Sequence["Region"]) -> "Region":
        """All of these regions as one."""
        shape, first = polygons.united([region.shape for region in regions]), regions[0]
        if first.geometry == SPHERE:
            shape = polygons.in_one_piece(shape)
        return cls(shape, first.geometry, first.name)

    @classmethod
    def rectangle(cls, bounds: Bounds, geometry: Geometry) -> "Region":
        import shapely

        return cls(shapely.box(*bounds), geometry, "the map")


@dataclass(frozen=True, eq=False)
class Polygons:
    """A shape and a row of `attributes` for each feature of a file that `origin` names in quotes.

    `crs` is their coordinate system, or None if they are in that of the data.
    """

    shapes: list[Shape]
    attributes: pd.DataFrame
    crs: str | None
    origin: str
    files: tuple[Path, ...] = ()

    def zones(self, data: Observations) -> list[Region]:
        """Each shape in the data's coordinates. Refuse any that is invalid, or all if they are far
        from the data."""
        if not data.on_a_surface:
            raise InputError("Polygons need data with two coordinates.")
        regions = [
            Region(self._placed(shape, number, data), data.geometry, self.origin)
            for number, shape in enumerate(self.shapes, 1)
        ]
        if all(region.shape.is_empty for region in regions):
            raise InputError(f"{self.origin} is empty: its polygons enclose no area.")
        self._check_near([region for region in regions if not region.shape.is_empty], data)
        return regions

    def boundary(self, data: Observations) -> Region:
        """All the shapes as one, in the data's coordinates."""
        return replace(Region.around(self.zones(data)), files=self.files)

    def _placed(self, shape: Shape, number: int, data: Observations) -> Shape:
        import shapely

        own = self.crs or data.crs
        degrees = crs.Reference.of(own).geometry == "sphere" if own else data.geometry == SPHERE
        feature = f"Polygon {number:,} of {self.origin}" if self.shapes[1:] else self.origin
        if degrees and data.crs and not _on_the_globe(shape):
            raise InputError(
                f"{feature} has coordinates that cannot be degrees; save it with its coordinate "
                "system."
            )
        shape = _valid(shape, feature, on_sphere=degrees and data.crs is not None)
        if not (own and data.crs and crs.differ(own, data.crs)) or shape.is_empty:
            return shape
        if degrees and (centre := crs.globe_centre(data.crs)):
            # A shape that is wholly behind the globe is refused below.
            shape = polygons.near_side(shape, centre) or shape
        # Edges that are straight in one system are curved in another.
        dense = shapely.segmentize(shape, max(shape.bounds[2] - shape.bounds[0], 1e-9) / 200)
        moved = shapely.transform(dense, partial(crs.moved, source=own, target=data.crs))
        if not np.isfinite(shapely.get_coordinates(moved)).all():
            raise InputError(
                f"{feature} is far from the data: it lies beyond their coordinate system. Check "
                "that it is the right file."
            )
        if data.geometry == SPHERE:
            return _valid(moved, None, on_sphere=True)
        return polygons.united([shapely.make_valid(moved)])

    def _check_near(self, regions: list[Region], data: Observations) -> None:
        """Refuse polygons that lie further from every site than the data are wide."""
        few = data.thin(_DATA_EXAMINED)
        if any(region.contains(few.places).any() for region in regions):
            return
        import shapely
        from scipy.spatial import KDTree

        edges = (shapely.segmentize(region.shape, region.shape.length / 200) for region in regions)
        corners = data.geometry.embed(shapely.get_coordinates(list(edges)))
        distance = float(KDTree(few.points).query(corners)[0].min())
        if distance <= diameter(data.points):
            return
        if self.crs and not data.crs:
            cure = "it states a coordinate system and the data do not, so give theirs with --crs"
        elif self.crs:
            cure = "check that it is the right file, and that x and y are not swapped"
        else:
            cure = "it states no coordinate system, so it must be in that of the data"
        away = amount(distance, data.distance_unit or "units")
        raise InputError(f"{self.origin} is far from the data, {away} from the nearest; {cure}.")


def _on_the_globe(shape: Shape) -> bool:
    return bool(shape.is_empty or np.all(np.abs(shape.bounds) <= [720, 90.001, 720, 90.001]))


def _valid(shape: Shape, feature: str | None, *, on_sphere: bool) -> Shape:
    """Mend small faults, such as a ring that touches itself or parts that overlap. A ring that
    crosses itself is refused if the `feature` is named, since its inside is in doubt."""
    import shapely

    def filled(ring: Any) -> Shape:
        corners = shapely.get_coordinates(ring)
        polygon = polygons.unwrapped_ring(corners) if on_sphere else shapely.Polygon(corners)
        mended = polygons.united([shapely.make_valid(polygon)])
        if feature and abs(mended.area - polygon.area) > _HARMLESS * mended.area:
            place = re.findall(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
            near = "".join(f" near ({float(x):.8g}, {float(y):.8g})" for x, y in place)
            raise InputError(
                f"{feature} is invalid: its outline crosses itself{near}; put its corners in order."
            )
        return polygons.from_longitude(mended, -180) if on_sphere else mended

    parts = [
        filled(part.exterior).difference(polygons.united([filled(r) for r in part.interiors]))
        for part in polygons.parts_of(shape)
    ]
    return polygons.in_one_piece(polygons.united(parts)) if on_sphere else polygons.united(parts)
