"""The scale on which values are modelled, and the way back to the user's."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.observations import Observations
from explorer.core.scores import Z95, normal_crps
from explorer.core.wording import amount, counted


class Transform:
    """No change. Means and variances that come in are on the modelled scale, of shape (m, R)."""

    def apply(self, observations: Observations) -> Observations:
        """The observations on the modelled scale."""
        return observations

    def forward(self, values: Floats) -> Floats:
        return values

    def backward(self, values: Floats, noise: Floats) -> Floats:
        """The field at these modelled values: the mean of observations with that `noise`."""
        return values

    def level(self, threshold: float, noise: Floats) -> Floats:
        """The inverse of `backward`."""
        return np.full_like(noise, threshold)

    def noise(self, error: Floats, mean: Floats) -> Floats:
        """The modelled variance of a stated error, at a site with this modelled mean."""
        return error**2

    def columns(
        self, mean: Floats, variance: Floats, noise: Floats, usual_noise: Floats
    ) -> dict[str, Floats]:
        """The result columns. `noise` is a site's own, and `usual_noise` that of the data."""
        se_obs = np.sqrt(variance + noise)
        return {
            "prediction": mean,
            "se": np.sqrt(variance),
            "se_obs": se_obs,
            "lower": mean - Z95 * se_obs,
            "upper": mean + Z95 * se_obs,
        }

    def crps(self, observed: Floats, mean: Floats, deviation: Floats) -> Floats:
        """The continuous ranked probability score of each observation, in the user's units."""
        return normal_crps(observed, mean, deviation)


@dataclass(frozen=True)
class Log(Transform):
    """log(value + offset) is Gaussian. If no value was negative, no result is."""

    offset: float
    floor: float

    @classmethod
    def of(cls, data: Observations, offset: float | None) -> "Log":
        """With zeros and no given offset, take q₁²/q₃ from the positive values' quartiles."""
        least, positive = data.values.min(), data.values[data.values > 0]
        if offset is None and least == 0 and len(positive):
            lower, upper = np.quantile(positive, [0.25, 0.75])
            offset = float(lower**2 / upper)
        return cls(offset or 0.0, 0.0 if least >= 0 else -np.inf)

    def apply(self, observations: Observations) -> Observations:
        values, names = observations.values, observations.names
        if below := int(np.sum(values + self.offset <= 0)):
            raise InputError(
                f"A logarithm needs positive values, which rules out {counted(below, 'value')} "
                f"(the least is {values.min():.6g}); give an --offset above "
                f"{0.0 - values.min():.6g}, or leave out the transform."
            )
        logs, error = self.forward(values), observations.error
        shift = f" + {amount(self.offset)}" if self.offset else ""
        note = (
            f"Modelled log(value{shift}): sills and noise are on that scale, and results are not."
        )
        return replace(
            observations,
            values=logs,
            error=None if error is None else np.sqrt(self.noise(error, logs.mean(axis=1))),
            names=replace(names, unit=""),
            notes=(*observations.notes, note),
        )

    def forward(self, values: Floats) -> Floats:
        return np.log(np.maximum(values + self.offset, np.finfo(float).tiny))

    def backward(self, values: Floats, noise: Floats) -> Floats:
        return np.maximum(_exp(values + noise / 2) - self.offset, self.floor)

    def level(self, threshold: float, noise: Floats) -> Floats:
        if threshold < self.floor:
            return np.full_like(noise, -np.inf)
        return self.forward(np.full_like(noise, threshold)) - noise / 2

    def noise(self, error: Floats, mean: Floats) -> Floats:
        return np.log1p((error / _exp(mean)) ** 2)

    def columns(
        self, mean: Floats, variance: Floats, noise: Floats, usual_noise: Floats
    ) -> dict[str, Floats]:
        """For log Z ~ N(μ, v): the mean is exp(μ + v/2), and the variance its square × (eᵛ − 1)."""
        total, none = variance + noise, np.zeros_like(noise)
        size, half = _exp(mean + (variance + usual_noise) / 2), Z95 * np.sqrt(total)
        return {
            "prediction": self.backward(mean + variance / 2, usual_noise),
            "se": size * np.sqrt(np.expm1(np.minimum(variance, _HUGE))),
            "se_obs": size * np.sqrt(np.expm1(np.minimum(total, _HUGE))),
            "lower": self.backward(mean - half, none),
            "upper": self.backward(mean + half, none),
            "median": self.backward(mean, none),
        }

    def crps(self, observed: Floats, mean: Floats, deviation: Floats) -> Floats:
        """Baran and Lerch's (2015) closed form for the lognormal."""
        z = (self.forward(observed) - mean) / deviation
        tails = ndtr(z - deviation) - ndtr(-deviation / np.sqrt(2))
        return (observed + self.offset) * (2 * ndtr(z) - 1) - 2 * _exp(
            mean + deviation**2 / 2
        ) * tails


_HUGE = 230.0


def _exp(values: Floats) -> Floats:
    """Stops at 1e100, so that a wild model gives wild numbers and not infinities."""
    return np.exp(np.clip(values, -_HUGE, _HUGE))
