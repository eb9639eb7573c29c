"""Why a curve that was fitted by likelihood lies apart from the variogram's dots."""

import numpy as np

from explorer.covariance.variogram import Variogram
from explorer.fitting.estimation import Estimate
from explorer.fitting.tracks.detection import tracks_of
from explorer.solvers.sample import Sample

# The curve departs if it is `_FACTOR` times above or below the dots, at `_SHARE` of the lags.
_FACTOR, _SHARE = 1.5, 0.3
_FEWEST_PAIRS = 20


def departure(variogram: Variogram, estimate: Estimate, sample: Sample) -> str:
    """A sentence, or nothing if the curve runs through the dots or was not fitted by likelihood."""
    assert variogram.fitted is not None
    firm = (variogram.pairs >= _FEWEST_PAIRS) & (variogram.classical > 0) & (variogram.fitted > 0)
    if estimate.how not in ("ml", "reml") or firm.sum() < 3:
        return ""
    classical = variogram.classical[firm]
    apart = np.log(variogram.fitted[firm] / classical)
    far = np.abs(apart) > np.log(_FACTOR)
    if far.mean() < _SHARE:
        return ""
    side = "above" if np.median(apart[far]) > 0 else "below"
    if estimate.plainer:
        return f"The variogram's curve lies {side} its dots: it is kept plain for the map's sake."
    near_half, far_half = np.split(far, [len(far) // 2])
    if abs(apart[0]) < np.log(_FACTOR) and far_half.mean() > near_half.mean():
        return (
            f"At long distances the variogram's curve lies {side} its dots. It is fitted by "
            "likelihood, which follows close pairs, as they decide the map; far dots rest on a few "
            "large features."
        )
    start = f"The variogram's curve lies {side} its dots"
    if np.median(classical / np.maximum(variogram.robust[firm], 1e-300)) > _FACTOR:
        return (
            f"{start}, which a few extreme values or one rough area sway: the robust ones lie far "
            "lower. The curve is fitted to each value given its neighbours."
        )
    if (tracks := tracks_of(sample)) and tracks.several:
        return (
            f"{start}, which mix pairs along a track with pairs across tracks. The curve is fitted "
            "to each value given its neighbours."
        )
    return (
        f"{start}, which count crowded areas most and share their few values from lag to lag. The "
        "curve is fitted by likelihood, which allows for both."
    )
