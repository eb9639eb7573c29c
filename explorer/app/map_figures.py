"""The Map page's five figures, repainted in place as the store changes."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn

from explorer.app.scenes import Probe, Scene, domain, wraps
from explorer.app.state import Store
from explorer.app.viewport import Viewport
from explorer.core.geometry import Sphere
from explorer.plots import charts, maps, style

_NOTHING = np.empty((0, 2))


@contextmanager
def _in_one_update() -> Iterator[None]:
    """Send changes as one message, and search the document for new models once, not per layer."""
    document = pn.state.curdoc
    with pn.io.hold(), document.models.freeze() if document else nullcontext():
        yield


class MapFigures:
    """Each figure appears with its first result. Pipes then keep the zoom and leak no figures."""

    def __init__(self, store: Store) -> None:
        self._store, self._theme = store, style.LIGHT
        self.viewport = Viewport(partial(setattr, store, "view"), store.pick)
        self.panes = {
            name: pn.pane.HoloViews(
                sizing_mode="stretch_both",
                linked_axes=False,
                margin=0,
                css_classes=[name],
                styles={"font-size": "12px"},
            )
            for name in ("data", "prediction", "se", "variogram", "spectrum")
        }
        self._pipes: dict[str, Any] = {}
        self._ring = _NOTHING
        store.param.watch(self._frame, "model")
        store.param.watch(self._paint_maps, "scene")
        store.param.watch(self._paint_charts, "probe")
        store.display.param.watch(self._paint_maps, list(store.display.declared()))

    def set_theme(self, theme: style.Theme) -> None:
        """Repaint for a light or a dark page."""
        self._theme = theme
        self._paint_maps()
        self._paint_charts()

    def _frame(self, event: Any) -> None:
        data = event.new.observations
        self._ring = self._ring if self._store.site else _NOTHING
        self.viewport.set_home(domain(data), data.geometry.aspect(data.bounds), wraps=wraps(data))

    @_in_one_update()
    def _paint_maps(self, *_: object) -> None:
        scene: Scene | None = self._store.scene
        if scene is None:
            return
        display, bounds, marks = self._store.display, scene.grid.bounds, scene.landmarks
        data, names = scene.model.observations, scene.model.observations.names
        values = maps.Scale(style.VALUE_COLOURS, scene.value_limits, style.value_label(names))
        errors = maps.Scale(
            style.ERROR_COLOURS, scene.se_limits, style.with_unit("Standard error", names.unit)
        )
        remoteness = scene.remoteness if display.fade else np.zeros((2, 2))
        veil = maps.veil(remoteness, bounds, self._theme)
        lines = [maps.coasts(scene.coasts, self._theme.ink), maps.outline(self._ring)]
        faded = ", faded far from data" if remoteness.max() > 1.2 else ""
        bins = maps.bins(marks.bins if display.bins else _NOTHING)
        centres = maps.centres(marks.centres if display.centres else ())
        for name, title, image, scale, layers in (
            ("data", f"Data: {len(data):,} observations", scene.data, values, [*lines, bins]),
            ("prediction", f"Prediction{faded}", scene.prediction, values, [veil, *lines, centres]),
            (
                "se",
                "Standard error",
                scene.se,
                errors,
                [maps.coasts(scene.coasts, style.GREY), lines[1]],
            ),
        ):
            overlay = maps.compose([maps.field(image, bounds, scale), *layers], title, data)
            overlay.opts(apply_ranges=False, toolbar=None, active_tools=["pan", "wheel_zoom"])
            self._send(name, overlay, lambda plot, _: self.viewport.adopt(plot.state))

    @_in_one_update()
    def _paint_charts(self, *_: object) -> None:
        probe: Probe | None = self._store.probe
        if probe is None:
            return
        data = probe.model.observations
        self._send("variogram", charts.variogram_chart(probe.variogram, data, _place(probe)))
        self._send("spectrum", charts.spectrum_chart(probe.model.spectrum(), data))
        if not np.array_equal(ring := probe.ring(), self._ring, equal_nan=True):
            self._ring = ring
            self._paint_maps()

    def _send(self, name: str, figure: Any, *hooks: Any) -> None:
        def finish(plot: Any, _: Any) -> None:
            plot.state.name = name
            self._theme.dress(plot.state)

        figure.opts(
            responsive=True, hooks=[*figure.opts.get("plot").kwargs["hooks"], *hooks, finish]
        )
        if name in self._pipes:
            self._pipes[name].send(figure)
        else:
            self._pipes[name] = hv.streams.Pipe(data=figure)
            self.panes[name].object = hv.DynamicMap(lambda data: data, streams=[self._pipes[name]])


def _place(probe: Probe) -> str:
    if probe.site is None:
        return "All the data"
    x, y = probe.site
    digits = max(0, 1 - int(np.floor(np.log10(probe.model.observations.bounds.height / 10))))
    if not isinstance(probe.model.observations.geometry, Sphere):
        return f"Near {x:.{digits}f}, {y:.{digits}f}"
    x = (x + 180) % 360 - 180
    return f"Near {abs(x):.{digits}f}°{'WE'[x > 0]} {abs(y):.{digits}f}°{'SN'[y > 0]}"
