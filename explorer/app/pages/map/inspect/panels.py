"""The side panel's entries on the data, repainted as their store changes."""

from explorer.app.pages.map.inspect.covariate_card import CovariateCard
from explorer.app.pages.map.inspect.row_card import RowCard
from explorer.app.pages.map.inspect.store import (
    BY_DIRECTION,
    COVARIATES,
    HISTOGRAM,
    VARIOGRAM_MAP,
    Finding,
    InspectStore,
)
from explorer.app.pages.map.side_panel import SidePanel
from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import Canvas, in_one_update
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text
from explorer.app.ui.viewport import Viewport
from explorer.plots import data_charts

_FIGURES = (HISTOGRAM, BY_DIRECTION, VARIOGRAM_MAP)


class InspectPanels(Canvas):
    """Adds its entries to the `side` panel. Each figure has a line for why it is missing."""

    def __init__(self, maps: MapStore, side: SidePanel) -> None:
        super().__init__(_FIGURES)
        self.store = store = InspectStore(maps)
        self._viewport, self._covariates = Viewport(), CovariateCard()
        self._lines = {name: Text(margin=(2, 8), visible=False) for name in _FIGURES}
        self.panes[HISTOGRAM].on_tap(store.pick_on_the_histogram)
        # Where a row's card leaves less than this, the panel scrolls.
        self.panes[HISTOGRAM].styles = self.panes[HISTOGRAM].styles | {"min-height": "150px"}
        for name in _FIGURES:
            under = [RowCard(store).layout] if name == HISTOGRAM else []
            side.add(name, self.panes[name], self._lines[name], *under)
        side.add(COVARIATES, self._covariates.layout)
        store.param.watch(self.paint, ["finding", "picked"])
        store.param.watch(self._show_work, ["progress", "error"])

    @in_one_update()
    def paint(self, *_: object) -> None:
        finding: Finding | None = self.store.finding
        if finding is None:
            return
        if finding.panel == COVARIATES:
            self._covariates.show(finding)
            return
        self.panes[finding.panel].visible = not finding.problem
        self._say(finding.panel, finding.problem)
        if not finding.problem:
            self._draw(finding)

    def _draw(self, finding: Finding) -> None:
        if finding.panel == HISTOGRAM:
            current = finding.result.data is self.store.data_store.observations
            chart = finding.result.chart(self.store.position() if current else None)
            self._draw_chart(HISTOGRAM, chart)
            return
        (result, data), scale = finding.result, _scale_in_words(finding)
        if finding.panel == BY_DIRECTION:
            self._draw_chart(BY_DIRECTION, data_charts.directions_chart(result, data, scale))
            return
        figure, bounds = data_charts.variogram_map_figure(result, data)
        self._viewport.set_home(bounds, 1.0)
        self._send_map(VARIOGRAM_MAP, figure, self._viewport)
        self._say(VARIOGRAM_MAP, f"{scale}. A dark ellipse points along the longest range.")

    def _show_work(self, *_: object) -> None:
        store, panel = self.store, self.store.maps.arrangement.panel
        if store.progress is None and not store.error:
            return
        if panel == COVARIATES:
            busy = "Fitting with and without the covariates…"
            self._covariates.say(busy if store.progress else store.error)
        elif panel in (BY_DIRECTION, VARIOGRAM_MAP):
            self._say(panel, "Pairing the data…" if store.progress else store.error)
        elif panel == HISTOGRAM and not store.progress:
            self._say(panel, store.error)

    def _say(self, panel: str, words: str) -> None:
        self._lines[panel].say(without_flags(words), "aside")
        self._lines[panel].visible = bool(words)


def _scale_in_words(finding: Finding) -> str:
    return f"Of the {finding.transform.modelled}{', less their trend' if finding.detrended else ''}"
