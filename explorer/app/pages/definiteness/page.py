"""The Positive definite page: why can the fit return an impossible covariance?"""

import numpy as np
import pandas as pd

from explorer.app.pages.definiteness import hold_outs
from explorer.app.pages.definiteness.controls import DefinitenessControls
from explorer.app.pages.definiteness.introduction import INTRODUCTION
from explorer.app.pages.definiteness.store import (
    BASIS,
    COVERAGE,
    FAILURE,
    HOLD_OUTS,
    REPAIR,
    DefinitenessStore,
    ScannedFit,
)
from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.ui.score_rows import HEAD, score_row
from explorer.app.ui.text import TextTable
from explorer.app.ui.widgets import WIDE
from explorer.core.wording import amount, counted, squared
from explorer.plots import diagnostics, maps, style
from explorer.plots.papers import definiteness
from explorer.studies.comparison import score_table
from explorer.studies.definiteness.fits import PUBLISHED
from explorer.studies.definiteness.hold_outs import summarise
from explorer.studies.definiteness.scan import State
from explorer.studies.frk.analysis import centre_table

_VIEWS = {
    FAILURE: LabView(
        "K is fitted to what the binned covariance Σ̂_M leaves once the noise σ² is taken off its "
        "diagonal. The σ² that fits best can take off too much, so that λ_min < 0: some "
        "combination of the functions gets a negative variance. Drag σ² across the bound.",
        ("smallest_eigenvalue", "sum_of_squares", "signs", "variance"),
    ),
    REPAIR: LabView(
        "Rivera's cutting planes: find the direction in which K is most negative, lower σ² "
        "until that direction has a variance of 0, and repeat. Each step fits worse and is nearer "
        "to valid. The limit is the bound, which one generalised eigenvalue gives at once.",
        (
            *("step_sigma2", "step_smallest_eigenvalue", "step_signs"),
            *("step_negative_eigenvalues", "step_sum_of_squares", "step_variance"),
        ),
    ),
    COVERAGE: LabView(
        "A valid K is not yet an honest map. The repair pushes σ² below the scatter that is really "
        "there, and the intervals shrink with it. Our fixed rank fit constrains K instead, and "
        "measures the scatter from the residuals.",
        ("calibrations", "spreads"),
        rows=1,
        under="coverages",
    ),
    HOLD_OUTS: LabView(
        "The paper's Tables II and III: a plane, a spline of 100 functions, and fixed rank kriging "
        "with r = 16 + 64 + 225, each predicting values that were held out at random. The paper "
        "repeats this 50 times. The maps are its Figure 7, for one hold-out.",
        ("prediction_errors", "hold_out_table", "kept_half", "refilled"),
    ),
    BASIS: LabView(
        "The paper's Figures 1 and 2. Each function is a bump of height 1 about its centre, and "
        "overlaps its neighbours; the maps show the highest bump at each place. The field is a sum "
        "of all r, and K is the covariance of their heights.",
        ("coarse_basis", "fine_basis"),
        rows=1,
    ),
}


class DefinitenessPage(LabPage):
    """Shows the fit to the paper's demonstration, or to the visitor's data."""

    store: DefinitenessStore
    few = ("sigma2", "jumps", "step", "moves", "repeats", "own_data", "data")

    def __init__(self, store: DefinitenessStore) -> None:
        self._scores = TextTable(
            css_classes=["coverages"], margin=(4, 10), min_height=125, max_width=760, **WIDE
        )
        self._errors = TextTable(css_classes=["hold_out_table"], margin=(24, 0, 0, 0), **WIDE)
        tables = {"coverages": self._scores, "hold_out_table": self._errors}
        super().__init__(store, _VIEWS, "positive-definite.csv", tables, introduction=INTRODUCTION)
        self.sidebar = DefinitenessControls(store).layout

    def _table(self) -> pd.DataFrame:
        store = self.store
        if store.view == HOLD_OUTS:
            return scores if (scores := store.scores()).empty else summarise(scores)
        if store.view == BASIS:
            return self._centres()
        if store.case is None or store.view == COVERAGE:
            return score_table(store.entries)
        table: pd.DataFrame = store.case.curves if store.view == FAILURE else store.case.trace
        return table

    def _centres(self) -> pd.DataFrame:
        if not (levels := self.store.results.get("resolutions")):
            return pd.DataFrame()
        return centre_table([level.centres for level in levels], self.store.case.problem.data)

    def _paint_view(self) -> None:
        store = self.store
        if store.view not in (FAILURE, REPAIR):
            self._is_new("state", None)
        if store.view == HOLD_OUTS:
            self._paint_when(not store.scores().empty, self._paint_hold_outs)
        elif store.view == BASIS:
            self._paint_when("resolutions" in store.results, self._paint_basis)
        else:
            self._paint_when(store.case is not None, self._paint_fit)

    def _paint_fit(self) -> None:
        store, case, state = self.store, self.store.case, self.store.kriged
        if store.view == COVERAGE:
            self._paint_coverage(case)
        elif state is not None and self._is_new("state", (store.view, state)):
            prefix = "step_" if store.view == REPAIR else ""
            if store.view == REPAIR:
                charts = definiteness.traces(case.problem, case.trace, store.step)
            else:
                charts = {
                    name: definiteness.against_noise(case.problem, case.curves, name, state)
                    for name in ("smallest_eigenvalue", "sum_of_squares")
                }
            charts["signs"] = definiteness.signed_spectrum(case.problem, state, case.extremes)
            for name, chart in charts.items():
                self._draw_chart(prefix + name, chart)
            self._paint_variance(prefix + "variance", case, state)
            self._say_state(case, state)

    def _say_state(self, case: ScannedFit, state: State) -> None:
        negative, share = int(np.sum(state.eigenvalues < 0)), state.negative_share
        words = f"At σ² = {amount(state.sigma2, case.problem.noise_unit)}, K "
        if not negative:
            words += f"has no negative eigenvalue; the smallest is {amount(state.eigenvalues[0])}."
        elif share:
            words += (
                f"has {counted(negative, 'negative eigenvalue')}, and the kriging variance is "
                f"negative on {amount(100 * share)}% of the map."
            )
        else:
            words += f"has {counted(negative, 'negative eigenvalue')}, though the map hides it."
        notes = [case.problem.in_words(case.trace), *case.problem.reduction.notes]
        self._say(words, notes, problem=negative > 0)

    def _paint_variance(self, name: str, case: ScannedFit, state: State) -> None:
        # Far from the data the published fit's variances run off any scale.
        top = 3 * float(np.median(np.abs(state.variance))) or 1.0
        label = style.with_unit("Variance", squared(case.problem.data.names.unit))
        scale = maps.Scale(style.CALM_COLOURS, (0, float(f"{top:.1g}")), label, under=style.RED)
        self._paint_over_data(name, "Kriging variance, red where negative", state.variance, scale)

    def _paint_hold_outs(self) -> None:
        study, refilled = self.store.results["study"], self.store.results["refilled"]
        scores, unit = self.store.scores(), study.data.names.unit
        self._draw_chart("prediction_errors", definiteness.prediction_errors(scores, unit))
        self._errors.show(hold_outs.HEAD, hold_outs.table_rows(scores))
        if self._is_new("refilled", refilled):
            title = f"Half of the data: n = {refilled.count:,}"
            self._paint_over_data("kept_half", title, refilled.kept)
            self._paint_over_data("refilled", "Fixed rank kriging of them", refilled.prediction)
        self._say(study.in_words(scores), study.notes(scores))

    def _paint_basis(self) -> None:
        levels, frame = self.store.results["resolutions"], self._frame()
        scale = maps.Scale(style.CALM_COLOURS, (0, 1), "Height")
        for name, word, level in (("coarse", "widest", levels[0]), ("fine", "finest", levels[-1])):
            title = f"The {word} resolution: {counted(len(level.centres), 'function')}"
            centres = maps.pins(level.centres)
            self._paint_map(f"{name}_basis", title, level.highest, scale, frame, centres)
        counts = " + ".join(str(len(level.centres)) for level in levels)
        bins = len(self.store.case.problem.target.q)
        sites, box = np.vstack([level.centres for level in levels]), frame.bounds
        beyond = np.any((sites < box[:2]) | (sites > box[2:]))
        self._say(
            f"There are r = {counts} functions, and K is fitted to M = {bins:,} bins.",
            ["Some centres lie beyond the map; zoom out to see them."] if beyond else [],
        )

    def _frame(self) -> MapFrame:
        if self.store.view == HOLD_OUTS:
            results = self.store.results
            return MapFrame(results["refilled"].grid.bounds, results["study"].data)
        return MapFrame(self.store.case.scan.grid.bounds, self.store.case.problem.data)

    def _paint_coverage(self, case: ScannedFit) -> None:
        entries = self.store.entries
        tables = {e.title: e.validation.table for e in entries if e.validation}
        self._draw_chart("calibrations", diagnostics.calibration(tables, red=PUBLISHED))
        self._draw_chart(
            "spreads", diagnostics.spread(tables, case.problem.data.names.unit, red=PUBLISHED)
        )
        table = score_table(entries)
        self._scores.show(HEAD, [score_row(entry, table) for entry in entries])
        done = [(e.title, e.validation) for e in entries if e.validation]
        if not done:
            self._say("")
            return
        shares = ", ".join(f"{title.lower()} {v.scores['coverage']:.0%}" for title, v in done)
        notes = [f"Held out: {done[0][1].held_out}."]
        if case.problem.bound == 0:
            notes.append("No σ² makes the published K valid here, so it has our constrained one.")
        self._say(f"Held-out values within their 95% intervals: {shares}.", notes)
