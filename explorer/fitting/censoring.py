"""Values at a limit, such as rain of 0, which say only that the modelled field lies beyond it.

Expectation propagation (Minka 2001) replaces each by a value with an error of its own, chosen so
that a Gaussian fit has the mean and variance there that the censored one would. The likelihood
and the solvers then take those like any other rows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.normal import mean_below
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.nested import Covariance
from explorer.fitting.vecchia_likelihood import Terms
from explorer.solvers.gls import coefficients
from explorer.solvers.neighbourhood import kriged, others
from explorer.solvers.sample import Sample

# With more rows the sweeps would take longer than all the rest, and dense data gain little.
MOST_ROWS = 20_000
_NEIGHBOURS, _ROUNDS, _SWEEPS, _DAMPING = 24, 8, 6, 0.7
_SETTLED = 0.04
# A stand-in's largest error variance, in units of the variance that its neighbours leave.
_VAGUEST = 1e4


def _censored_rows(sample: Sample) -> tuple[Ints, Floats]:
    """The rows at a limit, each with −1 for the lower one and 1 for the upper."""
    values, (low, high) = sample.columns[:, 0], sample.limits
    sides = np.select([values >= high, values <= low], [1.0, -1.0])
    if sample.realisations > 1 or sample.flat or len(sample) > MOST_ROWS:
        sides[:] = 0
    rows = np.flatnonzero(sides)
    return rows, sides[rows]


class Latent:
    """Keeps `sample`: the observed sample, with the current stand-ins for its censored values."""

    def __init__(self, observed: Sample) -> None:
        self._observed = self.sample = observed
        self._rows, self._sides = _censored_rows(observed)
        self._links = others(observed, self._rows, _NEIGHBOURS)
        self._swept = False

    def settle(self, fit: Callable[[Sample], Covariance]) -> None:
        """Take turns at fitting a covariance to the stand-ins and at renewing them, until their
        variance has settled."""
        for _ in range(_ROUNDS if len(self._rows) else 0):
            before = self.sample.variance
            self.renew(fit(self.sample))
            if abs(self.sample.variance / before - 1) < _SETTLED:
                break

    def renew(self, covariance: Covariance) -> None:
        """Bring the stand-ins nearer to what they should be under this covariance."""
        if not len(self._rows):
            return
        gram = Terms.of(self.sample, 20, most=1_500).parts(covariance).gram
        for _ in range(_SWEEPS):
            self._sweep(covariance, coefficients(gram, 1)[:, 0])
        self.sample = self.sample.changed(covariance, has_stand_ins=True)

    def _sweep(self, covariance: Covariance, trend: Floats) -> None:
        rows, sides, observed, sample = self._rows, self._sides, self._observed, self.sample
        limits, before = observed.columns[rows, 0], sample.stated[rows] - observed.stated[rows]
        mean, variance = self._from_the_others(covariance, trend)
        deviation = np.sqrt(np.maximum(variance - before, 1e-9 * observed.variance))
        # Counted towards the limit's far side, the latent value is a normal cut off above z.
        z = sides * (mean - limits) / deviation
        shift = -mean_below(z)
        shrinkage = np.clip(shift * (shift + z), 1 / _VAGUEST, 1 - 1e-6)
        values = mean + sides * deviation / (shift + z)
        precisions = shrinkage / (1 - shrinkage) / deviation**2
        if self._swept:
            kept, new = (1 - _DAMPING) / before, _DAMPING * precisions
            values = (kept * sample.columns[rows, 0] + new * values) / (kept + new)
            precisions = kept + new
        columns, expected = observed.columns.copy(), observed.columns.copy()
        stated = observed.stated.copy()
        columns[rows, 0], expected[rows, 0] = values, mean + sides * deviation * shift
        stated[rows] += 1 / precisions
        left = (
            expected[:, 0] - expected[:, 1:] @ np.linalg.lstsq(expected[:, 1:], expected[:, 0])[0]
        )
        spread = float(left @ left + deviation**2 @ (1 - shrinkage)) / len(left)
        self.sample = replace(sample, columns=columns, stated=stated, variance=spread)
        self._swept = True

    def _from_the_others(self, covariance: Covariance, trend: Floats) -> tuple[Floats, Floats]:
        """Each censored row's mean and variance given its neighbours; the latter has its noise."""
        sample, rows = self.sample, self._rows
        kernel, noise = covariance.kernel(sample.frame), covariance.noise(sample.stated)

        def krige(part: slice) -> tuple[Floats, Floats]:
            return kriged(sample, kernel, noise, rows[part], self._links[part])

        parts = map_chunks(
            krige, row_slices(len(rows), 2_000), "Fitting the covariance", counted=False
        )
        columns, variance = map(np.concatenate, zip(*parts, strict=True))
        return columns[:, 0] + (sample.columns[rows, 1:] - columns[:, 1:]) @ trend, variance
