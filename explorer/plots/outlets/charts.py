"""A chart as an overlay of HoloViews elements."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.plots.chart import Axis, Chart, Remark, Series
from explorer.plots.outlets import layers
from explorer.plots.outlets.backends import (
    MATPLOTLIB_MARKERS,
    POINTS_PER_PIXEL,
    Options,
    column_of,
    dimensions,
    frame_style,
    line_style,
    styled,
)
from explorer.plots.outlets.labels import for_bokeh, for_matplotlib
from explorer.plots.style import GREY, LIGHT

_WIDTH, _HEIGHT = 470, 350
_LEGENDS = {"above": "top", "right": "right", "below": "bottom"}
_LEGEND_LOOK = {
    "location": "top_left",
    "background_fill_alpha": 0,
    "border_line_alpha": 0,
    "glyph_height": 14,
    "label_height": 14,
    "margin": 0,
    "padding": 3,
    "spacing": 5,
}
# In pixels: the edge of a mark, and the gap between a remark and its point.
_EDGE, _GAP = 1.4, 4


def overlay(chart: Chart, names: Sequence[str] = ()) -> Any:
    """`names` are those of the two dimensions; by default they are named after the axes."""
    bar = [chart.image.get("bar", "")] if chart.image else []
    x, y, *value = dimensions([chart.x.label, chart.y.label, *bar], names)
    parts = [layers.image(chart.image, x, y, *value)] if chart.image else []
    if chart.bands:
        parts.append(_bands(chart, x, y))
    # As in the app, all marks lie over all lines.
    parts += [_line(series, chart, x, y) for series in chart.series if series.line]
    parts += [_marks(series, chart, x, y) for series in chart.series if series.marker]
    parts += [_remark(remark, chart, x, y) for remark in chart.remarks]
    parts = parts or [hv.Curve([], x, y)]
    bokeh, matplotlib = frame_style(chart.title, chart.subtitle, chart.x.label, chart.y.label)
    bokeh["hooks"].append(lambda plot, _: _keep_ticks_whole(plot, chart))
    bokeh |= {
        "width": _WIDTH,
        "height": _HEIGHT,
        "gridstyle": {"grid_line_color": GREY, "grid_line_alpha": 0.2},
    }
    axes = _axis_options("x", chart.x) | _axis_options("y", chart.y) | {"show_grid": True}
    styled(parts[0], axes, bokeh, matplotlib | {"aspect": 1.5})
    side = {"legend_position": _LEGENDS[chart.legend]}
    # From an element, the legend's place outlasts this overlay. Curves cannot carry it.
    for element in [part for part in parts if isinstance(part, hv.Scatter)][:1]:
        element.opts(backend="bokeh", **side)
    return styled(
        hv.Overlay(parts),
        {"legend_limit": len(parts) + 25},
        side | {"legend_opts": _LEGEND_LOOK, "hooks": [_subtitle_over_legend]},
        {"legend_position": "right" if chart.legend == "right" else "best"},
    )


def positions(axis: Axis, values: ArrayLike) -> Floats:
    """The values themselves, but on the scale "log1p", which Bokeh lacks, log₁₀(1 + value)."""
    return np.ravel(axis.place(values) if axis.scale == "log1p" else np.asarray(values, float))


def ticks(axis: Axis) -> list[tuple[float, str]]:
    """The app's ticks within the axis, by their `positions`."""
    low, high = axis.place([axis.low, axis.high])
    slack = 1e-9 * (high - low)
    shown = sorted(tick for tick in axis.ticks().items() if low - slack <= tick[0] <= high + slack)
    return [(10**place if axis.scale == "log" else place, text) for place, text in shown]


def _axis_options(letter: str, axis: Axis) -> Options:
    limits = tuple(positions(axis, [axis.low, axis.high]).tolist())
    options: Options = {f"{letter}lim": limits, f"log{letter}": axis.scale == "log"}
    # Other ticks are left to the backend, so that they follow a zoom.
    if axis.names or axis.scale == "log1p":
        options[f"{letter}ticks"] = ticks(axis)
    return options


def _keep_ticks_whole(plot: Any, chart: Chart) -> None:
    for axis, drawn in ((chart.x, plot.state.xaxis[0]), (chart.y, plot.state.yaxis[0])):
        if axis.whole and hasattr(drawn.ticker, "min_interval"):
            drawn.ticker.min_interval = 1


def _subtitle_over_legend(plot: Any, _: Any) -> None:
    plot.state.above = sorted(plot.state.above, key=lambda part: part.name == "subtitle")


def _bands(chart: Chart, x: Any, y: Any) -> Any:
    rows = []
    for band in chart.bands:
        (left, right), (bottom, top) = positions(chart.x, band.x), positions(chart.y, band.y)
        rows.append((left, bottom, right, top, band.colour))
    element = hv.Rectangles(rows, [x, y, "right edge", "top edge"], "tint")
    bokeh = {"color": "tint", "line_alpha": 0, "line_width": 0}
    both = {"alpha": 0.11, "show_legend": False}
    return styled(element, both, bokeh, {"facecolor": "tint", "linewidth": 0})


def _line(series: Series, chart: Chart, x: Any, y: Any) -> Any:
    places = positions(chart.x, series.x), positions(chart.y, series.y)
    element = hv.Curve(places, x, y, label=for_bokeh(series.label))
    bokeh, matplotlib = line_style(series.colour, series.width, series.alpha, series.line)

    # A bar is a wide line, which must end at its value.
    def cut_ends(plot: Any, _: Any) -> None:
        plot.handles["artist"].set_solid_capstyle("butt")

    if series.width > 3:
        matplotlib["hooks"] = [cut_ends]
    return styled(element, {}, bokeh, matplotlib)


def _marks(series: Series, chart: Chart, x: Any, y: Any) -> Any:
    places = positions(chart.x, series.x), positions(chart.y, series.y)
    if series.about or "log1p" in (chart.x.scale, chart.y.scale):
        element = hv.Scatter(
            (*places, list(map(for_bokeh, series.readouts()))),
            x,
            [y, "about"],
            label=for_bokeh(series.label),
        )
        hover: Options = {"hover_tooltips": "@{about}"}
    else:
        element = hv.Scatter(places, x, y, label=for_bokeh(series.label))
        rows = [(d.pprint_label, f"{column_of(d)}{{%.6g}}") for d in (x, y)]
        hover = {
            "hover_tooltips": [("Series", "$label"), *rows] if series.label else rows,
            "hover_formatters": {column_of(d): "printf" for d in (x, y)},
        }
    bokeh = {"marker": series.marker, "size": series.size, "line_width": _EDGE, **hover}
    matplotlib = {
        "marker": MATPLOTLIB_MARKERS[series.marker],
        "s": (POINTS_PER_PIXEL * series.size) ** 2,
        "linewidth": POINTS_PER_PIXEL * _EDGE,
        # In the marks' own colour; HoloViews would draw none.
        "edgecolors": None,
    }
    return styled(element, {"color": series.colour, "alpha": series.alpha}, bokeh, matplotlib)


def _remark(remark: Remark, chart: Chart, x: Any, y: Any) -> Any:
    upright, across = remark.anchor.split("_")
    place = positions(chart.x, remark.x), positions(chart.y, remark.y)
    element, colour = hv.Labels((*place, [for_bokeh(remark.text)]), [x, y], "remark"), remark.colour

    def pad_in_bokeh(plot: Any, _: Any) -> None:
        plot.handles["glyph"].padding = _GAP

    def pad_in_matplotlib(plot: Any, _: Any) -> None:
        from matplotlib.transforms import offset_copy

        axes, gap = plot.handles["axis"], POINTS_PER_PIXEL * _GAP
        right = {"left": gap, "right": -gap}.get(across, 0)
        up = gap if upright == "bottom" else -gap
        for text in plot.handles["artist"]:
            moved = offset_copy(axes.transData, axes.figure, right, up, units="points")
            text.set(
                text=for_matplotlib(remark.text), transform=moved, clip_on=True, in_layout=False
            )

    bokeh = {"text_align": across, "text_baseline": upright, "text_font_size": "11px"}
    matplotlib = {"horizontalalignment": across, "verticalalignment": upright, "size": 8}
    return styled(
        element,
        {},
        bokeh | {"text_color": colour or LIGHT.ink, "hooks": [pad_in_bokeh]},
        matplotlib | {"color": colour or LIGHT.ink, "hooks": [pad_in_matplotlib]},
    )
