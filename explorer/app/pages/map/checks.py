"""The verdict under the maps, and the plots behind it."""

from collections.abc import Iterable
from typing import Any

import panel as pn

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import Canvas, figure_grid, in_one_update
from explorer.app.ui.coasts import coasts
from explorer.app.ui.flags import without_flags
from explorer.app.ui.map_area import domain
from explorer.app.ui.text import Text
from explorer.app.ui.viewport import Viewport
from explorer.app.ui.widgets import WIDE, button
from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.wording import amount
from explorer.plots import diagnostics, maps, style
from explorer.plots.raster import rasterise

_SHOW, _HIDE = "Show the checks", "Back to the maps"


class Checks(Canvas):
    """`line` holds the verdict, and a button that shows the plots' `grid` in place of the maps.
    The `figures` repeat the verdict while they are maximised."""

    def __init__(self, store: MapStore, map_grid: Any, margin: int, figures: Iterable[Any]) -> None:
        super().__init__(("residuals", "agreement", "calibration", "spread"))
        self._store, self._maps = store, map_grid
        self._viewport, self._figures = Viewport(), list(figures)
        self._text = Text(align="center", css_classes=["verdict"], announced=True)
        self._button = button(_SHOW, self._toggle, disabled=True)
        self.line = pn.Row(self._text, self._button, min_height=38, **WIDE)
        self.grid = figure_grid(*self.panes.values(), rows=2, margin=margin)
        self._swap()
        store.display.param.watch(self._swap, "checks")
        store.param.watch(self._say, ["verdict", "model"])
        store.param.watch(self.paint, "verdict")

    def _toggle(self) -> None:
        self._store.display.checks = not self._store.display.checks

    def _swap(self, *_: object) -> None:
        shown = self._store.display.checks
        with in_one_update():
            self.grid.visible, self._maps.visible = shown, not shown
            self._button.label = _HIDE if shown else _SHOW
        self._say()
        self.paint()

    def _say(self, *_: object) -> None:
        entry = self._store.verdict
        result = entry and entry.validation
        self._button.disabled = not (result or self.grid.visible)
        if entry is None:
            self._text.say("Checking this map on held-out blocks…", "aside")
        elif result is None:
            self._text.say(f"There is no verdict. {without_flags(entry.refusal)}", "aside")
        else:
            kind = "problem" if result.too_narrow else "verdict"
            words = f"{result.verdict} {result.warning}".strip()
            self._text.say(words, kind, detail=f"RMSE on {result.held_out}.")
        for figure in self._figures:
            figure.caption = self._text.content["text"] if result else ""

    @in_one_update()
    def paint(self, *_: object) -> None:
        # The verdict stays in sight, whatever pushes the maps down.
        pinned = {"position": "sticky", "bottom": "0", "z-index": "10"}
        self.line.styles = pinned | {"background": self._theme.paper}
        result = self._store.verdict and self._store.verdict.validation
        if not (result and self.grid.visible):
            return
        data, table = self._store.model.measured, result.table
        bounds, aspect = domain(data), data.geometry.aspect(data.bounds)
        height = 420 * bounds.height / bounds.width / aspect
        shrink = min(1, 260 / height)
        pixels = Grid(bounds, max(2, round(420 * shrink)), max(2, round(height * shrink)))
        sites = table[list(data.names.coordinates)].to_numpy()
        misses = (table["observed"] - table["prediction"]).to_numpy()
        label = style.with_unit("Observed − predicted", data.names.unit)
        image = rasterise(Observations(sites, misses, data.geometry), pixels)
        layers = [
            maps.field(image, bounds, maps.Scale.about_zero(misses, label)),
            maps.coasts(coasts(data, bounds), style.GREY),
        ]
        title = f"Residuals of {len(table):,} held-out values; mean {amount(misses.mean())}"
        self._viewport.set_home(bounds, aspect)
        self._send_map("residuals", maps.compose(layers, title, data), self._viewport)
        unit, fit = data.names.unit, {"This map": table}
        self._draw_chart("agreement", diagnostics.agreement(table, unit))
        self._draw_chart("calibration", diagnostics.calibration(fit))
        self._draw_chart("spread", diagnostics.spread(fit, unit))
