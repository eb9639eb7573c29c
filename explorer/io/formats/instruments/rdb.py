"""RDB files, the tab-separated tables of the USGS's National Water Information System."""

import re
from itertools import islice, pairwise
from typing import Any

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.io.formats.delimited.size import blanked
from explorer.io.formats.instruments.text import InstrumentText, numbers_in, separator_in, split
from explorer.io.tables.table import Table

# A column's width and its type: string, number or date.
_WIDTH = re.compile(r"\d{1,4}[sndSND]")
_COMMENT = re.compile(rb'^"?#.*', re.MULTILINE)
# Words in the place of a reading, for ice, a broken instrument, a seasonal gauge and so on.
_NO_READING = ("Ice", "Eqp", "Ssn", "Rat", "Dis", "Fld", "Bkw", "Mnt", "Dry", "Pr", "Nd", "***")
_MOST_TITLES = 12
_DECIMAL, _PACKED = ("dec_long_va", "dec_lat_va"), ("long_va", "lat_va")


def parse(source: InstrumentText) -> Table | None:
    filled = (k for k, line in enumerate(source.lines) if line.strip(' \t\n,;"')[:1] not in "#")
    pairs = pairwise(islice(filled, _MOST_TITLES))
    if not (found := next(((a, b) for a, b in pairs if _are_widths(source.lines[b])), None)):
        return None
    top, second = found
    heading, separator = source.lines[top], separator_in(source.lines[second])
    names = [name or f"column{k + 1}" for k, name in enumerate(split(heading, separator))]
    if "site_no" in names:
        source.require_positions(names)
    body = _one_table(source.after(second + 1), heading + source.lines[second], source.origin)
    # The format has no quoting, and a station's name may start with a quotation mark.
    quotes = separator != "\t" or '"' in heading
    frame = source.rows(body, second + 1, separator, names, missing=_NO_READING, quotes=quotes)
    notes = []
    packed = _has(frame, _PACKED) and numbers_in(frame["lat_va"]).abs().max() > 90
    if packed:
        # The USGS counts longitude westwards.
        frame = frame.assign(long_va=-_degrees(frame["long_va"]), lat_va=_degrees(frame["lat_va"]))
    coordinates = _DECIMAL if _has(frame, _DECIMAL) else _PACKED if packed else None
    if coordinates == _PACKED:
        text = "Read 'lat_va' and 'long_va' as DDMMSS, with positive longitudes in the west."
        notes.append(Note("packed_degrees", text))
    return source.table(frame, "a USGS RDB file", notes, coordinates=coordinates)


def _are_widths(line: str) -> bool:
    """Tell whether a line is RDB's row of widths, though a column or two may lack theirs."""
    cells = [cell for cell in split(line, separator_in(line)) if cell]
    return sum(bool(_WIDTH.fullmatch(cell)) for cell in cells) >= max(3, 0.8 * len(cells))


def _one_table(body: bytes, header: str, origin: str) -> bytes:
    """Blank the comments, and the header where it is repeated for the next site."""
    body = blanked(_COMMENT, body)[0].replace(header.encode(), b"\n\n")
    if re.search(rb"^\d{1,4}[sndSND](?:[\t,;]\d{1,4}[sndSND])++$", body, re.MULTILINE):
        raise InputError(
            f"{origin} holds several RDB tables with different columns; keep one of them."
        )
    return body


def _has(frame: pd.DataFrame, names: tuple[str, str]) -> bool:
    return all(list(frame.columns).count(n) == 1 and frame[n].notna().any() for n in names)


def _degrees(column: "pd.Series[Any]") -> "pd.Series[float]":
    """Unpack DDDMMSS.ss into degrees, with NaN where the minutes or seconds exceed 60."""
    packed = numbers_in(column)
    size = packed.abs()
    degrees, minutes, seconds = size // 10_000, size // 100 % 100, size % 100
    unpacked = (degrees + minutes / 60 + seconds / 3600).where((minutes < 60) & (seconds <= 60))
    return unpacked.mask(packed < 0, -unpacked)
