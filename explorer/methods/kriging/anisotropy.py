"""Where to look for anisotropy, and what evidence it takes."""

from dataclasses import replace

import numpy as np

from explorer.core.covariance import Covariance
from explorer.methods.kriging.likelihood import contrasts
from explorer.methods.kriging.parameters import Form
from explorer.methods.kriging.sample import Sample
from explorer.methods.kriging.terms import Terms
from explorer.methods.kriging.tracks import tracks_of

# So many values are drawn in at either end, and anisotropy must still gain this log-likelihood.
_EXTREME_VALUES, _CONFIRMING_GAIN = 3, 2.0
# A long axis within so many degrees of a track runs along it.
_ALONG_THE_TRACK = 20
_FEW = 300


def confirmed(sample: Sample, isotropic: Covariance, anisotropic: Covariance) -> bool:
    """Whether anisotropy still suits the data better once the few most extreme values are drawn in,
    and tracks are thinned until they favour no direction. Each model gets its best overall scale.
    A long axis that runs along one or two tracks may be only the way that they were flown."""
    tracks = tracks_of(sample)
    if tracks and tracks.bearing is not None and not tracks.several:
        turns = (abs((c.angle - tracks.bearing + 90) % 180 - 90) for c in anisotropic.components)
        if min(turns) < _ALONG_THE_TRACK:
            return False
    r, count = sample.realisations, tracks.even if tracks else len(sample)
    terms = Terms.of(sample, 20, most=3_000, first=count)
    values, trend = terms.columns[:, :r], terms.columns[:, r:]
    fitted = trend @ np.linalg.lstsq(trend, values)[0]
    share = min(_EXTREME_VALUES / count + 0.005, 0.25)
    drawn_in = np.clip(values - fitted, *np.quantile(values - fitted, [share, 1 - share], axis=0))
    terms = replace(terms, columns=np.hstack([fitted + drawn_in, trend]))

    def profile(covariance: Covariance) -> float:
        parts = terms.parts(covariance)
        c = contrasts(parts.gram, r)
        squares = max(np.trace(c.T @ parts.gram @ c), 1e-300)
        return float(-r * (parts.log_determinant + parts.rows * np.log(squares)) / 2)

    return profile(anisotropic) - profile(isotropic) > _CONFIRMING_GAIN


def starts(isotropic: Covariance, forms: tuple[Form, ...], terms: int) -> list[Covariance]:
    """Among few sites, an isotropic fit takes a strong anisotropy for noise, and no slope leads
    from it to the truth. So some directions are tried as well."""
    if terms > _FEW or len(forms) > 1:
        return [isotropic]
    (only,) = isotropic.components
    sill, length = only.sill + isotropic.nugget / 2, only.range / np.sqrt(0.3)
    turned = (replace(only, sill=sill, range=length, angle=a, ratio=0.3) for a in range(0, 180, 15))
    return [isotropic, *(Covariance((c,), isotropic.nugget / 2) for c in turned)]
