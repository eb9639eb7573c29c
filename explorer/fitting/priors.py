"""What is believed of a covariance before any data are seen.

The likelihood alone decides well on a large, even sample. On a small, skewed or one-sided one it
runs off to a sill of a million times the data's variance, no nugget, or a ratio of 0.005. These
penalties are of a few units, so they fade beside the likelihood as the data grow. Only the one on a
sill far above the data's variance is steep, since no amount of data inside a region supports that.
"""

from collections.abc import Sequence

import numpy as np

from explorer.core.arrays import Floats
from explorer.covariance.nested import Covariance
from explorer.fitting.nested_parameters import Parameters
from explorer.fitting.scoring import NUDGE, Objective, Score
from explorer.fitting.tracks.detection import tracks_of

# Each is a centre and a standard deviation of the logarithm. The total variance is in units of the
# data's, and the practical range in units of their span.
_VARIANCE = (1.0, 0.7)
_RANGE = (0.25, 1.0)
_SMOOTHNESS = (0.8, 0.5)
_RATIO = (1.0, 1.0)
# Penalties that begin only above a level: for the total variance, and for the range of a row's
# error across the rows, in units of the gap between them. Beside such an error, the field's range
# is penalised below a level in the same units, or it would only stand in for the nugget.
_MOST_VARIANCE = (2.0, 0.15)
_MOST_ACROSS = (1.0, 0.05)
_LEAST_BESIDE_ROWS = (5.0, 0.1)
# The nugget's share of the total has a density of share^a × (1 − share)^b on the logit scale.
_NUGGET_POWERS = (0.5, 1.0)


def penalised(objective: Objective, parameters: Parameters) -> Objective:
    """The objective plus the log prior of the free parameters, with Gauss and Newton's
    curvature."""

    def posterior(covariance: Covariance, nudged: Sequence[Covariance]) -> Score:
        own, here = objective(covariance, nudged), _deviations(covariance, parameters)
        moved = [_deviations(model, parameters) - here for model in nudged]
        slopes = np.reshape(moved, (len(nudged), len(here))) / NUDGE
        return Score(
            own.value - float(here @ here) / 2,
            own.gradient - slopes @ here,
            own.information + slopes @ slopes.T,
        )

    return posterior


def penalty(covariance: Covariance, parameters: Parameters) -> float:
    """What `penalised` takes off."""
    return float(np.sum(_deviations(covariance, parameters) ** 2)) / 2


def _deviations(covariance: Covariance, parameters: Parameters) -> Floats:
    """The log prior is −½ the sum of their squares."""
    sample, forms, found = parameters.sample, parameters.forms, []
    if covariance.sill == 0:
        return np.empty(0)
    total = covariance.sill + covariance.nugget
    if any(form.sill is None for form in forms):
        # Stated errors may account for much of the data's variance, so less is no surprise.
        usual = _deviation(total / sample.variance, _VARIANCE)
        found.append(max(usual, 0.0) if sample.stated.any() else usual)
        found.append(max(_deviation(total / sample.variance, _MOST_VARIANCE), 0.0))
    if parameters.nugget is None:
        found.append(_nugget_deviation(covariance.nugget, covariance.sill))
    tracks = tracks_of(sample) if forms[-1].row_error else None
    for form, c in zip(forms, covariance.components, strict=True):
        if form.family in ("matern", "exponential"):
            found.append(_deviation(c.smoothness, _SMOOTHNESS))
        if tracks and form.row_error and not form.on_track:
            found.append(
                max(_deviation(c.practical_range * c.ratio / tracks.gap, _MOST_ACROSS), 0.0)
            )
            continue
        length = c.practical_range * np.sqrt(c.ratio)
        if tracks and not form.row_error:
            least = min(tracks.gap, sample.frame.span / 25)
            found.append(min(_deviation(length / least, _LEAST_BESIDE_ROWS), 0.0))
        if form.range is None:
            # Nested structures are there to have different ranges.
            nested = sum(not other.row_error for other in forms)
            found.append(_deviation(length / sample.frame.span, _RANGE) / nested)
        if form.ratio is None:
            stretch, turn = _deviation(c.ratio, _RATIO), np.radians(2 * c.angle)
            found += [stretch * np.cos(turn), stretch * np.sin(turn)]
    return np.array(found)


def _deviation(value: float, prior: tuple[float, float]) -> float:
    centre, spread = prior
    return float(np.log(value / centre)) / spread


def _nugget_deviation(nugget: float, sill: float) -> float:
    """The signed root of twice the log density's fall from its peak."""
    a, b = _NUGGET_POWERS
    share, rest = nugget / (nugget + sill), sill / (nugget + sill)
    fall = a * np.log(a / (a + b) / share) + b * np.log(b / (a + b) / rest)
    return float(np.sign(share - a / (a + b)) * np.sqrt(2 * max(fall, 0.0)))
