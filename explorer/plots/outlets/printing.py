"""A figure for paper. HoloViews draws the elements with Matplotlib, and this sets the words around
them as the app does. Lengths are in inches."""

import math
import textwrap
from typing import Any

import holoviews as hv
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from explorer.plots.chart import Chart, Series
from explorer.plots.maps import Layer, Map
from explorer.plots.outlets import charts, maps
from explorer.plots.outlets.backends import MATPLOTLIB_MARKERS, POINTS_PER_PIXEL
from explorer.plots.outlets.labels import for_matplotlib
from explorer.plots.style import GREY, LIGHT

SETTINGS = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 8,
    "text.parse_math": True,
    "svg.fonttype": "none",
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 9),
    **dict.fromkeys(("xtick.color", "ytick.color"), GREY),
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), LIGHT.ink
    ),
}
_CHART, _LARGEST_MAP = (4.4, 2.8), (4.8, 3.8)


def drawn(description: Chart | Map) -> Any:
    """The Matplotlib figure, whose size is that of the plot. All words lie outside it."""
    if isinstance(description, Chart):
        axes = _plotted(charts.overlay(description), _CHART)
        _finish_chart(axes, description)
    else:
        axes = _plotted(maps.overlay(description), maps.size(description, _LARGEST_MAP))
        _finish_map(axes, description)
    return axes.figure


def _plotted(elements: Any, size: tuple[float, float]) -> Any:
    """Our own figure keeps pyplot, and so any window, out of it."""
    figure = Figure(figsize=size)
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1))
    # HoloViews would keep each of its colour bars, and with it the figure, for ever.
    for element in elements.traverse(specs=[hv.Image, hv.Points]):
        element.opts(backend="matplotlib", colorbar=False)
    renderer = type(hv.Store.renderers["matplotlib"]).instance()
    # Outside a notebook, HoloViews turns pyplot's interactive mode off.
    renderer.notebook_context = True
    renderer.get_plot(elements, fig=figure, axis=axes, show_legend=False, show_title=False)
    axes.set_aspect("auto")
    return axes


def _finish_chart(axes: Any, chart: Chart) -> None:
    for axis, own in ((chart.x, axes.xaxis), (chart.y, axes.yaxis)):
        ticks = charts.ticks(axis)
        own.set_ticks([place for place, _ in ticks], [for_matplotlib(text) for _, text in ticks])
        own.set_minor_locator(NullLocator())
        own.set_label_text(for_matplotlib(axis.label))
    axes.grid(color=GREY, alpha=0.2, linewidth=0.6)
    axes.set_axisbelow(True)
    # HoloViews stacks its elements from 0, which is under the grid.
    for artist in (*axes.images, *axes.collections, *axes.lines, *axes.texts):
        artist.set_zorder(1 + artist.get_zorder() / 1000)
    if chart.image and "bar" in chart.image:
        _colour_bar(axes, chart.image)
    above = _legend(axes, chart)
    _headings(axes, chart.title, chart.subtitle, above)


def _finish_map(axes: Any, picture: Map) -> None:
    sizes = axes.figure.get_size_inches()
    parts = zip((axes.xaxis, axes.yaxis), picture.labels, ("WE", "SN"), sizes, strict=True)
    for own, label, sides, inches in parts:
        own.set_label_text(for_matplotlib(label))
        steps = [1, 2, 3, 6, 10] if picture.degrees else [1, 2, 5, 10]
        room = 0.75 if own is axes.xaxis else 0.5
        own.set_major_locator(MaxNLocator(max(2, round(inches / room)), steps=steps))
        if picture.degrees:
            own.set_major_formatter(FuncFormatter(lambda at, _, s=sides: _in_degrees(at, s)))
    for spine in axes.spines.values():
        spine.set(visible=True, zorder=1000)
    if bar := next((layer for layer in picture.layers if "bar" in layer), None):
        _colour_bar(axes, bar)
    _headings(axes, picture.title, "", 0)


def _in_degrees(angle: float, sides: str) -> str:
    angle = round((angle + 180) % 360 - 180 if sides == "WE" else angle, 6)
    return f"{abs(angle):.10g}°{'' if abs(angle) in (0, 180) else sides[int(angle > 0)]}"


def _colour_bar(axes: Any, layer: Layer) -> None:
    width, height = axes.figure.get_size_inches()
    tall = max(height, 1.4) / height
    place = axes.inset_axes((1 + 0.1 / width, 1 - tall, 0.13 / width, tall))
    coloured = (axes.images if layer["glyph"] == "Image" else axes.collections)[0]
    extend = "min" if layer["mapper"].get("low_color") else "neither"
    bar = axes.figure.colorbar(coloured, cax=place, extend=extend)
    bar.set_label(for_matplotlib(layer["bar"]), fontsize=9)
    bar.outline.set_visible(False)


def _legend(axes: Any, chart: Chart) -> float:
    """Returns the height that it takes above the plot, in points."""
    if not (entries := [_entry(series) for series in chart.series if series.label]):
        return 0.0
    place: dict[str, Any] = {
        "above": {"loc": "lower left", "bbox_to_anchor": (0, 1.01)},
        "right": {"loc": "upper left", "bbox_to_anchor": (1.22 if chart.image else 1.02, 1)},
        "below": {"loc": "upper left", "bbox_to_anchor": (0, -0.17)},
    }[chart.legend]
    look = {"frameon": False, "borderaxespad": 0, "borderpad": 0.2, "columnspacing": 1.2}
    for rows in range(len(entries) if chart.legend == "right" else 1, len(entries) + 1):
        columns = math.ceil(len(entries) / rows)
        legend = axes.legend(handles=entries, ncols=columns, handletextpad=0.5, **place, **look)
        if (box := legend.get_window_extent()).width <= 1.02 * axes.bbox.width:
            break
    return 72 * box.height / axes.figure.dpi if chart.legend == "above" else 0.0


def _entry(series: Series) -> Any:
    return Line2D(
        [],
        [],
        label=for_matplotlib(series.label),
        color=series.colour,
        # The faintest marks would not show.
        alpha=max(series.alpha, 0.35),
        linestyle=series.line or "none",
        linewidth=POINTS_PER_PIXEL * series.width,
        marker=MATPLOTLIB_MARKERS.get(series.marker, ""),
        markersize=POINTS_PER_PIXEL * series.size,
    )


def _headings(axes: Any, title: str, subtitle: str, above: float) -> None:
    """Stack them over the plot, from `above` points up."""
    inches = max(axes.figure.get_size_inches()[0], 3.0)
    for text, size, weight in ((subtitle, 8, "normal"), (title, 10, "bold")):
        lines = textwrap.wrap(text, int(inches * (140 if size == 8 else 125) / size))
        for line in map(for_matplotlib, reversed(lines)):
            place = {"xycoords": "axes fraction", "textcoords": "offset points"}
            axes.annotate(line, (0, 1), (0, above + 7), **place, fontsize=size, weight=weight)
            above += 1.4 * size
