"""A quick validation with no refit: each row is predicted from the coarser ones near it.

The first rows of the coarse-to-fine order lie in wide gaps and the last among close neighbours, so
this tests a model at every scale.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from explorer.core.arrays import Floats
from explorer.core.data.transform import Transform
from explorer.core.geometry import inverse_distance
from explorer.covariance.nested import Covariance
from explorer.fitting.vecchia_likelihood import Terms
from explorer.solvers.gls import contrasts
from explorer.solvers.sample import Sample

# The very first rows have too few before them to be a fair test.
_SKIPPED = 5


@dataclass(frozen=True, eq=False)
class Forecasts:
    """For the first column of values. `mean` and `variance` are on the modelled scale; the `values`
    and the `baseline`, which is inverse distance's prediction, are on the user's."""

    transform: Transform
    values: Floats
    mean: Floats
    variance: Floats
    baseline: Floats

    @classmethod
    def of(
        cls, observed: Sample, latent: Sample, covariance: Covariance, transform: Transform
    ) -> "Forecasts":
        """`latent` is the `observed` sample with stand-ins for its censored values."""
        terms = Terms.of(latent, 20, most=3_000)
        residuals, precisions, *_ = terms.each(covariance)
        left = (residuals @ contrasts(residuals.T @ residuals, latent.realisations))[:, 0]
        rows = terms.used[terms.rows]
        mean = latent.centre[0] + latent.columns[rows, 0] - left / np.sqrt(precisions)
        variance = 1 / precisions - (latent.stated - observed.stated)[rows]
        own = observed.columns[terms.used, :1]
        edges = np.array(transform.edges)
        # A value at a limit must come back as exactly that.
        modelled = np.select(
            [own <= observed.limits[0], own >= observed.limits[1]],
            edges.tolist(),
            observed.centre[0] + own,
        )
        values = transform.undo(modelled)
        scored = slice(min(_SKIPPED, len(rows) - 1), None)
        links = terms.links[scored, : inverse_distance.NEIGHBOURS]
        distances = np.linalg.norm(
            terms.points[links] - terms.points[terms.rows[scored], None], axis=2
        )
        baseline = inverse_distance.weighted(values, links, np.where(links < 0, np.inf, distances))
        least = 1e-9 * latent.variance
        return cls(
            transform,
            values[terms.rows[scored], 0],
            mean[scored],
            variance[scored].clip(least),
            baseline[:, 0],
        )

    @property
    def squared_errors(self) -> Floats:
        return (self.transform.backward(self.mean, self.variance) - self.values) ** 2

    @property
    def crps(self) -> float:
        return float(self.transform.crps(self.values, self.mean, np.sqrt(self.variance)).mean())

    def log_likelihood(self, lower: float, upper: float) -> float:
        """On the user's scale. A value at one of these limits counts with all the probability at
        and beyond it: by their density, ties at zero would make any logarithm look best."""
        modelled, deviation = self.transform.forward(self.values), np.sqrt(self.variance)
        z = (modelled - self.mean) / deviation
        stretch = np.maximum(deviation * self.transform.slope(modelled), 1e-300)
        density = -(z**2) / 2 - np.log(np.sqrt(2 * np.pi) * stretch)
        at_limits = [self.values <= lower, self.values >= upper]
        return float(np.select(at_limits, [log_ndtr(z), log_ndtr(-z)], density).sum())
