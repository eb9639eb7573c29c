"""Where to look for anisotropy, and what evidence it takes."""

import itertools
from dataclasses import replace

import numpy as np

from explorer.covariance.nested import Covariance
from explorer.fitting.tracks.detection import tracks_of
from explorer.fitting.vecchia_likelihood import Terms
from explorer.solvers.gls import contrasts
from explorer.solvers.sample import Sample

# Anisotropy must still gain this much log-likelihood with a few values clipped at either end.
_EXTREME_VALUES, _CONFIRMING_GAIN = 3, 2.0
# Among values that are nearly all the same, any direction rests on the few that are not.
_FEWEST_UNTIED = 15
# A ratio under `_MARKED` whose long axis is within `_ALONG_THE_TRACK` degrees of the tracks is
# suspect. Its practical range across the tracks must then be `_ACROSS` times their gap.
_MARKED, _ALONG_THE_TRACK, _ACROSS = 0.7, 20, 1.3
_FEW = 300


def confirmed(sample: Sample, isotropic: Covariance, anisotropic: Covariance) -> bool:
    """Whether anisotropy still suits the data better once the few most extreme values are clipped,
    and tracks are thinned until they favour no direction. Each model gets its best overall scale.

    A long axis along the tracks may be only the way that they were travelled. It needs several
    tracks, and neighbouring ones that are alike.
    """
    if sample.untied < _FEWEST_UNTIED:
        return False
    tracks = tracks_of(sample)
    if tracks and tracks.bearing is not None:
        for c in anisotropic.components:
            turn = abs((c.angle - tracks.bearing + 90) % 180 - 90)
            spans_tracks = tracks.several and c.practical_range * c.ratio > _ACROSS * tracks.gap
            if c.ratio < _MARKED and turn < _ALONG_THE_TRACK and not spans_tracks:
                return False
    r, count = sample.realisations, tracks.even if tracks else len(sample)
    terms = Terms.of(sample, 20, most=3_000, first=count)
    values, trend = terms.columns[:, :r], terms.columns[:, r:]
    fitted = trend @ np.linalg.lstsq(trend, values)[0]
    share = min(_EXTREME_VALUES / count + 0.005, 0.25)
    clipped = np.clip(values - fitted, *np.quantile(values - fitted, [share, 1 - share], axis=0))
    terms = replace(terms, columns=np.hstack([fitted + clipped, trend]))

    def profile(covariance: Covariance) -> float:
        parts = terms.parts(covariance)
        c = contrasts(parts.gram, r)
        squares = max(np.trace(c.T @ parts.gram @ c), 1e-300)
        return float(-r * (parts.log_determinant + parts.rows * np.log(squares)) / 2)

    return profile(anisotropic) - profile(isotropic) > _CONFIRMING_GAIN


def starts(sample: Sample, isotropic: Covariance) -> list[Covariance]:
    """An isotropic fit to few sites takes a strong anisotropy for noise, and no slope leads from it
    to the truth. So some directions are tried as well, and on tracks their own."""
    first, *rest = isotropic.components
    tracks = tracks_of(sample)
    if tracks and tracks.bearing is not None:
        return [isotropic, *_along_tracks(sample, isotropic, tracks.bearing, tracks.gap)]
    if len(sample) > _FEW or rest:
        return [isotropic]
    sill, length = first.sill + isotropic.nugget / 2, first.range / np.sqrt(0.3)
    turned = (
        replace(first, sill=sill, range=length, angle=a, ratio=0.3) for a in range(0, 180, 15)
    )
    return [isotropic, *(Covariance((c,), isotropic.nugget / 2) for c in turned)]


def _along_tracks(
    sample: Sample, isotropic: Covariance, bearing: float, gap: float
) -> list[Covariance]:
    """Guesses whose first structure has nearly all the variance, and runs along the tracks."""
    slight = tuple(replace(c, sill=0.01 * sample.variance) for c in isotropic.components[1:])
    first = isotropic.components[0]
    guesses = []
    for ratio, gaps in itertools.product((0.08, 0.25), (0.5, 1.5)):
        field = replace(
            first, sill=sample.variance, range=gaps * gap / ratio, angle=bearing, ratio=ratio
        )
        guesses.append(Covariance((field, *slight), isotropic.nugget))
    return guesses
