"""The Map page: controls beside a large map and its side panel, over their verdict."""

from typing import Any

import panel as pn

from explorer.app.pages.map.areas.panels import AreaPanels
from explorer.app.pages.map.checks import Checks
from explorer.app.pages.map.controls import MapControls
from explorer.app.pages.map.downloads import Downloads
from explorer.app.pages.map.figures import MapFigures
from explorer.app.pages.map.inspect.panels import InspectPanels
from explorer.app.pages.map.side_panel import SidePanel
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.map.view.switches import MapSwitches
from explorer.app.pages.status import status_line
from explorer.app.ui.canvas import figure_grid, in_one_update
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, button, toolbar
from explorer.core.wording import counted
from explorer.io.resources import ASSETS

_HINT = "Click for a local variogram."
_GLOBE_HINT = "Drag or click to turn it."
# The pixels of the window's height that the maps leave: side by side, and as one large map.
_AROUND_THE_MAPS, _AROUND_THE_MAP = 232, 150
_LARGE = (ASSETS / "map-page.css").read_text(encoding="utf-8")


class MapPage:
    """Lays out the parts of the Map page. See `registry.Page` for its attributes."""

    few = (
        *("data", "method", "structure", "range", "sill", "nugget", "fitted", "functions"),
        *("lambda2", "neighbours", "eigenvalues", "projection", "alpha"),
    )

    def __init__(self, store: MapStore) -> None:
        self.store = store
        figures = MapFigures(store)
        data, prediction, se, variogram, spectrum = figures.panes.values()
        self._all_data = button(
            "Variogram of all data", lambda: setattr(store, "site", None), visible=False
        )
        self.side = SidePanel(store.arrangement, variogram, self._all_data)
        self.side.add("spectrum", spectrum)
        self._small_maps = data, se
        grid = figure_grid(data, prediction, se, self.side.layout, rows=2, margin=_AROUND_THE_MAPS)
        self._cells = grid[0]
        self._cells.stylesheets = [*self._cells.stylesheets, _LARGE]
        self._cells.styles = self._cells.styles | {"--around": f"{_AROUND_THE_MAP}px"}
        checks = Checks(store, grid, _AROUND_THE_MAPS, figures.panes.values())
        self.canvases: list[Any] = [figures, checks, AreaPanels(store.areas, self.side.add)]
        self.canvases.append(InspectPanels(store, self.side))
        status, refresh = status_line(store, idle=self._idle, kept=lambda: bool(store.scene))
        status.stylesheets = [_LARGE]
        self._status = status
        self._summary = Text(margin=(0, 10, 6, 10), css_classes=["summary"])
        downloads = Downloads(store)
        self.sidebar = MapControls(store).layout
        self.sidebar.append(downloads.options)
        self.extras, self.guides = [downloads.layout], list[Text]()
        self.switches: list[Any] = []
        strip = toolbar(*MapSwitches(store).widgets, status, *self.extras)
        downloads.layout.styles = downloads.layout.styles | {"margin-left": "auto"}
        parts = (strip, grid, checks.grid, checks.line, self._summary)
        self.main = pn.Column(*parts, margin=(4, 8), **WIDE)
        store.param.watch(refresh, ["charts", "area", "boundary_problem"])
        store.overlays.param.watch(refresh, "tool")
        self._summary.param.watch(refresh, "content")
        store.arrangement.param.watch(self._arrange, "side_by_side")
        self._arrange()
        status.param.watch(self._place_status, "content")
        store.arrangement.param.watch(self._place_status, "side_by_side")
        store.display.param.watch(self._place_status, "checks")
        self._place_status()
        store.param.watch(self._show_summary, ["scene", "charts"])

    @in_one_update()
    def _arrange(self, *_: object) -> None:
        side_by_side = self.store.arrangement.side_by_side
        self._cells.css_classes = [] if side_by_side else ["large"]
        for pane in self._small_maps:
            pane.visible = side_by_side

    def _place_status(self, *_: object) -> None:
        """The switches leave room for only a few words, so a problem gets a row of its own. The
        large map has no height to spare, and there the problem lies over the map's title."""
        store, place = self.store, []
        if self._status.content["kind"] == "problem":
            small = store.arrangement.side_by_side or store.display.checks
            place = ["own-row" if small else "over-the-map"]
        self._status.css_classes = ["status", *place]

    def _idle(self) -> tuple[str, str]:
        store = self.store
        if store.overlays.tool is not None:
            return store.overlays.tool.hint, "aside"
        of_boundary = store.boundary_problem or store.areas.vacancy
        if problem := of_boundary or (store.charts and store.charts.problem):
            return without_flags(problem), "problem"
        projection = store.area and store.area.projection
        hint = _GLOBE_HINT if projection and not projection.polar else _HINT
        notes = len(self._summary.content["items"])
        return f"{hint} {counted(notes, 'note')} below." if notes else hint, "aside"

    def _show_summary(self, *_: object) -> None:
        scene, charts = self.store.scene, self.store.charts
        if scene is None:
            return
        notes = [*scene.summary.notes, *scene.notes]
        if charts and charts.variogram:
            notes += charts.variogram.notes
        self._summary.say(scene.summary.text, items=map(without_flags, notes))
        self._all_data.visible = charts is not None and charts.site is not None
