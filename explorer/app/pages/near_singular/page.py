"""The Near-singular page: what if sites are too close for the model, and what do remedies cost?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from explorer.app.pages.lab_page import LabPage, MapFrame
from explorer.app.pages.near_singular import findings, scores
from explorer.app.pages.near_singular.controls import NearSingularControls
from explorer.app.pages.near_singular.introduction import INTRODUCTION
from explorer.app.pages.near_singular.store import (
    FITS,
    LEFT_OUT,
    LIKELIHOOD,
    MAPS,
    MEAN_MAP,
    SPECTRUM,
    STUDY,
    TIME,
    TIMED_SIZES,
    VARIOGRAMS,
    NearSingularStore,
)
from explorer.app.pages.near_singular.views import VIEWS
from explorer.app.ui.text import TextTable
from explorer.app.ui.widgets import WIDE
from explorer.core.wording import amount, listed
from explorer.methods.invcov.fit import ENDINGS
from explorer.methods.results import negative_notes
from explorer.plots import fitted, maps, style
from explorer.plots.papers import invcov, invcov_figures
from explorer.plots.raster import rasterise
from explorer.studies.invcov import application, fields, mean_map, monte_carlo
from explorer.studies.invcov.monte_carlo import ESTIMATORS, QUANTITIES
from explorer.studies.invcov.remedies import RIVALS, Remedy
from explorer.studies.invcov.survey import Survey

_SQUARE = MapFrame(mean_map.BOUNDS)


class NearSingularPage(LabPage):
    """A figure stays as it is until all that it needs has come."""

    store: NearSingularStore
    few = ("eigenvalues", "projection", "nugget", "start_range", "k1", "practical_range", "data")

    def __init__(self, store: NearSingularStore) -> None:
        tables = {
            name: TextTable(css_classes=[name], margin=(4, 10), min_height=125, **WIDE)
            for name in ("fits", "four_fits")
        }
        super().__init__(store, VIEWS, "near-singular.csv", tables, introduction=INTRODUCTION)
        self.sidebar = NearSingularControls(store).layout

    def _table(self) -> pd.DataFrame:
        store, results = self.store, self.store.results
        if store.view == STUDY:
            return store.estimates()
        if "variograms" in results:
            return pd.concat([found.each_field() for found in results["variograms"]])
        if "mean maps" in results:
            return pd.DataFrame(results["mean maps"].table())
        if store.view == SPECTRUM and "now" in results:
            table: pd.DataFrame = results["now"].spectra(
                results["InvCov"].model.rank, store.choices.nugget
            )
            return table
        if store.view == MAPS and ESTIMATORS[-1] in results:
            survey = self._survey
            table = pd.DataFrame(survey.grid.sites(), columns=survey.data.names.coordinates)
            for title in ESTIMATORS:
                remedy, name = results[title], title.lower()
                table[f"{name}_prediction"] = remedy.prediction.ravel()
                table[f"{name}_variance"] = remedy.variance.ravel()
            return table if survey.truth is None else table.assign(truth=survey.truth.ravel())
        ready = [results[name] for name in ("curve", "times", "left out") if name in results]
        return ready[0] if ready else scores.fit_table(results, ESTIMATORS)

    @property
    def _survey(self) -> Survey:
        survey: Survey = self.store.results["survey"][0]
        return survey

    def _paint_view(self) -> None:
        needs, painter = {
            SPECTRUM: ("fitted", self._paint_spectrum),
            LIKELIHOOD: ("curve", self._paint_likelihood),
            FITS: ("variogram", self._paint_fits),
            MAPS: (ESTIMATORS[-1], self._paint_maps),
            LEFT_OUT: ("left out", self._paint_left_out),
            VARIOGRAMS: ("variograms", self._paint_variograms),
            STUDY: ("", self._paint_study),
            MEAN_MAP: ("mean maps", self._paint_mean_maps),
            TIME: ("times", self._paint_times),
        }[self.store.view]
        self._paint_when(not needs or needs in self.store.results, painter)

    def _notes_of_fit(self) -> list[str]:
        results = self.store.results
        limited = [
            f"The {title} fit's range is only the longest that is tried; lower the nugget."
            for title in (*RIVALS, *application.NUGGETS)
            if title in results and results[title].estimate.limited
        ]
        return [*self._survey.data.notes, *results["InvCov"].model.notes(), *limited]

    def _paint_spectrum(self) -> None:
        results, survey, spectra = self.store.results, self._survey, self._table()
        now, remedy, unit = results["now"], results["InvCov"], survey.data.distance_unit
        practical = remedy.model.problem.sites.shape.practical
        where = f"{'true range' if survey.phi else 'start'} φ = {amount(now.phi, unit)}"
        subtitle = f"{len(survey.data):,} sites, at the {where}"
        self._draw_chart("singular_spectrum", invcov.spectrum(spectra, subtitle))
        at_fit = results["fitted"].spectra(remedy.model.rank, self.store.choices.nugget)
        self._draw_chart("gains", invcov.gains(at_fit, amount(remedy.model.phi, unit)))
        if "conditions" in results:
            self._draw_chart(
                "conditions", invcov.conditions(results["conditions"], now, practical, unit)
            )
        self._paint_over_data("invcov_field", self._title(remedy), remedy.prediction, sites=True)
        self._say(invcov.condition_in_words(now), self._notes_of_fit(), problem=now.cholesky_fails)

    def _paint_likelihood(self) -> None:
        model, survey = self.store.results["InvCov"].model, self._survey
        found, unit = model.fit.search, survey.data.distance_unit
        for column in VIEWS[LIKELIHOOD].cells:
            self._draw_chart(
                column, invcov.likelihood(self._table(), column, found, survey.phi, unit)
            )
        start, phi = amount(found.start, unit), amount(found.phi, unit)
        words = f"From the start {start}, the search found a peak at φ = {phi}."
        words = f"φ is held at {start}." if found.ending == "given" else words
        notes = [*survey.data.notes, *model.fit.notes]
        if ending := ENDINGS.get(found.ending):
            words, notes = ending, [note for note in notes if note.code != ending.code]
        self._say(words, notes, problem=found.ending in ENDINGS)

    def _paint_fitted_variograms(self, name: str, colours: Mapping[str, str]) -> None:
        results = self.store.results
        empirical, shape = results["variogram"], results["InvCov"].model.problem.sites.shape
        lags = np.linspace(0, empirical.upper[-1], 80)
        fits = {title: results[title].semivariance(shape, lags) for title in colours}
        self._draw_chart(name, fitted.variograms(empirical, fits, colours, self._survey.data))

    def _paint_fits(self) -> None:
        survey, table = self._survey, self._table()
        self._paint_fitted_variograms("fitted_variograms", invcov.COLOURS)
        if survey.truth is None:
            self._paint_over_data("surveyed", "The data", rasterise(survey.data, survey.grid))
        else:
            self._paint_over_data(
                "surveyed", "The true field, and the sites", survey.truth, sites=True
            )
        self._tables["fits"].show(scores.HEAD, scores.cells(table))
        words, notes = "", self._notes_of_fit()
        if len(table) == len(ESTIMATORS):
            best = table.iloc[int(table["rmse"].argmin())]
            words = f"Left out in turn, the values are best predicted by {best['method']}."
            notes += negative_notes(int(table["negative"].sum()), len(survey.data), "sites")
        if survey.phi:
            words += f" The truth: mean 0, sill 1, φ = {amount(survey.phi)}, no nugget."
        self._say(words.strip(), notes)

    def _paint_left_out(self) -> None:
        data, sites = self._survey.data, self._table()
        table = scores.fit_table(self.store.results, application.TITLES)
        self._paint_fitted_variograms("four_variograms", invcov_figures.COLOURS)
        chart = invcov_figures.left_out_variances(sites, data.names.unit)
        self._draw_chart("left_out_variances", chart)
        self._tables["four_fits"].show(scores.HEAD, scores.cells(table))
        notes = self._notes_of_fit()
        if negative := negative_notes(int(sites["negative"].sum()), len(data), "sites"):
            notes = [*negative, "Those are the crosses.", *notes]
        self._say(findings.of_left_out(table), notes)

    def _paint_maps(self) -> None:
        survey, three = self._survey, [self.store.results[title] for title in ESTIMATORS]
        real, unit = self.store.choices.error_map == "real", survey.data.names.unit
        notes = ["Each error map has its own scale."]
        if real and survey.truth is None:
            notes.append("The true field is not known, so the lower maps show stated errors.")
        for remedy in three:
            name, title = remedy.title.lower(), remedy.title
            # The colour scale paints whatever is under 0 red.
            errors = np.where(remedy.negative, -remedy.se, remedy.se)
            self._paint_over_data(f"{name}_map", self._title(remedy), remedy.prediction)
            if real and survey.truth is not None:
                title, errors = f"{title} − truth", remedy.prediction - survey.truth
                scale = maps.Scale.about_zero(errors, style.with_unit("Error", unit))
            else:
                top, label = float(np.quantile(np.abs(errors), 0.99)) or 1.0, "Standard error"
                scale = maps.Scale(
                    style.CALM_COLOURS, (0, top), style.with_unit(label, unit), style.RED
                )
                title += ": red where the variance < 0" if errors.min() < 0 else ": stated error"
            self._paint_over_data(f"{name}_error", title, errors, scale, sites=True)
        share = float(three[0].negative.mean())
        words = f"InvCov's kriging variance is negative on {amount(100 * share)}% of the map."
        words = words if share else "InvCov's kriging variance is nowhere negative."
        if real and survey.truth is not None:
            misses = listed(f"{amount(each.true_error(survey))} for {each.title}" for each in three)
            words, notes, share = (
                f"Against the true field, the RMSE is {misses}.",
                [words, *notes],
                0,
            )
        self._say(words, [*notes, *self._notes_of_fit()], problem=share > 0)

    def _title(self, remedy: Remedy) -> str:
        error = remedy.true_error(self._survey)
        return f"{remedy.title}'s map" + ("" if np.isnan(error) else f": RMSE {amount(error)}")

    def _frame(self) -> MapFrame:
        return MapFrame(self._survey.grid.bounds, self._survey.data)

    def _paint_study(self) -> None:
        store, table, covariance = self.store, self._table(), self.store.design.covariance
        summary = monte_carlo.summarise(table) if len(table) else table
        known = {r: monte_carlo.truth(covariance, r) for r in monte_carlo.PRACTICAL_RANGES}
        power = {"exponential": "", "gaussian": "²", "matern32": "³"}[covariance]
        for name in QUANTITIES:
            truths = {practical: values[name] for practical, values in known.items()}
            self._draw_chart(f"{name}_boxes", invcov.boxes(summary, name, truths, power))
        words, notes = "", list[str]()
        if len(table):
            found = monte_carlo.notes(table)
            words = " ".join([f"{store.fields_done:,} fields for each range.", *found[:1]])
            notes = list(found[1:])
        if covariance == "gaussian":
            notes.append("The Gaussian has no microergodic parameter; σ²/φ² stands in.")
        self._say(words, [*notes, *findings.overruled(store.choices)])

    def _paint_variograms(self) -> None:
        panels, seed = self.store.results["variograms"], self.store.design.seed
        self._say(findings.of_variograms(panels))
        if not self._is_new(VARIOGRAMS, panels):
            return
        sites = fields.random_sites(seed)
        title = f"The sites; two are only {amount(fields.to_nearest(sites).min())} apart"
        self._place("study_sites", title, _SQUARE, maps.pins(sites, style.BLUE, size=5))
        for k, found in enumerate(panels):
            self._draw_chart(f"variograms_{k}", invcov_figures.field_variograms(found))
        self._draw_chart("departures", invcov_figures.departures(panels))

    def _paint_mean_maps(self) -> None:
        found = self.store.results["mean maps"]
        dots = maps.dots(fields.random_sites(self.store.design.seed), "black", size=3)
        for k, k1 in enumerate(mean_map.K1):
            variance, heading = found.variance[k], "With k₁" if k1 == "on" else "Without k₁"
            # The colour scale paints whatever is under 0 red.
            stated = np.sign(variance) * np.sqrt(np.abs(variance))
            negative = "red where the variance < 0" if stated.min() < 0 else ""
            for kind, title, label, image in (
                ("mean", "mean prediction", "Value", found.prediction[k]),
                ("stated", negative or "stated error", "Standard deviation", stated),
                ("real", "real error", "RMSE", np.sqrt(found.squared_error[k])),
            ):
                scale = invcov_figures.own_scale(image, label, errors=kind != "mean")
                self._paint_map(
                    f"{kind}_k1_{k1}", f"{heading}: {title}", image, scale, _SQUARE, dots
                )
        self._say(findings.of_mean_maps(found), findings.overruled(self.store.choices))

    def _paint_times(self) -> None:
        table, most = self._table(), TIMED_SIZES[-1]
        for name, log in (("times", False), ("log_times", True)):
            self._draw_chart(name, invcov_figures.times(table, most, log=log))
        self._say(findings.of_times(table, most), findings.overruled(self.store.choices))
