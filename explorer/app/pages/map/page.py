"""The Map page: controls beside linked maps, a variogram and a spectrum, over their verdict."""

from typing import Any

import panel as pn

from explorer.app.pages.map.checks import Checks
from explorer.app.pages.map.controls import MapControls
from explorer.app.pages.map.downloads import Downloads
from explorer.app.pages.map.figures import MapFigures
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.status import status_line
from explorer.app.ui.canvas import FILL, figure_grid
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, button, toolbar

_HINT = "Scroll to zoom, drag to pan, and click a place for its local variogram."
_AROUND_THE_MAPS = 232


class MapPage:
    """Lays out the parts of the Map page. See `registry.Page` for its attributes."""

    few = (
        *("data", "method", "structure", "range", "sill", "nugget", "fitted", "functions"),
        *("lambda2", "neighbours", "eigenvalues", "projection", "alpha"),
    )

    def __init__(self, store: MapStore) -> None:
        self.store = store
        figures = MapFigures(store)
        *maps, variogram, spectrum = figures.panes.values()
        grid = figure_grid(
            *maps, pn.Row(variogram, spectrum, margin=0, **FILL), rows=2, margin=_AROUND_THE_MAPS
        )
        checks = Checks(store, grid, _AROUND_THE_MAPS)
        self.canvases = [figures, checks]
        status, refresh = status_line(store, idle=self._idle, kept=lambda: bool(store.scene))
        self._summary = Text(margin=(0, 10, 6, 10), css_classes=["summary"])
        self._all_data = button(
            "Variogram of all data", lambda: setattr(store, "site", None), visible=False
        )
        moves = [
            button("Zoom in", lambda: store.framing.magnify(2)),
            button("Zoom out", lambda: store.framing.magnify(0.5)),
            button("Whole map", lambda: store.framing.move_to(None)),
        ]
        self.sidebar = MapControls(store).layout
        self.extras, self.guides = [Downloads(store).layout], list[Text]()
        self.switches: list[Any] = []
        strip = toolbar(status, self._all_data, *moves, *self.extras)
        parts = (strip, grid, checks.grid, checks.line, self._summary)
        self.main = pn.Column(*parts, margin=(4, 8), **WIDE)
        store.param.watch(refresh, "charts")
        store.param.watch(self._show_summary, ["scene", "charts"])

    def _idle(self) -> tuple[str, str]:
        charts = self.store.charts
        return (charts.problem, "problem") if charts and charts.problem else (_HINT, "aside")

    def _show_summary(self, *_: object) -> None:
        scene, charts = self.store.scene, self.store.charts
        if scene is None:
            return
        notes = [*scene.summary.notes, *scene.notes]
        if charts and charts.variogram:
            notes += charts.variogram.notes
        self._summary.say(scene.summary.text, items=map(without_flags, notes))
        self._all_data.visible = charts is not None and charts.site is not None
