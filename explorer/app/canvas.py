"""Named figures that are repainted in place."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn

from explorer.app.viewport import Viewport
from explorer.core.arrays import Floats
from explorer.plots import style
from explorer.plots.live import LiveChart
from explorer.plots.maps import Scale
from explorer.plots.sketch import Sketch

FILL = {"sizing_mode": "stretch_both", "styles": {"min-width": "0", "min-height": "0"}}


@contextmanager
def in_one_update() -> Iterator[None]:
    """Send changes as one message, and search the document for new models once, not per layer."""
    document = pn.state.curdoc
    with pn.io.hold(), document.models.freeze() if document else nullcontext():
        yield


def quarters(*cells: Any, margin: int) -> Any:
    """Two rows of two."""
    return tiled(*cells, rows=2, margin=margin)


def tiled(*cells: Any, rows: int, margin: int) -> Any:
    """Equal cells. The height is the window's less `margin` pixels, and does not follow the text
    around, so that a note resizes no map."""
    layout = {
        "display": "grid",
        "grid-template": f"repeat({rows}, 1fr) / repeat({len(cells) // rows}, 1fr)",
        "gap": "4px 8px",
        "height": f"max({240 * rows}px, 100vh - {margin}px)",
    }
    boxes = (pn.Column(cell, **FILL) for cell in cells)
    # The outer column can be hidden, which the grid's own display style would override.
    grid = pn.Column(*boxes, styles=layout, sizing_mode="stretch_width")
    return pn.Column(grid, sizing_mode="stretch_width")


class Canvas:
    """Each figure appears with its first result. Pipes then keep the zoom and leak no figures."""

    def __init__(self, names: Iterable[str], sketched: Iterable[str] = ()) -> None:
        self._theme = style.LIGHT
        self.panes = {
            name: pn.pane.HoloViews(
                sizing_mode="stretch_both",
                linked_axes=False,
                margin=0,
                css_classes=[name],
                styles={"font-size": "12px"},
            )
            for name in names
        }
        for name in sketched:
            self.panes[name] = pn.pane.Bokeh(
                sizing_mode="stretch_both", margin=0, css_classes=[name]
            )
        self._pipes: dict[str, Any] = {}
        self._charts: dict[str, LiveChart] = {}
        self._figures: dict[str, Any] = {}

    def set_theme(self, theme: style.Theme) -> None:
        """Repaint for a light or a dark page."""
        self._theme = theme
        self.paint()

    def paint(self, *_: object) -> None:
        """Send all figures."""
        raise NotImplementedError

    def _sketch(self, name: str, sketch: Sketch) -> None:
        chart = self._charts.get(name) or LiveChart(name, sketch)
        chart.show(sketch, self._theme)
        if name not in self._charts:
            self._charts[name], self.panes[name].object = chart, chart.figure

    def _send_map(self, name: str, overlay: Any, viewport: Viewport) -> None:
        overlay.opts(apply_ranges=False, toolbar=None, active_tools=["pan", "wheel_zoom"])
        self._send(name, overlay, lambda plot, _: viewport.adopt(plot.state))

    def _refill(self, name: str, title: str, values: Floats, scale: Scale) -> bool:
        """Put other values and limits into a map, if it is drawn. This goes straight into Bokeh, in
        a tenth of the time of sending it again."""
        if (figure := self._figures.get(name)) is not None:
            field, figure.title.text = figure.renderers[0], title
            field.data_source.data["image"] = [np.ascontiguousarray(values)]
            field.glyph.color_mapper.update(low=scale.limits[0], high=scale.limits[1])
        return figure is not None

    def _send(self, name: str, figure: Any, *hooks: Any) -> None:
        def finish(plot: Any, _: Any) -> None:
            plot.state.name, self._figures[name] = name, plot.state
            self._theme.dress(plot.state)

        figure.opts(
            responsive=True, hooks=[*figure.opts.get("plot").kwargs["hooks"], *hooks, finish]
        )
        if name in self._pipes:
            self._pipes[name].send(figure)
        else:
            self._pipes[name] = hv.streams.Pipe(data=figure)
            self.panes[name].object = hv.DynamicMap(lambda data: data, streams=[self._pipes[name]])
