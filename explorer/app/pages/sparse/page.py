"""The Sparse precision page: why is the inverse nearly sparse, and what does α do?"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.pages.sparse import tables
from explorer.app.pages.sparse.controls import SparseControls
from explorer.app.pages.sparse.store import (
    BLOCKS,
    COVARIOGRAM_SITES,
    MATRICES,
    ML,
    ML_SITES,
    PATH,
    RIVALS,
    SPARSITY,
    STAGES,
    SparseStore,
)
from explorer.app.ui.coasts import coasts
from explorer.app.ui.text import TextTable
from explorer.app.ui.widgets import WIDE
from explorer.core.geometry.spaces import Bounds
from explorer.core.wording import amount, counted, squared
from explorer.methods.sps import report
from explorer.methods.sps.fit import run_of
from explorer.plots import fitted, maps, style
from explorer.plots.papers import sps
from explorer.studies.sps.case import SPSCase

_IMAGES = ("model_covariance", "model_precision", "estimated_covariance", "estimated_precision")
_LOCAL = ("local_range", "local_sill", "local_nugget")
_BLOCKS = ("segments", "stationary_map", "blended_map", *_LOCAL)
_ESTIMATES = ("range", "sill", "nugget", "entries_per_row")
_VIEWS = {
    MATRICES: LabView(
        "Far sites are correlated, but given the sites between them they tell little of each "
        "other, so most of the precision matrix is near 0. Stage I makes it exactly 0, by a "
        "penalty α that grows with distance. Near sites have near rows. Raise α and watch the "
        "links go.",
        (*_IMAGES[:2], "graph", *_IMAGES[2:], "covariance_spectra"),
    ),
    SPARSITY: LabView(
        "Each entry is measured against the largest one off its matrix's diagonal. The precision "
        "falls off far sooner than the covariance. Add sites to the block, and it thins out "
        "further while the covariance does not; a nugget or a smoother model spreads it.",
        ("decay", "against_distance"),
        rows=1,
        under="shares",
    ),
    STAGES: LabView(
        "Stage I is convex, so it has one minimum, but the paper's schedule shrinks the steps "
        "until they stop short of it. Stage II fits the model to stage I's P⁻¹ by least squares, "
        "and at a small α it differs little from fitting the sample covariance S itself.",
        ("solver_traces", "stage_two"),
        rows=1,
    ),
    PATH: LabView(
        "P⁻¹ lies within α × distance of S, and exceeds it by exactly that on the diagonal. So a "
        "small α gives the direct fit, and a large one shortens the range and inflates the "
        "variances. Add realisations to see the direct fit close in on the truth.",
        tuple(f"path_{name}" for name in _ESTIMATES),
    ),
    RIVALS: LabView(
        "SPS beside the direct fit that skips stage I, a fit to the binned covariances, and "
        "maximum likelihood (ML) from random starts. More starts help only if the likelihood has "
        "several peaks.",
        ("rival_variograms", "sps_map", "rival_map"),
        rows=1,
        under="estimates",
        table_rows=7,
    ),
    BLOCKS: LabView(
        "Stage I runs on one block at a time. One covariance can be fitted to all blocks, or one "
        "to each spatial block, with their maps blended. On a simulation the truth is the same "
        "everywhere, so the lower maps show how noisy a local fit is.",
        _BLOCKS,
    ),
}


class SparsePage(LabPage):
    """A figure stays as it is until all that it needs has come."""

    store: SparseStore
    few = ("alpha", "sites", "realisations", "nugget", "rival", "data")

    def __init__(self, store: SparseStore) -> None:
        shown = {
            name: TextTable(css_classes=[name], margin=(4, 10), max_width=760, **WIDE)
            for name in ("shares", "estimates")
        }
        super().__init__(store, _VIEWS, "sparse-precision.csv", shown)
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
        return pd.DataFrame(results.get("misfits", results.get("path")))

    def _paint_view(self) -> None:
        needs, painter = {
            MATRICES: ("anatomy", self._paint_matrices),
            SPARSITY: ("anatomy", self._paint_sparsity),
            STAGES: ("columns", self._paint_stages),
            PATH: ("path", self._paint_path),
            RIVALS: ("Covariogram", self._paint_rivals),
            BLOCKS: ("local", self._paint_blocks),
        }[self.store.view]
        meanwhile = "Stopped before this view was done." if self.store.stopped else ""
        self._paint_when(needs in self.store.results, painter, meanwhile)

    def _say_fit(self, *notes: str) -> None:
        fit, data, truth = self.store.results["fit"], self._case.data, self._case.truth
        found, unit = fit.covariance, squared(data.names.unit)
        words = (
            f"SPS finds the range φ {amount(fit.parameters.ranges[0], data.distance_unit)}, sill "
            f"{amount(found.sill, unit)} and nugget {amount(found.nugget, unit)}"
        )
        if truth:
            words += f"; the truth is {truth.ranges[0]:g}, {truth.sill:g} and {truth.nugget:g}"
        self._say(f"{words}.", [*notes, *data.notes, *report.notes([fit], searched=True)])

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
        for name, title, matrix in zip(_IMAGES, titles, matrices, strict=True):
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

    def _paint_stages(self) -> None:
        results, case = self.store.results, self._case
        solutions = {name: results[name] for name in sps.SOLVERS if name in results}
        self._draw_chart("solver_traces", sps.traces(solutions))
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
        for name, known in zip(_ESTIMATES, truths, strict=True):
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
        self._draw_chart(
            "rival_variograms", fitted.variograms(empirical, curves, sps.COLOURS, case.data)
        )
        self._paint_over_data("sps_map", "SPS", image)
        if "rival map" in store.results:
            self._paint_over_data("rival_map", store.choices.rival, store.results["rival map"][0])
        self._tables["estimates"].show(*tables.estimate_cells(self._table(), list(ML)))
        sizes = {"ML": ML_SITES, "The covariogram": COVARIOGRAM_SITES}
        notes = [
            f"{name} takes {n:,} of the sites." for name, n in sizes.items() if n < len(case.field)
        ]
        if case.field.values.shape[1] > 1:
            notes.append("The maps and the variogram are of the first realisation.")
        self._say_fit(*notes)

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
        for name in (name for name in _LOCAL if name in images):
            scale = maps.Scale.of_parameter(name, images[name], case.data)
            self._paint_over_data(name, name.replace("_", " ").capitalize(), images[name], scale)
        notes = [words]
        if size < store.choices.segment_size:
            notes.append(f"Blocks have {size} sites here, so that there are four.")
        self._say_fit(*notes)

    def _frame(self) -> MapFrame:
        return MapFrame(self.store.grid.bounds, self._case.data)

    def _paint_layers(self, name: str, title: str, frame: MapFrame, *layers: Any) -> None:
        shores = maps.coasts(coasts(self._case.data, frame.bounds), style.GREY)
        self._place(name, title, frame, shores, *layers)
