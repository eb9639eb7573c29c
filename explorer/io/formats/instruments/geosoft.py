"""Geosoft XYZ files, which hold geophysical surveys line by line."""

import re
from collections.abc import Iterable
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from explorer.core.notes import Note
from explorer.io.formats.delimited.size import blanked
from explorer.io.formats.instruments.text import PLACE, InstrumentText, separator_in, split
from explorer.io.tables.table import Table
from explorer.io.values.cells import DecimalMark
from explorer.io.values.numbers import as_float

_MARKER = (
    r"[ \t]*+(line|li|tie|trend|base|test|special|random)(?![a-z])[ \t,;]*+([^\s,;]*+)[ \t,;]*+$"
)
_MARKER_LINE = re.compile(_MARKER, re.IGNORECASE)
_MARKERS = re.compile(f"^{_MARKER}".encode(), re.IGNORECASE | re.MULTILINE)
_COMMENTS = re.compile(rb"^[ \t]*+/.*", re.MULTILINE)
_RULER = re.compile(r"[\s/,;]*+[=-][\s,;=-]*+")
_DUMMY = "*"
# Geosoft writes an angle as degrees.minutes.seconds.
_ANGLE = r"^(-?\d{1,3})\.(\d\d)\.(\d\d(?:\.\d+)?)$"


def parse(source: InstrumentText) -> Table | None:
    comments, plain, marked = [], [], False
    for line in source.lines:
        if (line := line.strip()).startswith("/"):
            comments.append(line)
        elif _MARKER_LINE.match(line):
            marked = True
        elif _is_row(line):
            break
        elif line.strip(",;"):
            plain.append(line)
            marked = False
    else:
        return None
    slashed = any(not line.startswith("//") for line in comments)
    if not (marked or (slashed and not plain)):
        return None
    # With decimal commas, spaces alone part the cells.
    spaced = re.fullmatch(r"[^\s,]++(?:,\d++)?(?: ++[^\s,]++(?:,\d++)?)++", line)
    separator = " " if spaced or separator_in(line) == "\t" else separator_in(line)
    width = len(split(line, separator))
    names = _names([*comments, *plain], width, source)
    notes = source.overruled("a Geosoft XYZ file", "separator")
    if not names:
        names = [f"column{k + 1}" for k in range(width)]
        text = "No comment names the columns, so they are called column1, column2, …"
        notes.append(Note("no_names_in_comments", text))
    top = next(k for k, other in enumerate(source.lines) if other.strip() == line)
    markers = [m for other in source.lines[:top] if (m := _MARKER_LINE.match(other.strip()))]
    body = blanked(_COMMENTS, source.after(top))[0]
    frame = source.rows(blanked(_MARKERS, body)[0], top, separator, names, missing=[_DUMMY])
    if markers:
        frame = _with_lines(frame, body, (markers[-1][1], markers[-1][2]))
    for k, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O" and re.match(_ANGLE, str(frame.iloc[0, k])):
            frame.isetitem(k, frame.iloc[:, k].replace(_ANGLE, r"\1:\2:\3", regex=True).array)
    decimal = source.layout.decimal
    return Table(
        frame, source.origin, tuple(notes), decimal_mark=DecimalMark(decimal, bool(decimal))
    )


def _is_row(line: str) -> bool:
    cells = re.split(r"[\s,;]+", line)
    numbers = [cell for cell in cells if cell == _DUMMY or as_float(cell) is not None]
    return len(numbers) > 1 or len([cell for cell in cells if re.match(_ANGLE, cell)]) > 1


def _names(lines: list[str], width: int, source: InstrumentText) -> list[str]:
    """Find the line with a name for each column: the one that --header gives, or else the last that
    names coordinates, or else the one above the ruler."""

    def words(line: str) -> list[str]:
        cells = split(line.strip().lstrip("/"), separator_in(line).replace("\t", " "))
        return cells if len(cells) == width and not _RULER.fullmatch(line) else []

    if (given := source.layout.header) == 0:
        return []
    if given and given <= len(source.lines) and source.lines[given - 1].strip() in lines:
        return words(source.lines[given - 1]) or _first(map(words, reversed(lines)))
    placed = (line for line in reversed(lines) if len(PLACE.findall(line)) > 1)
    ruled = (line for line, under in pairwise(lines) if "=" in under and _RULER.fullmatch(under))
    return _first(map(words, chain(placed, ruled)))


def _first(candidates: Iterable[list[str]]) -> list[str]:
    return next(filter(None, candidates), [])


def _with_lines(frame: pd.DataFrame, body: bytes, first: tuple[str, str]) -> pd.DataFrame:
    """Add each row's survey line as two columns, by which tie lines can be filtered out."""
    # The pieces are the rows of the first line, and then a type, a name and rows for each other.
    pieces = _MARKERS.split(body)
    counts = [len(re.findall(rb"^[ \t]*+[^\n]", rows, re.MULTILINE)) for rows in pieces[::3]]
    columns = {
        "line_type": [first[0].title(), *(kind.decode().title() for kind in pieces[1::3])],
        "line_id": [first[1], *(name.decode() for name in pieces[2::3])],
    }
    lines = np.repeat(np.arange(len(counts)), counts)[frame.index]
    added = {name: np.array(each, object)[lines] for name, each in columns.items()}
    return frame.assign(**{name: cells for name, cells in added.items() if name not in frame})
