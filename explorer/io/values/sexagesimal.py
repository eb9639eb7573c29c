"""Angles whose minutes are in a column of their own, or packed behind the degrees as in NMEA."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.values.cells import ParsedColumn

_PART = re.compile(r"(?i)(lon|lat)(?:g|gitude|itude)?[\W_]*(min|sec|max)(?:ute|ond)?s?\W*")
_IN_A_DEGREE = {"min": 60, "sec": 3_600}


def minutes_and_seconds(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Map names such as Lat_min to ("lat", "min"). Beside a Lat_max, that would be a minimum."""
    found = {n: (m[1].lower(), m[2].lower()) for n in names if (m := _PART.fullmatch(n))}
    return {} if any(part == "max" for _, part in found.values()) else found


def with_minutes(parsed: ParsedColumn, frame: pd.DataFrame, name: str, axis: str) -> ParsedColumn:
    """Add any columns of minutes and seconds to the whole degrees in the column `name`."""
    word, degrees = "lon" if axis == "x" else "lat", parsed.values
    parts = {
        n: part for n, (own, part) in minutes_and_seconds(frame.columns).items() if own == word
    }
    if name in parts or "min" not in parts.values() or np.any(degrees % 1 > 0):
        return parsed
    size, negative = np.abs(degrees), np.signbit(degrees)
    for other, part in parts.items():
        count = pd.to_numeric(frame[other].astype(str).str.replace(",", "."), errors="coerce")
        if (count.abs() > 60).any() or count.count() < frame[other].count():
            raise InputError(
                f"{quoted(other)} is named like a part of the degrees in {quoted(name)}, and holds "
                "more than numbers up to 60; mend or rename it."
            )
        size = size + count.abs().to_numpy() / _IN_A_DEGREE[part]
        negative = negative | (count < 0).to_numpy()
    if negative.any() and (degrees == 0).any() and not negative[degrees == 0].any():
        raise InputError(
            f"{quoted(name)} has negative degrees and also 0, which shows no hemisphere; add a "
            "column of hemisphere letters, or write decimal degrees."
        )
    note = Note("minutes_added", f"Added {listed(map(quoted, parts))} to {quoted(name)}.")
    return parsed._replace(values=np.where(negative, -size, size), notes=(*parsed.notes, note))


def from_nmea(parsed: ParsedColumn, frame: pd.DataFrame, name: str) -> ParsedColumn:
    """Unpack ddmm.mmmm, in which 4807.038 is 48°07.038′, if the table's angles are so written.

    Near Greenwich a packed longitude could be plain degrees, so the latitudes are looked at too.
    """
    size = np.abs(parsed.values)
    angles = frame.filter(regex=r"(?i)(?<![a-z])(lat|latitude|lon|long|longitude)(?![a-z])")
    texts = (cells.iloc[:300].astype(str).str.strip("NSEW -") for _, cells in angles.items())
    usual = [pd.to_numeric(cells, errors="coerce").dropna().median() for cells in texts]
    beyond_degrees = any(360 < number <= 18_000 for number in usual)
    if not beyond_degrees or np.any((size % 100 >= 60) & (size % 1 > 0)):
        return parsed
    # Codes for missing values, such as 9999, have too many minutes, and stay as they are.
    degrees = np.where(size % 100 < 60, size // 100 + size % 100 / 60, size)
    note = Note("nmea_degrees", f"Read {quoted(name)} as NMEA's degrees and minutes, ddmm.mmmm.")
    return parsed._replace(values=np.copysign(degrees, parsed.values), notes=(*parsed.notes, note))


def check_not_packed(sites: Floats, names: tuple[str, str]) -> None:
    """Refuse ddmm.mmmm in a table that has no hemisphere letters to show that it is NMEA's."""
    size = np.abs(sites[:300, :2])
    if np.median(size[:, 1]) > 360 and np.all((size % 100 < 60) & (size <= (18_000, 9_000))):
        raise InputError(
            f"{listed(map(quoted, names))} are too large for degrees; if they are degrees and "
            "minutes, add (ddmm) to both names, and otherwise give --geometry plane."
        )
