"""Bounds on the time and memory that a text table of an odd shape can take."""

import io
import re
from itertools import islice

import numpy as np

from explorer.core.errors import InputError

MOST_COLUMNS = 20_000
_LONG_LINE, _LONGEST_LINE = 20_000, 1_000_000
_ROWS_TO_INSPECT, _BYTES_TO_INSPECT, _FEWEST_ROWS = 500, 300_000, 8
_MOST_COMMENTS, _MOST_LINES = 5_000, 100_000
_MANY_CELLS, _BLOCK = 20_000_000, 500_000
_QUOTED = re.compile(rb'"[^"]*+"')
_LONG_WORD = re.compile(rb'(?<![^\s,;|"])[^\s,;|"]{1000,}+')


def check_lines(text: bytes, origin: str) -> None:
    """Refuse a line that is too long to be a row, before anything splits it into cells."""
    start = 0
    while start + _LONG_LINE < len(text):
        # Each step jumps to the last line that starts within reach, and so passes short ones by.
        if (newline := text.rfind(b"\n", start, start + _LONG_LINE)) < 0:
            newline = text.find(b"\n", start)
            newline = len(text) if newline < 0 else newline
            if problem := _problem_with(text[start:newline]):
                number = text.count(b"\n", 0, start) + 1
                raise InputError(
                    f"Line {number:,} of {origin} has {problem}; give a table with a row for each "
                    "site, and only the columns that you need."
                )
        start = newline + 1


def _problem_with(line: bytes) -> str:
    if line.count(b'"') > 4 * MOST_COLUMNS:
        return f"more cells than the {MOST_COLUMNS:,} columns that a table may have"
    bare = _QUOTED.sub(b"q", line)
    cells = max(bare.count(mark) for mark in (b",", b";", b"\t", b"|")) + 1
    if cells == 1 and len(bare) <= _LONGEST_LINE:
        cells = len(bare.split())
    if cells > MOST_COLUMNS:
        return f"{cells:,} cells, more than the {MOST_COLUMNS:,} columns that a table may have"
    if len(bare) > _LONGEST_LINE:
        return f"{len(bare):,} characters outside quotation marks, too many for a row"
    return ""


def first_lines(text: bytes, above: int) -> list[bytes]:
    """The first `above` lines, and enough of those that follow to show a table's outline."""
    lines: list[bytes] = []
    rows_left, comments_left, size = _ROWS_TO_INSPECT, _MOST_COMMENTS, 0
    for line in islice(io.BytesIO(text), _MOST_LINES):
        lines.append(line)
        if len(lines) <= above or line.isspace():
            continue
        size += len(line)
        if size > _BYTES_TO_INSPECT:
            rows_left, comments_left = min(rows_left, _FEWEST_ROWS), 0
        if comments_left and line.startswith((b"#", b"//", b"%", b"!")):
            comments_left -= 1
        elif not (rows_left := rows_left - 1):
            break
    return lines


def without_blank_stretches(text: bytes) -> bytes:
    """If blank lines would hide the table's start, cut each run of them down to one."""
    if len(first_lines(text, 0)) < _MOST_LINES:
        return text
    return re.sub(rb"\n\s*\n", b"\n\n", text)


def shortened(line: bytes) -> bytes:
    """Replace each very long cell, such as a polygon's, so that the line is quick to inspect."""
    if len(line) < _LONG_LINE:
        return line
    line = _QUOTED.sub(lambda cell: cell[0] if len(cell[0]) < 1000 else b'"text"', line)
    return _LONG_WORD.sub(b"text", line)


def blanked(lines: re.Pattern[bytes], text: bytes) -> tuple[bytes, int]:
    """Empty the `lines` that match, and count them. The others keep their numbers."""
    blocks, count, start = [], 0, 0
    # Block by block, since a substitution holds some 200 bytes for each match until it ends.
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK) + 1 or len(text)
        block, found = lines.subn(b"", text[start:end])
        blocks.append(block)
        count, start = count + found, end
    return b"".join(blocks), count


def check_cells(body: bytes, width: int, origin: str) -> None:
    """Refuse a wide header over many short rows, since each would be filled to its width."""
    if width * len(body) < _MANY_CELLS or width < 50:
        return
    newlines = np.frombuffer(body, np.uint8) == ord("\n")
    rows = np.count_nonzero(newlines[1:] & ~newlines[:-1])
    if width * rows > max(_MANY_CELLS, 4 * len(body)):
        raise InputError(
            f"{origin} names {width:,} columns, and most of its rows have far fewer cells; check "
            "--header."
        )
