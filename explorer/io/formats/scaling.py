"""Unpack scaled numbers without rounding errors: 75 steps of 0.01 are exactly 0.75."""

from decimal import Decimal

import numpy as np

from explorer.core.arrays import Floats


def as_typed(number: float) -> float:
    """Restore a short decimal, such as 0.01, that was rounded to single precision."""
    short = float(f"{number:.6g}")
    with np.errstate(over="ignore"):
        return short if float(np.float32(short)) == number else number


def scaled(values: Floats, scale: float, offset: float, *, whole: bool) -> Floats:
    """Apply a scale and an offset. `whole` says that the values were stored as integers."""
    scale, offset = as_typed(float(scale)), as_typed(float(offset))
    unpacked = values * scale + offset
    if not whole or not np.isfinite([scale, offset]).all():
        return unpacked
    places = max(-int(Decimal(repr(number)).as_tuple().exponent) for number in (scale, offset))
    return np.round(unpacked, places) if 0 < places < 10 else unpacked
