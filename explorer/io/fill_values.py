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
_CODES += (-999.25, -9999.99, -999999, 99999, -8888, -7777, -88888)
# These are ordinary values too, so they must stand much further apart.
_DOUBTFUL = (99.9, 99.99, 999, 999.9, 999.99, 9999.9, 9999.99, 999999, 8888, 32767, 65535, -888)


def _among(column: Floats, codes: tuple[float, ...]) -> Mask:
    """In single precision too, as binary formats and their exports have them."""
    return np.isin(column, np.union1d(np.array(codes), np.array(codes, np.float32)))


def find_fill_values(column: Floats) -> Mask:
    """Cells that hold a usual code and stand apart: far from all the rest, or alone below zero."""
    ends = np.array([np.fmin.reduce(column, initial=0), np.fmax.reduce(column, initial=0)])
    if np.abs(ends).max() < 1e20 and not _among(ends, _CODES + _DOUBTFUL).any():
        return np.zeros(len(column), dtype=bool)
    huge = np.isfinite(column) & (np.abs(column) >= 1e20)
    doubtful = _among(column, _DOUBTFUL)
    suspect = huge | doubtful | _among(column, _CODES)
    rest = column[np.isfinite(column) & ~suspect]
    if not suspect.any() or not len(rest):
        return np.zeros(len(column), dtype=bool)
    low, high = rest.min(), rest.max()
    margin = np.where(doubtful, 10 * (high - low) or np.inf, (high - low) / 2)
    apart = (column < low - margin) | (column > high + margin) | ((column < 0) & (low >= 0))
    # Counts of molecules reach 1e20, but not from values a million times smaller.
    apart &= ~huge | (np.abs(column) > min(1e6 * max(abs(low), abs(high)), 0.99e30))
    return np.logical_and(suspect, apart)
