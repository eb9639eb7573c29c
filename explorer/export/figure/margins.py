"""What is drawn around the map: axes or a graticule, the colour bar, the scale bar and the key."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap, NoNorm
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from explorer.core.arrays import Floats
from explorer.core.geometry import crs as systems
from explorer.core.geometry.spaces import SPHERE
from explorer.export.contours import level_text
from explorer.export.figure import marks
from explorer.export.figure.frame import Frame, degrees_text
from explorer.export.figure.marks import GREY, INK
from explorer.export.map_style import ColourScale, round_values

_TICKS = {"labelsize": 7.5, "length": 2.5, "width": 0.6, "pad": 2.5, "colors": GREY}


def coordinates(axes: Any, frame: Frame, names: tuple[str, str], size: tuple[float, float]) -> None:
    """Ticks for a map of this `size` in inches. Degrees need no names."""
    on_sphere = frame.geometry == SPHERE
    for axis, name, inches, sides in zip(
        (axes.xaxis, axes.yaxis), names, size, ("WE", "SN"), strict=True
    ):
        wide = on_sphere and frame.box.width > 100
        steps = [1, 1.5, 3, 6, 10] if wide else [1, 2, 5, 10]
        axis.set_major_locator(MaxNLocator(max(int(inches / 0.8), 1), steps=steps, min_n_ticks=1))
        if on_sphere:
            axis.set_major_formatter(FuncFormatter(lambda v, _, s=sides: degrees_text(v, s)))
        else:
            axis.set_major_formatter(FuncFormatter(lambda v, _: level_text(round(v, 12) + 0.0)))
            stated = (
                not frame.unit
                or name.lower().rstrip(")]").endswith(f"({frame.unit}")
                or name.endswith(f"_{frame.unit}")
            )
            axis.set_label_text(
                name if stated else f"{name} ({frame.unit})", fontsize=8, color=GREY
            )
    axes.tick_params(**_TICKS)


def graticule(axes: Any, frame: Frame) -> None:
    """Meridians are named at their outer end, and parallels beside one meridian."""
    axes.set(xticks=[], yticks=[])
    lines = frame.graticule()
    for line in lines:
        marks.lines(axes, line.points, "#aab2ba", 0.4, alpha=0.8, zorder=2)
    box, horizon, taken = frame.box, frame.horizon(), list[Any]()
    inset = np.array([0.035, 0.018]) * max(box.width, box.height)
    for line in sorted(lines, key=lambda line: not line.is_meridian):
        points = line.points[frame.shows(line.points)]
        if horizon is not None:
            # Near the rim of a globe, labels would run together.
            from_centre = np.linalg.norm(points - horizon.centroid.coords[0], axis=1)
            points = points[from_centre < 0.88 * math.sqrt(horizon.area / math.pi)]
        if len(points):
            place = _label_place(points, line.is_meridian, frame, horizon is not None)
            place = np.clip(place, box[:2] + inset, box[2:] - inset)
            if all(np.abs((place - other) / inset).max() > 1.8 for other in taken):
                taken.append(place)
                marks.label(axes, place[0], place[1], line.text, 6.5)


def _label_place(points: Floats, is_meridian: bool, frame: Frame, on_globe: bool) -> Any:
    offsets = points - np.reshape(frame.box, (2, 2)).mean(axis=0)
    if is_meridian and on_globe:
        # Just off the equator, or as near to it as the map goes.
        latitudes = systems.moved(points, str(frame.crs), systems.LONGITUDE_LATITUDE)[:, 1]
        return points[np.abs(latitudes - 8).argmin()]
    if is_meridian:
        return points[np.linalg.norm(offsets, axis=1).argmax()]
    # Between two meridians, if the pole is in the middle.
    towards = np.array([math.sin(math.radians(15)), -math.cos(math.radians(15))])
    aside = np.abs(offsets @ [towards[1], -towards[0]])
    behind = offsets @ towards < 0
    return points[(aside + behind * frame.box.width / 20).argmin()]


def colour_bar(axes: Any, scale: ColourScale, text: str, beyond: tuple[bool, bool]) -> None:
    """Classes get equal room, and so does each stretch of a smooth colour map. An end is pointed if
    some values lie `beyond` it."""
    if scale.breaks:
        edges = np.linspace(0, 1, len(scale.colours) + 1)
        values, places = scale.breaks, edges[1:-1]
    else:
        edges = scale.shares(np.linspace(*scale.limits, len(scale.colours) + 1))
        values = round_values(scale, 6)
        # Round ends, as a user's own limits are, are named too.
        ends = [end for end in scale.limits if end == float(f"{end:.2g}")]
        apart = np.abs(scale.shares(np.array(values))[:, None] - scale.shares(np.array(ends)))
        values = (*(v for v, gaps in zip(values, apart, strict=True) if all(gaps > 0.04)), *ends)
        places = scale.shares(np.array(values))
    look = {"cmap": ListedColormap(scale.colours), "norm": NoNorm(), "rasterized": not scale.breaks}
    axes.pcolormesh([0, 1], edges, np.arange(len(scale.colours))[:, None], **look)
    for pointed, end, tip, colour in zip(
        beyond, (0, 1), (-0.035, 1.035), (scale.colours[0], scale.colours[-1]), strict=True
    ):
        if pointed and not scale.breaks:
            corners = [(0, end), (1, end), (0.5, tip)]
            axes.add_patch(Polygon(corners, color=colour, linewidth=0.3, clip_on=False))
    axes.set(xticks=[], xlim=(0, 1), ylim=(0, 1), frame_on=False)
    axes.set_yticks(places, [level_text(value) for value in values])
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")
    axes.tick_params(**_TICKS | {"labelcolor": INK, "labelsize": 8})
    axes.set_ylabel(text, fontsize=9, color=INK, labelpad=6)


def scale_bar(strip: Any, frame: Frame, width: float) -> float:
    """Draw it from the left of a strip that is measured in inches, for a map of this `width`.
    Returns where it ends."""
    per_unit, unit, where = frame.scale()
    per_inch = per_unit * frame.box.width / width
    most = per_inch * min(max(width / 3, 0.9), 1.6)
    power = 10.0 ** math.floor(math.log10(most))
    length = power * max(digit for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-9))
    inches = length / per_inch
    if unit == "m" and length >= 1_000:
        length, unit = length / 1_000, "km"
    for half, colour in enumerate((INK, "white")):
        look = {"facecolor": colour, "edgecolor": INK, "linewidth": 0.6, "clip_on": False}
        bar = Rectangle((half * inches / 2, -0.025), inches / 2, 0.05, **look)
        strip.add_patch(bar)
    text = f"{level_text(length)} {unit} {where}".strip()
    return _beside(strip, inches + 0.07, text)


def key(strip: Any, start: float, entries: list[tuple[str, dict[str, Any]]]) -> None:
    """Name each kind of marker, from `start` on along the strip."""
    for text, look in entries:
        strip.scatter([start + 0.3], [0], clip_on=False, **look)
        start = _beside(strip, start + 0.4, text)


def _beside(strip: Any, x: float, text: str) -> float:
    written = strip.text(x, 0, text, fontsize=8, color=INK, va="center_baseline")
    return float(x + written.get_window_extent().width / strip.figure.dpi)
