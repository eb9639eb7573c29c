"""Whether near values are alike at all, judged without a model."""

import numpy as np
from scipy.spatial import KDTree

from explorer.core.data.observations import Observations

_ROWS, _NEIGHBOURS, _SIGNIFICANT = 2_000, (3, 20), 2.5


def looks_like_noise(residuals: Observations) -> bool:
    """Moran's I among 3 and among 20 nearest neighbours is under 2.5 standard errors. A sample
    settles it for most data, but may be too sparse to show a short range."""
    if len(residuals) < 10 or not residuals.values.any():
        return False
    few = residuals.thin(_ROWS)
    return _uncorrelated(few) and (len(few) == len(residuals) or _uncorrelated(residuals))


def _uncorrelated(data: Observations) -> bool:
    rows, count = data.sample_rows(_ROWS), min(max(_NEIGHBOURS), len(data) // 3)
    nearest = KDTree(data.points).query(data.points[rows], count + 1)[1]
    values = (data.values - data.values.mean(axis=0)) / data.values.std()
    products = (values[rows, None] * values[nearest]).mean(axis=2) * (nearest != rows[:, None])
    for k in (min(k, count) for k in _NEIGHBOURS):
        # Most pairs count twice, once from either end.
        error = np.sqrt(2 / (len(rows) * k * values.shape[1]))
        if products[:, : k + 1].sum() / (len(rows) * k) + 1 / len(data) > _SIGNIFICANT * error:
            return False
    return True
