"""The plane and the sphere. Both embed sites in a space where distance is Euclidean."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError

EARTH_RADIUS = 6371.0
KM_PER_DEGREE = EARTH_RADIUS * np.pi / 180


class Bounds(NamedTuple):
    """A rectangle in coordinates. Across the dateline `east` exceeds 180."""

    west: float
    south: float
    east: float
    north: float

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south


class Geometry(ABC):
    """How coordinates turn into distances."""

    name: ClassVar[str]
    unit: ClassVar[str]

    @abstractmethod
    def check(self, sites: Floats) -> None:
        """Refuse coordinates that do not exist here."""

    @abstractmethod
    def embed(self, sites: Floats) -> Floats:
        """Sites (…, d) as points (…, k) whose Euclidean distances are this geometry's."""

    @abstractmethod
    def bounds(self, sites: Floats) -> Bounds:
        """The rectangle that a map of these sites covers."""

    @abstractmethod
    def align(self, sites: Floats, bounds: Bounds) -> Floats:
        """The same places, written in the coordinates nearest to `bounds`."""

    @abstractmethod
    def shift(self, sites: Floats, offsets: Floats) -> Floats:
        """Sites (…, 2) moved by distances (…, 2) east and north."""

    @abstractmethod
    def aspect(self, bounds: Bounds) -> float:
        """The true length of a unit of x over that of a unit of y, for a map of `bounds`."""


@dataclass(frozen=True)
class Plane(Geometry):
    """Cartesian coordinates in any one unit."""

    name = "plane"
    unit = ""

    def check(self, sites: Floats) -> None:
        if _largest(sites) > 1e30:
            raise InputError("Some coordinates exceed 1e30; remove the rows with fill values.")

    def embed(self, sites: Floats) -> Floats:
        return sites

    def bounds(self, sites: Floats) -> Bounds:
        return _with_area(*sites.min(axis=0), *sites.max(axis=0))

    def align(self, sites: Floats, bounds: Bounds) -> Floats:
        return sites

    def shift(self, sites: Floats, offsets: Floats) -> Floats:
        return sites + offsets

    def aspect(self, bounds: Bounds) -> float:
        return 1.0


@dataclass(frozen=True)
class Sphere(Geometry):
    """Longitude and latitude in degrees; distances are chords through the Earth, in km."""

    name = "sphere"
    unit = "km"

    def check(self, sites: Floats) -> None:
        if sites.shape[1] != 2:
            raise InputError("Sites on the sphere need two coordinates: longitude and latitude.")
        longitude, latitude = map(_largest, sites.T)
        if latitude > 90 or longitude > 720:
            name, worst = ("Latitudes", latitude) if latitude > 90 else ("Longitudes", longitude)
            raise InputError(
                f"{name} reach {worst:.8g} in size, which is off the globe; check whether the "
                "two are swapped, or use --geometry plane for projected coordinates."
            )

    def embed(self, sites: Floats) -> Floats:
        longitude, latitude = np.radians(sites[..., 0]), np.radians(sites[..., 1])
        ring = EARTH_RADIUS * np.cos(latitude)
        return np.stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), EARTH_RADIUS * np.sin(latitude)],
            axis=-1,
        )

    def locate(self, points: Floats) -> Floats:
        """Longitude and latitude in the direction of each point: the inverse of `embed`."""
        x, y, z = np.moveaxis(points, -1, 0)
        return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))

    def bounds(self, sites: Floats) -> Bounds:
        """The shortest run of longitudes that holds the sites, or all if that is nearly all."""
        longitudes = np.sort((sites[:, 0] + 180) % 360 - 180).round(10)
        gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
        first = int(gaps.argmax())
        south, north = sites[:, 1].min(), sites[:, 1].max()
        if gaps[first] < 60:
            west, east = -180.0, 180.0
            south, north = (-90.0 if south < -75 else south), (90.0 if north > 75 else north)
        else:
            west, east = longitudes[first], longitudes[first - 1] + (360 if first else 0)
        box = _with_area(west, south, east, north)
        return box._replace(south=max(box.south, -90.0), north=min(box.north, 90.0))

    def align(self, sites: Floats, bounds: Bounds) -> Floats:
        start = (bounds.west + bounds.east) / 2 - 180
        return np.stack([(sites[..., 0] - start) % 360 + start, sites[..., 1]], axis=-1)

    def shift(self, sites: Floats, offsets: Floats) -> Floats:
        """Travel along the great circle that starts in the offset's direction."""
        east, north, up = self.axes(sites)
        angle = np.linalg.norm(offsets, axis=-1, keepdims=True) / EARTH_RADIUS
        heading = (offsets[..., :1] * east + offsets[..., 1:] * north) / EARTH_RADIUS
        return self.locate(np.cos(angle) * up + np.sinc(angle / np.pi) * heading)

    def axes(self, sites: Floats) -> tuple[Floats, Floats, Floats]:
        """Unit vectors east, north and up at each site."""
        longitude = np.radians(sites[..., 0])
        up = self.embed(sites) / EARTH_RADIUS
        east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)], axis=-1)
        return east, np.cross(up, east), up

    def regional_centre(self, points: Floats, within: float = 50) -> Floats | None:
        """The site at the middle of embedded points, if all lie `within` so many degrees of it."""
        middle = points.mean(axis=0)
        length = np.linalg.norm(middle)
        if (points @ middle).min() <= np.cos(np.radians(within)) * EARTH_RADIUS * length:
            return None
        # At a pole, rounding alone would choose the longitude.
        return self.locate(np.where(np.abs(middle) < 1e-9 * length, 0.0, middle))

    def aspect(self, bounds: Bounds) -> float:
        if bounds.height > 90:
            return 1.0
        return float(np.cos(np.radians(min(abs(bounds.south + bounds.north) / 2, 85))))


def _largest(values: Floats) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def _with_area(west: float, south: float, east: float, north: float) -> Bounds:
    """Widen a rectangle that has collapsed to a line or a point."""
    least = max(east - west, north - south) / 50 or 1.0
    pad_x, pad_y = (max(least - side, 0) / 2 for side in (east - west, north - south))
    return Bounds(*map(float, (west - pad_x, south - pad_y, east + pad_x, north + pad_y)))


def diameter(points: Floats) -> float:
    """The diagonal of the box around embedded points."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


PLANE, SPHERE = Plane(), Sphere()
GEOMETRIES: dict[str, Geometry] = {geometry.name: geometry for geometry in (PLANE, SPHERE)}
