"""The method `sps`: its settings, and the way from its estimates to a map."""

import math

import numpy as np
import param

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.errors import InputError
from explorer.core.geometry.cuts import boxes_of
from explorer.core.geometry.spaces import Bounds
from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import stages
from explorer.core.runtime.progress import prefixed
from explorer.covariance.nested import Component
from explorer.fitting.estimation import Estimate, steadied, unfitted
from explorer.methods.capabilities import Capability
from explorer.methods.kriging import solver_choice
from explorer.methods.model import Model
from explorer.methods.one_structure import OneStructure
from explorer.methods.sps import segments
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import SPSFit, StageOneSettings, StageTwoSettings, fit
from explorer.methods.sps.local import LocalModel
from explorer.methods.sps.model import SPSModel
from explorer.solvers.sample import Sample
from explorer.solvers.vecchia import VecchiaSolver

MOST_LOCAL_FITS, _PREVIEW_SITES, _MOST_DIMENSIONS = 64, 6_000, 10
LEAST_ALPHA = 1e-9


class SPS(OneStructure):
    """Sparse precision selection: kriging with a covariance that is fitted without a likelihood.

    A convex problem estimates the inverse of the covariance matrix, and least squares fit a model
    to that (Davanloo Tajbakhsh, Aybat and Del Castillo). Use it to study that paper, for many
    realisations of one field, or with `local` for a covariance that changes across the map. From a
    single realisation, `Auto` fits the nugget and the error bars better.

    Examples
    --------
    >>> import explorer
    >>> data = explorer.read("stations", where=["lat<38", "lon<-100"])
    >>> model = explorer.fit(data, explorer.SPS(covariance="matern32"))
    >>> model.map(grid=(20, 10))["prediction"].shape
    (10, 20)
    """

    key = "sps"
    title = "Sparse precision"
    capabilities = Capability.COVARIATES | Capability.SIMULATION

    alpha = param.Number(
        default=None,
        bounds=(0, 1e6),
        label="Sparsity α",
        doc="The weight of the penalty on the precision's entries, for values of variance 1. By "
        "default 0.001 √(log n / realisations); 0 skips stage I.",
    )
    segmentation = param.Selector(
        objects={"Random": "random", "Spatial": "spatial"},
        label="Segmentation",
        doc="How SPS cuts the sites into blocks, whose precisions it estimates one by one.",
    )
    segment_size = param.Integer(
        default=250,
        bounds=(10, 3_000),
        softbounds=(50, 1_000),
        step=50,
        label="Sites in a block",
        doc="At most so many; the paper takes 1,000.",
    )
    local = param.Boolean(
        default=False,
        label="A fit for each block",
        doc="Let the covariance change from one spatial block to the next, and blend their maps.",
    )
    range_per_axis = param.Boolean(
        default=False,
        label="A range for each axis",
        doc="Fit a range along each coordinate; on the sphere, east and north.",
    )
    solver = param.Selector(
        default=None,
        objects=[None, "columns", "admm", "published"],
        label="Stage I solver",
        doc="Column by column, ADMM with balanced residuals, or ADMM on the paper's schedule. By "
        "default the first, unless a bound binds or the precision is dense.",
    )
    stop = param.Selector(
        default=None,
        objects=[None, "gap", "settled"],
        label="Stage I stops",
        doc="When the duality gap has closed, or already when stage II has settled. By default the "
        "first for a single block solved by columns.",
    )
    precision_min = param.Number(
        default=None,
        bounds=(1e-200, 1e200),
        label="Least eigenvalue a",
        doc="A lower bound on the precision's eigenvalues, in units of 1 / variance.",
    )
    precision_max = param.Number(
        default=None,
        bounds=(1e-200, 1e200),
        label="Greatest eigenvalue b",
        doc="An upper bound on them; 1 / b is the least variance that any pattern may have.",
    )
    mean_of_realisations = param.Boolean(
        default=False,
        label="Krige the mean of the realisations",
        doc="Give one prediction for all realisations, from their mean, as the paper's equation 1 "
        "does. By default each is kriged by itself.",
    )

    def _check(self) -> None:
        super()._check()
        bounded = self.precision_min or self.precision_max
        if (self.precision_min or 0) > (self.precision_max or np.inf):
            raise InputError("precision_min is above precision_max; swap them.")
        if self.alpha == 0 and bounded:
            raise InputError(
                "An alpha of 0 skips stage I, so its bounds do nothing; leave them out."
            )
        if self.alpha and self.alpha < LEAST_ALPHA:
            raise InputError("Under 1e-9, alpha leaves only rounding; give 0 to skip stage I.")
        if self.solver == "columns" and bounded:
            raise InputError("The solver columns takes no bounds; leave it out, or use admm.")
        if self.range and self.range_per_axis:
            raise InputError("A given range holds for all axes; leave out range or range_per_axis.")

    @property
    def plan(self) -> StageOneSettings:
        plan = StageOneSettings(
            self.shape, *(getattr(self, name) for name in StageOneSettings._fields[1:])
        )
        if self.local:
            return plan._replace(segmentation="spatial", stop=self.stop or "settled")
        return plan

    @property
    def held(self) -> StageTwoSettings:
        return StageTwoSettings(self.sill, self.range, self.nugget, self.range_per_axis)

    def can(self, capability: Capability) -> bool:
        return super().can(capability) and not (self.local and capability is Capability.SIMULATION)

    def _cost(self, rows: int, cells: int) -> Cost:
        # Blocks larger than the default also take more iterations.
        each = self.segment_size * max(1, self.segment_size / 250) ** 1.5
        first_stage = 0.15e-6 * each * min(rows, 400_000)
        return Cost(first_stage, memory=1_000 * min(rows, 400_000)) + solver_choice.cost(
            rows, cells, solver_choice.usual_neighbours(rows), tiled=False
        )

    def _fit(self, observations: Source) -> Model:
        self._check()
        data = self._at_points(observations)
        if (dimensions := data.sites.shape[1]) > _MOST_DIMENSIONS:
            raise InputError(f"SPS takes up to {_MOST_DIMENSIONS} coordinates, not {dimensions}.")
        if not self.local or self._sample(data).flat:
            return self._stationary(data, data)
        if (distinct := self._sample(data).distinct) > self.segment_size:
            count = math.ceil(distinct / self.segment_size)
            return self._blended(data, min(count, MOST_LOCAL_FITS))
        text = "The data make only one block, so there is one fit; use smaller blocks for more."
        return self._stationary(data, data.noted(Note("sps_one_block", text)))

    def _preview(self, observations: Observations, within: Bounds | None) -> Model | None:
        """A first estimate from a few blocks, kriged from a few rows."""
        if len(observations) < solver_choice.PREVIEWED_FROM or observations.footprint is not None:
            return None
        self._check()
        sample = self._sample(observations)
        blocks = max(2, _PREVIEW_SITES // self.segment_size)
        found, estimate = self._estimate(observations, blocks)
        few = solver_choice.preview_rows(observations, sample, within)
        estimate = steadied(sample, estimate)
        solver = VecchiaSolver(few, estimate.covariance, solver_choice.NEIGHBOURS // 2)
        return SPSModel(observations, self._settings(), few, (estimate, solver), found, 0)

    def _settings(self) -> dict[str, object]:
        return self.chosen() | {"segmentation": self.plan.segmentation}

    def _sample(self, data: Observations) -> Sample:
        average = self.nugget == 0 and data.error is None
        return Sample.cached(data, linear=self.trend == "linear", average=average)

    def _estimate(
        self, data: Observations, most: int | None = None
    ) -> tuple[SPSFit | None, Estimate]:
        sample = self._sample(data)
        if sample.flat:
            nothing = Component(
                self.shape.family, self.sill or 0.0, self.range or sample.frame.span / 10
            )
            return None, unfitted(sample, nothing, self.nugget)
        found = fit(Field.of(data, linear=self.trend == "linear"), self.plan, self.held, most)
        return found, Estimate(found.covariance, "direct" if self.alpha == 0 else "sps")

    def _stationary(
        self, known: Observations, data: Observations, exact: int = solver_choice.EXACT_UP_TO
    ) -> SPSModel:
        """Estimate from the `known` rows, and krige the `data`: exactly up to `exact` rows."""
        (found, estimate), sample = self._estimate(known), self._sample(data)
        estimate = stages.get(
            ("steadied", sample.key, estimate), lambda: steadied(sample, estimate)
        )
        solved = solver_choice.solved(
            sample, estimate, None if len(data) <= exact else solver_choice.NEIGHBOURS
        )
        return SPSModel(
            data, self._settings(), sample, solved, found, len(sample) - sample.distinct
        )

    def _blended(self, data: Observations, count: int) -> LocalModel:
        sample = self._sample(data)
        keys = sample.frame.keys(sample.points)
        cuts = segments.in_space(keys[: sample.distinct], count)
        everywhere = keys[sample.index]
        rows, models = segments.surroundings(cuts, everywhere), []
        for k, (block, around) in enumerate(zip(boxes_of(cuts), rows, strict=True), 1):
            own, near = data.take(np.isin(sample.index, block)), data.take(around)
            with prefixed(f"Fit {k} of {count}"):
                # A block of constant values takes its covariance from its surroundings.
                models.append(self._stationary(near if self._sample(own).flat else own, near, 800))
        return LocalModel(data, self._settings(), sample, cuts, models, rows)
