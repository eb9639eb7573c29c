"""Numbers that instruments and archives write in place of a missing value."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Mask


def _in_both_precisions(*codes: float) -> Floats:
    """Sort the codes, and add their roundings to single precision, which binary formats have."""
    return np.union1d(np.array(codes, np.float64), np.array(codes, np.float32))


_USUAL = _in_both_precisions(
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -999.25, -9999, -9999.9, -9999.99, -99999),
    *(-999999, -32767, -32768, -7777, -8888, -88888, 9999, 99999),
)
# An archive with several reasons for a gap counts down from its usual code, or changes the digit.
_LONG_RELATIVES = _in_both_precisions(
    *range(-9998, -9989),
    *range(-99998, -99989),
    *(-5555, -6666, -66666, -77777, -777777, -888888, -6999, -7999, -32766, -9999999, -99999999),
    *(-99.999, -999.999, -9999.999, -99999.9, -99999.99, -999999.9, -8888.8, -7777.7),
    *(99999.9, 99999.99, 999999.9, 9999999, -(2**31), 1 - 2**31, 2**31 - 1),
)
_SHORT_RELATIVES = _in_both_precisions(
    *range(-998, -989), -777, -666, -888.8, -777.7, -9.99, -9.999
)
# These are ordinary values too, so they must stand much further apart.
_DOUBTFUL = _in_both_precisions(
    *(99.9, 99.99, 999, 999.9, 999.99, 9999.9, 9999.99, 999999, 8888, 32767, 65535, -888),
    *(6999, 7999, 7777, 9996, 9997, 9998, 99997, 99998),
)
_ALL = np.unique(np.concatenate([_USUAL, _LONG_RELATIVES, _SHORT_RELATIVES, _DOUBTFUL]))


def _among(column: Floats, codes: Floats) -> Mask:
    return np.asarray(codes.take(np.searchsorted(codes, column), mode="clip") == column)


def is_code(column: Floats) -> Mask:
    """Cells with a number that is used for missing values, whether or not it is so used here."""
    return (np.isfinite(column) & (np.abs(column) >= 1e20)) | _among(column, _ALL)


@dataclass(frozen=True)
class Spread:
    """A column's extremes: `least` and `most` of all numbers, and `low` and `high` of those that
    are no code. They decide its fill values, and add up over the parts of a column."""

    least: float = np.inf
    most: float = -np.inf
    low: float = np.inf
    high: float = -np.inf

    @classmethod
    def of(cls, column: Floats) -> "Spread":
        ends = np.fmin.reduce(column, initial=np.inf), np.fmax.reduce(column, initial=-np.inf)
        if np.isfinite(ends).all() and not is_code(np.array(ends)).any():
            return cls(*ends, *ends)
        rest = column[np.isfinite(column) & ~is_code(column)]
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
        filled = (column < self.low) | (column > self.high)
        filled[filled] = self._stand_apart(column[filled])
        return filled

    def _stand_apart(self, outside: Floats) -> Mask:
        """Which of these numbers, all beyond the ordinary ones, are far enough to be codes."""
        low, high, size = self.low, self.high, np.abs(outside)
        span = high - low
        margin = np.select(
            [_among(outside, codes) for codes in (_DOUBTFUL, _SHORT_RELATIVES, _LONG_RELATIVES)],
            # Depths of -1001 to -1000 are close together, and yet -996 is one of them.
            [10 * span or np.inf, np.maximum(2 * span, size / 2), np.maximum(span / 2, size / 5)],
            span / 2,
        )
        apart = (outside < low - margin) | (outside > high + margin) | ((outside < 0) & (low >= 0))
        # Counts of molecules reach 1e20, but not from values a million times smaller.
        apart &= (size < 1e20) | (size > min(1e6 * max(abs(low), abs(high)), 0.99e30))
        return np.logical_and(is_code(outside), apart)
