"""Simulated fields of mean 0 at random sites, whose covariance is known."""

from copy import copy

import numpy as np
import param
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations, numbered_axes
from explorer.core.settings import Settings
from explorer.covariance.shape import Shape
from explorer.studies.invcov.survey import SurveyDesign
from explorer.studies.waves import Waves

SIDE = 100.0
_EXACT_UP_TO, _WAVES = 2_000, 4_000


class Scenario(Settings):
    """On the paper's square of side 100."""

    sites = param.Integer(
        200,
        bounds=(10, 1_000_000),
        softbounds=(50, 64_000),
        label="Sites n",
        doc="At most so many.",
    )
    realisations = param.Integer(
        1,
        bounds=(1, 1_000),
        softbounds=(1, 100),
        label="Realisations N",
        doc="Independent fields, all measured at the same sites.",
    )
    covariance = param.Selector(
        objects=SurveyDesign.param.covariance.names,
        label="Model",
        doc=SurveyDesign.param.covariance.doc,
    )
    range = param.Number(
        10.0,
        bounds=(0.1, 1_000),
        softbounds=(1, 50),
        label="True range φ",
        doc="The square's side is 100.",
    )
    sill = param.Number(
        8.0,
        bounds=(0, 1e6),
        softbounds=(0.5, 16),
        label="True sill θ_v",
        doc="The variance of the field.",
    )
    nugget = param.Number(
        4.0,
        bounds=(0, 1e6),
        softbounds=(0, 16),
        label="True nugget θ_0",
        doc="The variance of the noise.",
    )
    seed = copy(SurveyDesign.param.seed)

    @property
    def shape(self) -> Shape:
        return Shape.named(self.covariance)

    def data(self) -> Observations:
        """Exact for up to 2,000 sites, and beyond that a sum of 4,000 waves."""
        random = np.random.default_rng(self.seed)
        sites = SIDE * random.random((self.sites, 2))
        if self.sites <= _EXACT_UP_TO:
            fields = draw(correlations(sites, self.shape, self.range), self.realisations, random)
        else:
            waves = Waves.of(self.shape, _WAVES, random, self.realisations)
            fields = waves.at(sites / self.range, rough=True)
        values = self.sill**0.5 * fields + self.nugget**0.5 * random.normal(size=fields.shape)
        return Observations(
            sites, values, names=Names(numbered_axes(sites.shape[1]), label="Value")
        )


def correlations(sites: Floats, shape: Shape, ranges: Floats | float) -> Floats:
    """R (n, n), for one range or one for each axis."""
    return shape.at(cdist(sites / ranges, sites / ranges))


def draw(matrix: Floats, count: int, random: np.random.Generator) -> Floats:
    """Fields (n, count) with this correlation matrix, which may be singular to rounding."""
    factor = np.linalg.cholesky(matrix + 1e-10 * np.eye(len(matrix)))
    return factor @ random.normal(size=(count, len(matrix))).T
