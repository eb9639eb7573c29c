"""Views of the sphere from above one place: the two poles, and the globe."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry import polygons
from explorer.core.geometry.spaces import EARTH_RADIUS, SPHERE, Bounds

RADIUS = 1e3 * EARTH_RADIUS
# A polar view reaches this many degrees from its pole, at the middle of each side.
_POLAR_REACH = 45


@dataclass(frozen=True)
class Projection:
    """The hemisphere around a `centre`, in metres: stereographic if `polar`, else orthographic."""

    centre: tuple[float, float]
    polar: bool = False

    @property
    def crs(self) -> str:
        name, (lon, lat) = "stere" if self.polar else "ortho", self.centre
        return f"+proj={name} +lat_0={lat:g} +lon_0={lon:g} +R={RADIUS:.0f} +units=m"

    @property
    def bounds(self) -> Bounds:
        half = RADIUS * (2 * float(np.tan(np.radians(_POLAR_REACH / 2))) if self.polar else 1.0)
        return Bounds(-half, -half, half, half)

    @property
    def encoded(self) -> dict[str, Any]:
        """What the browser needs to turn a place on the map into degrees."""
        return {"axes": self._axes.tolist(), "polar": self.polar, "radius": RADIUS}

    @property
    def _axes(self) -> Floats:
        return np.array(SPHERE.axes(np.array(self.centre, float)))

    def forward(self, sites: Floats) -> Floats:
        """Degrees (n, 2) on the map; NaN on the far side."""
        local = SPHERE.embed(sites) @ self._axes.T / EARTH_RADIUS
        up = np.where(local[:, 2:] >= 0, local[:, 2:], np.nan)
        places: Floats = RADIUS * local[:, :2] * (2 / (1 + up) if self.polar else 1 + 0 * up)
        return places

    def inverse(self, places: Floats) -> Floats:
        """Places (n, 2) on the map in degrees; NaN off the globe."""
        flat = places / RADIUS
        square = np.sum(flat**2, axis=1)
        up = 1 - square / 4 if self.polar else np.sqrt(np.where(square <= 1, 1 - square, np.nan))
        return SPHERE.locate(np.column_stack([flat, up]) @ self._axes)

    def shape(self, shape: polygons.Shape) -> polygons.Shape:
        """The part of a shape in degrees that is on the near side, on the map."""
        import shapely

        parts = shapely.segmentize(polygons.parts_of(polygons.near_side(shape, self.centre)), 0.5)
        # Both sides of the cut behind the centre fall on the line x = 0, and rounding joins them.
        moved = shapely.transform(parts, lambda sites: self.forward(sites).round(3))
        return polygons.united(shapely.make_valid(moved))

    def horizon(self) -> Floats:
        """The edge (n, 2) of the globe on the map."""
        turns = np.linspace(0, 2 * np.pi, 361)
        return RADIUS * np.column_stack([np.cos(turns), np.sin(turns)])

    def graticule(self) -> Floats:
        """Meridians and parallels in degrees, as lines broken by NaN."""
        step = 10 if self.polar else 30
        along, around = np.linspace(-80, 80, 321), np.linspace(-180, 180, 361)
        meridians = [np.column_stack([np.full(321, x), along]) for x in range(-180, 180, 30)]
        parallels = [np.column_stack([around, np.full(361, y)]) for y in range(step - 90, 90, step)]
        return np.vstack([np.vstack([line, [np.nan] * 2]) for line in (*meridians, *parallels)])

    def graticule_labels(self) -> tuple[Floats, list[str]]:
        """Where to name some of those lines, in degrees, and their names."""
        lon, lat = self.centre
        if self.polar:
            side = int(np.sign(lat))
            parallel, meridian, latitudes = 47.5 * side, 15.0, [side * y for y in (50, 60, 70, 80)]
        else:
            parallel, meridian = 30 * round(lat / 45) - 6, 30 * (lon // 30) + 15
            latitudes = [-60, -30, 0, 30, 60]
        marks: list[tuple[float, float, str]]
        marks = [(x, parallel, _degrees(x, "WE")) for x in range(-180, 180, 30)]
        marks += [(meridian, y, _degrees(y, "SN")) for y in latitudes]
        sites = np.array([mark[:2] for mark in marks], float)
        # Near the horizon they would run together.
        clear = SPHERE.embed(sites) @ self._axes[2] > 0.45 * EARTH_RADIUS
        return sites[clear], [mark[2] for mark, kept in zip(marks, clear, strict=True) if kept]


def _degrees(angle: float, sides: str) -> str:
    return f"{abs(angle):g}°" + ("" if angle % 180 == 0 else sides[angle > 0])
