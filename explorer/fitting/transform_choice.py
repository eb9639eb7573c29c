"""Choose between the values themselves, their square roots and their logarithms."""

import re
from dataclasses import replace

import numpy as np

from explorer.core.data.observations import Names, Observations
from explorer.core.data.transform import Log, Sqrt, Transform
from explorer.core.runtime.cache import stages
from explorer.fitting.censoring import Latent
from explorer.fitting.estimation import QuickFit
from explorer.fitting.forecasts import Forecasts
from explorer.solvers.sample import Sample

# A quantity is near zero if its least value lies within this many standard deviations.
_NEAR_ZERO = 4.0
# The skewness from which a transform is tried: for values that are never negative, and for those
# that are a little, as after a blank was subtracted.
_SKEWED, _VERY_SKEWED = 0.4, 2.0
# Values in these units can go below zero, and so can those with such a name and no unit.
_TEMPERATURE = re.compile(
    r"(°|deg(rees?)?[ _]?)(C|F)|(degrees?[ _])?(celsius|fahrenheit)", re.IGNORECASE
)
_TEMPERATURE_NAME = re.compile(
    r"(?<![a-z])(temp(erature)?|tm(ax|in|ean)|tavg|tair|sst|lst)(?![a-z])", re.IGNORECASE
)
_TIES, _FEWEST_TIES = 0.2, 5
_FEWEST, _TRIED_ON, _DRAWN_FROM = 12, 500, 20_000
# A transform must gain this much log-likelihood over the user's own scale.
_PRICE = 2.0
# A transform is passed over if it lowers the CRPS by less than the share `_LEAST_GAIN`, or if its
# root mean squared error is `_CLEARLY_WORSE` times the least.
_LEAST_GAIN, _CLEARLY_WORSE = 0.02, 1.08


def choose(
    data: Observations, lower: float | None, upper: float | None, *, linear: bool
) -> Transform:
    """Choose a transform within the given limits, for a trend that is `linear` or constant.

    If no lower limit is given, a quantity that is never negative and comes near zero gets one at 0,
    and a quantity with many ties at its least value gets one there.
    """
    key = ("transform", data.fingerprint, lower, upper, linear)
    return stages.get(key, lambda: replace(_choose(data, lower, upper, linear), chosen=True))


def _choose(
    data: Observations, lower: float | None, upper: float | None, linear: bool
) -> Transform:
    values = data.values[:, 0]
    least, spread = float(values.min()), float(values.std())
    near_zero = abs(least) < _NEAR_ZERO * spread and not _is_temperature(data.names)
    lower_is_open = lower is None
    if lower_is_open and near_zero and least >= 0:
        lower = 0.0
    # Many values at the very least are a detection limit, or some other floor.
    ties = np.count_nonzero(values == least)
    if lower_is_open and least > 0 and max(_TIES * len(values), _FEWEST_TIES) <= ties < len(values):
        lower = least
    plain = Transform().within(lower, upper)
    plain.check(values)
    if not near_zero or len(data) < _FEWEST:
        return plain
    skewness = float(np.mean(((values - values.mean()) / spread) ** 3))
    if skewness < _SKEWED or (least < 0 and (skewness < _VERY_SKEWED or -least > spread)):
        return plain
    few = _spread_rows(data)
    if len(few) < _FEWEST or np.ptp(few.values) == 0:
        return plain
    candidates = [plain, *(kind.within(lower, upper) for kind in _transforms(data, linear))]
    trials = [_tried(few, transform, linear) for transform in candidates]
    errors = np.sqrt([trial.squared_errors.mean() for trial in trials])
    floor = max(plain.lower, min(least, 0.0))
    worth = np.array([trial.log_likelihood(floor, plain.upper) for trial in trials])
    worth[1:] -= _PRICE
    crps = np.array([trial.crps for trial in trials])
    useful = (crps < (1 - _LEAST_GAIN) * crps[0]) | (np.arange(len(crps)) == 0)
    allowed = useful & (errors <= _CLEARLY_WORSE * errors[useful].min())
    return candidates[int(np.argmax(np.where(allowed, worth, -np.inf)))]


def _is_temperature(names: Names) -> bool:
    return bool(
        _TEMPERATURE.fullmatch(names.unit) if names.unit else _TEMPERATURE_NAME.search(names.value)
    )


def _transforms(data: Observations, linear: bool) -> list[Transform]:
    """Negative values are shifted until the least is 0."""
    shift = max(0.0 - float(data.values.min()), 0.0)
    # Under the logarithm a slope is exponential growth, which explodes beyond the data.
    if linear or data.covariates is not None:
        return [Sqrt.of(data, shift)]
    beyond = Log.of(replace(data, values=data.values + shift), None).offset
    return [Sqrt.of(data, shift), Log.of(data, shift + beyond)]


def _spread_rows(data: Observations) -> Observations:
    """A few hundred rows, evenly spread, as the gaps that a map must fill are."""
    if len(data) <= _TRIED_ON:
        return data
    data = data.thin(_DRAWN_FROM)
    return data.take(Sample.of(data, linear=False, average=False).index < _TRIED_ON)


def _tried(data: Observations, transform: Transform, linear: bool) -> Forecasts:
    sample, fit = Sample.of(transform.apply(data), linear=linear, average=False), QuickFit()
    latent = Latent(sample)
    latent.settle(fit)
    return Forecasts.of(sample, latent.sample, fit(latent.sample), transform)
