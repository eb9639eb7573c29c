"""The Fixed rank page: how can a satellite's day of data be kriged at all?"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from explorer.app.pages.frk.controls import FixedRankControls
from explorer.app.pages.frk.introduction import INTRODUCTION
from explorer.app.pages.frk.store import MAPS, TIMINGS, VARIOGRAMS, FixedRankStore, MappedFit
from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.ui.coasts import coasts
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import TextTable
from explorer.app.ui.widgets import WIDE
from explorer.core.subscripts import subscripted
from explorer.core.wording import amount, counted
from explorer.plots import maps, style
from explorer.plots.papers import frk
from explorer.studies.frk import timings
from explorer.studies.frk.analysis import OURS
from explorer.studies.frk.semivariograms import PLACES, Semivariograms

_PLACES = tuple(f"place_{k + 1}" for k in range(len(PLACES)))
_VIEWS = {
    MAPS: LabView(
        "The paper's Figures 1, 2, 4 and 5. Each centre carries one bump of S, and the larger dots "
        "the wider bumps. The standard error σ_k is lowest where the data are dense, and shows the "
        "pattern of the bumps. Lower r to see the map blur.",
        ("frk_data", "frk_centres", "frk_prediction", "frk_se"),
    ),
    VARIOGRAMS: LabView(
        "The paper's Figure 3: how much values differ with distance, around six places. Circles "
        "are the data, and the line is the model over the same pairs. K was fitted to these data, "
        "so agreement shows that the model is flexible, not that its error bars are right.",
        _PLACES,
    ),
    TIMINGS: LabView(
        "The six steps that the paper times, measured now on one core. Only the two that pass over "
        "the data grow with n, and in proportion to it. The others depend on r, on M and on the "
        "grid's 52,000 cells.",
        ("frk_growth", "frk_steps"),
        rows=1,
    ),
}
_HEAD = {
    "Step": "",
    "Here": "Processor time on one core, for all the data",
    "In the paper": f"For {timings.PUBLISHED_ROWS:,} values, on a 1.8 GHz laptop",
}


class FixedRankPage(LabPage):
    """Shows the paper's analysis of the simulated ozone, or of the visitor's data."""

    store: FixedRankStore
    few = ("functions", "bins", "fit", "radius", "own_data", "data")

    def __init__(self, store: FixedRankStore) -> None:
        self._steps = TextTable(css_classes=["frk_steps"], margin=(30, 10), **WIDE)
        tables = {"frk_steps": self._steps}
        super().__init__(store, _VIEWS, "fixed-rank.csv", tables, introduction=INTRODUCTION)
        self.sidebar = FixedRankControls(store).layout

    def _table(self) -> pd.DataFrame:
        view = self.store.view
        if (result := self.store.results.get(view)) is None:
            return pd.DataFrame()
        table: pd.DataFrame = (
            result if view == TIMINGS else (result.maps if view == MAPS else result).table()
        )
        return table

    def _paint_view(self) -> None:
        view, results = self.store.view, self.store.results
        painters: dict[str, Callable[[Any], None]] = {
            MAPS: self._paint_maps,
            VARIOGRAMS: self._paint_variograms,
            TIMINGS: self._paint_timings,
        }
        self._paint_when(view in results, lambda: painters[view](results[view]))

    def _frame(self) -> MapFrame:
        shown = self.store.results[MAPS].maps
        return MapFrame(shown.grid.bounds, shown.data)

    def _paint_maps(self, fit: MappedFit) -> None:
        shown, frame = fit.maps, self._frame()
        data, bounds = shown.data, frame.bounds
        told = (note for note in fit.summary.notes if note.code != "columns_read")
        notes = [fit.summary.text, *map(without_flags, told)]
        self._say(shown.in_words(), notes, problem=shown.swings)
        if not self._is_new(MAPS, fit):
            return
        self._paint_over_data("frk_data", f"The data: n = {len(data):,}", fit.pixels)
        centres = [data.geometry.align(level, bounds) for level in fit.landmarks.centres]
        counts = [len(level) for level in centres]
        title = f"Basis centres: r = {' + '.join(map(str, counts))}"
        coast = maps.coasts(coasts(data, bounds), style.GREY)
        self._place("frk_centres", title, frame, coast, maps.centres(centres))
        self._paint_over_data("frk_prediction", "Prediction Ŷ", shown.prediction)
        # Far from the data the published fit's errors run off any scale.
        low, middle, high = np.quantile(shown.se, [0.005, 0.5, 0.995]).tolist()
        limits = (low, min(high, 4 * middle)) if high > low else (0.0, 2 * high or 1.0)
        label = style.with_unit("Standard error", data.names.unit)
        scale = maps.Scale(style.ERROR_COLOURS, limits, label)
        self._paint_over_data("frk_se", subscripted("Standard error σ_k"), shown.se, scale)

    def _paint_variograms(self, local: Semivariograms) -> None:
        for name, chart in zip(_PLACES, frk.root_semivariograms(local), strict=True):
            self._draw_chart(name, chart)
        self._say(local.in_words(), local.notes)

    def _paint_timings(self, table: pd.DataFrame) -> None:
        self._draw_chart("frk_growth", frk.growth(table))
        count = int(table["observations"].max())
        seconds = table[table["observations"] == count].set_index("step")["seconds"]
        rows = [(step.title, seconds[name], step.published) for name, step in timings.STEPS.items()]
        rows.append(("All six", seconds.sum(), sum(row[2] for row in rows)))
        self._steps.show(_HEAD, [(t, f"{own:.3f} s", amount(paper, "s")) for t, own, paper in rows])
        notes = []
        if table["observations"].nunique() == 1:
            notes.append(f"{counted(count, 'row')} are too few to time parts of them.")
        if self.store.analysis.fit == OURS:
            notes.append("These are the steps of the published fit; ours has more.")
        self._say(timings.in_words(table), notes)
