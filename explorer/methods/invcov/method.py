"""The method `invcov`: its settings."""

from typing import cast

import param

from explorer.core.data.stream import Source
from explorer.core.errors import InputError
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import stages
from explorer.core.wording import listed
from explorer.methods.invcov.fit import FitSettings, fit
from explorer.methods.invcov.model import InvCovModel
from explorer.methods.invcov.problem import MOST_EIGENVALUES, MOST_ROWS, InvCovProblem
from explorer.methods.kriging.method import Kriging
from explorer.methods.one_structure import OneStructure

_RULES = ("eigenvalues", "variance_share", "eigenvalue_tolerance")


class InvCov(OneStructure):
    """Kriging with no nugget, for correlation matrices that are too near singular to invert.

    The N largest eigenvalues are inverted, and one value stands in for the inverses of all the rest
    (Pérez, Acosta and Vallejos, 2023). Use it to study that paper, on up to 6,000 observations.
    `Auto` makes a better map: InvCov's intervals often cover far less than 95%.

    Examples
    --------
    >>> import numpy as np
    >>> import explorer
    >>> sites = np.random.default_rng(0).uniform(0, 1000, (100, 2))
    >>> data = explorer.read(sites, np.sin(sites[:, 0] / 300))
    >>> model = explorer.fit(data, explorer.InvCov(eigenvalues=20))
    >>> model.summary().figures["projection"]
    19
    """

    key = "invcov"
    title = "InvCov"
    quick_up_to = 3_000

    covariance = param.Selector(default="gaussian")
    eigenvalues = param.Integer(
        default=None,
        bounds=(2, MOST_EIGENVALUES),
        label="Eigenvalues kept N",
        doc="How many eigenvalues of the correlation matrix count as above zero. By default, the "
        "share of the variance that predicts best decides.",
    )
    projection = param.Integer(
        default=None,
        bounds=(1, MOST_EIGENVALUES),
        label="Projection L",
        doc="The dimension of InvCov's random projections, below N and by default N − 1. A lower "
        "one smooths more.",
    )
    variance_share = param.Number(
        default=None,
        bounds=(0, 1),
        inclusive_bounds=(False, True),
        label="Share of the variance",
        doc="Keep the fewest eigenvalues that make up this share; InvCov's paper takes 0.95.",
    )
    eigenvalue_tolerance = param.Number(
        default=None,
        bounds=(0, 1),
        inclusive_bounds=(False, True),
        label="Eigenvalue tolerance",
        doc="Keep the eigenvalues above this share of the largest.",
    )
    k1 = param.Selector(
        default=None,
        objects=[None, "on", "off"],
        label="Shrinkage k₁",
        doc="Whether InvCov multiplies a target's correlations by about L over the number of "
        "rows, as its paper ends by doing. By default leave-one-out decides.",
    )
    algorithm = param.Selector(
        default=2,
        objects={"1: the likelihood": 1, "2: with a penalty": 2},
        label="Algorithm",
        doc="How InvCov estimates φ: 1 maximises its likelihood, and 2 a penalised form.",
    )
    start_range = param.Number(
        default=None,
        bounds=Kriging.param.range.bounds,
        label="Start φ₀",
        doc="Where InvCov's search for φ starts; by default at the variogram's range.",
    )

    def fit(self, observations: Source) -> InvCovModel:
        """Fit a model. Changing these settings afterwards does not change it."""
        return cast(InvCovModel, super().fit(observations))

    def _check(self) -> None:
        super()._check()
        if len(rules := [name for name in _RULES if getattr(self, name) is not None]) > 1:
            raise InputError(f"Each of {listed(rules)} sets N; give only one of them.")
        if self.projection and self.projection >= (count := self.eigenvalues or MOST_EIGENVALUES):
            raise InputError(
                f"The projection L must be below the number of eigenvalues N, and "
                f"{self.projection} is not below {count}; lower it, or leave it out for N − 1."
            )
        if self.nugget:
            raise InputError(
                "InvCov stands in for a nugget and has none; leave it out, or use --method exact."
            )
        if self.range and self.start_range:
            raise InputError("A given range is not searched for; leave out start_range or range.")

    def _cost(self, rows: int, cells: int) -> Cost:
        if rows > MOST_ROWS:
            return Cost(0)  # The fit refuses them at once.
        return Cost(8e-7 * rows**2 + 3e-8 * rows * cells, memory=24 * rows**2)

    def _fit(self, observations: Source) -> InvCovModel:
        self._check()
        observations = self._at_points(observations)
        problem = InvCovProblem.of(observations, self.shape, linear=self.trend == "linear")
        asked = FitSettings(*(getattr(self, name) for name in FitSettings._fields))
        key = ("invcov", observations.fingerprint, self.shape, self.trend, asked)
        found = stages.get(key, lambda: fit(observations, problem, asked))
        return InvCovModel(observations, problem, found, self.chosen())
