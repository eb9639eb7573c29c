"""The value that is most likely a mistake, if any is."""

import numpy as np

from explorer.core.arrays import Floats
from explorer.covariance.nested import Covariance
from explorer.solvers.neighbourhood import kriged, others
from explorer.solvers.sample import Sample

_EXAMINED, _KRIGED_FROM, _COMPARED = 200, 30, 16
# A suspect is `_RARE` standard errors from its prediction, and `_LARGE` standard deviations of
# the data.
_RARE, _LARGE = 6.0, 2.0


def suspect(sample: Sample, covariance: Covariance, trend: Floats, surprise: Floats) -> int | None:
    """The row that its neighbours predict worst, among those that are rare under the model and
    stand alone: further beyond all their neighbours than those lie from one another. A good value
    beside a bad track misses by as much, but has neighbours that agree with it.

    `trend` (p,) has the coefficients, and `surprise` (n,) says roughly where to look.
    """
    if len(sample) <= _COMPARED // 2:
        return None
    rows = np.argsort(-surprise, kind="stable")[:_EXAMINED]
    links, r = others(sample, rows, _KRIGED_FROM), sample.realisations
    noise = covariance.noise(sample.stated)
    columns, variances = kriged(sample, covariance.kernel(sample.frame), noise, rows, links)

    def residuals(columns: Floats) -> Floats:
        return columns[..., 0] - columns[..., r:] @ trend

    own, around = residuals(sample.columns[rows]), residuals(sample.columns[links[:, :_COMPARED]])
    misses = np.abs(own - residuals(columns))
    beyond = np.maximum(own - around.max(axis=1), around.min(axis=1) - own)
    alone = beyond > np.ptp(around, axis=1)
    z = np.where(alone & (misses**2 > _LARGE**2 * sample.variance), misses / np.sqrt(variances), 0)
    return int(rows[z.argmax()]) if z.max() > _RARE else None
