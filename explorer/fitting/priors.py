"""What is believed of a covariance before any data are seen.

The likelihood alone decides well on a large, even sample. On a small, skewed or one-sided one it
runs off to a sill of a million times the data's variance, no nugget, or a ratio of 0.005. These
penalties are of a few units, so they fade beside the likelihood as the data grow. Only the one on a
sill far above the data's variance is steep, since no amount of data inside a region supports that.
"""

import numpy as np

from explorer.core.arrays import Floats
from explorer.covariance.nested import Covariance
from explorer.fitting.structure import Form
from explorer.fitting.tracks.detection import tracks_of
from explorer.solvers.sample import Sample

# Each is a centre and a standard deviation of the logarithm. The total variance is in units of the
# data's, and the practical range in units of their span.
_VARIANCE = (1.0, 0.7)
_RANGE = (0.25, 1.0)
_SMOOTHNESS = (0.8, 0.5)
_RATIO = (1.0, 1.0)
# These penalties are one-sided. The first caps the total variance. The second caps the range of a
# row's error across the rows, in units of the gap between them. The third keeps the range of a
# field beside such an error above a level, in the same units, lest it only mimic the nugget.
_MOST_VARIANCE = (2.0, 0.15)
_MOST_ACROSS = (1.0, 0.05)
_LEAST_BESIDE_ROWS = (5.0, 0.1)
# The nugget's share of the total has a density of share^a × (1 − share)^b on the logit scale.
_NUGGET_POWERS = (0.5, 1.0)


def deviations(
    covariance: Covariance, sample: Sample, forms: tuple[Form, ...], nugget_is_free: bool
) -> Floats:
    """How far each free parameter lies from its prior, in standard deviations."""
    found = []
    if covariance.sill == 0:
        return np.empty(0)
    total = covariance.sill + covariance.nugget
    if any(form.sill is None for form in forms):
        # Stated errors may account for much of the data's variance, so less is no surprise.
        usual = _deviation(total / sample.variance, _VARIANCE)
        found.append(max(usual, 0.0) if sample.stated.any() else usual)
        found.append(max(_deviation(total / sample.variance, _MOST_VARIANCE), 0.0))
    if nugget_is_free:
        found.append(_nugget_deviation(covariance.nugget, covariance.sill))
    tracks = tracks_of(sample) if forms[-1].row_error else None
    for form, c in zip(forms, covariance.components, strict=True):
        if form.family in ("matern", "exponential"):
            found.append(_deviation(c.smoothness, _SMOOTHNESS))
        if tracks and form.row_error and not form.on_track:
            across = c.practical_range * c.ratio / tracks.gap
            found.append(max(_deviation(across, _MOST_ACROSS), 0.0))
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
