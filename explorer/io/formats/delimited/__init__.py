"""Delimited text and GSLIB files."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import counted
from explorer.io.formats.delimited.encoding import as_utf8
from explorer.io.formats.delimited.header import Header
from explorer.io.formats.delimited.outline import Outline, geo_eas
from explorer.io.formats.delimited.rows import (
    only_data,
    read_rows,
    without_blank_rows,
    without_comments,
)
from explorer.io.formats.delimited.size import first_lines, shortened
from explorer.io.formats.layout import File, Layout
from explorer.io.tables.table import Table
from explorer.io.values.cells import DecimalMark

__all__ = ["as_utf8", "parse", "parse_plain", "with_decimal"]

_LARGE = 1_000_000
# Geosoft's and ODV's files are the instrument formats that can look like a header and numbers.
_INSTRUMENT_HEADER = re.compile(rb"\W{0,9}/|.*cruise", re.IGNORECASE)


def with_decimal(table: Table, layout: Layout) -> Table:
    """Pass any --decimal on to a table whose format seldom has numbers as text."""
    return replace(table, decimal_mark=DecimalMark(layout.decimal, layout.decimal is not None))


def parse_plain(file: File) -> Table | None:
    """Read a large file of a header and plain numbers quickly; return None for any other.

    If pandas finds a number in every cell, the slower checks of `parse` would find nothing.
    """
    if isinstance(file.content, bytes) or file.size < _LARGE:
        return None
    lines = file.read(16_000).splitlines()[:20]
    separator = next((mark for mark in ";\t," if mark.encode() in lines[0]), None)
    if separator is None or len(lines) < 20 or _INSTRUMENT_HEADER.match(lines[0]):
        return None
    try:
        head = parse(b"\n".join([*lines, b""]).decode("utf-8-sig").encode(), file.origin, Layout())
        if head.notes or head.frame.shape != (19, lines[0].count(separator.encode()) + 1):
            return None
        frame = pd.read_csv(
            file.content.resolve(), sep=separator, compression=None, dtype=np.float64
        )
    except ValueError:
        return None
    if len(frame.columns) != len(head.names) or not isinstance(frame.index, pd.RangeIndex):
        return None
    frame.columns = head.frame.columns
    return replace(head, frame=without_blank_rows(frame))


def parse(text: bytes, origin: str, layout: Layout) -> Table:
    """Read a table from text that `as_utf8` has decoded."""
    raw = first_lines(text, layout.header or 0)
    head, notes = [shortened(line).decode(errors="replace") for line in raw], list[Note]()
    if layout.header is None and (names := geo_eas(head)):
        header = Header(names, 0, 2 + len(names))
        outline = Outline.best(["\n"] * header.end + head[header.end :], origin, layout)
        notes.append(Note("gslib", "Read it as a GSLIB (Geo-EAS) file."))
    else:
        outline = Outline.best(head, origin, layout)
        header = Header.of(head, outline, layout.header)
        if skipped := sum(bool(line.strip(' \t\n,;"')) for line in head[: header.start]):
            words = f"Skipped {counted(skipped, 'line')} above the table."
            notes.append(Note("lines_above_skipped", words))
        notes += header.notes
    decimal = layout.decimal or outline.decimal(header.end)
    if decimal == "comma" and not layout.decimal:
        notes.append(Note("decimal_comma", "Read commas in numbers as decimal marks."))
    body = text[sum(map(len, raw[: header.end])) :]
    body, remarks = without_comments(body, outline.separator, len(header.names))
    frame = read_rows(body, outline.separator, header.names, origin, header.end, decimal=decimal)
    frame, trimmed = only_data(frame)
    if frame.empty:
        raise InputError(f"{origin} has no rows of numbers under its header; check --header.")
    notes, limits = [*notes, *remarks, *trimmed], header.limits(decimal)
    mark = DecimalMark(decimal, stated=layout.decimal is not None)
    return Table(frame, origin, tuple(notes), decimal_mark=mark, units=header.units, limits=limits)
