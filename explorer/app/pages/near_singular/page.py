"""The Near-singular page: what if sites are too close for the model, and what do remedies cost?"""

import numpy as np
import pandas as pd

from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.pages.near_singular import scores
from explorer.app.pages.near_singular.controls import NearSingularControls
from explorer.app.pages.near_singular.store import (
    FITS,
    LIKELIHOOD,
    MAPS,
    SPECTRUM,
    STUDY,
    NearSingularStore,
)
from explorer.app.ui.text import TextTable
from explorer.app.ui.widgets import WIDE
from explorer.core.wording import amount
from explorer.methods.invcov.fit import ENDINGS
from explorer.methods.results import negative_notes
from explorer.plots import fitted, maps, style
from explorer.plots.papers import invcov
from explorer.plots.raster import rasterise
from explorer.studies.invcov import monte_carlo
from explorer.studies.invcov.monte_carlo import ESTIMATORS, QUANTITIES
from explorer.studies.invcov.remedies import RIVALS, Remedy
from explorer.studies.invcov.survey import Survey

_MAPS = tuple(f"{title.lower()}_{kind}" for kind in ("map", "error") for title in ESTIMATORS)
_VIEWS = {
    SPECTRUM: LabView(
        "When sites are close for the model, most eigenvalues sink into rounding and the matrix "
        "cannot be inverted. A nugget lifts them all. InvCov keeps N and puts one level, 1/μ, in "
        "place of the rest. Raise N for detail, and lower L where the gain passes 1.",
        ("singular_spectrum", "gains", "conditions", "invcov_field"),
    ),
    LIKELIHOOD: LabView(
        "InvCov's likelihood may rise without end, so the paper subtracts ηφ², with η set by the "
        "slope at the start. Where that slope is positive, the penalty makes the start itself a "
        "peak. Move the start, and see whether the estimate follows it.",
        ("log_likelihood", "penalised"),
        rows=1,
    ),
    FITS: LabView(
        "InvCov beside the paper's rivals, which need a fixed nugget: maximum likelihood (ML), and "
        "the pairwise likelihood of each value given each of its three nearest neighbours. The "
        "scores are by leave-one-out.",
        ("fitted_variograms", "surveyed"),
        rows=1,
        under="fits",
    ),
    MAPS: LabView(
        "Each fit's kriging map, over its error. InvCov's map lacks the patterns past N, or "
        "exaggerates them; a nugget blurs the finest ones. Turn k₁ on to see the paper's last "
        "correction shrink the map to its mean.",
        _MAPS,
    ),
    STUDY: LabView(
        "The paper's study: fields of mean 0 and variance 1 at 100 random sites, with four ranges. "
        "A box holds the middle half of the estimates, and its whiskers 90%. Started at the truth, "
        "InvCov's range looks unbiased; start it elsewhere.",
        tuple(f"{name}_boxes" for name in QUANTITIES),
    ),
}


class NearSingularPage(LabPage):
    """A figure stays as it is until all that it needs has come."""

    store: NearSingularStore
    few = ("eigenvalues", "projection", "nugget", "start_range", "k1", "practical_range", "data")

    def __init__(self, store: NearSingularStore) -> None:
        self._scores = TextTable(css_classes=["fits"], margin=(4, 10), min_height=125, **WIDE)
        super().__init__(store, _VIEWS, "near-singular.csv", {"fits": self._scores})
        self.sidebar = NearSingularControls(store).layout

    def _table(self) -> pd.DataFrame:
        store, results = self.store, self.store.results
        if store.view == STUDY:
            return store.estimates()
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
        return results["curve"] if "curve" in results else scores.fit_table(results)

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
            STUDY: ("", self._paint_study),
        }[self.store.view]
        self._paint_when(not needs or needs in self.store.results, painter)

    def _notes_of_fit(self) -> list[str]:
        results = self.store.results
        limited = [
            f"The {title} fit's range is only the longest that is tried; lower the nugget."
            for title in RIVALS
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
        for column in _VIEWS[LIKELIHOOD].cells:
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

    def _paint_fits(self) -> None:
        results, survey, table = self.store.results, self._survey, self._table()
        empirical, shape = results["variogram"], results["InvCov"].model.problem.sites.shape
        lags = np.linspace(0, empirical.upper[-1], 80)
        fits = {title: results[title].semivariance(shape, lags) for title in ESTIMATORS}
        self._draw_chart(
            "fitted_variograms", fitted.variograms(empirical, fits, invcov.COLOURS, survey.data)
        )
        if survey.truth is None:
            self._paint_over_data("surveyed", "The data", rasterise(survey.data, survey.grid))
        else:
            self._paint_over_data(
                "surveyed", "The true field, and the sites", survey.truth, sites=True
            )
        self._scores.show(scores.HEAD, scores.cells(table))
        words, notes = "", self._notes_of_fit()
        if len(table) == len(ESTIMATORS):
            best = table.iloc[int(table["rmse"].argmin())]
            words = f"Left out in turn, the values are best predicted by {best['method']}."
            notes += negative_notes(int(table["negative"].sum()), len(survey.data), "sites")
        if survey.phi:
            words += f" The truth: mean 0, sill 1, φ = {amount(survey.phi)}, no nugget."
        self._say(words.strip(), notes)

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
        if store.choices.rank.count > monte_carlo.SITES:
            notes.append("With 100 sites, N is at most 100.")
        if not store.choices.search:
            notes.append("A study needs an estimate, so it uses Algorithm 2.")
        self._say(words, notes)
