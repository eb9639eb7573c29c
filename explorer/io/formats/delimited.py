"""Delimited text and GSLIB files."""

import codecs
import io
import re
import warnings
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import counted, quoted
from explorer.io.cells import Convention
from explorer.io.formats.outline import Outline, geo_eas, is_labelled
from explorer.io.layout import File, Layout
from explorer.io.numbers import is_number, tidied
from explorer.io.table import Table

_LINES_TO_INSPECT, _LARGE = 500, 1_000_000
_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|min|max|count"
    r"|summe|gesamt|mittelwert|moyenne)\W*",
    re.IGNORECASE,
)
_REMARKS = re.compile(rb"^[ \t]*(?:#(?!N/A|DIV/|VALUE|NUM|REF)|//).*$", re.MULTILINE)


def as_utf8(file: File, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text with one kind of line ending, and a note if its encoding is a guess."""
    content, notes = file.read(), []
    start, declared = content[:200], "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        declared = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        declared = "utf-16"
    elif start.count(0) > 0.3 * len(start):
        declared = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if encoding or declared != "utf-8-sig" or not content.isascii():
        try:
            text = content.decode(encoding or declared)
        except UnicodeError:
            if encoding:
                raise InputError(
                    f"{file.origin} is not in {quoted(encoding)}; give another --encoding."
                ) from None
            text = content.decode("cp1252", errors="replace")
            notes = [
                "The file is not Unicode; read it as Windows-1252. If names look garbled, give "
                "--encoding."
            ]
        content = text.replace("\ufeff", "").encode(errors="replace")
    content = content.rstrip(b"\x1a\0") if content.endswith((b"\x1a", b"\0")) else content
    if b"\0" in content and content.count(0) < len(content) / 300:
        # A stray one spoils only its own cell.
        content = content.replace(b"\0", "\ufffd".encode())
    if b"\0" in content:
        raise InputError(
            f"{file.origin} is not a text table, nor any other known format; save it as CSV."
        )
    if not content or content.isspace():
        raise InputError(f"{file.origin} is empty.")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes


def with_decimal(table: Table, layout: Layout) -> Table:
    """For a format whose numbers are seldom text."""
    return replace(table, convention=Convention(layout.decimal, layout.decimal is not None))


def parse_plain(file: File) -> Table | None:
    """A large file of a header and plain numbers, or None. Given the path, pandas reads it on all
    cores; and if every cell is a number, nothing can hide in it that `parse` would find."""
    if isinstance(file.content, bytes) or file.content.stat().st_size < _LARGE:
        return None
    lines = file.read(16_000).splitlines()[:20]
    separator = next((mark for mark in ";\t," if mark.encode() in lines[0]), None)
    if separator is None or len(lines) < 20:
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
    return replace(head, frame=_without_blank_rows(frame))


def parse(text: bytes, origin: str, layout: Layout) -> Table:
    """From what `as_utf8` gives."""
    raw = list(islice(io.BytesIO(text), _LINES_TO_INSPECT + (layout.header or 0)))
    head, notes = [line[:200_000].decode(errors="replace") for line in raw], list[str]()
    if layout.header is None and (names := geo_eas(head)):
        start, units = 2 + len(names), list[str]()
        outline = Outline.best(["\n"] * start + head[start:], origin, layout)
        notes.append("Read it as a GSLIB (Geo-EAS) file.")
    else:
        outline = Outline.best(head, origin, layout)
        header = outline.header(layout.header)
        start, units = outline.start(header, layout.header)
        names = _names(header[1] if header else [], outline)
        if skipped := sum(
            bool(line.strip(' \t\n,;"')) for line in head[: header[0] if header else start]
        ):
            notes.append(f"Skipped {counted(skipped, 'line')} above the table.")
        if header is None:
            notes.append("There is no header row, so the columns are called column1, column2, …")
        if units:
            notes.append(f"Took the row under the header for units ({quoted(' '.join(units))}).")
    decimal = layout.decimal or outline.decimal(start)
    if decimal == "comma" and not layout.decimal:
        notes.append("Read commas in numbers as decimal marks.")
    body = text[sum(map(len, raw[:start])) :]
    body, remarks = _without_comments(body, outline.separator, len(names))
    frame = _read_rows(body, outline.separator, len(names), decimal, origin, start)
    frame.columns = pd.Index(names)
    frame, trimmed = _only_data(frame)
    if frame.empty:
        raise InputError(f"{origin} has no rows of numbers under its header; check --header.")
    named = {
        name: unit.strip("()[]")
        for name, unit in zip(names, units, strict=False)
        if unit.strip("-1")
    }
    convention = Convention(decimal, layout.decimal is not None)
    return Table(frame, origin, (*notes, *remarks, *trimmed), convention=convention, units=named)


def _names(cells: list[str], outline: Outline) -> list[str]:
    """R leaves the first column, of row names, out of the header."""
    first = [row[0] for _, row in outline.rows if len(row) == outline.width]
    counting = first[:3] == ["1", "2", "3"] or not any(map(is_number, first))
    full = all(row[-1] for _, row in outline.rows if len(row) == outline.width)
    cells = ["", *cells] if len(cells) == outline.width - 1 and counting and full else cells
    cells = [" ".join(cell.replace("\u200b", "").split()) for cell in cells or [""] * outline.width]
    return [name or f"column{k + 1}" for k, name in enumerate(cells)]


def _without_comments(body: bytes, separator: str, width: int) -> tuple[bytes, list[str]]:
    if b"#" not in body and b"//" not in body:
        return body, []
    count = 0

    def blanked(match: re.Match[bytes]) -> bytes:
        nonlocal count
        line = match[0].decode()
        if is_labelled(line, separator) and len(line.split(separator.strip(" ") or None)) == width:
            return match[0]
        count += 1
        return b""

    body = _REMARKS.sub(blanked, body)
    return body, [f"Skipped {counted(count, 'comment line')} within the table."] * bool(count)


def _read_rows(
    body: bytes, separator: str, width: int, decimal: str | None, origin: str, lines_above: int
) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            # Mixed columns are examined cell by cell later.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if separator == " " else separator,
                names=range(width + 1),
                decimal="," if decimal == "comma" else ".",
                skipinitialspace=True,
                low_memory=decimal != "comma",
            )
    except pd.errors.EmptyDataError:
        return pd.DataFrame(columns=range(width))
    except pd.errors.ParserError as error:
        line = re.search(r"in line (\d+)", str(error))
        problem = (
            f"more cells than the header in line {int(line[1]) + lines_above:,}"
            if line
            else "a quotation mark that is never closed"
        )
        raise InputError(f"{origin} has {problem}; mend that line.") from None
    # The spare column takes a trailing separator. Anything in it means that cells have shifted.
    spare = frame[width].notna().to_numpy() | (not isinstance(frame.index, pd.RangeIndex))
    del frame[width]
    if spare.any():
        raise InputError(
            f"{origin} has more cells than column names in data row {spare.argmax() + 1:,}; name "
            "every column, and quote any text or number that holds the separator."
        )
    if separator == " " and frame[width - 1].isna().any():
        for number, row in enumerate(io.BytesIO(body), lines_above + 1):
            if 0 < len(cells := row.split()) < width and is_number(cells[-1].decode()):
                raise InputError(
                    f"{origin} has too few cells in line {number:,}, and spaces cannot show which "
                    "is missing; write NaN there."
                )
    return _without_blank_rows(frame)


def _without_blank_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.dropna(how="all") if frame.iloc[:, 0].hasnans else frame


def _only_data(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Without repeats of the header, as in joined files, and totals or words at the end."""
    notes, end = [], len(frame)
    while end > max(1, len(frame) - 12):
        cells = [tidied(cell) for cell in frame.iloc[end - 1].dropna()]
        words = [cell for cell in cells if not is_number(cell)]
        # A name and one number, each in its usual column, are a row with gaps.
        misplaced = any(
            all(is_number(tidied(above)) for above in frame.iloc[: min(end - 1, 5), k].dropna())
            for k, cell in enumerate(frame.iloc[end - 1])
            if pd.notna(cell) and tidied(cell) in words
        )
        remark = words and len(cells) - len(words) < 1 + misplaced
        if not (remark or any(map(_TOTAL.fullmatch, words))):
            break
        end -= 1
    if end < len(frame):
        first = " ".join(map(str, frame.iloc[end].dropna()))
        notes.append(
            f"Skipped {counted(len(frame) - end, 'line')} under the table, from {quoted(first)}."
        )
        frame = frame.iloc[:end]
    texts = [k for k, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]
    if len(texts) > 1:
        again = np.sum([frame.iloc[:, k].isin([frame.columns[k]]) for k in texts], axis=0) > 1
        if again.any():
            notes.append(f"Skipped {counted(int(again.sum()), 'repeat')} of the header.")
            frame = frame[~again]
    return frame, notes
