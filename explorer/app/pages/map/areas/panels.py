"""The side panel's entries for the totals and for the new sites, with their downloads."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

from explorer.app.pages.map.areas import results
from explorer.app.pages.map.areas.follower import SITES, TOTALS
from explorer.app.pages.map.areas.store import AreaStore
from explorer.app.ui.canvas import Canvas, in_one_update
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text, TextTable
from explorer.app.ui.widgets import WIDE, download_button
from explorer.export import files
from explorer.export.findings import area_in_words, gains_in_words

_TABLE = """
th, td { padding: 3px; font-size: 11.5px; }
th { white-space: pre; vertical-align: top; font-weight: 400; }
th::first-line { font-weight: 600; }
td:first-child { max-width: 6.5em; overflow: hidden; text-overflow: ellipsis; }
"""
# The downloads stay in sight under a table that scrolls.
_PINNED = {
    "position": "sticky",
    "bottom": "0",
    "flex": "none",
    "padding": "3px 0",
    "background": "var(--mui-palette-background-default)",
}
_NO_SITES = "Under “Boundary, zones, new sites”, choose how many new sites to suggest."


class AreaPanels(Canvas):
    """`add` is the side panel's. Each entry is made when it is first shown."""

    def __init__(self, store: AreaStore, add: Callable[..., None]) -> None:
        super().__init__(())
        self._store, self._add = store, add
        self._words: dict[str, Text] = {}
        self._downloads: dict[str, Any] = {}
        store.results.param.watch(self.paint, [TOTALS, SITES, "problems"])
        store.param.watch(self.paint, "count")
        store.page.overlays.param.watch(self.paint, "tool")
        store.page.arrangement.param.watch(self.paint, "panel")
        self.paint()

    @in_one_update()
    def paint(self, *_: object) -> None:
        shown = self._store.page.arrangement.panel
        if shown == TOTALS:
            self._paint_totals()
        elif shown == SITES:
            self._paint_sites()

    def _paint_totals(self) -> None:
        store, totals = self._store, self._store.results.totals
        if TOTALS not in self._words:
            self._means, self._above = (_table(name) for name in ("zone-means", "zone-areas"))
            self._notes = Text(margin=(2, 4))
            buttons = {"CSV": "zones.csv", "GeoPackage": "zones.gpkg"}
            words, downloads = self._frame(TOTALS, buttons, lambda: store.results.totals.saved)
            self._add(TOTALS, words, self._means, self._above, self._notes, downloads)
        words = self._words[TOTALS]
        self._downloads[TOTALS].visible = self._means.visible = totals is not None
        self._above.visible = (
            totals is not None and totals.threshold is not None and bool(totals.names)
        )
        self._notes.visible = totals is not None
        if totals is None:
            self._say_why_not(TOTALS, "Summing…")
            return
        words.visible = totals.threshold is not None
        if totals.threshold is not None:
            words.say(area_in_words(totals.whole.iloc[0], totals.threshold, totals.data))
            self._above.show(*totals.listed_above())
        self._means.show(*totals.listed())
        notes = [without_flags(note) for note in totals.saved.attrs["notes"]]
        if len(totals.names) > results.MOST_ROWS_LISTED:
            notes.append(f"The first {results.MOST_ROWS_LISTED} are listed; a download has all.")
        self._notes.say(" ".join(notes), "aside")

    def _paint_sites(self) -> None:
        store, sites = self._store, self._store.results.sites
        if SITES not in self._words:
            self.panes |= Canvas(["site_gains"]).panes
            self.panes["site_gains"].styles = self.panes["site_gains"].styles | {
                "min-height": "140px"
            }
            buttons = {"CSV": "sites.csv", "GPX": "sites.gpx"}
            words, downloads = self._frame(SITES, buttons, lambda: store.results.sites)
            self._add(SITES, self.panes["site_gains"], words, downloads)
        self._downloads[SITES].visible = self.panes["site_gains"].visible = sites is not None
        if sites is None:
            self._say_why_not(SITES, "Choosing sites…" if store.count else _NO_SITES)
            return
        self._draw_chart("site_gains", results.gain_chart(sites))
        notes = [without_flags(note) for note in sites.attrs["notes"]]
        # GPX holds only longitudes and latitudes.
        located = "crs" in sites.attrs or sites.attrs["geometry"] == "sphere"
        self._downloads[SITES][-1].disabled = not located
        if not located:
            notes.append("For GPX, give the coordinate system under Columns.")
        self._words[SITES].say(" ".join([gains_in_words(sites), *notes]), "aside")

    def _say_why_not(self, name: str, waiting: str) -> None:
        problem = self._store.results.problems.get(name)
        if self._store.sketch.corners is not None:
            waiting = "This waits for the boundary that is being drawn."
        self._words[name].visible = True
        self._words[name].say(without_flags(problem or waiting), "problem" if problem else "aside")

    def _frame(
        self, name: str, buttons: dict[str, str], table: Callable[[], pd.DataFrame]
    ) -> tuple[Text, Any]:
        """An entry's sentence and its row of downloads."""

        def prepare(path: Path) -> Callable[[], bytes]:
            rows = table()
            return lambda: files.contents(rows, path)[path]

        self._words[name] = Text(margin=(2, 4), css_classes=[f"{name}-words"])
        paths = {label: Path(f"kriging-{file}") for label, file in buttons.items()}
        row = (download_button(k, path.name, partial(prepare, path)) for k, path in paths.items())
        self._downloads[name] = pn.Row(
            *row, margin=0, styles=_PINNED, css_classes=[f"{name}-downloads"], **WIDE
        )
        return self._words[name], self._downloads[name]


def _table(name: str) -> TextTable:
    look = {"styles": {"overflow-x": "auto", "flex": "none"}, "stylesheets": [_TABLE]}
    return TextTable(css_classes=[name], margin=(2, 4), **look, **WIDE)
