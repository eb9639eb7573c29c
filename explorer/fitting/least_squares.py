"""A covariance model's variogram, and the fit of it to the data's by weighted least squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.geometry.frame import Frame
from explorer.core.normal import censored_semivariance
from explorer.covariance.nested import Covariance
from explorer.covariance.variogram import Lags, Variogram, empirical_variogram
from explorer.fitting.scoring import NUDGE, Objective, Score
from explorer.solvers.sample import Sample

PAIRS = 20_000


@dataclass(frozen=True, eq=False)
class Curve:
    """A stationary model's semivariance, averaged over some pairs of each of a variogram's lags.
    With `limits`, counted from the mean, it is that of values which stop at them. `along` has the
    pairs' distances along the tracks, for an error that follows those."""

    frame: Frame
    first: Floats
    second: Floats
    lags: Ints
    weights: Floats
    stated: float
    limits: tuple[float, float] | None = None
    along: Floats | None = None

    @classmethod
    def of(cls, variogram: Variogram, frame: Frame, stated: float, pairs: float = PAIRS) -> "Curve":
        """`stated` is the mean error variance that the data come with."""
        lags = variogram.end_lags
        counts = np.bincount(lags, minlength=len(variogram.lag))
        kept = np.random.default_rng(0).random(len(lags)) * counts[lags] < pairs / len(counts)
        first, second = frame.place(frame.geometry.embed(variogram.ends[:, kept]))
        lags, weights = lags[kept], variogram.end_weights[kept]
        return cls(frame, first, second, lags, weights, stated)

    def at(self, covariance: Covariance, count: int) -> Floats:
        """γ for each of the `count` lags; NaN where no pair was drawn."""
        shared = covariance.kernel(self.frame).paired(self.first, self.second)
        variance = covariance.sill + covariance.nugget + self.stated
        if (error := covariance.row_error) is not None:
            variance += error.sill
            kernel = error.kernel(self.frame)
            if not error.on_track:
                shared += kernel.paired(self.first, self.second)
            elif self.along is not None:
                apart = np.column_stack([np.zeros_like(self.first), self.along])
                shared += kernel.paired(apart, np.zeros(1))
        semivariance = variance - shared
        if self.limits is not None:
            correlations = np.cos(np.linspace(np.pi / 2, 0, 24))
            limits = np.divide(self.limits, np.sqrt(variance))
            known = variance * censored_semivariance(correlations, *limits)
            semivariance = np.interp(shared / variance, correlations, known)
        total, weight = (
            np.bincount(self.lags, self.weights * t, count) for t in (semivariance, 1.0)
        )
        return total / np.where(weight > 0, weight, np.nan)


def variogram_misfit(
    data: Observations, sample: Sample, *, directional: bool
) -> Objective[Covariance]:
    """−½ Σ pairs × (γ̂/γ − 1)², with Cressie's (1985) weights, over the default lags of the
    detrended data. Anisotropy takes four directions."""
    residuals = sample.trend.remove_from(data.thin(len(data)))
    directions = (0, 45, 90, 135) if directional else (None,)
    variograms = [empirical_variogram(residuals, Lags(direction=d)) for d in directions]
    curves = [Curve.of(v, sample.frame, float(sample.stated.mean())) for v in variograms]
    pairs = np.concatenate([v.pairs for v in variograms])
    observed, roots = (
        np.concatenate([v.classical for v in variograms]),
        np.sqrt(pairs / pairs.sum()),
    )

    def misfits(covariance: Covariance) -> Floats:
        parts = [c.at(covariance, len(v.lag)) for c, v in zip(curves, variograms, strict=True)]
        model = np.maximum(np.concatenate(parts), 1e-12 * sample.variance)
        return 100 * np.nan_to_num(roots * (observed / model - 1))

    def objective(covariance: Covariance, nudged: Sequence[Covariance]) -> Score:
        here = misfits(covariance)
        slopes = np.reshape([misfits(model) - here for model in nudged], (-1, len(here))) / NUDGE
        return Score(-float(here @ here) / 2, -slopes @ here, slopes @ slopes.T)

    return objective
