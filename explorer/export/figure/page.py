"""The figure as a whole: its layout, its title and its caption. Lengths are in inches."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry import polygons
from explorer.core.geometry.crs import Reference
from explorer.core.geometry.spaces import SPHERE
from explorer.core.wording import quoted, squared
from explorer.export.contours import level_text
from explorer.export.figure import margins, marks, session
from explorer.export.figure.frame import Frame
from explorer.export.map_layer import MapLayer
from explorer.export.map_style import ERROR_LAYERS, VALUE_LAYERS, MapStyle

if TYPE_CHECKING:
    import xarray as xr

# With its margins, the figure fits the text of an A4 or a letter page.
_WIDEST, _TALLEST, _NARROWEST_TEXT = 5.6, 6.6, 4.4
_DPI, _MOST_CELLS_ACROSS = 250, 3_000
_SETTINGS = {"axes.edgecolor": marks.GREY, "axes.linewidth": 0.6}
_TITLES = {
    "data": "samples",
    "simulation_1": "a simulated field",
    "se": "standard error",
    "se_obs": "standard error of a new observation",
    "lower": "lower end of the 95% interval",
    "upper": "upper end of the 95% interval",
    "filled": "measured, with the gaps filled",
}


def encoded(
    result: "xr.Dataset",
    suffix: str,
    data: Observations | None = None,
    style: MapStyle | None = None,
    *,
    zones: pd.DataFrame | None = None,
    suggestions: pd.DataFrame | None = None,
    remark: str = "",
    left_out: Floats | None = None,
) -> bytes:
    """Draw one layer of a map as ".png", ".svg" or ".pdf".

    `result` is from `Model.map`, and brings its extent, its system, its boundary and the words on
    its model. `data` are the measured observations, in their own system. `zones` and `suggestions`
    are from `Model.zones` and `Model.suggest`. A `remark` ends the caption. Crosses mark the sites
    that were `left_out`.
    """
    with session.drawing(_SETTINGS):
        figure = drawn(result, data, style or MapStyle(), zones, suggestions, remark, left_out)
        return session.encoded(figure, suffix, _DPI, margin=0.12)


def drawn(
    result: "xr.Dataset",
    data: Observations | None,
    style: MapStyle,
    zones: pd.DataFrame | None = None,
    suggestions: pd.DataFrame | None = None,
    remark: str = "",
    left_out: Floats | None = None,
) -> Any:
    """The Matplotlib figure. Its axes are the map, the colour bar and the strip below the map."""
    if style.show == "data" and data is None:
        raise InputError("To show the data, give write() the observations too.")
    result = _thinned(result)
    layer, frame = MapLayer.of(result, data, style), Frame.of(result)
    frame = frame if layer.boundary is None else frame.around(layer.boundary)
    shape = frame.box.height / frame.box.width / frame.aspect
    width = min(_WIDEST, _TALLEST / shape)
    height = width * shape
    # The figure is the map alone. All else lies outside it, and is taken in when it is saved.
    figure = Figure(figsize=(width, height), dpi=_DPI)
    FigureCanvasAgg(figure)

    def add_axes(left: float, bottom: float, across: float, up: float) -> Any:
        return figure.add_axes((left / width, bottom / height, across / width, up / height))

    axes = add_axes(0, 0, width, height)
    shown = data if style.samples or style.show == "data" else None
    dots = _draw_map(axes, layer, frame, shown, zones, suggestions)
    fades = style.fade and layer.name not in ("data", *ERROR_LAYERS)
    if (
        fades
        and data is not None
        and marks.veil(axes, data, result.encoding["reach"], layer, frame)
    ):
        remark = f"The colours fade far from the data. {remark}".strip()
    crossed = (
        data is not None and left_out is not None and marks.crosses(axes, left_out, data, frame)
    )
    if frame.has_graticule:
        margins.graticule(axes, frame)
    else:
        y, x = (quoted(name)[1:-1] for name in result["se"].dims[:2])
        margins.coordinates(axes, frame, (x, y), (width, height))
    axes.set(xlim=frame.box[::2], ylim=frame.box[1::2])
    tall = float(np.clip(0.8 * height, 1.4, 3.6))
    low, high = layer.scale.limits
    values = data.values if data is not None and style.show == "data" else layer.image
    beyond = bool(np.any(values < low)), bool(np.any(values > high))
    bar = add_axes(width + 0.16, min((height - tall) / 2, height - tall), 0.15, tall)
    margins.colour_bar(bar, layer.scale, _bar_label(result, layer.name), beyond)
    below = 0.22 if frame.has_graticule else 0.4 if frame.geometry == SPHERE else 0.56
    below = max(below, tall - height + 0.25)
    strip = add_axes(0, -below, 1, 1)
    strip.set(xlim=(0, 1), ylim=(0, 1), autoscale_on=False)
    strip.set_axis_off()
    strip.set_in_layout(True)
    in_view = 0 if shown is None else frame.shows(frame.placed(shown.places, shown.crs)).sum()
    sample = "Sample" if dots == in_view else f"Sample ({dots:,} of {in_view:,} shown)"
    entries = _key(layer, sample if dots else "", suggestions is not None)
    if crossed:
        entries.append(("Left out", marks.CROSS))
    margins.key(strip, margins.scale_bar(strip, frame, width), entries)
    across = max(width + 0.7, _NARROWEST_TEXT)
    title = textwrap.fill(style.title or _title(result, layer.name), int(9.5 * across))
    strip.text(
        0, below + height + 0.12, title, fontsize=12, weight="bold", color=marks.INK, va="bottom"
    )
    caption = textwrap.fill(_caption(result, data, remark), int(18 * across))
    strip.text(0, -0.2, caption, fontsize=7.5, color=marks.GREY, va="top", linespacing=1.4)
    return figure


def _draw_map(
    axes: Any,
    layer: MapLayer,
    frame: Frame,
    data: Observations | None,
    zones: pd.DataFrame | None,
    suggestions: pd.DataFrame | None,
) -> int:
    """Returns the number of samples that it drew."""
    cut, horizon = shapely.box(*layer.grid.bounds), frame.horizon()
    for shape in (layer.boundary, horizon):
        cut = cut if shape is None else polygons.united([cut.intersection(shape)])
    filled = layer.name != "data" and not cut.is_empty
    if filled:
        marks.field(axes, layer, cut)
    if horizon is not None:
        marks.lines(axes, polygons.outline(horizon), marks.GREY, 0.7, zorder=4)
        axes.set_frame_on(horizon.intersection(shapely.box(*frame.box)).area < 0.97 * horizon.area)
    marks.edged_lines(axes, frame.coasts(detailed=layer.boundary is not None), 0.5, 3)
    if layer.boundary is not None:
        # The land's or the sea's edge is as intricate as a coast, and drawn as thin.
        edge = polygons.outline(layer.boundary)
        marks.lines(axes, edge, marks.INK, 1.1 if len(edge) < 1_000 else 0.4, zorder=4)
    nothing = np.empty((0, 2))
    names = nothing if zones is None else marks.zones(axes, zones, frame)
    dots = nothing if data is None else marks.samples(axes, data, layer, frame, cut)
    ranks = nothing if suggestions is None else marks.suggestions(axes, suggestions, frame)
    if layer.levels:
        marks.contour_lines(axes, layer, frame, dots, np.vstack([names, ranks]), filled)
    return len(dots)


def _thinned(result: "xr.Dataset") -> "xr.Dataset":
    """With no more cells than the page can show."""
    steps = {d: -(-result.sizes[d] // _MOST_CELLS_ACROSS) for d in result["se"].dims[:2]}
    return result.isel({d: slice(step // 2, None, step) for d, step in steps.items()})


def _key(layer: MapLayer, sample: str, suggested: bool) -> list[tuple[str, dict[str, Any]]]:
    """The name and the look of each kind of marker. `sample` is empty if none is drawn."""
    entries: list[tuple[str, dict[str, Any]]] = []
    if sample and layer.name in VALUE_LAYERS:
        middle = layer.scale.colours[len(layer.scale.colours) // 2]
        entries.append(
            (sample, {"c": middle, "s": 20, "linewidths": 0.45, "edgecolors": marks.INK})
        )
    elif sample:
        entries.append((sample, {"c": marks.INK, "s": 7, "linewidths": 0}))
    if suggested:
        entries.append(("Suggested site", {"s": 50, **marks.SUGGESTION}))
    return entries


def _title(result: "xr.Dataset", layer: str) -> str:
    about, threshold = result.attrs, result.encoding.get("threshold")
    what = _TITLES.get(layer, layer.replace("_", " "))
    if layer == "exceedance":
        level = (
            "the threshold"
            if threshold is None
            else f"{level_text(threshold)} {about.get('unit', '')}"
        )
        what = f"chance of exceeding {level}".strip()
    return f"{quoted(about['quantity'])[1:-1]}: {what}"


def _bar_label(result: "xr.Dataset", layer: str) -> str:
    about = result.attrs
    text, unit = about["quantity"], about.get("unit", "")
    if layer == "exceedance":
        text, unit = "Probability", ""
    elif layer in ERROR_LAYERS:
        text = "Standard error"
    elif layer == "local_range":
        text, unit = "Range", result.encoding.get("distance_unit", "")
    elif layer.startswith("local_"):
        plain = result.encoding.get("transform", "none") == "none"
        text, unit = layer.removeprefix("local_").capitalize(), squared(unit) if plain else ""
    stated = not unit or any(mark in text for mark in (f"({unit})", f"[{unit}]"))
    return quoted(text if stated else f"{text} ({unit})")[1:-1]


def _caption(result: "xr.Dataset", data: Observations | None, remark: str) -> str:
    sentences = [result.encoding.get("model", "")]
    if data is not None:
        sentences += [
            note for note in data.notes if note.code in ("rows_left_out", "simulated_data")
        ]
    if "crs" in result.attrs and (name := Reference.of(result.attrs["crs"]).name) != "unknown":
        sentences.append(f"Coordinates: {quoted(name)[1:-1]}.")
    return " ".join(filter(None, [*sentences, remark]))
