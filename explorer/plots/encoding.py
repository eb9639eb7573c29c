"""Maps and charts as the plain data from which `assets/figure.js` builds a Bokeh plot."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.maps import Layer, Map, column
from explorer.plots.style import DARK, Theme

_PLACE = {"x": column("x"), "y": column("y")}
_LINES = {
    "xs": column("xs"),
    "ys": column("ys"),
    "line_color": column("colour"),
    "line_dash": column("dash"),
    "line_width": column("width"),
    "line_alpha": column("alpha"),
}
_MARKS = _PLACE | {
    **dict.fromkeys(("fill_color", "line_color"), column("colour")),
    **dict.fromkeys(("fill_alpha", "line_alpha"), column("alpha")),
    "marker": column("marker"),
    "size": column("size"),
    "line_width": 1.4,
}
_EDGES = ("left", "right", "bottom", "top")
_BANDS = {edge: column(edge) for edge in _EDGES} | {
    "fill_color": column("colour"),
    "fill_alpha": 0.11,
    "line_color": None,
}
_LINE_COLUMNS = ("xs", "ys", "colour", "dash", "width", "alpha")
_MARK_COLUMNS = ("x", "y", "colour", "marker", "size", "alpha", "about")


class Encoded(NamedTuple):
    """A figure in three parts, so that only those that changed are sent to the browser."""

    frame: dict[str, Any]
    images: list[Layer]
    layers: list[Layer]


def of_map(name: str, picture: Map, view: dict[str, Any], theme: Theme) -> Encoded:
    """The `view` is that of the map's viewport."""
    axes = [
        {"label": label, "sides": sides if picture.degrees else "", "hidden": not picture.axes}
        for label, sides in zip(picture.labels, ("WE", "SN"), strict=True)
    ]
    images = [layer for layer in picture.layers if layer["glyph"] == "Image"]
    frame = _frame(name, picture.title, "", theme) | {"axes": axes, "view": view}
    frame |= picture.extras or {}
    return Encoded(frame, images, list(picture.layers[len(images) :]))


def of_chart(name: str, chart: Chart, theme: Theme) -> Encoded:
    """Any scale is drawn as a linear one with ticks of its own."""
    x, y, series = chart.x.place, chart.y.place, chart.series

    def layer(
        kind: str, glyph: str, look: Any, names: tuple[str, ...], rows: Iterable[tuple[Any, ...]]
    ) -> Layer:
        table = list(rows)
        data = {column: _column([row[k] for row in table]) for k, column in enumerate(names)}
        return {"name": f"{name} {kind}", "glyph": glyph, "look": look, "data": data}

    bands = [(*x(b.x), *y(b.y), b.colour) for b in chart.bands]
    lines = [(x(s.x), y(s.y), s.colour, s.line, s.width, s.alpha) for s in series if s.line]
    marks = [
        (*place, s.colour, s.marker, s.size, s.alpha, about)
        for s in series
        if s.marker
        for *place, about in zip(x(s.x), y(s.y), s.readouts(), strict=True)
    ]
    remarks = [
        (float(x(r.x)), float(y(r.y)), r.text, r.anchor, r.colour or theme.ink)
        for r in chart.remarks
    ]
    words = _PLACE | {
        "text": column("text"),
        "anchor": column("anchor"),
        "text_color": column("colour"),
        "text_font": {"value": "Roboto, Helvetica, Arial, sans-serif"},
        "text_font_size": {"value": f"{11 * theme.zoom:g}px"},
        "padding": 4,
    }
    key = [_legend_row(s) for s in series if s.label]
    key_columns = ("label", *_LINE_COLUMNS, "x", "y", "marker", "size")
    layers = [
        layer("bands", "Quad", _BANDS, (*_EDGES, "colour"), bands),
        layer("lines", "MultiLine", _LINES, _LINE_COLUMNS, lines),
        layer("marks", "Scatter", _MARKS, _MARK_COLUMNS, marks) | {"tooltips": "@about"},
        layer("remarks", "Text", words, ("x", "y", "text", "anchor", "colour"), remarks),
        layer("key", "MultiLine", _LINES, key_columns, key) | {"key": True},
        {"glyph": "Scatter", "look": _MARKS, "key": True},
    ]
    frame = _frame(name, chart.title, chart.subtitle, theme) | {
        "axes": [_axis(chart.x), _axis(chart.y)],
        "legend": chart.legend if key or chart.legend == "right" else "",
        # Marks over an image are dark, and would vanish from a dark page's legend.
        "backdrop": chart.image is not None and theme.paper == DARK.paper,
    }
    return Encoded(frame, [chart.image] if chart.image else [], layers)


def packed(layers: list[Layer]) -> bytes:
    """The length of a JSON text, the text, and the arrays that it points to. Bokeh would search
    nested lists for models at every change to the page, and send each array by itself."""
    body = bytearray()

    def put(array: Any) -> Any:
        if not np.ndim(array):
            return array.item()
        array = array if array.dtype in (np.float32, np.uint32) else array.astype(np.float64)
        start = len(body)
        body.extend(array.tobytes())
        return {"dtype": array.dtype.name, "shape": array.shape, "span": [start, len(body)]}

    text = json.dumps(layers, default=put, allow_nan=False, separators=(",", ":")).encode()
    return len(text).to_bytes(4, "little") + text + body


def _frame(name: str, title: str, subtitle: str, theme: Theme) -> dict[str, Any]:
    return {
        "name": name,
        "title": title,
        "subtitle": subtitle,
        "ink": theme.ink,
        "paper": theme.paper,
        "zoom": theme.zoom,
    }


def _axis(axis: Axis) -> dict[str, Any]:
    limits = axis.place([axis.low, axis.high]).tolist()
    return {"label": axis.label, "limits": limits, "ticks": sorted(map(list, axis.ticks().items()))}


def _column(values: list[Any]) -> Any:
    """Numbers go as an array, which can hold NaN."""
    numbers = values and not isinstance(values[0], str) and not np.ndim(values[0])
    return np.array(values, np.float64) if numbers else values


def _legend_row(s: Series) -> tuple[Any, ...]:
    line = (np.empty(0), np.empty(0), s.colour, s.line or "solid", s.width if s.line else 0, 1.0)
    return s.label, *line, np.nan, np.nan, s.marker or "dot", s.size
