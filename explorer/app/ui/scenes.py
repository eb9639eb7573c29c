"""What the maps show, computed as plain arrays. Nothing here touches a widget."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from explorer.app.ui.coasts import coasts, projected_coasts
from explorer.app.ui.map_area import MapArea, domain, overlap
from explorer.core.arrays import Floats, Mask, spread_out
from explorer.core.data.observations import Observations
from explorer.core.geometry import polygons
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.core.notes import Note
from explorer.core.runtime.cache import if_cached, stages
from explorer.export.contours import padded
from explorer.export.figure.moire import without_moire
from explorer.export.map_style import usual_limits
from explorer.methods.model import Model
from explorer.methods.results import Landmarks, Summary, negative_notes
from explorer.plots import maps, style
from explorer.plots.raster import rasterise

LAYERS = ("Prediction", "Standard error", "Data", "Exceedance", "Simulated field")
LOCAL_LAYERS = {f"Local {name}": f"local_{name}" for name in ("range", "sill", "nugget")}

_MOST_CELLS, _COARSE_CELLS = 50_000, 6_000
_MOST_PIXELS, _SIZE_STEP = 2000, 1.12
# Up to this many samples in view are all drawn, as dots. Of more, this many are picked at random.
_MOST_DOTS = 3_000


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
    """What the large map shows. The default `threshold` is near the data's upper quartile."""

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
    """A model within a view. `shown` is the image of the `layer`; for the error and the data, it is
    the prediction. `data` has a value for each of the `pixels`, and the other images one for each
    cell of the `grid`. `dots` has the place and value (n, 3) of samples in view, and `every_dot`
    says if that is all of them. A mask divides the view into an `inside` and an `outside`.
    `styled` has a `StyledLayer` for each layer on screen."""

    model: Model
    area: MapArea
    grid: Grid
    coarse: bool
    layer: Layer
    pixels: Grid
    data: Floats
    dots: Floats
    every_dot: bool
    inside: polygons.Shape
    outside: polygons.Shape
    shown: Floats
    prediction: Floats
    se: Floats
    remoteness: Floats
    se_limits: tuple[float, float]
    coasts: Floats
    ellipses: Floats
    landmarks: Landmarks
    summary: Summary
    notes: list[Note]
    styled: Mapping[str, Any]


def overview(data: Observations, cells: int) -> Grid:
    """A grid of about this many square cells over the domain."""
    return _squares(domain(data), data.geometry.aspect(data.bounds), cells)


def _squares(bounds: Bounds, aspect: float, cells: int) -> Grid:
    ratio = aspect * bounds.width / bounds.height
    return Grid(
        bounds,
        *(int(np.clip(round((cells * r) ** 0.5), 2, _MOST_PIXELS)) for r in (ratio, 1 / ratio)),
    )


def draw(
    model: Model, key: Hashable, area: MapArea, view: View, layer: Layer, *, coarse: bool
) -> Scene:
    """Predict, at about the resolution of the screen, on the part of the area that is in view.

    Models with the same `key` are equal. Sizes are rounded, so that similar windows share work.
    A `coarse` scene is made only if the fine one is not cached.
    """
    whole = area.around(view.bounds)
    bounds = overlap(whole, view.bounds) or whole
    pixels = _pixels(bounds, view)
    # The error and the data come with the prediction.
    asked = replace(layer, kind=LAYERS[0]) if layer.kind in LAYERS[:3] else layer

    def predicted(coarse: bool) -> Scene:
        cells = _COARSE_CELLS if coarse else _MOST_CELLS
        while cells > 3 * pixels.nx * pixels.ny:
            cells //= 3
        grid = _squares(bounds, area.aspect, cells)
        return stages.get(
            ("scene", key, area.key, grid, asked, coarse),
            lambda: _draw(model, area, grid, asked, coarse),
        )

    scene, data = if_cached(lambda: predicted(False)) or predicted(coarse), area.drawn_data()
    if area.region is not None and not (area.wraps or area.projection):
        # The data do not end at the boundary.
        pixels = _pixels(view.bounds, view)
    dots, count = stages.get(("dots", data.fingerprint, pixels), lambda: _dots(data, pixels.bounds))
    inside, outside = area.divided(scene.grid.bounds)
    if area.region is not None and len(dots) < count:
        # Specks would blur the edge of the mask.
        dots = dots[area.region.contains(area.sites(dots[:, :2]))]
    return replace(
        scene,
        model=model,
        area=area,
        layer=scene.layer if asked is layer else replace(scene.layer, kind=layer.kind),
        pixels=pixels,
        data=stages.get(("raster", data.fingerprint, pixels), lambda: rasterise(data, pixels)),
        dots=dots,
        every_dot=len(dots) == count,
        inside=inside,
        outside=outside,
        coasts=projected_coasts(area, bounds)
        if area.projection
        else coasts(data, bounds if area.wraps else view.bounds),
    )


def _pixels(bounds: Bounds, view: View) -> Grid:
    width, height = (
        int(np.clip(_SIZE_STEP ** np.ceil(np.log(pixels) / np.log(_SIZE_STEP)), 2, _MOST_PIXELS))
        for pixels in (
            max(view.width * bounds.width / view.bounds.width, 1),
            max(view.height * bounds.height / view.bounds.height, 1),
        )
    )
    return Grid(bounds, width, height)


def _dots(data: Observations, bounds: Bounds) -> tuple[Floats, int]:
    """The dots, and the number of samples within the bounds."""
    places = data.geometry.align(data.places, bounds)
    x, y = places.T
    rows = np.flatnonzero(
        (bounds.west <= x) & (x <= bounds.east) & (bounds.south <= y) & (y <= bounds.north)
    )
    count = len(rows)
    if count > _MOST_DOTS:
        rows = np.random.default_rng(0).choice(rows, _MOST_DOTS, replace=False)
    return np.column_stack([places[rows], data.values[rows, 0]]), count


def _touched(area: MapArea, grid: Grid) -> Mask:
    """The cells (ny, nx) that have a part within the area's shape, and their neighbours."""
    import shapely
    from scipy.ndimage import binary_dilation

    shape, _ = area.divided(grid.bounds)
    touched = shapely.intersects_xy(shape, grid.sites()).reshape(grid.ny, grid.nx)
    edge = shapely.get_coordinates(shapely.segmentize(shape, min(grid.cell)))
    cells = ((edge - grid.bounds[:2]) // grid.cell).astype(int)
    columns, rows = cells[np.all((cells >= 0) & (cells < (grid.nx, grid.ny)), axis=1)].T
    touched[rows, columns] = True
    return cast(Mask, binary_dilation(touched))


def _images(model: Model, area: MapArea, grid: Grid, layer: Layer) -> tuple[dict[str, Floats], int]:
    """The model's columns and its `remoteness` on the grid; and how many variances are negative."""
    options, sites = layer.options(), area.sites(grid.sites())
    options["to_crs"] = area.projection.crs if area.projection else None
    # A simulated field depends on the cells that are asked for, and must be that of a download.
    masked = "simulations" in options and area.region and area.region.contains(sites).any()
    boundary = area.boundary if masked else None
    mapped = model.map(grid=(grid.nx, grid.ny), bounds=grid.bounds, boundary=boundary, **options)
    images = {str(name): image.to_numpy() for name, image in mapped.items()}
    if masked:
        shape = mapped.encoding["boundary"]
        images = {name: padded(image, grid, shape)[1:-1, 1:-1] for name, image in images.items()}
    known = np.isfinite(sites[:, 0])
    images["remoteness"] = spread_out(model.remoteness(sites[known]), known)
    images["remoteness"] = images["remoteness"].reshape(grid.ny, grid.nx)
    if area.shape is not None:
        touched = _touched(area, grid)
        images = {name: np.where(touched, image, np.nan) for name, image in images.items()}
    return images, mapped.attrs.get("negative_variances", 0)


def _draw(model: Model, area: MapArea, grid: Grid, layer: Layer, coarse: bool) -> Scene:
    """The part of a scene that is cached. It leaves out the model and the area, whose size the
    cache cannot measure."""
    if layer.threshold is None:
        layer = replace(layer, threshold=thresholds(model.measured)[1])
    drawn = model.stand_in(None if coarse or area.projection else grid)
    mapped, negative = _images(drawn, area, grid, layer)
    # A model without local parameters, such as a preview, shows its prediction in their place.
    local = LOCAL_LAYERS.get(layer.kind)
    layer = replace(layer, kind=LAYERS[0]) if local and local not in mapped else layer
    shown = next(
        name for name in (local, "exceedance", "simulation_1", "prediction") if name in mapped
    )
    marks = model.landmarks()
    mapped["se"], notes = without_moire(drawn, mapped["se"], area.sites(grid.sites()))
    notes += negative_notes(negative, grid.nx * grid.ny, "cells")
    if drawn is not model:
        words = (
            f"The map on screen is from the {len(drawn.measured):,} rows that matter most to it; "
            "a download uses all."
        )
        notes.append(Note("screen_map_from_subset", words))
    whole = area.around(grid.bounds)
    return Scene(
        model=cast(Model, None),
        area=cast(MapArea, None),
        grid=grid,
        coarse=coarse,
        layer=layer,
        pixels=grid,
        data=np.empty((0, 0)),
        dots=np.empty((0, 3)),
        every_dot=True,
        inside=None,
        outside=None,
        styled={},
        shown=mapped[shown],
        prediction=mapped["prediction"],
        se=mapped["se"],
        remoteness=mapped["remoteness"],
        se_limits=_se_limits(model.stand_in(None), area),
        coasts=np.empty((0, 2)),
        summary=model.summary(),
        ellipses=_ellipses(model, area, grid.bounds),
        notes=notes,
        landmarks=replace(
            marks,
            centres=tuple(area.places(c, whole) for c in marks.centres),
            bins=area.places(marks.bins, whole),
        ),
    )


def value_limits(data: Observations) -> tuple[float, float]:
    """The ends of the data's colours, unless others are set."""
    return stages.get(("limits", data.fingerprint), lambda: usual_limits("data", data.values, data))


def value_scale(data: Observations) -> maps.Scale:
    """The colours and the label of the data and of any map of them."""
    return maps.Scale(style.VALUE_COLOURS, value_limits(data), style.value_label(data.names))


def thresholds(data: Observations) -> tuple[list[float], float]:
    """Round values across the colour range, and the one nearest to the upper quartile."""
    low, high = value_limits(data)
    power = 10.0 ** np.floor(np.log10((high - low) / 25))
    step = power * max(digit for digit in (1, 2, 5) if digit * power <= (high - low) / 24.999)
    steps = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0  # Never −0.
    nearest = np.abs(steps - np.quantile(data.thin(20_000).values, 0.75)).argmin()
    return steps.tolist(), float(steps[nearest])


def _ellipses(model: Model, area: MapArea, bounds: Bounds) -> Floats:
    """Each structure's practical range about the middle of `bounds`, as lines broken by NaN."""
    geometry = model.measured.geometry
    (middle,) = area.sites(np.reshape(bounds, (2, 2)).mean(axis=0, keepdims=True))
    turns, lines = np.linspace(0, 2 * np.pi, 121), [np.empty((0, 2))]
    for c in model.structures():
        if c.sill > 0 and c.practical_range < min(model.span, 6_000 if geometry.unit else np.inf):
            east, north = np.sin(np.radians(c.angle)), np.cos(np.radians(c.angle))
            axes = c.practical_range * np.array([[east, north], [c.ratio * north, -c.ratio * east]])
            offsets = np.column_stack([np.cos(turns), np.sin(turns)]) @ axes
            lines += [
                area.places(geometry.shift(middle, offsets), bounds),
                np.full((1, 2), np.nan),
            ]
    return np.vstack(lines)


def _se_limits(model: Model, area: MapArea) -> tuple[float, float]:
    """From the whole map, so that zooming does not change the colours."""
    overview = Grid(model.observations.bounds, 36, 24).sites()
    sites = np.vstack([overview, model.observations.thin(110).sites])
    if area.region is not None:
        nodes, _ = polygons.nodes(area.region.shape, area.region.geometry, 800)
        sites = np.vstack([nodes[:: len(nodes) // 800 + 1], sites[area.region.contains(sites)]])
    return usual_limits("se", model.predict(sites)["se"].to_numpy(), None)
