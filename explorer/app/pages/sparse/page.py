"""The Sparse precision page: why is the inverse nearly sparse, and what does α do?"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.app.pages.lab_page import LabPage, MapFrame
from explorer.app.pages.sparse import tables
from explorer.app.pages.sparse.controls import SparseControls
from explorer.app.pages.sparse.introduction import INTRODUCTION
from explorer.app.pages.sparse.store import (
    BLOCKS,
    BOUND,
    BOUND_SITES,
    COVARIOGRAM_SITES,
    MATRICES,
    ML,
    ML_SITES,
    OUTSIDE,
    PATH,
    RIVALS,
    SPARSITY,
    STAGES,
    SparseStore,
)
from explorer.app.pages.sparse.views import ESTIMATES, IMAGES, LOCAL, VIEWS
from explorer.app.ui.coasts import coasts
from explorer.app.ui.text import TextTable
from explorer.app.ui.widgets import WIDE
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.wording import amount, counted
from explorer.methods.sps import report
from explorer.methods.sps.fit import run_of
from explorer.plots import maps, style
from explorer.plots.papers import sps, sps_experiments
from explorer.studies.sps.case import SPSCase, found_by
from explorer.studies.sps.extrapolation import OUTER

_DRAWN_TARGETS = 1_000


class SparsePage(LabPage):
    """A figure stays as it is until all that it needs has come."""

    store: SparseStore
    few = ("alpha", "sites", "realisations", "nugget", "rival", "data")

    def __init__(self, store: SparseStore) -> None:
        shown = {
            name: TextTable(css_classes=[name], margin=(4, 10), max_width=width, **WIDE)
            for name, width in (("shares", 760), ("estimates", 1_200))
        }
        super().__init__(store, VIEWS, "sparse-precision.csv", shown, introduction=INTRODUCTION)
        self.sidebar = SparseControls(store).layout

    @property
    def _case(self) -> SPSCase:
        case: SPSCase = self.store.results["case"]
        return case

    @property
    def _model(self) -> str:
        return "True" if self._case.truth else "Fitted"

    def _table(self) -> pd.DataFrame:
        store, results = self.store, self.store.results
        if "anatomy" in results:
            if store.view == MATRICES:
                return tables.entries(results["anatomy"], self._case)
            return tables.shares(results["anatomy"], self._model)
        if "local" in results:
            table = pd.DataFrame(store.grid.sites(), columns=self._case.data.names.coordinates)
            return table.assign(
                **{name: image.ravel() for name, image in results["local"][0].items()}
            )
        if "Covariogram" in results:
            return tables.estimates(store.estimates(), self._case.truth)
        whole = (results[n] for n in ("growth", "misfits", "path", "errors") if n in results)
        return pd.DataFrame(next(whole, None))

    def _paint_view(self) -> None:
        needs, painter = {
            MATRICES: ("anatomy", self._paint_matrices),
            SPARSITY: ("anatomy", self._paint_sparsity),
            BOUND: ("growth", self._paint_bound),
            STAGES: ("published", self._paint_stages),
            PATH: ("path", self._paint_path),
            RIVALS: ("Covariogram", self._paint_rivals),
            OUTSIDE: ("errors", self._paint_extrapolation),
            BLOCKS: ("local", self._paint_blocks),
        }[self.store.view]
        meanwhile = "Stopped before this view was done." if self.store.stopped else ""
        self._paint_when(needs in self.store.results, painter, meanwhile)

    def _say_fit(self, *notes: str) -> None:
        fit, data, truth = self.store.results["fit"], self._case.data, self._case.truth
        words = tables.in_words(found_by(fit), truth, data)
        self._say(words, [*notes, *data.notes, *report.notes([fit], searched=True)])

    def _about_the_block(self) -> list[str]:
        fit = self.store.results["fit"]
        notes = [f"Shown is the first of {fit.blocks:,} blocks."] if fit.blocks > 1 else []
        if "anatomy" in self.store.results and self.store.results["anatomy"].singular:
            notes.append(f"The {self._model.lower()} precision has a nugget of 10⁻⁹ sills.")
        return notes

    def _paint_matrices(self) -> None:
        found, case, model = self.store.results["anatomy"], self._case, self._model
        solution = found.solution
        self._say_fit(*self._about_the_block(), report.in_words([run_of(solution)], ""))
        if not self._is_new(MATRICES, found):
            return
        titles = (
            f"{model} covariance",
            f"{model} precision",
            "Estimated covariance P⁻¹",
            "Estimated precision P",
        )
        matrices = (found.covariance, found.precision, solution.covariance, solution.precision)
        dark = self._theme.paper == style.DARK.paper
        sizes = replace(sps.SIZES, colours=sps.SIZES.colours[::-1]) if dark else sps.SIZES
        frame = MapFrame(Bounds(0, 0, len(found.rows), len(found.rows)), matrix=True)
        for name, title, matrix in zip(IMAGES, titles, matrices, strict=True):
            self._paint_map(name, title, sps.matrix_image(matrix), sizes, frame)
        self._draw_chart("covariance_spectra", sps.spectra(found.spectra(), model))
        sites = case.data.geometry.align(case.sites[found.rows], case.data.bounds)
        strong, weak = sps.graph(solution.precision, sites)
        links = (maps.links(weak, style.ORANGE, 0.25), maps.links(strong, style.ORANGE, 1.0))
        # The sites' own box, since a spatial block is a small part of the data's.
        margin = 0.03 * np.ptp(sites, axis=0).max()
        box = Bounds(*(sites.min(axis=0) - margin).tolist(), *(sites.max(axis=0) + margin).tolist())
        dots, title = maps.dots(sites, self._theme.ink), "The graph of P, strong links bold"
        self._paint_layers("graph", title, MapFrame(box, case.data), *links, dots)

    def _paint_sparsity(self) -> None:
        found = self.store.results["anatomy"]
        self._draw_chart("decay", sps.decay(found))
        self._draw_chart(
            "against_distance", sps.against_distance(found, self._case.data.distance_unit)
        )
        table = self._table()
        self._tables["shares"].show(*tables.share_cells(table))
        covariance, precision = table.iloc[:2, 2]
        words = (
            f"{amount(covariance)}% of the covariances are over a hundredth of the largest, and "
            f"{amount(precision)}% of the precision's entries."
        )
        self._say(words, [*self._about_the_block(), *self._case.data.notes])

    def _paint_bound(self) -> None:
        table, case = self.store.results["growth"], self._case
        self._draw_chart("remainders", sps_experiments.remainders(table))
        self._draw_chart("kept_pairs", sps_experiments.kept_pairs(table))
        last = table[table["level"] == 1e-4].iloc[-1]
        n, radius = int(last["sites"]), amount(last["radius"], case.data.distance_unit)
        words = (
            f"For ε = 10⁻⁴ the pairs are kept up to the distance {radius}: on average "
            f"{last['kept'] / n:,.0f} of a site's {n:,}. Of these, {last['large'] / n:,.0f} have "
            "an entry of at least ε."
        )
        notes = [f"ε is in units of 1 / variance, for the {self._model.lower()} precision."]
        if len(case.field) > BOUND_SITES:
            notes.append(f"This view takes {BOUND_SITES:,} of the sites.")
        self._say(words, [*notes, *case.data.notes])

    def _paint_extrapolation(self) -> None:
        store, ball = self.store, self.store.results["ball"]
        self._draw_chart("extrapolation", sps_experiments.extrapolation(store.results["errors"]))
        if self._is_new("ball", ball):
            some = ball.targets[:: len(ball.targets) // _DRAWN_TARGETS, :2]
            seen = Observations(ball.data.sites[:, :2], ball.data.values)
            layers = (maps.dots(some, style.GREY), maps.dots(seen.sites, style.ORANGE, 5))
            frame = MapFrame(Bounds(-OUTER, -OUTER, OUTER, OUTER), seen)
            self._place("ball", "Sites (orange) and targets, on two axes", frame, *layers)
        notes = ["Each point of a curve is the mean over a tenth of the targets."]
        if store.scenario.sites > ML_SITES:
            notes.append(f"This view takes {ML_SITES:,} sites.")
        if ball.truth.realisations > 1:
            notes.append("The mean of the realisations is kriged, as in the paper.")
        self._say(tables.in_words(store.results["SPS"], ball.true, ball.data), notes)

    def _paint_stages(self) -> None:
        results, case = self.store.results, self._case
        solutions = {name: results[name] for name in sps.SOLVERS if name in results}
        self._draw_chart("solver_traces", sps.traces(solutions))
        self._draw_chart("residuals", sps_experiments.residuals(solutions["published"]))
        truth = case.truth and float(case.truth.ranges[0])
        found = results["fit"].parameters.ranges[0]
        self._draw_chart(
            "stage_two", sps.misfits(results["misfits"], found, truth, case.data.distance_unit)
        )
        ended = [
            f"{sps.SOLVERS[name][0]}: {counted(s.trace[-1].iteration, 'iteration')}, until "
            f"{report.REASONS[s.reason]}."
            for name, s in solutions.items()
        ]
        self._say_fit(*self._about_the_block(), *ended)

    def _paint_path(self) -> None:
        table, case = self.store.results["path"], self._case
        now, truth = report.in_figures(self.store.results["fit"].runs)["alpha"], case.truth
        truths = (float(truth.ranges[0]), truth.sill, truth.nugget, None) if truth else (None,) * 4
        for name, known in zip(ESTIMATES, truths, strict=True):
            self._draw_chart(f"path_{name}", sps.path(table, name, now, known, case.data))
        used = int(table["sites"].iloc[0])
        if used < len(case.field):
            self._say_fit(f"The curves are from blocks of {used:,} sites in all.")
        else:
            self._say_fit()

    def _paint_rivals(self) -> None:
        store, case, found = self.store, self._case, self.store.estimates()
        image, empirical = store.results["SPS map"]
        drawn = {"ML" if title in ML else title: fit for title, fit in found.items()}
        if store.choices.rival in ML and store.choices.rival in found:
            drawn["ML"] = found[store.choices.rival]
        lags, shape = np.linspace(0, empirical.upper[-1], 80), store.method.shape
        curves = {
            t: f.nugget + f.sill * (1 - shape.at(lags / f.ranges[0])) for t, f in drawn.items()
        }
        self._draw_chart("rival_variograms", sps.variograms(empirical, curves, case.data))
        self._paint_over_data("sps_map", "SPS", image)
        if "rival map" in store.results:
            self._paint_over_data("rival_map", store.choices.rival, store.results["rival map"][0])
        self._tables["estimates"].show(*tables.estimate_cells(self._table(), list(ML)))
        sizes = {"ML": ML_SITES, "The covariogram": COVARIOGRAM_SITES}
        notes = [
            f"{name} takes {n:,} of the sites." for name, n in sizes.items() if n < len(case.field)
        ]
        notes += self._about_the_maps()
        if case.field.values.shape[1] > 1:
            notes.append("The variogram is of the first.")
        self._say_fit(*notes)

    def _about_the_maps(self) -> list[str]:
        if (count := self._case.field.values.shape[1]) == 1:
            return []
        if self.store.maps_the_mean:
            return [f"The maps are of the mean of the {count:,} realisations."]
        return ["The maps are of the first realisation."]

    def _paint_blocks(self) -> None:
        store, case, grid = self.store, self._case, self.store.grid
        images, words = store.results["local"]
        kind, size = store.method.segmentation, store.method.segment_size
        blocks = case.field.blocks(kind, size)
        sites = case.data.geometry.align(case.sites, grid.bounds)
        if self._is_new("segments", (case, kind, size)):
            groups = maps.groups([sites[rows] for rows in blocks])
            self._paint_layers("segments", f"{len(blocks):,} {kind} blocks", self._frame(), groups)
        self._paint_over_data(
            "stationary_map", "One fit to all blocks", store.results["SPS map"][0]
        )
        self._paint_over_data("blended_map", "Local fits, blended", images["prediction"])
        for name in (name for name in LOCAL if name in images):
            title = "Local " + sps.PARAMETERS[name.removeprefix("local_")].lower()
            scale = maps.Scale.of_parameter(name, images[name], case.data)
            self._paint_over_data(name, title, images[name], scale)
        notes = [words, *self._about_the_maps()]
        if size < store.choices.segment_size:
            notes.append(f"Blocks have {size} sites here, so that there are four.")
        self._say_fit(*notes)

    def _frame(self) -> MapFrame:
        return MapFrame(self.store.grid.bounds, self._case.data)

    def _paint_layers(self, name: str, title: str, frame: MapFrame, *layers: Any) -> None:
        shores = maps.coasts(coasts(self._case.data, frame.bounds), style.GREY)
        self._place(name, title, frame, shores, *layers)
