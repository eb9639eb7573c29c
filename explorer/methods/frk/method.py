"""The method `frk`: its settings, and the steps of its fit."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import param

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import stages
from explorer.core.settings import Magnitude
from explorer.methods.capabilities import Capability
from explorer.methods.frk.constrained import fit_constrained
from explorer.methods.frk.damping import Ridge
from explorer.methods.frk.layout import BasisLayout, choose_layout
from explorer.methods.frk.model import FixedRankModel
from explorer.methods.frk.moments import MomentFit, Target
from explorer.methods.frk.published import fit_published
from explorer.methods.frk.stages import Reduction, pose_target, reduce_data
from explorer.methods.method import Method

Stage = TypeVar("Stage")


class FRK(Method):
    """Fixed rank kriging: the field is a sum of a few hundred overlapping basis functions.

    Its cost is linear in the number of observations, so use it for millions of rows, for streams
    and for observations with footprints. It blurs whatever is smaller than its finest functions,
    so `Auto` maps a small data set better. The method is Cressie and Johannesson's (2008).

    Examples
    --------
    >>> import explorer
    >>> model = explorer.fit(explorer.read("rain"), explorer.FRK(functions=100))
    >>> model.map(grid=(20, 10))["prediction"].shape
    (10, 20)
    """

    key = "frk"
    title = "Fixed rank kriging"
    capabilities = (
        Capability.STREAMS
        | Capability.FOOTPRINTS
        | Capability.COVARIATES
        | Capability.SIMULATION
        | Capability.LANDMARKS
    )

    functions = param.Integer(
        default=400,
        bounds=(10, 2000),
        softbounds=(20, 1000),
        step=20,
        label="Basis functions r",
        doc="The most bumps that the map is built from. More show finer detail, and take longer.",
    )
    resolutions = param.Integer(
        default=4,
        bounds=(1, 6),
        label="Resolutions",
        doc="The most sizes of bump to use. The wide ones carry the map across gaps.",
    )
    bins = param.Integer(
        default=None,
        bounds=(50, 5000),
        label="Bins M",
        doc="The most cells that the data are averaged in, to fit the covariance. By default their "
        "number follows from that of the basis functions.",
    )
    lambda2 = Magnitude(
        default=0.0,
        bounds=(0, 1e6),
        softbounds=(0, 1000),
        label="Diagonal weight λ²",
        doc="Extra weight on matching variances: 0 is the F-norm, and more is the D-norm.",
    )
    published = param.Boolean(
        default=False,
        label="Fit exactly as published",
        doc="Use the papers' estimator with none of our safeguards: Rivera's, or with weighted "
        "bins Cressie and Johannesson's. Its error bars are too narrow.",
    )
    weighted = param.Boolean(
        default=False,
        label="Weight the bins",
        doc="Give bins with more data and less scatter more say in the covariance fit, as Cressie "
        "and Johannesson do.",
    )
    damping = Magnitude(
        default=3.0,
        bounds=(0, 1e6),
        softbounds=(0, 1000),
        label="Damping δ",
        doc="How firmly swings in the gaps are held down. The published fit has none.",
    )

    def moment_problem(self, observations: Source) -> tuple[Reduction, Target, Ridge]:
        """The data's sums, and the matrix that K and σ² are fitted to."""
        linear = self.trend == "linear"
        reduction = self._cached(
            observations,
            (),
            lambda: reduce_data(
                observations, self.functions, self._place, linear=linear, published=self.published
            ),
        )
        return reduction, *self._cached(
            observations, (self.weighted,), lambda: pose_target(reduction, weighted=self.weighted)
        )

    def _place(self, data: Observations, most: int) -> BasisLayout:
        return choose_layout(data, most, self.resolutions, self.bins, prune=not self.published)

    @property
    def _layout_key(self) -> tuple[object, ...]:
        """The settings that decide the layout, as a key for the cache."""
        return self.key, self.functions, self.resolutions, self.bins, self.published

    def _cached(self, data: Source, key: tuple[object, ...], compute: Callable[[], Stage]) -> Stage:
        if not isinstance(data, Observations):
            return compute()
        return stages.get((self._layout_key, self.trend, data.fingerprint, key), compute)

    def _cost(self, rows: int, cells: int) -> Cost:
        size = self.functions / 400
        memory = 40e6 * size**2 + 150 * min(rows, 1_000_000)
        if self.bins is not None and self.lambda2:
            # The D-norm's system has a row and a column for each bin.
            memory += 32 * self.bins**2
        return Cost((1.6e-6 + 0.6e-6 * size) * rows + 2e-6 * cells, 0.5 * size**2, memory)

    def _fit(self, observations: Source) -> FixedRankModel:
        """Fit K and σ² to the binned moments, and solve the kriging equations."""
        reduction, target, ridge = self.moment_problem(observations)

        def estimate() -> MomentFit:
            if not self.published:
                return fit_constrained(target, self.lambda2)
            if published := fit_published(target, self.lambda2):
                return published
            instead = fit_constrained(target, self.lambda2)
            note = Note(
                "frk_published_indefinite",
                "The published formula gives no positive-definite K here, whatever σ² is, so K "
                "and σ² come from the constrained fit.",
            )
            return replace(instead, notes=(note, *instead.notes))

        fitted = self._cached(observations, (self.weighted, self.lambda2), estimate)
        factor = ridge.factor(fitted, target.floor, 0 if self.published else self.damping)
        return FixedRankModel(observations.sample, self.chosen(), reduction, fitted, ridge, factor)
