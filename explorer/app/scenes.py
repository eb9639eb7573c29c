"""What the Map page shows, computed as plain arrays. Nothing here touches a widget."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.cache import stages
from explorer.core.errors import InputError
from explorer.core.geometry import Bounds, Sphere
from explorer.core.grid import Grid
from explorer.core.observations import Observations
from explorer.core.variogram import Lags, Variogram, default_max_lag, default_radius
from explorer.io.resources import coastlines
from explorer.methods.base import Model
from explorer.methods.results import Landmarks
from explorer.plots.raster import rasterise

DIRECTIONS = {"All": None, "N–S": 0, "NE–SW": 45, "E–W": 90, "SE–NW": 135}

_MOST_CELLS = 50_000
_MOST_PIXELS = 2000


@dataclass(frozen=True)
class View:
    """The rectangle on screen and its size in pixels."""

    bounds: Bounds
    width: int
    height: int


@dataclass(frozen=True, eq=False)
class Scene:
    """A model within a view. `data` has a value for each pixel, the rest for each cell."""

    model: Model
    grid: Grid
    data: Floats
    prediction: Floats
    se: Floats
    remoteness: Floats
    value_limits: tuple[float, float]
    se_limits: tuple[float, float]
    coasts: Floats
    landmarks: Landmarks


@dataclass(frozen=True, eq=False)
class Probe:
    """A variogram of all the data, or of those within `radius` of `site`; or why not."""

    model: Model
    site: tuple[float, float] | None
    radius: float
    variogram: Variogram | None = None
    problem: str = ""

    def ring(self) -> Floats:
        """The edge of the area; on the sphere, repeated a turn to either side."""
        if self.site is None:
            return np.empty((0, 2))
        data, angles = self.model.observations, np.linspace(0, 2 * np.pi, 181)
        offsets = self.radius * np.column_stack([np.sin(angles), np.cos(angles)])
        ring = data.geometry.align(data.geometry.shift(np.array(self.site), offsets), data.bounds)
        if isinstance(data.geometry, Sphere):
            ring = np.vstack(
                [[*(ring + np.array([turn, 0])), [np.nan] * 2] for turn in (-360, 0, 360)]
            )
            jumps = np.flatnonzero(np.abs(np.diff(ring[:, 0])) > 180) + 1
            ring = np.insert(ring, jumps, np.nan, axis=0)
        return ring


def wraps(data: Observations) -> bool:
    """Whether the map has every longitude, and so can follow the view round the globe."""
    return isinstance(data.geometry, Sphere) and data.bounds.width == 360


def domain(data: Observations) -> Bounds:
    """The part of the world that the maps draw: the data and a margin."""
    west, south, east, north = box = data.bounds
    margin = 0.02 * min(box.width, box.height)
    wider = Bounds(west - margin, south - margin, east + margin, north + margin)
    if not isinstance(data.geometry, Sphere):
        return wider
    if wider.width > 360:
        wider = wider._replace(west=west, east=east)
    return wider._replace(south=max(wider.south, -90.0), north=min(wider.north, 90.0))


def draw(model: Model, view: View) -> Scene:
    """Predict anew, at the resolution of the screen, on the part of the domain that is in view."""
    data, whole = model.observations, domain(model.observations)
    if wraps(data):
        middle = (view.bounds.west + view.bounds.east) / 2
        whole = whole._replace(west=middle - 180, east=middle + 180)
    bounds = _overlap(whole, view.bounds) or whole
    width = int(np.clip(view.width * bounds.width / view.bounds.width, 2, _MOST_PIXELS))
    height = int(np.clip(view.height * bounds.height / view.bounds.height, 2, _MOST_PIXELS))
    pixels_per_cell = max(1.0, np.sqrt(width * height / _MOST_CELLS))
    grid = Grid(bounds, *(max(2, round(side / pixels_per_cell)) for side in (width, height)))
    mapped = model.map(grid=(grid.nx, grid.ny), bounds=bounds)
    image = stages.get(
        ("raster", data.fingerprint, bounds, width, height),
        lambda: rasterise(
            data.geometry.align(data.sites, whole), data.values[:, 0], Grid(bounds, width, height)
        ),
    )
    marks, sphere = model.landmarks(), isinstance(data.geometry, Sphere)
    return Scene(
        model=model,
        grid=grid,
        data=image,
        prediction=mapped["prediction"].to_numpy(),
        se=mapped["se"].to_numpy(),
        remoteness=model.remoteness(grid.sites()).reshape(grid.ny, grid.nx),
        value_limits=_limits(data.thin(20_000).values),
        se_limits=_se_limits(model),
        coasts=_coasts(bounds if wraps(data) else view.bounds) if sphere else np.empty((0, 2)),
        landmarks=replace(
            marks,
            centres=tuple(data.geometry.align(c, whole) for c in marks.centres),
            bins=data.geometry.align(marks.bins, whole),
        ),
    )


def probe(
    model: Model, site: tuple[float, float] | None, *, length: int, direction: str, **rest: Any
) -> Probe:
    """`length` is a percentage of the default longest lag, or radius; the `rest` are `Lags`."""
    data = model.observations
    radius = length / 100 * default_radius(data)
    longest = radius if site else length / 100 * default_max_lag(data)
    lags = Lags(max_lag=longest, direction=DIRECTIONS[direction], **rest)
    local = (site, radius) if site else (None, None)
    trend = model.summary().figures["settings"]["trend"]
    try:
        empirical = stages.get(
            ("variogram", data.fingerprint, trend, repr(lags), local),
            lambda: model.data_variogram(lags, *local),
        )
    except InputError as problem:
        return Probe(model, site, radius, problem=str(problem))
    return Probe(model, site, radius, model.with_curve(empirical))


def _overlap(a: Bounds, b: Bounds) -> Bounds | None:
    both = Bounds(*np.maximum(a[:2], b[:2]).tolist(), *np.minimum(a[2:], b[2:]).tolist())
    return both if both.width > 0 and both.height > 0 else None


def _limits(values: Floats) -> tuple[float, float]:
    """A colour range that a few wild values do not stretch."""
    low, high = np.quantile(values, [0.005, 0.995])
    if high <= low:
        low, high = values.min(), values.max()
    return float(low), float(high if high > low else low + (abs(low) or 1.0) / 100)


def _se_limits(model: Model) -> tuple[float, float]:
    """From the whole map, so that zooming does not change the colours."""
    overview = Grid(model.observations.bounds, 60, 40).sites()
    sites = np.vstack([overview, model.observations.thin(300).sites])
    low, high = _limits(model.predict(sites)["se"].to_numpy())
    # Errors that are nearly equal should look it.
    return low, max(high, 1.3 * low)


def _coasts(bounds: Bounds) -> Floats:
    """The coast within `bounds`, which may run past 180°."""
    world = coastlines(detailed=bounds.width < 90)
    lines = np.vstack([world + np.array([turn, 0]) for turn in (-360, 0, 360)])
    x, y = lines.T
    inside = (bounds.west <= x) & (x <= bounds.east) & (bounds.south <= y) & (y <= bounds.north)
    # The first point outside stays, as a break.
    return np.where(inside[:, None], lines, np.nan)[inside | np.roll(inside, 1)]
