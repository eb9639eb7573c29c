"""One visitor's choices on the Near-singular page, and the results that follow from them."""

from collections.abc import Hashable, Iterator
from copy import copy
from functools import partial
from itertools import product

import pandas as pd
import param

from explorer.app.links import Link
from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.state.data_store import DataStore
from explorer.app.ui import scenes
from explorer.app.ui.chart_scenes import any_variogram
from explorer.core.data.observations import Observations
from explorer.core.settings import Settings
from explorer.methods import InvCov
from explorer.methods.invcov.fit import starting_range
from explorer.methods.invcov.problem import InvCovProblem, Rank
from explorer.studies.invcov import (
    application,
    conditioning,
    mean_map,
    monte_carlo,
    remedies,
    timing,
)
from explorer.studies.invcov.conditioning import Conditioning
from explorer.studies.invcov.fields import SITES
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.survey import Survey, SurveyDesign
from explorer.studies.invcov.variograms import FieldVariograms
from explorer.studies.sampling import sample_of

# The views of one survey, and those of the paper's own simulations.
ON_A_SURVEY = ("The spectrum", "The likelihood", "Three fits", "Their maps", "Left out")
ON_MANY_FIELDS = ("Variograms", "Monte Carlo", "Mean map", "Time")
SPECTRUM, LIKELIHOOD, FITS, MAPS, LEFT_OUT = ON_A_SURVEY
VARIOGRAMS, STUDY, MEAN_MAP, TIME = ON_MANY_FIELDS
TIMED_SIZES = timing.SIZES[:5]
_CELLS, _FIELDS_AT_ONCE = 4_800, 5


class Choices(Settings):
    """How the page's data are fitted. The default `start_range` is the variogram's range."""

    eigenvalues = param.Integer(10, bounds=InvCov.param.eigenvalues.bounds)
    projection = copy(InvCov.param.projection)
    start_range = param.Number(
        None,
        bounds=InvCov.param.start_range.bounds,
        label="Start φ₀",
        doc="The range at which the searches begin. With real data, the spectrum is shown for it.",
    )
    search = param.Selector(
        objects={"Algorithm 2, penalised": 2, "Algorithm 1": 1, "Held at the start": 0},
        label="InvCov's φ",
        doc="Algorithm 1 maximises InvCov's likelihood, and Algorithm 2 a penalised form of it.",
    )
    k1 = copy(InvCov.param.k1)
    nugget = copy(Experiment.param.nugget)
    start = copy(Experiment.param.start)
    fields = param.Selector(
        default=100,
        objects={"20": 20, "100": 100, "300": 300, "1,000, as in the paper": 1_000},
        label="Fields for each range",
        doc="How many fields to simulate before stopping.",
    )
    fields_range = param.Selector(
        default=mean_map.PRACTICAL_RANGE,
        objects={f"{practical:g}": practical for practical in monte_carlo.PRACTICAL_RANGES},
        label="True practical range",
        doc="That of the fields whose maps are averaged. The paper's Figure 9 has 5.",
    )
    error_map = param.Selector(
        objects={"Stated standard error": "se", "Real error, where known": "real"},
        label="Lower maps",
        doc="What each fit says of its error, or its map less the true field.",
    )

    @property
    def rank(self) -> Rank:
        """N and L. If L is not below N, then N − 1 is used."""
        below = self.projection is not None and self.projection < self.eigenvalues
        return Rank(self.eigenvalues, self.projection if below else None)


class NearSingularStore(LabStore):
    """`drawn` holds the batches of the Monte Carlo study that have been simulated so far."""

    views = (*ON_A_SURVEY, *ON_MANY_FIELDS)

    running = param.Boolean(True, doc="Whether the Monte Carlo study may go on.")
    surveyed = param.Event(doc="There are other data, or another model for them.")

    def __init__(self, data: DataStore) -> None:
        self.design, self.choices = SurveyDesign(), Choices()
        super().__init__(data, self.design, self.choices)
        self._linked = False
        self.drawn: list[pd.DataFrame] = []
        self._drawn_of = ""
        self.param.watch(self.advance, "running")

    def follow(self, link: Link) -> None:
        self._linked = True
        super().follow(link)

    @property
    def fields_done(self) -> int:
        return min(_FIELDS_AT_ONCE * len(self.drawn), int(self.choices.fields))

    def estimates(self) -> pd.DataFrame:
        """The study's estimates so far, for no more fields than are asked for."""
        parts = self.drawn[: self.fields_done // _FIELDS_AT_ONCE]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    @property
    def start(self) -> float:
        return float(self.choices.start_range or self.results["survey"][1])

    def _missing(self) -> Iterator[LabJob]:
        self.uses_data = self.design.source == "own" and self.view in ON_A_SURVEY
        self.results = {}
        own = {
            VARIOGRAMS: self._variograms,
            STUDY: self._study,
            MEAN_MAP: self._mean_map,
            TIME: self._times,
        }
        return own.get(self.view, self._on_survey)()

    def _kept(self, name: str) -> None:
        if name == "survey":
            with param.parameterized.discard_events(self.choices):
                self.choices.start_range = self.choices.start_range if self._linked else None
            self.param.trigger("surveyed")

    def _on_survey(self) -> Iterator[LabJob]:
        design, choices = self.design.but(), self.choices
        own = self.data_store.observations if design.source == "own" else None
        if design.source == "own" and own is None:
            return
        origin = (repr(design), own)
        yield from self._need("survey", origin, "Sampling", partial(_survey, design, own))
        self._linked = False
        survey, start, method = self.results["survey"][0], self.start, self._method()
        fitted = (origin, method.identity)
        yield from self._need(
            "InvCov", fitted, "Fitting", partial(remedies.by_invcov, survey, method)
        )
        model = self.results["InvCov"].model
        if self.view == SPECTRUM:
            sites, phi = model.problem.sites, survey.phi or start
            yield from self._need(
                "now", (origin, phi), "Fitting", partial(Conditioning.of, sites, phi)
            )
            work = partial(Conditioning.of, sites, model.phi)
            yield from self._need("fitted", (origin, model.phi), "Fitting", work)
            others = partial(conditioning.against_range, sites)
            yield from self._need("conditions", origin, "Trying other ranges", others)
            return
        if self.view == LIKELIHOOD:
            yield from self._need("curve", fitted, "Fitting", partial(remedies.likelihoods, model))
            return
        rivals = {title: (title, choices.nugget) for title in remedies.RIVALS}
        if self.view == LEFT_OUT:
            rivals = {title: ("ML", share) for title, share in application.NUGGETS.items()}
        keys: dict[str, Hashable] = {"InvCov": fitted}
        for title, (kind, share) in rivals.items():
            keys[title] = (origin, start, share)
            rival = partial(remedies.by_rival, kind, survey, method, share, start)
            yield from self._need(title, keys[title], f"Fitting by {kind}", rival)
        if self.view != MAPS:
            yield from self._need("variogram", origin, "Pairing", partial(any_variogram, model))
            for title, key in keys.items():
                scores = self.results[title].scores
                yield from self._need(f"{title} scores", key, "Leaving each site out", scores)
        if self.view == LEFT_OUT:
            each = partial(application.left_out, {title: self.results[title] for title in keys})
            yield from self._need("left out", (fitted, start), "Leaving each site out", each)

    def _method(self) -> InvCov:
        choices = self.choices
        return InvCov(
            covariance=self.design.covariance,
            eigenvalues=choices.rank.count,
            projection=choices.rank.projection,
            k1=choices.k1,
            algorithm=choices.search or 2,
            **{"start_range" if choices.search else "range": self.start},
        )

    def _experiment(self) -> Experiment:
        """The choices that InvCov's fits to the simulated fields depend on."""
        choices = self.choices
        count, projection = choices.rank.within(SITES)
        return Experiment(
            covariance=self.design.covariance,
            eigenvalues=count,
            projection=projection,
            start=choices.start,
            algorithm=choices.search or 2,
            seed=self.design.seed,
        )

    def _variograms(self) -> Iterator[LabJob]:
        shared, found = Experiment(covariance=self.design.covariance, seed=self.design.seed), []
        for practical in monte_carlo.PRACTICAL_RANGES:
            name, experiment = f"range {practical:g}", shared.but(practical_range=practical)
            work = partial(FieldVariograms.of, experiment)
            yield from self._need(name, repr(experiment), "Simulating", work)
            found.append(self.results[name])
        self.results["variograms"] = found

    def _mean_map(self) -> Iterator[LabJob]:
        """The mean is shown after each batch of fields."""
        experiment, batches = self._experiment().but(practical_range=self.choices.fields_range), []
        for done in range(0, mean_map.FIELDS, mean_map.BATCH):
            work = partial(mean_map.mean_maps, experiment, range(done, done + mean_map.BATCH))
            stage = f"Kriging, {done:,} of {mean_map.FIELDS:,} done"
            yield from self._need(f"from {done}", repr(experiment), stage, work)
            batches.append(self.results[f"from {done}"])
            self.results["mean maps"] = mean_map.MeanMaps.pooled(batches)

    def _times(self) -> Iterator[LabJob]:
        shared, rows = self._experiment().but(practical_range=timing.PRACTICAL_RANGE), []
        for sites, covariance in product(TIMED_SIZES, monte_carlo.COVARIANCES):
            name, experiment = f"{covariance} at {sites}", shared.but(covariance=covariance)
            work = partial(timing.timed, experiment, sites)
            yield from self._need(name, repr(experiment), f"Timing {sites:,} sites", work)
            rows.append(
                {"covariance": covariance, "sites": sites, "seconds": self.results[name].seconds}
            )
            self.results["times"] = pd.DataFrame(rows)

    def _study(self) -> Iterator[LabJob]:
        choices, experiment = self.choices, self._experiment().but(nugget=self.choices.nugget)
        if repr(experiment) != self._drawn_of:
            self._drawn_of, self.drawn = repr(experiment), []
            with param.parameterized.discard_events(self):
                self.running = True
        if self.running and (done := self.fields_done) < choices.fields:
            fields = range(done, done + _FIELDS_AT_ONCE)
            work = partial(monte_carlo.at_all_ranges, experiment, fields)
            stage = f"Simulating, {done:,} of {choices.fields:,} done"
            yield LabJob(stage, work, self.drawn.append, (STUDY, repr(experiment), done))


def _survey(design: SurveyDesign, own: Observations | None) -> tuple[Survey, float]:
    """The data, and their variogram's range."""
    if own is None:
        survey = design.survey()
    else:
        data = sample_of(own, design.sites, design.seed)
        survey = Survey(data, scenes.overview(data, _CELLS))
    shape = InvCov(covariance=design.covariance).shape
    return survey, starting_range(survey.data, InvCovProblem.of(survey.data, shape))
