"""What the maps show, computed as plain arrays. Nothing here touches a widget."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds, Sphere
from explorer.core.notes import Note
from explorer.core.runtime.cache import if_cached, stages
from explorer.io.resources import coastlines
from explorer.methods.model import Model
from explorer.methods.results import Landmarks, Summary, negative_notes
from explorer.plots import maps, style
from explorer.plots.raster import rasterise

LAYERS = ("Prediction", "Exceedance", "Simulated field")
LOCAL_LAYERS = {f"Local {name}": f"local_{name}" for name in ("range", "sill", "nugget")}

_MOST_CELLS, _COARSE_CELLS = 50_000, 6_000
_MOST_PIXELS, _SIZE_STEP = 2000, 1.12


@dataclass(frozen=True)
class View:
    """The rectangle on screen and its size in pixels."""

    bounds: Bounds
    width: int
    height: int

    @classmethod
    def around(cls, wanted: Bounds, aspect: float, width: int, height: int) -> "View":
        """The smallest view that shows all of a rectangle undistorted."""
        ratio = width / height / aspect
        half = max(wanted.width, wanted.height * ratio) / 2
        x, y = (wanted.west + wanted.east) / 2, (wanted.south + wanted.north) / 2
        return cls(Bounds(x - half, y - half / ratio, x + half, y + half / ratio), width, height)


@dataclass(frozen=True)
class Layer:
    """What the second map shows. The default `threshold` is near the data's upper quartile."""

    kind: str = LAYERS[0]
    threshold: float | None = None
    seed: int = 0

    def options(self) -> dict[str, Any]:
        """What `Model.map` must be asked for."""
        if self.kind == "Exceedance":
            return {"threshold": self.threshold}
        return {"simulations": 1, "seed": self.seed} if self.kind == "Simulated field" else {}


@dataclass(frozen=True, eq=False)
class Scene:
    """A model within a view. `shown` is the image of the `layer`. `data` has a value for each
    pixel, and the other images one for each cell of the `grid`."""

    model: Model
    grid: Grid
    coarse: bool
    layer: Layer
    data: Floats
    shown: Floats
    se: Floats
    remoteness: Floats
    se_limits: tuple[float, float]
    coasts: Floats
    ellipses: Floats
    landmarks: Landmarks
    summary: Summary
    notes: list[Note]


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


def in_sight(data: Observations, bounds: Bounds) -> bool:
    """Whether any of the domain lies within a rectangle."""
    turns = (-360, 0, 360) if isinstance(data.geometry, Sphere) else (0,)
    moved = (bounds._replace(west=bounds.west + t, east=bounds.east + t) for t in turns)
    return any(_overlap(domain(data), rectangle) for rectangle in moved)


def overview(data: Observations, cells: int) -> Grid:
    """A grid of about this many square cells over the domain."""
    return _squares(data, domain(data), cells)


def _squares(data: Observations, bounds: Bounds, cells: int) -> Grid:
    ratio = data.geometry.aspect(data.bounds) * bounds.width / bounds.height
    return Grid(
        bounds,
        *(int(np.clip(round((cells * r) ** 0.5), 2, _MOST_PIXELS)) for r in (ratio, 1 / ratio)),
    )


def draw(model: Model, key: Hashable, view: View, layer: Layer, *, coarse: bool) -> Scene:
    """Predict, at about the resolution of the screen, on the part of the domain that is in view.

    Models with the same `key` are equal. Sizes are rounded, so that similar windows share work.
    A `coarse` scene is made only if the fine one is not cached.
    """
    data, whole = model.measured, domain(model.observations)
    if wraps(data):
        middle = round((view.bounds.west + view.bounds.east) / 2, 9)
        whole = whole._replace(west=middle - 180, east=middle + 180)
    bounds = _overlap(whole, view.bounds) or whole
    width, height = (
        int(np.clip(_SIZE_STEP ** np.ceil(np.log(pixels) / np.log(_SIZE_STEP)), 2, _MOST_PIXELS))
        for pixels in (
            max(view.width * bounds.width / view.bounds.width, 1),
            max(view.height * bounds.height / view.bounds.height, 1),
        )
    )

    def predicted(coarse: bool) -> Scene:
        cells = _COARSE_CELLS if coarse else _MOST_CELLS
        while cells > 3 * width * height:
            cells //= 3
        grid = _squares(data, bounds, cells)
        # The model is left out, since the cache cannot measure its size.
        return stages.get(
            ("scene", key, grid, layer, coarse),
            lambda: replace(_draw(model, whole, grid, layer, coarse), model=cast(Model, None)),
        )

    return replace(
        if_cached(lambda: predicted(False)) or predicted(coarse),
        model=model,
        data=_raster(data, Grid(bounds, width, height)),
        coasts=coasts(data, bounds if wraps(data) else view.bounds),
    )


def _raster(data: Observations, pixels: Grid) -> Floats:
    return stages.get(("raster", data.fingerprint, pixels), lambda: rasterise(data, pixels))


def _draw(model: Model, whole: Bounds, grid: Grid, layer: Layer, coarse: bool) -> Scene:
    data, bounds = model.measured, grid.bounds
    if layer.threshold is None:
        layer = replace(layer, threshold=thresholds(data)[1])
    drawn = model.stand_in(None if coarse else grid)
    mapped = drawn.map(grid=(grid.nx, grid.ny), bounds=bounds, **layer.options())
    # A model without local parameters, such as a preview, shows its prediction in their place.
    local = LOCAL_LAYERS.get(layer.kind)
    layer = replace(layer, kind=LAYERS[0]) if local and local not in mapped else layer
    shown = next(
        name for name in (local, "exceedance", "simulation_1", "prediction") if name in mapped
    )
    marks = model.landmarks()
    notes = negative_notes(mapped.attrs.get("negative_variances", 0), grid.nx * grid.ny, "cells")
    if drawn is not model:
        words = (
            f"The map on screen is from the {len(drawn.measured):,} rows that matter most to it; "
            "a download uses all."
        )
        notes.append(Note("screen_map_from_subset", words))
    return Scene(
        model=model,
        grid=grid,
        coarse=coarse,
        layer=layer,
        data=np.empty((0, 0)),
        shown=mapped[shown].to_numpy(),
        se=mapped["se"].to_numpy(),
        remoteness=drawn.remoteness(grid.sites()).reshape(grid.ny, grid.nx),
        se_limits=_se_limits(model.stand_in(None)),
        coasts=np.empty((0, 2)),
        summary=model.summary(),
        ellipses=_ellipses(model, bounds),
        notes=notes,
        landmarks=replace(
            marks,
            centres=tuple(data.geometry.align(c, whole) for c in marks.centres),
            bins=data.geometry.align(marks.bins, whole),
        ),
    )


def _value_limits(data: Observations) -> tuple[float, float]:
    return stages.get(("limits", data.fingerprint), lambda: _limits(data.thin(20_000).values))


def value_scale(data: Observations) -> maps.Scale:
    """The colours and the label of the data and of any map of them."""
    return maps.Scale(style.VALUE_COLOURS, _value_limits(data), style.value_label(data.names))


def thresholds(data: Observations) -> tuple[list[float], float]:
    """Round values across the colour range, and the one nearest to the upper quartile."""
    low, high = _value_limits(data)
    power = 10.0 ** np.floor(np.log10((high - low) / 25))
    step = power * max(digit for digit in (1, 2, 5) if digit * power <= (high - low) / 24.999)
    steps = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0  # Never −0.
    nearest = np.abs(steps - np.quantile(data.thin(20_000).values, 0.75)).argmin()
    return steps.tolist(), float(steps[nearest])


def _ellipses(model: Model, bounds: Bounds) -> Floats:
    """Each structure's practical range about the middle of `bounds`, as lines broken by NaN."""
    geometry, middle = model.measured.geometry, np.reshape(bounds, (2, 2)).mean(axis=0)
    turns, lines = np.linspace(0, 2 * np.pi, 121), [np.empty((0, 2))]
    for c in model.structures():
        if c.sill > 0 and c.practical_range < min(model.span, 6_000 if geometry.unit else np.inf):
            east, north = np.sin(np.radians(c.angle)), np.cos(np.radians(c.angle))
            axes = c.practical_range * np.array([[east, north], [c.ratio * north, -c.ratio * east]])
            offsets = np.column_stack([np.cos(turns), np.sin(turns)]) @ axes
            lines += [
                geometry.align(geometry.shift(middle, offsets), bounds),
                np.full((1, 2), np.nan),
            ]
    return np.vstack(lines)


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
    overview = Grid(model.observations.bounds, 36, 24).sites()
    sites = np.vstack([overview, model.observations.thin(110).sites])
    low, high = _limits(model.predict(sites)["se"].to_numpy())
    # Errors that are nearly equal should look it.
    return low, max(high, 1.3 * low)


def coasts(data: Observations, bounds: Bounds) -> Floats:
    """The coast within `bounds`, which may run past 180°; none for data on the plane."""
    if not isinstance(data.geometry, Sphere):
        return np.empty((0, 2))
    return stages.get(("coasts", bounds), lambda: _coasts(bounds))


def _coasts(bounds: Bounds) -> Floats:
    world = coastlines(detailed=bounds.width < 90)
    lines = np.vstack([world + np.array([turn, 0]) for turn in (-360, 0, 360)])
    x, y = lines.T
    inside = (bounds.west <= x) & (x <= bounds.east) & (bounds.south <= y) & (y <= bounds.north)
    # The first point outside stays, as a break.
    return np.where(inside[:, None], lines, np.nan)[inside | np.roll(inside, 1)]
