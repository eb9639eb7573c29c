"""The Map page: controls beside linked maps, a variogram and a spectrum, over their verdict."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.checks import Checks
from explorer.app.pages.map.controls import MapControls
from explorer.app.pages.map.downloads import Downloads
from explorer.app.pages.map.figures import MapFigures
from explorer.app.pages.map.store import MapStore
from explorer.app.state.data_store import DataStore
from explorer.app.ui.canvas import FILL, tiled
from explorer.app.ui.flags import status_line, without_flags
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import BUTTON, WIDE, strip_of

_HINT = "Scroll to zoom, drag to pan, and click a place for its local variogram."
_AROUND_THE_MAPS = 232


class MapPage:
    """A `Page`."""

    few = (
        *("data", "method", "structure", "range", "sill", "nugget", "fitted", "functions"),
        *("lambda2", "neighbours", "eigenvalues", "projection", "alpha"),
    )

    def __init__(self, store: MapStore, data: DataStore) -> None:
        self.store = store
        figures = MapFigures(store)
        *maps, variogram, spectrum = figures.panes.values()
        grid = tiled(
            *maps, pn.Row(variogram, spectrum, margin=0, **FILL), rows=2, margin=_AROUND_THE_MAPS
        )
        checks = Checks(store, grid, _AROUND_THE_MAPS)
        self.canvases = [figures, checks]
        status, refresh = status_line(data, store, idle=self._idle, kept=lambda: bool(store.scene))
        self._summary = Text(margin=(0, 10, 6, 10), css_classes=["summary"])
        self._all_data = mui.Button(
            label="Variogram of all data",
            visible=False,
            on_click=lambda _: setattr(store, "site", None),
            **BUTTON,
        )
        moves = [
            mui.Button(label="Zoom in", on_click=lambda _: store.magnify(2), **BUTTON),
            mui.Button(label="Zoom out", on_click=lambda _: store.magnify(0.5), **BUTTON),
            mui.Button(label="Whole map", on_click=lambda _: store.look(None), **BUTTON),
        ]
        self.sidebar = pn.Column(MapControls(store), margin=0, **WIDE)
        self.extras, self.guides = [pn.panel(Downloads(store, data))], list[Text]()
        self.switches: list[Any] = []
        strip = strip_of(status, self._all_data, *moves, *self.extras)
        parts = (strip, grid, checks.grid, checks.line, self._summary)
        self.main = pn.Column(*parts, margin=(4, 8), **WIDE)
        store.param.watch(refresh, "probe")
        store.param.watch(self._show_summary, ["scene", "probe"])

    def _idle(self) -> tuple[str, str]:
        probe = self.store.probe
        return (probe.problem, "problem") if probe and probe.problem else (_HINT, "aside")

    def _show_summary(self, *_: object) -> None:
        scene, probe = self.store.scene, self.store.probe
        if scene is None:
            return
        summary = scene.summary
        notes = [
            *summary.notes,
            *scene.notes,
            *(probe.variogram.notes if probe and probe.variogram else ()),
        ]
        self._summary.say(summary.text, items=map(without_flags, notes))
        self._all_data.visible = probe is not None and probe.site is not None
