"""The Map page's five figures, repainted in place as the store changes."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.app.pages.map.overlays import Overlay
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.map.view.painter import Painter
from explorer.app.ui.canvas import Canvas, in_one_update
from explorer.app.ui.chart_scenes import ChartScene
from explorer.app.ui.scenes import Scene
from explorer.app.ui.viewport import Viewport
from explorer.core.geometry.spaces import Sphere
from explorer.plots import model_charts
from explorer.plots.chart import Chart


class MapFigures(Canvas):
    """Three maps that share a view, the variogram and the spectrum. The map named `prediction`
    shows the chosen layer, and is the large one."""

    def __init__(self, store: MapStore) -> None:
        super().__init__(("data", "prediction", "se", "variogram", "spectrum"))
        self._store = store
        # The page's own Download saves these, at any resolution.
        for name in ("data", "prediction", "se"):
            self.panes[name].savable = False
        self._viewport = Viewport(store.framing.follow_browser, store.pick, store.turn)
        self._variogram: Chart | None = None
        store.framing.param.watch(self._move, "moved")
        store.param.watch(self._paint_maps, "scene")
        store.param.watch(self._paint_charts, "charts")
        store.overlays.param.watch(self._paint_maps, "shown")
        store.choice.param.watch(self._move_curve, "dragged")
        store.display.param.watch(self._paint_maps, list(store.display.declared()))

    def paint(self, *_: object) -> None:
        self._paint_maps()
        self._paint_charts()

    def _move(self, *_: object) -> None:
        store = self._store
        if (area := store.area) is not None:
            self._viewport.set_home(area.home, area.aspect, wraps=area.wraps)
            self._viewport.show(store.framing.zoom)
            # For a new area, the move is sent with its first map.
            if store.scene is not None and store.scene.area is area:
                self.panes["prediction"].follow(self._viewport)

    @in_one_update()
    def _paint_maps(self, *_: object) -> None:
        scene: Scene | None = self._store.scene
        if scene is None:
            return
        for name, picture in Painter(self._store, scene, self._theme).pictures().items():
            self._send_map(name, picture, self._viewport)

    @in_one_update()
    def _paint_charts(self, *_: object) -> None:
        charts: ChartScene | None = self._store.charts
        if charts is None:
            return
        data, transform = charts.model.observations, charts.model.transform
        subtitle = _place(charts) + ("" if transform.name == "none" else f", {transform.modelled}")
        self._variogram = model_charts.variogram_chart(charts.variogram, data, subtitle)
        self._draw_chart("variogram", self._variogram)
        self._draw_chart("spectrum", model_charts.spectrum_chart(charts.spectrum))
        ring = None if charts.site is None else Overlay(charts.ring(), width=2)
        self._store.overlays.put("local variogram", ring)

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
