"""Numbers that instruments and archives write in place of a missing value."""

import numpy as np

from explorer.core.arrays import Floats, Mask

_CODES: tuple[float, ...] = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.99,
    -9999,
    -9999.9,
    -99999,
    -32767,
    -32768,
    9999,
)
_CODES += (-999.25, -9999.99, -999999, 99999)


def find_fill_values(column: Floats) -> Mask:
    """Cells that hold a usual code and stand apart: far from all the rest, or alone below zero."""
    if column.min(initial=0) > -98 and column.max(initial=0) < 9_999:
        return np.zeros(len(column), dtype=bool)
    huge = np.isfinite(column) & (np.abs(column) >= 1e20)
    # In single precision too, as binary formats and their exports have them.
    codes = np.union1d(np.array(_CODES), np.array(_CODES, np.float32))
    suspect = huge | np.isin(column, codes)
    rest = column[np.isfinite(column) & ~suspect]
    if not suspect.any() or not len(rest):
        return np.zeros(len(column), dtype=bool)
    low, high = rest.min(), rest.max()
    margin = (high - low) / 2
    apart = (column < low - margin) | (column > high + margin) | ((column < 0) & (low >= 0))
    # Counts of molecules reach 1e20, but not from values a million times smaller.
    apart &= ~huge | (np.abs(column) > min(1e6 * max(abs(low), abs(high)), 0.99e30))
    return np.logical_and(suspect, apart)
