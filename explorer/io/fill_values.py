"""Numbers that instruments and archives write in place of a missing value."""

import numpy as np

from explorer.core.arrays import Floats, Mask

_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768, 9999)


def find_fill_values(column: Floats) -> Mask:
    """Cells that hold a usual code and stand apart: far from all the rest, or alone below zero."""
    huge = np.isfinite(column) & (np.abs(column) >= 1e30)
    suspect = huge | np.isin(column, _CODES)
    rest = column[np.isfinite(column) & ~suspect]
    if not suspect.any() or not len(rest):
        return np.zeros(len(column), dtype=bool)
    low, high = rest.min(), rest.max()
    margin = (high - low) / 2
    apart = (column < low - margin) | (column > high + margin) | ((column < 0) & (low >= 0))
    return np.logical_and(suspect, apart)
