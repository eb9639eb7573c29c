"""The scale on which values are modelled, and the way back to the user's.

A value is g(Y), where Y is Gaussian and g undoes the transform and then stops at the limits. So a
limit holds all the probability beyond it, as in a censored (Tobit) model, and every result is a
moment or a quantile of that one distribution.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtr, ndtri

from explorer.core.arrays import Floats, Mask
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.normal import REACH, between, density, rule
from explorer.core.scores import Z95, normal_crps, standardised
from explorer.core.wording import amount, counted

_HUGE = 230.0
_BISECTIONS = 48


@dataclass(frozen=True)
class Transform:
    """The identity, which only stops at the limits. Subclasses change the scale too.

    Means and variances that are passed in are on the modelled scale, and `lower` and `upper` on the
    user's. If the transform `censors`, a fit takes a value at a limit to mean that Y lies at or
    beyond it. A transform that the program has `chosen` by itself adds no column to the results.
    """

    name: ClassVar[str] = "none"
    # What the modelled values are called.
    modelled: ClassVar[str] = "values"

    offset: float = 0.0
    lower: float = -np.inf
    upper: float = np.inf
    censors: bool = True
    chosen: bool = False

    @classmethod
    def of(cls, data: Observations, offset: float | None) -> Self:
        """With the offset and the limits that the transform itself implies."""
        return cls()

    def within(self, lower: float | None, upper: float | None) -> Self:
        """With the limits that are given."""
        if lower is None and upper is None:
            return self
        lower = self.lower if lower is None else lower
        return replace(self, lower=lower, upper=np.inf if upper is None else upper, censors=True)

    @property
    def edges(self) -> tuple[float, float]:
        """The limits on the modelled scale."""
        return self.lower, self.upper

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """The limits on the user's scale, with None where there is none."""
        lower, upper = (x if np.isfinite(x) else None for x in (self.lower, self.upper))
        return lower, upper

    @property
    def linear(self) -> bool:
        """Whether results are simply those on the modelled scale."""
        return self.name == "none" and not np.isfinite(self.edges).any()

    @property
    def formula(self) -> str:
        """What is modelled, such as 'log(value + 2)'."""
        return (
            f"{self.name}(value + {amount(self.offset)})" if self.offset else f"{self.name}(value)"
        )

    def forward(self, values: Floats) -> Floats:
        return values

    def apply(self, observations: Observations) -> Observations:
        """The observations on the modelled scale."""
        self.check(observations.values)
        if self.censors and np.isfinite(self.edges).any():
            observations = replace(observations, limits=self.edges)
        if self.name == "none":
            return observations
        values, error = self.forward(observations.values), observations.error
        return replace(
            observations,
            values=values,
            error=None if error is None else np.sqrt(self.noise(error, values.mean(axis=1))),
            names=replace(observations.names, unit=""),
        )

    def noise(self, error: Floats, mean: Floats) -> Floats:
        """The modelled variance of a stated error, at a site with this modelled mean."""
        return error**2

    def backward(self, values: Floats, noise: Floats) -> Floats:
        """The field at these modelled values: the mean of observations with that `noise`."""
        if not np.isfinite(self.edges).any():
            return self._free_mean(values, noise)
        deviation = np.sqrt(noise)
        low, high = self._standard_edges(values, deviation)
        mean = self._partial_mean(values, deviation, low, high)
        if np.isfinite(self.edges[0]):
            mean = mean + self._floor * ndtr(low)
        if np.isfinite(self.edges[1]):
            mean = mean + self.upper * ndtr(-high)
        # Only rounding could take this mean beyond a limit.
        return np.clip(mean, self._floor, self.upper)

    def level(self, field: Floats | float, noise: Floats) -> Floats:
        """The inverse of `backward`, by bisection."""
        field, noise = np.broadcast_arrays(field, noise)
        if self.linear:
            return np.array(field, np.float64)
        middle, deviation = self.forward(np.clip(field, self._floor, self.upper)), np.sqrt(noise)
        low, high = middle - 2 * REACH * deviation, middle + 2 * REACH * deviation
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            above = self.backward(middle, noise) > field
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return middle

    def level_of(self, threshold: float, noise: Floats) -> Floats:
        """The modelled value above which the field exceeds the `threshold`. It may be infinite."""
        if not self._floor <= threshold < self.upper:
            return np.full(noise.shape, -np.inf if threshold < self._floor else np.inf)
        # A mean over noise never quite comes down to its floor, so there the median decides.
        if threshold == self._floor:
            return np.full(noise.shape, self.edges[0])
        return self.level(threshold, noise)

    def exceedance(self, threshold: float, mean: Floats, variance: Floats, noise: Floats) -> Floats:
        """The probability that the field, as `backward` gives it, is above the `threshold`."""
        level = self.level_of(threshold, noise)
        return ndtr(standardised(np.clip(mean - level, -1e200, 1e200), np.sqrt(variance)))

    def columns(
        self, mean: Floats, variance: Floats, noise: Floats, usual_noise: Floats
    ) -> dict[str, Floats]:
        """The result columns. `noise` is a site's own, and `usual_noise` that of the data."""
        total = variance + noise
        prediction, half = self.backward(mean, variance + usual_noise), Z95 * np.sqrt(total)
        se, se_obs = self._free_errors(mean, variance, noise, usual_noise)
        lower, upper = self.undo(mean - half), self.undo(mean + half)
        if np.isfinite(self.edges).any():
            near = self._near_a_limit(mean, np.sqrt(variance + np.maximum(noise, usual_noise)))
            se, se_obs = (np.array(np.broadcast_to(s, mean.shape)) for s in (se, se_obs))
            at, own, usual, whole = (
                np.broadcast_to(a, mean.shape)[near] for a in (mean, variance, usual_noise, total)
            )
            se[near], se_obs[near] = self._spread(at, own, usual), self._spread(at, whole, None)
            # If a limit holds over 97.5% of the probability, the mean lies outside the quantiles.
            lower, upper = np.minimum(lower, prediction), np.maximum(upper, prediction)
        columns = {"prediction": prediction, "se": se, "se_obs": se_obs}
        columns |= {"lower": lower, "upper": upper}
        if self.name != "none" and not self.chosen:
            columns["median"] = self.undo(mean)
        return columns

    def crps(self, observed: Floats, mean: Floats, deviation: Floats) -> Floats:
        """The continuous ranked probability score of each observation, in the user's units."""
        if not np.isfinite(self.edges).any():
            return self._free_crps(observed, mean, deviation)
        observed, mean, deviation = np.broadcast_arrays(observed, mean, deviation)
        low, high = (z.clip(-REACH, REACH) for z in self._standard_edges(mean, deviation))
        ends = (self.undo(mean + deviation * z) for z in (low, high))
        inner = np.clip(observed, *ends)
        split = np.clip(standardised(self.forward(inner) - mean, deviation), low, high)
        # ∫ (F(x) − 1{x ≥ observed})² dx, over the standardised modelled value z.
        total = np.abs(observed - inner)
        below, above = (low + split) / 2, (split + high) / 2
        pieces = ((low, below, 1), (below, split, 1), (split, above, -1), (above, high, -1))
        for start, stop, sign in pieces:
            z, weights = rule(start, stop)
            slope = self.slope(mean[..., None] + deviation[..., None] * z)
            total = total + deviation * np.sum(weights * slope * ndtr(sign * z) ** 2, axis=-1)
        return total

    def z(self, observed: Floats, mean: Floats, deviation: Floats) -> Floats:
        """Standardised errors on the modelled scale. A value at a limit stands for all the
        probability there, and gets a seeded draw from it (Dunn and Smyth 1996)."""
        z = standardised(self.forward(np.clip(observed, self._floor, self.upper)) - mean, deviation)
        lots = 1 - np.random.default_rng(0).random(z.shape)
        for edge, at_it, sign in zip(
            self.edges, (observed <= self._floor, observed >= self.upper), (1, -1), strict=True
        ):
            if np.isfinite(edge):
                drawn = sign * ndtri(lots * ndtr(sign * z))
                z = np.where(at_it & np.isfinite(drawn), drawn, z)
        return z

    @property
    def _floor(self) -> float:
        """The least value that g takes."""
        return self.lower

    def _inverse(self, values: Floats) -> Floats:
        """g between the limits."""
        return values

    def slope(self, values: Floats) -> Floats:
        return np.ones_like(values)

    def _partial_mean(self, mean: Floats, deviation: Floats, low: Floats, high: Floats) -> Floats:
        """E[g(Y); low < z < high], where Y = mean + deviation × z."""
        return mean * between(low, high) + deviation * (density(low) - density(high))

    def _free_mean(self, mean: Floats, variance: Floats) -> Floats:
        """This and the next two are closed forms that hold far from any limit."""
        return mean

    def _free_errors(
        self, mean: Floats, variance: Floats, noise: Floats, usual_noise: Floats
    ) -> tuple[Floats, Floats]:
        return np.sqrt(variance), np.sqrt(variance + noise)

    def _free_crps(self, observed: Floats, mean: Floats, deviation: Floats) -> Floats:
        return normal_crps(observed, mean, deviation)

    def check(self, values: Floats) -> None:
        for side, limit, beyond in (
            ("lower", self.lower, values[values < self.lower]),
            ("upper", self.upper, values[values > self.upper]),
        ):
            if len(beyond):
                worst = beyond.min() if side == "lower" else beyond.max()
                raise InputError(
                    f"The {side} limit of {limit:.6g} rules out {counted(len(beyond), 'value')} "
                    f"(the furthest is {worst:.6g}); widen the limit, or mend or drop those rows."
                )

    def undo(self, values: Floats) -> Floats:
        """g: from the modelled scale to the user's."""
        return np.clip(self._inverse(np.clip(values, *self.edges)), self._floor, self.upper)

    def _standard_edges(self, mean: Floats, deviation: Floats) -> tuple[Floats, Floats]:
        far = np.full(np.broadcast_shapes(np.shape(mean), np.shape(deviation)), 1e12)
        low, high = (
            standardised(edge - mean, deviation) if np.isfinite(edge) else np.sign(edge) * far
            for edge in self.edges
        )
        return low, high

    def _near_a_limit(self, mean: Floats, deviation: Floats) -> Mask:
        low, high = self._standard_edges(mean, deviation)
        return (low > -REACH) | (high < REACH)

    def _spread(self, mean: Floats, variance: Floats, noise: Floats | None) -> Floats:
        """The standard deviation of `backward` over Y ~ N(mean, variance), or with no noise that of
        g. The integral is cut at the limits, where g has kinks."""
        deviation, ends = np.sqrt(variance), np.full(len(mean), REACH)
        kinks = zip(self._standard_edges(mean, deviation), self.edges, strict=True)
        cuts = [-ends, *(z.clip(-REACH, REACH) for z, edge in kinks if np.isfinite(edge)), ends]
        z, weights = map(np.hstack, zip(*map(rule, cuts[:-1], cuts[1:]), strict=True))
        weights = weights * density(z)
        weights /= weights.sum(axis=1, keepdims=True)
        values = mean[:, None] + deviation[:, None] * z
        field = self.undo(values) if noise is None else self.backward(values, noise[:, None])
        field = field - np.sum(weights * field, axis=1, keepdims=True)
        return np.sqrt(np.sum(weights * field**2, axis=1))


@dataclass(frozen=True)
class Sqrt(Transform):
    """√(value + offset) is Gaussian, censored at 0."""

    name = "sqrt"
    modelled = "square roots"

    @classmethod
    def of(cls, data: Observations, offset: float | None) -> Self:
        return cls(offset or 0.0, 0.0 if data.values.min() >= 0 else -np.inf)

    @property
    def edges(self) -> tuple[float, float]:
        return float(np.sqrt(self._floor + self.offset)), float(np.sqrt(self.upper + self.offset))

    def forward(self, values: Floats) -> Floats:
        return np.sqrt(np.maximum(values + self.offset, 0))

    def noise(self, error: Floats, mean: Floats) -> Floats:
        """The s² for which Y² has the stated variance, 4 mean² s² + 2 s⁴."""
        square = np.maximum(mean, 0) ** 2
        return error**2 / 2 / np.maximum(square + np.hypot(square, error / np.sqrt(2)), 1e-300)

    @property
    def _floor(self) -> float:
        return max(self.lower, 0.0 - self.offset)

    def _inverse(self, values: Floats) -> Floats:
        return values**2 - self.offset

    def slope(self, values: Floats) -> Floats:
        return 2 * values

    def _partial_mean(self, mean: Floats, deviation: Floats, low: Floats, high: Floats) -> Floats:
        first, second = ((2 * mean + deviation * z) * density(z) for z in (low, high))
        whole = mean**2 + deviation**2 - self.offset
        return whole * between(low, high) + deviation * (first - second)

    def _free_errors(
        self, mean: Floats, variance: Floats, noise: Floats, usual_noise: Floats
    ) -> tuple[Floats, Floats]:
        se, se_obs = (np.sqrt(v * (4 * mean**2 + 2 * v)) for v in (variance, variance + noise))
        return se, se_obs

    def check(self, values: Floats) -> None:
        if below := int(np.sum(values + self.offset < 0)):
            raise InputError(
                f"A square root needs values from 0 up, which rules out {counted(below, 'value')} "
                f"(the least is {values.min():.6g}); give an --offset of at least "
                f"{0.0 - values.min():.6g}, or leave out the transform."
            )
        super().check(values)


@dataclass(frozen=True)
class Log(Transform):
    """log(value + offset) is Gaussian. If no value was negative, no result is."""

    name = "log"
    modelled = "logarithms"

    @classmethod
    def of(cls, data: Observations, offset: float | None) -> Self:
        """With zeros and no given offset, take q₁²/q₃ from the positive values' quartiles."""
        least, positive = data.values.min(), data.values[data.values > 0]
        if offset is None and least == 0 and len(positive):
            lower, upper = np.quantile(positive, [0.25, 0.75])
            offset = float(lower**2 / upper)
        return cls(offset or 0.0, 0.0 if least >= 0 else -np.inf, censors=False)

    @property
    def edges(self) -> tuple[float, float]:
        low, high = self.forward(np.array([self.lower, self.upper])).tolist()
        return low if self.lower > -self.offset else -np.inf, high

    def forward(self, values: Floats) -> Floats:
        return np.log(np.maximum(values + self.offset, np.finfo(float).tiny))

    def noise(self, error: Floats, mean: Floats) -> Floats:
        return np.log1p((error / _exp(mean)) ** 2)

    @property
    def _floor(self) -> float:
        return max(self.lower, 0.0 - self.offset)

    def _inverse(self, values: Floats) -> Floats:
        return _exp(values) - self.offset

    def slope(self, values: Floats) -> Floats:
        return _exp(values)

    def _partial_mean(self, mean: Floats, deviation: Floats, low: Floats, high: Floats) -> Floats:
        shifted = between(low - deviation, high - deviation)
        return _exp(mean + deviation**2 / 2) * shifted - self.offset * between(low, high)

    def _free_mean(self, mean: Floats, variance: Floats) -> Floats:
        return self._inverse(mean + variance / 2)

    def _free_errors(
        self, mean: Floats, variance: Floats, noise: Floats, usual_noise: Floats
    ) -> tuple[Floats, Floats]:
        """For log Z ~ N(μ, v): the mean is exp(μ + v/2), and the variance its square × (eᵛ − 1)."""
        size = _exp(mean + (variance + usual_noise) / 2)
        se, se_obs = (np.sqrt(np.expm1(np.minimum(v, _HUGE))) for v in (variance, variance + noise))
        return size * se, size * se_obs

    def _free_crps(self, observed: Floats, mean: Floats, deviation: Floats) -> Floats:
        """Baran and Lerch's (2015) closed form for the lognormal."""
        z = standardised(self.forward(observed) - mean, deviation)
        tails = ndtr(z - deviation) - ndtr(-deviation / np.sqrt(2))
        expected = _exp(mean + deviation**2 / 2)
        return (observed + self.offset) * (2 * ndtr(z) - 1) - 2 * expected * tails

    def check(self, values: Floats) -> None:
        if below := int(np.sum(values + self.offset <= 0)):
            raise InputError(
                f"A logarithm needs positive values, which rules out {counted(below, 'value')} "
                f"(the least is {values.min():.6g}); give an --offset above "
                f"{0.0 - values.min():.6g}, or leave out the transform."
            )
        super().check(values)


TRANSFORMS: dict[str, type[Transform]] = {kind.name: kind for kind in (Transform, Log, Sqrt)}


def _exp(values: Floats) -> Floats:
    """Stops at 1e100, so that a wild model gives wild numbers and not infinities."""
    return np.exp(np.clip(values, -_HUGE, _HUGE))
