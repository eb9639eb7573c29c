"""Numbers that instruments and archives write in place of a missing value."""

from dataclasses import dataclass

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


def _suspect(column: Floats) -> Mask:
    return (np.isfinite(column) & (np.abs(column) >= 1e20)) | _among(column, _CODES + _DOUBTFUL)


@dataclass(frozen=True)
class Spread:
    """All that decides a column's fill values: its ends, and those of the numbers that are no
    code. The spreads of a column's parts add up to its own."""

    least: float = np.inf
    most: float = -np.inf
    low: float = np.inf
    high: float = -np.inf

    @classmethod
    def of(cls, column: Floats) -> "Spread":
        ends = np.fmin.reduce(column, initial=np.inf), np.fmax.reduce(column, initial=-np.inf)
        if np.isfinite(ends).all() and not _suspect(np.array(ends)).any():
            return cls(*ends, *ends)
        rest = column[np.isfinite(column) & ~_suspect(column)]
        return cls(*ends, rest.min(initial=np.inf), rest.max(initial=-np.inf))

    def __add__(self, other: "Spread") -> "Spread":
        least, most = min(self.least, other.least), max(self.most, other.most)
        return Spread(least, most, min(self.low, other.low), max(self.high, other.high))

    @property
    def has_codes(self) -> bool:
        """Whether any cell can be a fill value."""
        return self.low <= self.high and (self.least, self.most) != (self.low, self.high)

    def filled(self, column: Floats) -> Mask:
        """Cells that hold a usual code and stand apart: far from the rest, or alone below zero."""
        if not self.has_codes:
            return np.zeros(len(column), dtype=bool)
        low, high, size = self.low, self.high, np.abs(column)
        margin = np.where(_among(column, _DOUBTFUL), 10 * (high - low) or np.inf, (high - low) / 2)
        apart = (column < low - margin) | (column > high + margin) | ((column < 0) & (low >= 0))
        # Counts of molecules reach 1e20, but not from values a million times smaller.
        apart &= (size < 1e20) | (size > min(1e6 * max(abs(low), abs(high)), 0.99e30))
        return np.logical_and(_suspect(column), apart)
