"""Turn what a variable stores into numbers, dates or text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.io.formats.netcdf.packing import packing_of
from explorer.io.formats.netcdf.variables import Index, Variable
from explorer.io.formats.scaling import as_typed, scaled

# JAXA's products state their codes for missing and abnormal cells only in their manuals.
_JAXA_CODES = [*range(-32_768, -32_760), 65_534, 65_535]
_MONTHS_SINCE = re.compile(r"(?i)(?:months?|(years?)) since (\d{1,4})-(\d\d?)-(\d\d?)")
_SECONDS = {"d": 86_400.0, "h": 3_600.0, "min": 60.0, "s": 1.0, "mil": 1e-3, "mic": 1e-6, "n": 1e-9}


def decoded(variable: Variable, index: Index) -> Any:
    """Read part of a variable as whatever it holds."""
    if variable.is_text:
        return texts(variable, index)
    dates = times(variable, index) if variable.is_time else None
    return numbers(variable, index) if dates is None else dates


def numbers(variable: Variable, index: Index) -> Floats:
    """Unpack the numbers, with NaN for fill values and for what lies outside the valid range."""
    return _unpacked(variable, np.asarray(variable.read(index)))


def _unpacked(variable: Variable, stored: Any) -> Floats:
    kind = variable.dtype
    values, (low, high) = stored.astype(np.float64), _valid_range(variable)
    # A range such as 0 to −1 is how HDF4 products say that their bytes have no sign.
    unsigned = variable.attributes.text("unsigned").lower() == "true" or high < 0 <= low
    if unsigned and kind.kind == "i":
        turn = 2.0 ** (8 * kind.itemsize)
        values = np.where(values < 0, values + turn, values)
        low, high = (limit % turn if np.isfinite(limit) else limit for limit in (low, high))
    packing = packing_of(variable)
    # Integers that have been through xarray come as floats, and may have been changed.
    whole = stored.dtype.kind in "iu" or (kind.kind in "iu" and not np.any(values % 1 > 0))
    unpacked = scaled(values, packing.scale, packing.offset, whole=whole)
    judged = values
    # A range in floats on packed integers can only mean the unpacked values.
    if kind.kind in "iu" and variable.attributes.any_is_float("validrange", "validmin", "validmax"):
        judged, low, high = unpacked, as_typed(low), as_typed(high)
    if kind == np.float32:
        with np.errstate(over="ignore"):
            low, high = float(np.float32(low)), float(np.float32(high))
    return np.where(_is_fill(variable, stored) | (judged < low) | (judged > high), np.nan, unpacked)


def flags_among_measurements(variable: Variable) -> Floats:
    """Return the unpacked `flag_values` of a variable that also holds measurements (CF 3.5), as a
    sea-ice fraction does with its codes for land. Those that are missing anyway are left out."""
    if not (flags := variable.attributes.numbers("flagvalues")):
        return np.empty(0)

    def unpacked(stored: Any) -> Floats:
        values = _unpacked(variable, np.asarray(stored))
        return np.asarray(values[np.isfinite(values)])

    codes = unpacked(flags)
    only_flags = variable.is_flag and np.isin(unpacked(variable.sample()), codes).all()
    return np.empty(0) if only_flags or variable.attributes.has("flagmasks") else codes


def _valid_range(variable: Variable) -> tuple[float, float]:
    given = variable.attributes.numbers
    limits = given("validrange") or [
        *(given("validmin") or [-np.inf]),
        *(given("validmax") or [np.inf]),
    ]
    return (limits[0], limits[1]) if len(limits) == 2 else (-np.inf, np.inf)


def _is_fill(variable: Variable, stored: Any) -> Mask:
    from netCDF4 import default_fillvals

    kind = variable.dtype
    fills = variable.attributes.numbers("fillvalue", "missingvalue", "nodata")
    if not variable.attributes.has("fillvalue") and kind.itemsize > 1:
        fills.append(default_fillvals.get(kind.str[1:], np.nan))
    if "SCALE FACTOR" in variable.attributes.stated:
        fills += _JAXA_CODES
    with np.errstate(all="ignore"):
        return np.isin(stored, np.array(fills).astype(kind) if kind.kind == "f" else fills)


def texts(variable: Variable, index: Index) -> Any:
    """Read strings without their padding, with None for blanks and fill values."""
    stored = np.asarray(variable.read(index))
    blanks = ("", variable.attributes.text("fillvalue"))
    codes, distinct = pd.factorize(stored.astype(object).ravel())
    words = (w.decode(errors="replace") if isinstance(w, bytes) else str(w) for w in distinct)
    tidy = [None if word in blanks else word for word in (w.strip(" \0") for w in words)]
    # The code of a missing entry is −1, which finds the last None.
    return np.array([*tidy, None], object)[codes].reshape(stored.shape)


def times(variable: Variable, index: Index) -> Any:
    """Read datetime64, or text for a calendar such as 360_day. Return None if they are no dates."""
    from netCDF4 import num2date

    counts, unit = numbers(variable, index), variable.unit
    calendar = variable.attributes.text("calendar").lower() or "standard"
    step = next((s for start, s in _SECONDS.items() if unit.lower().startswith(start)), None)
    known = np.isfinite(counts)
    try:
        first = float(counts[known].min()) if known.any() else 0.0
        if (monthly := _MONTHS_SINCE.match(unit)) and calendar != "360_day":
            return _by_months(counts * (12 if monthly[1] else 1), *map(int, monthly.groups()[1:]))
        if step and calendar in ("standard", "gregorian", "proleptic_gregorian"):
            # From the first of them, since the epoch may lie before the Gregorian calendar.
            in_microseconds = (first * step / 1e-6, "microseconds" + unit[unit.index(" since ") :])
            origin = num2date(*in_microseconds if step < 1e-6 else (first, unit), calendar)
            since = np.round((counts - first) * step * 1e3).astype("timedelta64[ms]")
            return np.datetime64(origin.isoformat(), "ms") + since
        dates = num2date(np.where(known, counts, first), unit, calendar)
        return np.where(known, np.vectorize(lambda date: date.isoformat())(dates), None)
    except (ValueError, OverflowError):
        return None


def _by_months(months: Floats, year: int, month: int, day: int) -> Any:
    """Count calendar months, as such files mean to, though CF defines a month as 30.44 days."""
    starts = np.datetime64(f"{year:04}-{month:02}") + np.floor(months).astype("timedelta64[M]")
    first_days = starts.astype("datetime64[D]")
    lengths = ((starts + 1).astype("datetime64[D]") - first_days).astype(float)
    days = np.minimum(day - 1, lengths - 1) + np.floor(months % 1 * lengths)
    return (first_days + days.astype("timedelta64[D]")).astype("datetime64[ms]")
