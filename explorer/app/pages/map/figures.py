"""The Map page's five figures, repainted in place as the store changes."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import Canvas, in_one_update
from explorer.app.ui.chart_scenes import ChartScene
from explorer.app.ui.scenes import LOCAL_LAYERS, Scene, domain, value_scale, wraps
from explorer.app.ui.viewport import Viewport
from explorer.core.geometry.spaces import Sphere
from explorer.plots import maps, model_charts, style
from explorer.plots.chart import Chart

_NOTHING = np.empty((0, 2))


class MapFigures(Canvas):
    """Three maps that share a view, the variogram and the spectrum."""

    def __init__(self, store: MapStore) -> None:
        super().__init__(("data", "prediction", "se", "variogram", "spectrum"))
        self._store = store
        self._viewport = Viewport(store.framing.follow_browser, store.pick)
        self._ring = _NOTHING
        self._variogram: Chart | None = None
        store.framing.param.watch(self._move, "moved")
        store.param.watch(self._paint_maps, "scene")
        store.param.watch(self._paint_charts, "charts")
        store.choice.param.watch(self._move_curve, "dragged")
        store.display.param.watch(self._paint_maps, list(store.display.declared()))

    def paint(self, *_: object) -> None:
        self._paint_maps()
        self._paint_charts()

    def _move(self, *_: object) -> None:
        store = self._store
        if store.model is not None:
            data = store.model.measured
            self._ring = self._ring if store.site else _NOTHING
            self._viewport.set_home(
                domain(data), data.geometry.aspect(data.bounds), wraps=wraps(data)
            )
            self._viewport.show(store.framing.zoom)
            # For new data, the move is sent with their first map.
            if store.scene is not None and store.scene.model.measured is data:
                self.panes["data"].follow(self._viewport)

    @in_one_update()
    def _paint_maps(self, *_: object) -> None:
        scene: Scene | None = self._store.scene
        if scene is None:
            return
        display, bounds, marks = self._store.display, scene.grid.bounds, scene.landmarks
        data, names = scene.model.measured, scene.model.measured.names
        values = value_scale(data)
        errors = maps.Scale(
            style.ERROR_COLOURS, scene.se_limits, style.with_unit("Standard error", names.unit)
        )
        values, errors = (s.for_transform(scene.model.transform.name) for s in (values, errors))
        title, scale = scene.layer.kind, values
        if scene.layer.kind == "Exceedance":
            title = f"Chance of exceeding {scene.layer.threshold:,.10g} {style.literal(names.unit)}"
            title = title.strip()
            scale = maps.Scale(style.CHANCE_COLOURS, (0.0, 1.0), "Probability")
        if scene.layer.kind in LOCAL_LAYERS:
            scale = maps.Scale.of_parameter(
                LOCAL_LAYERS[scene.layer.kind], scene.shown, scene.model.observations
            )
        remoteness = scene.remoteness if display.fade else np.zeros((2, 2))
        if remoteness.max() > 0.9:
            title += ", faded far from data"
        if display.ellipses and scene.model.structures() and not len(scene.ellipses):
            title += "; no range fits on the map"
        coasts, ring = maps.coasts(scene.coasts, self._theme.ink), maps.outline(self._ring)
        bins = marks.bins if display.bins else _NOTHING
        outlines = self._ring
        if display.ellipses:
            outlines = np.vstack([self._ring, [[np.nan] * 2], scene.ellipses])

        def send(name: str, heading: str, image: Any, colours: maps.Scale, *over: Any) -> None:
            overlay = maps.compose([maps.field(image, bounds, colours), *over], heading, data)
            self._send_map(name, overlay, self._viewport)

        heading = f"Data: {len(data):,} observations"
        send("data", heading, scene.data, values, coasts, ring, maps.bins(bins))
        veil = maps.veil(remoteness, bounds, self._theme)
        centres = maps.centres(marks.centres if display.centres else ())
        send("prediction", title, scene.shown, scale, veil, coasts, maps.outline(outlines), centres)
        send("se", "Standard error", scene.se, errors, maps.coasts(scene.coasts, style.GREY), ring)

    @in_one_update()
    def _paint_charts(self, *_: object) -> None:
        charts: ChartScene | None = self._store.charts
        if charts is None:
            return
        data, transform = charts.model.observations, charts.model.transform
        subtitle = _place(charts) + ("" if transform.name == "none" else f", {transform.modelled}")
        self._variogram = model_charts.variogram_chart(charts.variogram, data, subtitle)
        self._draw_chart("variogram", self._variogram)
        self._draw_chart("spectrum", model_charts.spectrum_chart(charts.spectrum, data))
        if not np.array_equal(ring := charts.ring(), self._ring, equal_nan=True):
            self._ring = ring
            self._paint_maps()

    def _move_curve(self, event: Any) -> None:
        charts: ChartScene | None = self._store.charts
        if charts and charts.curve and charts.variogram and event.new and self._variogram:
            *marks, curve = self._variogram.series
            curve = replace(curve, y=charts.curve.at(event.new, len(charts.variogram.lag)))
            self._draw_chart("variogram", replace(self._variogram, series=[*marks, curve]))


def _place(charts: ChartScene) -> str:
    if charts.site is None:
        return "All the data"
    x, y = charts.site
    digits = max(0, 1 - int(np.floor(np.log10(charts.model.observations.bounds.height / 10))))
    if not isinstance(charts.model.observations.geometry, Sphere):
        return f"Near {x:.{digits}f}, {y:.{digits}f}"
    x = (x + 180) % 360 - 180
    east_west, north_south = "E" if x > 0 else "W", "N" if y > 0 else "S"
    return f"Near {abs(x):.{digits}f}°{east_west} {abs(y):.{digits}f}°{north_south}"
