"""The rows under a table's header as a frame, without the comments and totals among them."""

import csv
import io
import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import counted, quoted
from explorer.io.formats.delimited.outline import is_labelled
from explorer.io.formats.delimited.size import blanked, check_cells
from explorer.io.values.laboratory.notation import is_laboratory_word
from explorer.io.values.numbers import is_number, tidied

_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|min|max|count"
    r"|summe|gesamt|mittelwert|moyenne)\W*",
    re.IGNORECASE,
)
_REMARKS = re.compile(rb"^[ \t]*(?:#(?!N/A|DIV/|VALUE|NUM|REF)|//).*$", re.MULTILINE)
_LABELLED = re.compile(rb"^[ \t]*+#\w++.{6,}", re.MULTILINE)


def without_comments(body: bytes, separator: str, width: int) -> tuple[bytes, list[Note]]:
    """Blank the comment lines, so that the others keep their numbers."""
    if b"#" not in body and b"//" not in body:
        return body, []
    count = 0
    pieces, start = [], 0
    # A row may start with a label such as #12. The text between such rows has only comments.
    for match in _LABELLED.finditer(body):
        line = match[0].decode()
        if len(line.split(separator.strip(" ") or None)) == width and is_labelled(line, separator):
            piece, found = blanked(_REMARKS, body[start : match.start()])
            pieces += [piece, match[0]]
            count, start = count + found, match.end()
    piece, found = blanked(_REMARKS, body[start:])
    body, count = b"".join([*pieces, piece]), count + found
    if not count:
        return body, []
    text = f"Skipped {counted(count, 'comment line')} within the table."
    return body, [Note("comments_skipped", text)]


def read_rows(
    body: bytes,
    separator: str,
    names: Sequence[str],
    origin: str,
    lines_above: int,
    *,
    decimal: str | None = None,
    missing: Sequence[str] = (),
    quotes: bool = True,
) -> pd.DataFrame:
    """A frame with these column `names`. A row with more cells is refused.

    `missing` are the format's own words for a gap, and `quotes` says whether it quotes cells.
    """
    width = len(names)
    check_cells(body, width, origin)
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
                na_values=list(missing) or None,
                quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
            )
    except pd.errors.EmptyDataError:
        return pd.DataFrame(columns=list(names))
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
        for row in re.finditer(rb"[^\n]+", body):
            if 0 < len(cells := row[0].split()) < width and _is_cell(cells[-1].decode(), missing):
                number = lines_above + body.count(b"\n", 0, row.start()) + 1
                raise InputError(
                    f"{origin} has too few cells in line {number:,}, and spaces cannot show which "
                    "is missing; write NaN there."
                )
    frame.columns = pd.Index(names)
    return without_blank_rows(frame)


def _is_cell(text: str, missing: Sequence[str]) -> bool:
    """Whether this belongs in a column of numbers, unlike the last word of a footer."""
    return is_number(text) or text in missing or is_laboratory_word(text)


def without_blank_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.dropna(how="all") if frame.iloc[:, 0].hasnans else frame


def only_data(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Remove totals and remarks at the end, and repeats of the header, as in joined files."""
    notes, end = [], len(frame)
    while end > max(1, len(frame) - 12):
        cells = [tidied(cell) for cell in frame.iloc[end - 1].dropna()]
        words = [cell for cell in cells if not (is_number(cell) or is_laboratory_word(cell))]
        # A name and one number, each in its usual column, are a row with gaps.
        misplaced = any(
            all(is_number(tidied(above)) for above in frame.iloc[: min(end - 1, 5), k].dropna())
            for k, cell in enumerate(frame.iloc[end - 1])
            if pd.notna(cell) and tidied(cell) in words
        )
        numbers = len(cells) - len(words)
        remark = words and (numbers == 0 or (numbers == 1 and misplaced))
        if not (remark or any(map(_TOTAL.fullmatch, words))):
            break
        end -= 1
    if end < len(frame):
        first = " ".join(map(str, frame.iloc[end].dropna()))
        text = f"Skipped {counted(len(frame) - end, 'line')} under the table, from {quoted(first)}."
        notes.append(Note("lines_below_skipped", text))
        frame = frame.iloc[:end]
    texts = [k for k, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]
    if len(texts) > 1:
        again = np.sum([frame.iloc[:, k].isin([frame.columns[k]]) for k in texts], axis=0) > 1
        if again.any():
            text = f"Skipped {counted(int(again.sum()), 'repeat')} of the header."
            notes.append(Note("header_repeated", text))
            frame = frame[~again]
    return frame, notes
