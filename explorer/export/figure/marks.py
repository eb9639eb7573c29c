"""What is drawn on the map, from the bottom up."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from scipy.ndimage import zoom

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry import crs as systems
from explorer.core.geometry import polygons
from explorer.core.geometry.polygons import Shape
from explorer.core.geometry.proximity import Proximity
from explorer.core.wording import quoted
from explorer.export import contours, layers
from explorer.export.figure.frame import Frame
from explorer.export.map_layer import MapLayer
from explorer.export.map_style import VALUE_LAYERS, ColourScale

INK, GREY, PINK = "#20262b", "#56606a", "#e0206f"
CROSS = {"marker": "x", "c": "#d9483b", "s": 30, "linewidths": 1.4}
SUGGESTION = {"marker": "o", "facecolors": "white", "edgecolors": PINK, "linewidths": 1.1}

# A grid with this many cells along a side is drawn smooth, with about `_PIXELS` along it.
_SMOOTH_FROM, _PIXELS = 50, 1_500
_MOST_SAMPLES, _MOST_OUTLINED, _MOST_NUMBERED, _MOST_NAMED = 200_000, 3_000, 99, 120
_LABEL_POINTS = 6.5
# In square points. Rather than draw smaller dots, a map shows fewer of the samples.
_SMALLEST_DOT = 0.8


def field(axes: Any, layer: MapLayer, cut: Shape) -> None:
    """The layer's colours, cut along the edge of a shape."""
    grid, (west, south, east, north) = layer.grid, layer.grid.bounds
    values = contours.padded(layer.image, grid, layer.boundary or cut, wraps=layer.wraps)
    if _SMOOTH_FROM <= (side := max(grid.nx, grid.ny)) < _PIXELS:
        values = zoom(values, math.ceil(_PIXELS / side), order=1, mode="nearest", grid_mode=True)
    pixels = np.round(255 * to_rgba_array(layer.scale.colours)).astype(np.uint8)
    pixels = pixels[layer.scale.index(values)]
    pixels[np.isnan(values)] = 0
    extent = (west - grid.cell[0], east + grid.cell[0], south - grid.cell[1], north + grid.cell[1])
    image = axes.imshow(pixels, origin="lower", extent=extent, interpolation="none", aspect="auto")
    image.set_clip_path(PathPatch(_path(cut), transform=axes.transData))


def veil(axes: Any, data: Observations, reach: float, layer: MapLayer, frame: Frame) -> bool:
    """Fade the colours where the data are about `reach` away or further. Returns whether any do."""
    sites, (west, south, east, north) = layer.grid.sites(), layer.grid.bounds
    if data.crs and frame.crs and systems.differ(frame.crs, data.crs):
        sites = systems.moved(sites, frame.crs, data.crs)
    known, remoteness = np.isfinite(sites).all(axis=1), np.full(len(sites), 1.25)
    points = data.geometry.embed(sites[known])
    remoteness[known] = Proximity.of(data.points, reach / 4).distance(points, 1.25 * reach) / reach
    pixels = np.ones((*layer.image.shape, 4))
    pixels[..., 3] = 0.8 * np.clip(2 * remoteness - 1.5, 0, 1).reshape(layer.image.shape)
    axes.imshow(pixels, origin="lower", extent=(west, east, south, north), aspect="auto")
    return bool(np.any(remoteness[np.isfinite(layer.image).ravel()] > 0.9))


def crosses(axes: Any, sites: Floats, data: Observations, frame: Frame) -> bool:
    """Mark sites that are in the data's system. Returns whether any is on the map."""
    places = frame.placed(sites, data.crs)
    edge = [withStroke(linewidth=3, foreground="white")]
    axes.scatter(*places[frame.shows(places)].T, zorder=6, path_effects=edge, **CROSS)
    return bool(frame.shows(places).any())


def lines(axes: Any, points: Floats, colour: str, width: float, **look: Any) -> None:
    """Lines (n, 2), broken at rows of NaN."""
    axes.plot(*points.T, color=colour, linewidth=width, solid_joinstyle="round", **look)


def edged_lines(axes: Any, points: Floats, width: float, zorder: float) -> None:
    """Dark lines with a pale edge, which show on any colour."""
    lines(axes, points, "white", width + 0.7, alpha=0.35, zorder=zorder)
    lines(axes, points, INK, width, zorder=zorder)


def zones(axes: Any, table: pd.DataFrame, frame: Frame) -> Floats:
    """The zones' edges, and the names that fit within them. Returns the places of those."""
    crs = layers.crs_of(table.attrs)
    shapes = [frame.placed_shape(s, crs) for s in layers.zone_shapes(table)]
    edges = np.vstack([polygons.outline(shape) for shape in shapes])
    edged_lines(axes, edges, 0.9 if len(shapes) < 20 else 0.55, 3)
    places, window = [], shapely.box(*frame.box)
    size = 8.5 if len(shapes) < 20 else 5.5
    unit = _units_per_point(axes, frame)
    for shape, name in zip(shapes, _zone_names(table), strict=False):
        if parts := polygons.parts_of(shape.intersection(window)):
            part = max(parts, key=lambda part: part.area)
            x, y = (
                part.centroid if part.contains(part.centroid) else part.point_on_surface()
            ).coords[0]
            half = 0.29 * size * len(name) * unit
            if name and part.contains(shapely.LineString([(x - half, y), (x + half, y)])):
                label(axes, x, y, name, size, style="italic")
                places += [(x + shift * half, y) for shift in (-1, 0, 1)]
    return np.reshape(places, (-1, 2))


def contour_lines(
    axes: Any, layer: MapLayer, frame: Frame, avoid: Floats, occupied: Floats, filled: bool
) -> None:
    """Each line is white or dark, whichever shows on the colour beneath it."""
    found = layer.contours().lines(layer.levels)
    beneath = _colours(layer.scale, np.array([line.level for line in found]))
    colours = _showing_on(beneath) if filled else [INK]
    paths = [line.points for line in found]
    axes.add_collection(LineCollection(paths, colors=colours, linewidths=0.6, alpha=0.85, zorder=2))
    letters = max((len(contours.level_text(level)) for level in layer.levels), default=1)
    width = (0.64 * letters + 1) * _LABEL_POINTS * _units_per_point(axes, frame) * frame.aspect
    size = width / max(frame.box.width * frame.aspect, frame.box.height)
    for place in contours.labels(
        found, layer.grid, frame.aspect, size=size, avoid=avoid, occupied=occupied
    ):
        label(axes, place.x, place.y, place.text, _LABEL_POINTS, rotation=place.angle)


def samples(axes: Any, data: Observations, layer: MapLayer, frame: Frame, cut: Shape) -> Floats:
    """Dots, on the layer's colours if it is on the data's scale. Returns their places."""
    sites, alone = frame.placed(data.places, data.crs), layer.name == "data"
    rows = np.flatnonzero(frame.shows(sites))
    # They cover a small share of the map, unless they are all that it shows.
    room = (
        (0.5 if alone else 0.07) * axes.bbox.width * axes.bbox.height * (72 / axes.figure.dpi) ** 2
    )
    most = _MOST_SAMPLES if alone else max(int(room / _SMALLEST_DOT), _MOST_OUTLINED)
    if len(rows) > most:
        rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
    area = float(np.clip(room / max(len(rows), 1), _SMALLEST_DOT, 22))
    look: dict[str, Any] = {"c": INK, "s": area / 3, "edgecolors": "white"}
    if layer.name in VALUE_LAYERS:
        colours = _colours(layer.scale, data.values[rows, 0])
        look = {"c": colours, "s": area, "edgecolors": INK if alone else _showing_on(colours)}
    if len(rows) <= _MOST_OUTLINED:
        axes.scatter(*sites[rows].T, linewidths=min(0.1 * area**0.5, 0.45), zorder=5, **look)
        return sites[rows]
    # So many dots are a texture, which would hide the lines and the mask.
    dots = axes.scatter(*sites[rows].T, linewidths=0, rasterized=True, zorder=1, **look)
    if not (alone or cut.is_empty):
        dots.set_clip_path(PathPatch(_path(cut), transform=axes.transData))
    return sites[rows]


def suggestions(axes: Any, table: pd.DataFrame, frame: Frame) -> Floats:
    """Rings with the sites' ranks. Returns their places."""
    crs = layers.crs_of(table.attrs)
    sites = frame.placed(table.iloc[:, :2].to_numpy(np.float64), crs)
    shown, numbered = frame.shows(sites), len(table) <= _MOST_NUMBERED
    axes.scatter(*sites[shown].T, s=125 if numbered else 20, zorder=7, clip_on=False, **SUGGESTION)
    if numbered:
        look = {"fontsize": 6.5, "weight": "bold", "ha": "center", "va": "center_baseline"}
        for (x, y), rank in zip(sites[shown], table["rank"][shown], strict=True):
            axes.text(x, y, str(rank), color=INK, zorder=8, **look)
    return sites[shown]


def label(axes: Any, x: float, y: float, text: str, size: float, **look: Any) -> None:
    """Text that shows on any colour."""
    # An outline would turn the letters into shapes, which cannot be searched or edited in a PDF.
    backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    place = {"ha": "center", "va": "center", "rotation_mode": "anchor", "zorder": 6}
    axes.text(x, y, text, fontsize=size, color=INK, bbox=backing, **place, **look)


def _colours(scale: ColourScale, values: Floats) -> Floats:
    return np.asarray(to_rgba_array(scale.colours)[scale.index(values)])


def _showing_on(colours: Floats) -> Floats:
    """White for each dark colour, and ink for each light one."""
    dark = colours[:, :3] @ [0.3, 0.59, 0.11] < 0.36
    return np.asarray(to_rgba_array([INK, "white"])[dark.astype(int)])


def _units_per_point(axes: Any, frame: Frame) -> float:
    return float(frame.box.width / (72 * axes.bbox.width / axes.figure.dpi))


def _zone_names(table: pd.DataFrame) -> Sequence[str]:
    """From the zones' column that is called a name, or else from their first of distinct texts."""
    own = table.iloc[:, : list(table).index("prediction")] if "prediction" in table else table
    texts = [n for n, column in own.items() if set(map(type, column)) == {str} and column.is_unique]
    named = [name for name in own if "name" in str(name).lower()]
    if len(table) > _MOST_NAMED or not (columns := named or texts):
        return []
    return ["" if pd.isna(cell) is True else quoted(cell)[1:-1] for cell in own[columns[0]]]


def _path(shape: Shape) -> Path:
    """Holes run the other way round, so that they stay empty."""
    parts = [shapely.geometry.polygon.orient(part) for part in polygons.parts_of(shape)]
    rings = (Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(parts))
    return Path.make_compound_path(*rings)
