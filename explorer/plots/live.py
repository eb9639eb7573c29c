"""Draws sketches straight into Bokeh, since HoloViews takes too long to follow a slider."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bokeh.core.properties import field
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, Legend, LegendItem, Title
from bokeh.plotting import figure

from explorer.plots.sketch import Series, Sketch
from explorer.plots.style import Theme

_COLUMNS = {
    "bands": ("left", "right", "bottom", "top", "colour"),
    "lines": ("xs", "ys", "colour", "dash", "width", "alpha"),
    "marks": ("x", "y", "colour", "marker", "size", "alpha", "about"),
    "remarks": ("x", "y", "text", "anchor", "colour"),
    "key": ("label", "colour", "dash", "width", "marker", "size", "xs", "x"),
}


class LiveChart:
    """One figure, to which only what has changed is sent."""

    def __init__(self, name: str, first: Sketch) -> None:
        self._sent: dict[str, str] = {}
        self._sources = sources = {
            kind: ColumnDataSource({column: [] for column in columns}, name=f"{name} {kind}")
            for kind, columns in _COLUMNS.items()
        }
        self.figure = f = figure(
            name=name,
            x_range=(0, 1),
            y_range=(0, 1),
            title="",
            tools="",
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border_left=64,
            min_border_right=16,
        )
        f.quad(source=sources["bands"], fill_color="colour", fill_alpha=0.11, line_color=None)
        line = {"line_color": "colour", "line_dash": "dash", "line_width": "width"}
        mark = {"color": "colour", "marker": "marker", "size": "size", "line_width": 1.4}
        f.multi_line("xs", "ys", source=sources["lines"], line_alpha="alpha", **line)
        marks = f.scatter("x", "y", source=sources["marks"], alpha="alpha", **mark)
        words = {"text_font_size": "11px", "text_color": "colour", "padding": 4}
        words["text_font"] = {"value": "Roboto, Helvetica, Arial, sans-serif"}
        f.text("x", "y", anchor=field("anchor"), source=sources["remarks"], **words)
        f.add_tools(HoverTool(renderers=[marks], tooltips="@about", limit=3))
        specimens = [
            f.multi_line("xs", "xs", source=sources["key"], **line),
            f.scatter("x", "x", source=sources["key"], **mark),
        ]
        if first.legend == "right" or any(series.label for series in first.series):
            key = Legend(
                items=[LegendItem(label=field("label"), renderers=specimens)],
                location="top_left",
                orientation="horizontal" if first.legend == "above" else "vertical",
                glyph_width=16,
                glyph_height=14,
                label_height=14,
            )
            f.add_layout(key, first.legend)
        self._subtitle = Title(text_font_size="11px", text_font_style="normal", standoff=2)
        if first.subtitle:
            f.add_layout(self._subtitle, "above")
        f.xaxis.ticker, f.yaxis.ticker = FixedTicker(), FixedTicker()
        f.xgrid.ticker, f.ygrid.ticker = f.xaxis[0].ticker, f.yaxis[0].ticker
        self._axes = ((f.xaxis[0], f.x_range), (f.yaxis[0], f.y_range))
        self._theme: Theme | None = None

    def show(self, sketch: Sketch, theme: Theme) -> None:
        """Make the figure show `sketch`."""
        x, y, series = sketch.x.place, sketch.y.place, sketch.series
        self.figure.title.text, self._subtitle.text = sketch.title, sketch.subtitle
        for (axis, limits), wanted in zip(self._axes, (sketch.x, sketch.y), strict=True):
            start, end = wanted.place([wanted.low, wanted.high]).tolist()
            limits.update(start=start, end=end)
            ticks = wanted.ticks()
            axis.ticker.ticks = sorted(ticks)
            axis.update(axis_label=wanted.label, major_label_overrides=ticks)
        self._fill("bands", ((*x(b.x), *y(b.y), b.colour) for b in sketch.bands))
        self._fill(
            "lines",
            (
                (x(s.x).tolist(), y(s.y).tolist(), s.colour, s.line, s.width, s.alpha)
                for s in series
                if s.line
            ),
        )
        self._fill(
            "marks",
            (
                (*place, s.colour, s.marker, s.size, s.alpha, about)
                for s in series
                if s.marker
                for *place, about in zip(x(s.x), y(s.y), _about(s), strict=True)
            ),
        )
        self._fill(
            "remarks",
            (
                (float(x(r.x)), float(y(r.y)), r.text, r.anchor, r.colour or theme.ink)
                for r in sketch.remarks
            ),
        )
        self._fill("key", (_specimen(s) for s in series if s.label))
        if theme != self._theme:
            self._theme = theme
            theme.dress(self.figure)

    def _fill(self, kind: str, rows: Iterable[tuple[Any, ...]]) -> None:
        table = list(rows)
        if self._sent.get(kind) != (digest := repr(table)):
            self._sent[kind] = digest
            self._sources[kind].data = {
                name: [row[k] for row in table] for k, name in enumerate(_COLUMNS[kind])
            }


def _about(series: Series) -> list[str]:
    if series.about:
        return list(series.about)
    name = f"{series.label}: " if series.label else ""
    pairs = zip(np.ravel(series.x), np.ravel(series.y), strict=True)
    return [f"{name}{y:,.5g} at {x:,.6g}" for x, y in pairs]


def _specimen(s: Series) -> tuple[Any, ...]:
    line, mark = (s.line or "solid", s.width * bool(s.line)), (s.marker or "dot", s.size)
    return s.label, s.colour, *line, *mark, [], np.nan
