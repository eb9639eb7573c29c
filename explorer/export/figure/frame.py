"""Where a map lies on the globe: its coasts, its graticule and its true scale."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.geometry import crs as systems
from explorer.core.geometry import lengths, polygons
from explorer.core.geometry.crs import LONGITUDE_LATITUDE
from explorer.core.geometry.polygons import Shape
from explorer.core.geometry.spaces import GEOMETRIES, KM_PER_DEGREE, SPHERE, Bounds, Geometry
from explorer.export import layers, reprojection
from explorer.io.resources import coastlines

if TYPE_CHECKING:
    import xarray as xr

# Widths of a map in metres. The bundled coasts are off by a kilometre or two, which a smaller map
# would show. From the other two on, a graticule says more than axes do: for a view of a pole or of
# the globe, and for any projection.
_COASTS_FROM, _POLAR_FROM, _GRATICULE_FROM = 1e5, 3e5, 8e6
_STEPS = np.array([0.5, 1, 2, 5, 10, 15, 30])


class GridLine(NamedTuple):
    """A meridian or a parallel: its label, and its points (n, 2), which are NaN off the map."""

    text: str
    points: Floats
    is_meridian: bool


@dataclass(frozen=True)
class Frame:
    """A map's rectangle in its coordinate system. `unit` is that of a plane's coordinates."""

    box: Bounds
    geometry: Geometry
    crs: str | None
    unit: str

    @classmethod
    def of(cls, result: "xr.Dataset") -> "Frame":
        about = result.attrs
        geometry, unit = GEOMETRIES[about["geometry"]], about.get("distance_unit", "")
        return cls(layers.edges(result), geometry, layers.crs_of(about), unit)

    @property
    def aspect(self) -> float:
        """The length on paper of a unit of x over that of a unit of y."""
        return self.geometry.aspect(self.box)

    @property
    def has_graticule(self) -> bool:
        """Whether meridians and parallels take the place of axes."""
        if self.crs is None or self.geometry == SPHERE:
            return False
        polar = any(name in self._projection for name in ("Polar Stereographic", "Orthographic"))
        poles = self.placed(np.array([[0.0, 90], [0, -90]]), LONGITUDE_LATITUDE)
        polar = polar or bool(self.shows(poles).any())
        return self._metres_across >= (_POLAR_FROM if polar else _GRATICULE_FROM)

    def around(self, boundary: Shape) -> "Frame":
        """With a small margin, unless the boundary is cut off at the map's edge, as a coast is."""
        import shapely

        west, south, east, north = box = self.box
        # Just within the edge, so that rounding does not decide.
        edge = shapely.box(*box).buffer(-1e-7 * min(box.width, box.height)).exterior
        on_edge = edge.intersection(boundary).length / edge.length
        if on_edge > 0.1 or self.has_graticule or (self.geometry == SPHERE and box.width > 180):
            return self
        up = 0.025 * max(box.width * self.aspect, box.height)
        wider = Bounds(west - up / self.aspect, south - up, east + up / self.aspect, north + up)
        beyond_a_pole = self.geometry == SPHERE and max(-wider.south, wider.north) > 90
        return self if beyond_a_pole else replace(self, box=wider)

    def placed(self, sites: Floats, crs: str | None) -> Floats:
        """Sites of that system in the map's. Any that it cannot show are NaN."""
        if crs and self.crs and systems.differ(crs, self.crs):
            sites = systems.moved(sites, crs, self.crs)
            sites = np.where(np.isfinite(sites).all(axis=1, keepdims=True), sites, np.nan)
        return self.geometry.align(sites, self.box)

    def placed_shape(self, shape: Shape, crs: str | None) -> Shape:
        """A polygon of that system in the map's. It is empty if the map cannot show all of it."""
        if crs and self.crs and systems.differ(crs, self.crs):
            shape = reprojection.moved(shape, crs, self.crs) or polygons.united([])
        if self.geometry == SPHERE:
            return polygons.from_longitude(shape, (self.box.west + self.box.east) / 2 - 180)
        return shape

    def horizon(self) -> Shape | None:
        """The disc of the globe, if the map is a view of it from afar."""
        import shapely

        if "Orthographic" not in self._projection:
            return None
        given = systems.as_pyproj(self.crs).coordinate_operation.params
        latitude, longitude = (parameter.value for parameter in given[:2])
        turns = np.linspace(0, 2 * np.pi, 721)
        offsets = 89.9 * KM_PER_DEGREE * np.column_stack([np.sin(turns), np.cos(turns)])
        ring = self.placed(
            SPHERE.shift(np.array([longitude, latitude]), offsets), LONGITUDE_LATITUDE
        )
        return shapely.Polygon(ring) if np.isfinite(ring).all() else None

    def coasts(self, *, detailed: bool) -> Floats:
        """Lines (n, 2), broken at rows of NaN."""
        if self.crs is None or self._metres_across < _COASTS_FROM:
            return np.empty((0, 2))
        world = coastlines(detailed=detailed or self._metres_across < 1e7)
        # A line along the south pole closes Antarctica.
        return self._line(np.where(world[:, 1:] > -89, world, np.nan))

    def graticule(self) -> list[GridLine]:
        """The meridians and parallels that cross the map."""
        assert self.crs is not None
        across = np.linspace(self.box[:2], self.box[2:], 41)
        nodes = np.stack(np.meshgrid(*across.T), axis=-1).reshape(-1, 2)
        degrees = systems.moved(nodes, self.crs, LONGITUDE_LATITUDE)
        seen = SPHERE.bounds(degrees[np.isfinite(degrees).all(axis=1)])
        east, north = (
            _STEPS[min(int(np.searchsorted(_STEPS, span / 7)), len(_STEPS) - 1)]
            for span in (seen.width, seen.height)
        )
        # Meridians stop short of the poles, where they would run together.
        up = np.linspace(
            max(seen.south - north, north - 90), min(seen.north + north, 90 - north), 400
        )
        along = np.linspace(seen.west - east, min(seen.east + east, seen.west - east + 360), 721)
        lines = [
            GridLine(degrees_text(x, "WE"), self._line(np.column_stack([0 * up + x, up])), True)
            for x in np.arange(-180, 180, east)
        ] + [
            GridLine(
                degrees_text(y, "SN"), self._line(np.column_stack([along, 0 * along + y])), False
            )
            for y in np.arange(north - 90, 90, north)
        ]
        return [line for line in lines if self.shows(line.points).any()]

    def scale(self) -> tuple[float, str, str]:
        """The true length of a unit of x, the unit of that length, and where it holds if not all
        over the map."""
        box = self.box
        if self.geometry == SPHERE:
            latitude = 0.0 if box.height > 90 else (box.south + box.north) / 2
            latitude = round(latitude) if box.height > 3 else latitude
            where = f"at {degrees_text(latitude, 'SN')}" if latitude else "at the equator"
            metres = 1e3 * KM_PER_DEGREE * float(np.cos(np.radians(latitude)))
            return metres, "m", where if box.height > 3 else ""
        if self.crs is None:
            known = None if self.unit.startswith("f") else lengths.metres_in(self.unit)
            return (known, "m", "") if known else (1.0, self.unit or "units", "")
        middle, *corners = self._metres_per_unit(
            np.array([np.reshape(box, (2, 2)).mean(axis=0), box[:2], box[2:]])
        )
        if not np.isfinite(middle):
            return 1.0, self.unit, "in the projection"
        where = "" if np.allclose(corners, middle, rtol=0.03) else "at the centre"
        if self.unit in ("ft", "ftUS"):
            return middle / lengths.METRES[self.unit], "ft", where
        return middle, "m", where

    @property
    def _projection(self) -> str:
        operation = systems.as_pyproj(self.crs).coordinate_operation if self.crs else None
        return operation.method_name if operation else ""

    @property
    def _metres_across(self) -> float:
        metres = 1e3 * KM_PER_DEGREE if self.geometry == SPHERE else lengths.metres_in(self.unit)
        return max(self.box.width * self.aspect, self.box.height) * (metres or 1.0)

    def _metres_per_unit(self, sites: Floats) -> Floats:
        import pyproj

        assert self.crs is not None
        step = np.array([self.box.width / 1000, 0])
        a, b = (systems.moved(s, self.crs, LONGITUDE_LATITUDE) for s in (sites, sites + step))
        return np.asarray(pyproj.Geod(ellps="WGS84").inv(*a.T, *b.T)[2]) / step[0]

    def shows(self, points: Floats) -> Mask:
        return np.asarray(np.all((points >= self.box[:2]) & (points <= self.box[2:]), axis=1))

    def _line(self, degrees: Floats) -> Floats:
        """A line of longitudes and latitudes on the map, without its parts that are far off it."""
        assert self.crs is not None
        points = self.placed(degrees, LONGITUDE_LATITUDE)
        near = self.shows(points)
        if self.geometry != SPHERE and near.any():
            # Some projections fold the far side of the globe back onto the map.
            back = systems.moved(points[near], self.crs, LONGITUDE_LATITUDE)
            back = SPHERE.embed(np.where(np.isfinite(back), back, np.nan))
            near[near] = np.linalg.norm(back - SPHERE.embed(degrees[near]), axis=1) < 50
        points = np.where((near | np.roll(near, 1) | np.roll(near, -1))[:, None], points, np.nan)
        longest = 180 if self.geometry == SPHERE else max(self.box.width, self.box.height) / 2
        jumps = np.flatnonzero(np.abs(np.diff(points, axis=0)).max(axis=1) > longest)
        return np.insert(points, jumps + 1, np.nan, axis=0)


def degrees_text(value: float, sides: str) -> str:
    """105°W, for `sides` "WE"."""
    value = round((value + 180) % 360 - 180, 8)
    side = "" if value in (0, 180, -180) else sides[int(value > 0)]
    return f"{abs(value):.10g}°{side}"
