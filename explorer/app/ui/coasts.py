"""The coastlines within a map's view."""

import numpy as np

from explorer.app.ui.map_area import MapArea
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds, Sphere
from explorer.core.runtime.cache import stages
from explorer.io.resources import coastlines


def coasts(data: Observations, bounds: Bounds) -> Floats:
    """The coast within `bounds`, which may run past 180°; none for data on the plane."""
    if not isinstance(data.geometry, Sphere):
        return np.empty((0, 2))
    return stages.get(("coasts", bounds), lambda: _coasts(bounds))


def projected_coasts(area: MapArea, bounds: Bounds) -> Floats:
    """The coast within `bounds` of a polar or a globe view."""

    def lines() -> Floats:
        return _within(area.places(coastlines(detailed=bounds.width < 6e6), bounds), bounds)

    return stages.get(("coasts", area.projection, bounds), lines)


def _coasts(bounds: Bounds) -> Floats:
    world = coastlines(detailed=bounds.width < 90)
    return _within(np.vstack([world + np.array([turn, 0]) for turn in (-360, 0, 360)]), bounds)


def _within(lines: Floats, bounds: Bounds) -> Floats:
    x, y = lines.T
    inside = (bounds.west <= x) & (x <= bounds.east) & (bounds.south <= y) & (y <= bounds.north)
    # The first point outside stays, as a break.
    return np.where(inside[:, None], lines, np.nan)[inside | np.roll(inside, 1)]
