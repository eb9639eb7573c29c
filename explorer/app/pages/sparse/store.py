"""One visitor's choices on the Sparse precision page, and the results that follow from them."""

import math
from collections.abc import Iterator
from copy import copy
from functools import partial

import param

from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.state.data_store import DataStore
from explorer.app.ui import scenes
from explorer.app.ui.chart_scenes import any_variogram
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.settings import Settings
from explorer.core.wording import counted
from explorer.covariance.variogram import Variogram
from explorer.methods import SPS
from explorer.methods.sps.method import LEAST_ALPHA
from explorer.studies.sampling import sample_of
from explorer.studies.sps import anatomy, rivals
from explorer.studies.sps.case import SPSCase, covariance_of, found_by, images
from explorer.studies.sps.extrapolation import Ball
from explorer.studies.sps.rivals import ParameterEstimate
from explorer.studies.sps.scenario import Scenario

VIEWS = MATRICES, SPARSITY, BOUND, STAGES, PATH, RIVALS, OUTSIDE, BLOCKS = (
    "Matrices",
    "Near-sparsity",
    "The bound",
    "Two stages",
    "The α path",
    "Rivals",
    "Extrapolation",
    "Blocks",
)
ML = {f"ML from {counted(count, 'start')}": count for count in rivals.STARTS}
ML_SITES, COVARIOGRAM_SITES, BOUND_SITES = 400, 2_000, 1_000
_CELLS, _TARGETS = 6_000, 2_000


class Choices(Settings):
    """How the page's data are fitted, and whose map stands beside SPS's."""

    own_data = param.Boolean(False)
    alpha = copy(SPS.param.alpha)
    alpha.softbounds = (anatomy.ALPHAS[0], anatomy.ALPHAS[-1])
    segmentation = copy(SPS.param.segmentation)
    segment_size = copy(SPS.param.segment_size)
    segment_size.label = "Sites in a block n_B"
    mean_of_realisations = copy(SPS.param.mean_of_realisations)
    mean_of_realisations.label = "Map the mean realisation"
    dimensions = param.Integer(
        10,
        bounds=(2, 10),
        label="Dimensions d",
        doc="The number of coordinates of a site; the paper takes 10.",
    )
    rival = param.Selector(
        default=next(iter(ML)),
        objects=["Direct fit", "Covariogram", *ML],
        label="Right-hand map",
        doc="The fit whose kriging map is shown beside that of SPS.",
    )


class SparseStore(LabStore):
    """After `stopped`, nothing runs until a choice changes."""

    views = VIEWS

    stopped = param.Boolean(False)

    def __init__(self, data: DataStore) -> None:
        self.scenario, self.choices = Scenario(covariance="exponential", nugget=2.0), Choices()
        super().__init__(data, self.scenario, self.choices)
        self._stopped_at: object = None
        self.param.watch(self.advance, "stopped")

    @property
    def method(self) -> SPS:
        """SPS with the page's settings. In the Blocks view, it makes at least four blocks."""
        chosen = {name: getattr(self.choices, name) for name in ("segmentation", "segment_size")}
        if self.view == BLOCKS:
            quarter = max(10, math.ceil(len(self.results["case"].field) / 4))
            chosen["segment_size"] = min(chosen["segment_size"], quarter)
        return SPS(covariance=self.scenario.covariance, alpha=self._alpha, **chosen)

    @property
    def _alpha(self) -> float | None:
        """A typed α that would leave only rounding counts as 0."""
        alpha: float | None = self.choices.alpha
        return 0.0 if alpha and alpha < LEAST_ALPHA else alpha

    @property
    def maps_the_mean(self) -> bool:
        """Whether there are several realisations, and the maps are of their mean."""
        several = not self.choices.own_data and self.scenario.realisations > 1
        return several and bool(self.choices.mean_of_realisations)

    @property
    def grid(self) -> Grid:
        return scenes.overview(self.results["case"].data, _CELLS)

    def estimates(self) -> dict[str, ParameterEstimate]:
        """The estimates that have come so far, by title."""
        results = self.results
        found = {"SPS": found_by(results["fit"])} if "fit" in results else {}
        titles = ("SPS", "Direct fit", "Covariogram")
        found |= {title: results[title] for title in titles if title in results}
        return found | {title: rivals.best_of(results[title]) for title in ML if title in results}

    def _missing(self) -> Iterator[LabJob]:
        self.uses_data, self.results = self.choices.own_data and self.view != OUTSIDE, {}
        choices = (self.view, self.data_store.observations, repr(self.scenario), repr(self.choices))
        if choices != self._stopped_at:
            self._stopped_at = choices
            with param.parameterized.discard_events(self):
                self.stopped = False
        # Even when stopped, this gathers the results that have come.
        if (job := next(self._steps(), None)) and not self.stopped:
            yield job

    def _steps(self) -> Iterator[LabJob]:
        scenario = self.scenario.but()
        if self.view == OUTSIDE:
            yield from self._extrapolation(scenario.but(sites=min(scenario.sites, ML_SITES)))
            return
        own = self.data_store.observations if self.choices.own_data else None
        if self.choices.own_data and own is None:
            return
        origin = (own, scenario.sites, scenario.seed) if own else repr(scenario)
        yield from self._need("case", origin, "Sampling", partial(_case, scenario, own))
        case, method = self.results["case"], self.method
        key, plan = (origin, method.identity), method.plan
        yield from self._need("fit", key, "Fitting", partial(case.fit, method))
        model = covariance_of(case.truth or found_by(self.results["fit"]), method)
        if self.view == BOUND:
            rows = case.some_rows(BOUND_SITES)
            growth = partial(anatomy.growth, case.field, rows, method.shape, model)
            yield from self._need("growth", (origin, model), "Selecting entries", growth)
        elif self.view in (MATRICES, SPARSITY):
            yield from self._need(
                "anatomy",
                key,
                "Stage I",
                partial(anatomy.BlockMatrices.of, case.field, plan, model),
            )
        elif self.view == STAGES:
            yield from self._need(
                "misfits", key, "Stage II", partial(anatomy.misfits, case.field, plan)
            )
            for solver in ("columns", "published", "admm"):
                yield from self._need(
                    solver, key, "Stage I", partial(anatomy.traced, case.field, plan, solver)
                )
        elif self.view == PATH:
            any_alpha = (origin, plan._replace(alpha=None))
            yield from self._need(
                "path", any_alpha, "Following α", partial(anatomy.path, case.field, plan)
            )
        else:
            yield from self._map("SPS map", "SPS", origin)
            yield from self._rivals(origin) if self.view == RIVALS else self._blocks(origin)

    def _map(self, name: str, title: str, origin: object) -> Iterator[LabJob]:
        case, method, grid = self.results["case"], self.method, self.grid
        found, mean = self.estimates()[title], self.maps_the_mean

        def work() -> tuple[Floats, Variogram]:
            model = case.kriged(found, method)
            mapped = case.kriged(found, method.but(mean_of_realisations=True)) if mean else model
            return images(mapped, grid)["prediction"], any_variogram(model)

        key = (origin, mean, method.covariance, found.ranges[0], found.sill, found.nugget)
        yield from self._need(name, key, "Kriging", work)

    def _rivals(self, origin: object) -> Iterator[LabJob]:
        case, method = self.results["case"], self.method
        direct, shape, tried = method.but(alpha=0), method.shape, list[ParameterEstimate]()
        binned = partial(
            rivals.by_covariogram, case.field, case.some_rows(COVARIOGRAM_SITES), shape
        )
        yield from self._need(
            "Direct fit", (origin, direct.identity), "Fitting", lambda: found_by(case.fit(direct))
        )
        yield from self._need("Covariogram", (origin, shape), "Fitting", binned)
        for title, count in ML.items():
            if self.choices.rival in self.results:
                yield from self._map("rival map", self.choices.rival, origin)
            rows, starts = case.some_rows(ML_SITES), range(len(tried), count)
            more = partial(rivals.by_likelihood, case.field, rows, shape, starts)
            yield from self._need(title, (origin, shape), title, partial(_after, tried, more))
            tried = self.results[title]
        yield from self._map("rival map", self.choices.rival, origin)

    def _extrapolation(self, scenario: Scenario) -> Iterator[LabJob]:
        """The errors are drawn again as each fit comes."""
        dimensions, alpha = self.choices.dimensions, self._alpha
        origin, tried = (repr(scenario), dimensions), list[ParameterEstimate]()
        yield from self._need(
            "ball", origin, "Sampling", partial(Ball.of, scenario, dimensions, _TARGETS)
        )
        ball = self.results["ball"]
        yield from self._need("SPS", (origin, alpha), "Fitting", partial(ball.by_sps, alpha))
        for title, count in ML.items():
            more = partial(ball.by_likelihood, range(len(tried), count))
            yield from self._need(title, origin, title, partial(_after, tried, more))
            tried, errors = self.results[title], partial(ball.errors, self.estimates())
            yield from self._need(f"errors with {title}", (origin, alpha), "Kriging", errors)
            self.results["errors"] = self.results[f"errors with {title}"]

    def _blocks(self, origin: object) -> Iterator[LabJob]:
        case, grid = self.results["case"], self.grid
        local = self.method.but(
            local=True, segmentation="spatial", mean_of_realisations=self.maps_the_mean
        )

        def work() -> tuple[dict[str, Floats], str]:
            model = local.fit(case.data)
            return images(model, grid), model.in_brief()

        yield from self._need("local", (origin, local.identity), "Fitting each block", work)


def _case(scenario: Scenario, own: Observations | None) -> SPSCase:
    return SPSCase.of(scenario if own is None else sample_of(own, scenario.sites, scenario.seed))


def _after(
    earlier: list[ParameterEstimate], more: partial[list[ParameterEstimate]]
) -> list[ParameterEstimate]:
    return [*earlier, *more()]
