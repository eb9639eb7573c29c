"""The Map page: controls beside linked maps, a variogram and a spectrum."""

import io
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.data_controls import DataControls
from explorer.app.map_figures import MapFigures
from explorer.app.state import Store
from explorer.app.text import Text
from explorer.app.widgets import WIDE, control, fold
from explorer.io.opened import Opened
from explorer.io.writer import csv_text, map_rows

_MAIN_SETTINGS = ("functions", "resolutions", "lambda2", "published")
_HINT = "Scroll to zoom, drag to pan, and click a place for its local variogram."


def _without_flags(sentence: str) -> str:
    """Name the page's controls where a message names the command line's."""
    sentence = sentence.replace("--geometry plane", "the geometry Plane")
    return sentence.replace("--keep-fill-values", "a switch under Columns")


class MapPage:
    """Lays out `sidebar` and `main`."""

    def __init__(self, store: Store, first: Opened) -> None:
        self._store = store
        self.figures = MapFigures(store)
        self._status = Text("Starting…", "aside", align="center", css_classes=["status"])
        self._summary = Text(margin=(6, 10), css_classes=["summary"])
        button = {"size": "small", "variant": "text", "align": "center", "margin": (0, 4)}
        self._all_data = mui.Button(
            label="Variogram of all data",
            visible=False,
            on_click=lambda _: setattr(store, "site", None),
            **button,
        )
        viewport = self.figures.viewport
        moves = [
            mui.Button(label="Zoom in", on_click=lambda _: viewport.zoom(2), **button),
            mui.Button(label="Zoom out", on_click=lambda _: viewport.zoom(0.5), **button),
            mui.Button(label="Whole map", on_click=lambda _: viewport.reset(), **button),
        ]
        self._download = mui.FileDownload(
            callback=self._csv,
            filename="kriging-map.csv",
            label="Download view as CSV",
            disabled=True,
            **button | {"variant": "outlined"},
        )
        self.sidebar = [DataControls(store, first), *self._controls()]
        strip = pn.Row(self._status, self._all_data, *moves, self._download, min_height=36, **WIDE)
        self.main = [pn.Column(strip, self._grid(), self._summary, margin=(4, 8), **WIDE)]
        store.param.watch(self._show_status, ["progress", "error"])
        store.param.watch(self._show_summary, ["scene", "probe"])

    def _controls(self) -> list[Any]:
        method, display, pairing = self._store.method, self._store.display, self._store.pairing
        folded = [name for name in method.declared() if name not in _MAIN_SETTINGS]
        heading: dict[str, Any] = {"kind": "heading", "margin": (12, 10, 4, 10)}
        return [
            Text("Fixed rank kriging", **heading),
            *(control(method, name) for name in _MAIN_SETTINGS),
            fold("More settings", *(control(method, name) for name in folded)),
            Text("Display", **heading),
            *(control(display, name) for name in display.declared()),
            fold("Variogram", *(control(pairing, name) for name in pairing.declared())),
        ]

    def _grid(self) -> Any:
        data, prediction, se, variogram, spectrum = self.figures.panes.values()
        fill = {"sizing_mode": "stretch_both", "styles": {"min-width": "0", "min-height": "0"}}
        # The height follows the window and not the text around, so that a note resizes no map.
        return pn.Column(
            *(pn.Column(pane, **fill) for pane in (data, prediction, se)),
            pn.Row(variogram, spectrum, **fill),
            styles={
                "display": "grid",
                "grid-template": "1fr 1fr / 1fr 1fr",
                "gap": "4px 8px",
                "height": "max(480px, 100vh - 205px)",
            },
            **WIDE,
        )

    def _show_status(self, *_: object) -> None:
        progress, probe = self._store.progress, self._store.probe
        problem = self._store.error or (probe.problem if probe else "")
        if progress is not None:
            stage, share = progress
            self._status.say(f"{stage}…", "aside", share=share or 0.0)
        elif problem:
            self._status.say(_without_flags(problem), "problem")
        else:
            self._status.say(_HINT, "aside")
        self._all_data.visible = self._store.site is not None

    def _show_summary(self, *_: object) -> None:
        summary, probe = self._store.scene.model.summary(), self._store.probe
        notes = [*summary.notes, *(probe.variogram.notes if probe and probe.variogram else ())]
        self._summary.say(summary.text, items=map(_without_flags, notes))
        self._download.disabled = False

    def _csv(self) -> io.BytesIO:
        scene = self._store.scene
        mapped = scene.model.map(grid=(scene.grid.nx, scene.grid.ny), bounds=scene.grid.bounds)
        return io.BytesIO(csv_text(map_rows(mapped)).encode())
