"""Recognise a regular grid from the centres of its cells."""

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds


def grid_through(x: Floats, y: Floats, *, degrees: bool) -> Grid | None:
    """Return the grid with these centres. Longitudes may jump at Greenwich or at the dateline."""
    x, y = pd.unique(x), pd.unique(y)
    ways = [x, (x + 180) % 360 - 180, x % 360] if degrees else [x]
    return next(filter(None, (_even(way, y) for way in ways)), None)


def _even(x: Floats, y: Floats) -> Grid | None:
    """The centres must be evenly spaced to within single precision."""
    edges = []
    for centres in (x, y):
        ordered = np.sort(centres)
        if len(ordered) < 2 or not np.isfinite(ordered).all():
            return None
        even, step = np.linspace(ordered[0], ordered[-1], len(ordered), retstep=True)
        if np.abs(ordered - even).max() > 0.01 * step:
            return None
        edges.append((float(even[0] - step / 2), float(even[-1] + step / 2), len(even)))
    (west, east, nx), (south, north, ny) = edges
    return Grid(Bounds(west, south, east, north), nx, ny)
