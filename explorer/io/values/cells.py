"""A column of text as numbers. What could be read in two ways is refused."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import counted, quoted
from explorer.io.values.laboratory.notation import (
    Status,
    Statuses,
    is_laboratory_word,
    is_not_measured,
    result_of,
)
from explorer.io.values.numbers import BLANKS, NumberText, angle, marks_of, proven_marks, tidied

CENSORED = ("drop", "half", "limit")
_AXES = {"x": "EW", "y": "NS"}


class ParsedColumn(NamedTuple):
    """A column's numbers, with NaN for blanks.

    `degrees` says that they were written as angles. `statuses` marks limits and qualified results,
    and `discarded` counts those that a note reports as taken for missing.
    """

    values: Floats
    notes: tuple[Note, ...] = ()
    unit: str = ""
    degrees: bool = False
    statuses: Statuses | None = None
    discarded: int = 0


class DecimalMark(NamedTuple):
    """The file's decimal mark, if it shows one, and whether the user has `stated` it."""

    decimal: str | None = None
    stated: bool = False


class TextColumn:
    """A column of text, each distinct cell of which is parsed once. `where` names it in errors."""

    def __init__(self, column: "pd.Series[str]", where: str) -> None:
        self._codes, distinct = pd.factorize(column.to_numpy(object), use_na_sentinel=True)
        self._texts, self._where, self._column = [*map(tidied, distinct), ""], where, column

    def numbers(self, decimal_mark: DecimalMark, axis: str = "") -> ParsedColumn:
        """Angles are read for the `axis` "x" or "y", and laboratory results for no axis."""
        if axis:
            written = [NumberText.of(text) for text in self._texts]
            statuses = np.zeros(len(written), np.int8)
        else:
            results = [result_of(text) for text in self._texts]
            written = [number for number, _ in results]
            statuses = np.array([status for _, status in results], np.int8)
        # A place cannot be below detection, so there ND means no data.
        says_nothing = is_laboratory_word if axis else is_not_measured
        pairs = list(zip(self._texts, written, strict=True))
        blank = np.array([not w and (t.lower() in BLANKS or says_nothing(t)) for t, w in pairs])
        unread = np.array([w is None for w in written]) & ~blank & (statuses == Status.MEASURED)
        units = Counter(w.unit for w in written if w)
        if axis and (unread.any() or units.keys() - {""}):
            angles = [angle(text) for text in self._texts]
            if any(
                a and (w is None or w.unit) and (a[1] or not w or w.unit[0] in "°d")
                for a, w in zip(angles, written, strict=True)
            ):
                return self._angles(angles, blank, axis)
        usual = max(sorted(units), key=units.__getitem__, default="") if len(units) < 20 else ""
        # A mark on only some of the numbers may change their meaning, as "k" does.
        odd = [bool(w and (w.unit != usual or (axis and w.bound))) for w in written]
        self._refuse(unread | np.array(odd), "text", _PLAIN)
        decimal, notes = self._decimal(written, decimal_mark)
        values = np.array([w.value(decimal) if w else np.nan for w in written])
        if usual:
            text = f"Read the {quoted(usual)} after each number in {self._where} as its unit."
            notes.append(Note("unit_in_cells", text))
        by_row = statuses[self._codes] if statuses.any() else None
        return ParsedColumn(values[self._codes], tuple(notes), usual, statuses=by_row)

    def _angles(
        self, angles: Sequence[tuple[float, str] | None], blank: Mask, axis: str
    ) -> ParsedColumn:
        self._refuse(np.array([a is None for a in angles]) & ~blank, "text", _DEGREES)
        wrong = np.array([a is not None and a[1] not in _AXES[axis] for a in angles])
        self._refuse(wrong, "the other axis's letters", "give longitude as --x and latitude as --y")
        values = np.array([a[0] if a else np.nan for a in angles])
        text = f"Read {self._where} as degrees."
        return ParsedColumn(values[self._codes], (Note("angles", text),), degrees=True)

    def _decimal(
        self, written: Sequence[NumberText | None], decimal_mark: DecimalMark
    ) -> tuple[str, list[Note]]:
        """Choose the decimal mark, by the column's own numbers or else by the file's."""
        numerals = [w.numeral if w else "0" for w in written]
        own = {str(decimal_mark.decimal)} if decimal_mark.stated else proven_marks(numerals)
        decimal = own.pop() if len(own) == 1 else decimal_mark.decimal
        if decimal is None and not own:
            doubtful = np.array(["," in numeral for numeral in numerals])
            self._refuse(doubtful, "commas that could mark decimals or thousands", _DECIMAL)
        decimal = decimal or "point"
        other = np.array([decimal not in marks_of(numeral) for numeral in numerals])
        self._refuse(other, f"numbers without the decimal {decimal}", "write them all alike")
        group = "," if decimal == "point" else "."
        grouped = next((numeral for numeral in numerals if group in numeral), None)
        if not grouped or decimal_mark.stated:
            return decimal, []
        text = (
            f"Read the {quoted(group)} of {quoted(grouped)} in {self._where} as a thousands mark; "
            "--decimal changes that."
        )
        return decimal, [Note("thousands_mark", text)]

    def _refuse(self, bad: Mask, what: str, cure: str) -> None:
        refuse_rows(self._column, bad[self._codes], f"Column {self._where} has {what}", cure)


def refuse_rows(column: "pd.Series[Any]", bad: Mask, problem: str, cure: str) -> None:
    """Raise an error that shows the first cells that are `bad`, if any are."""
    if not len(rows := np.flatnonzero(bad)):
        return
    cells = []
    for k in rows[:3]:
        number = int(column.index[k] if column.index.dtype.kind == "i" else k) + 1
        cells.append(f"{quoted(tidied(column.iloc[k]))} in data row {number:,}")
    raise InputError(f"{problem} in {counted(len(rows), 'row')} ({', '.join(cells)}); {cure}.")


_PLAIN = "write plain numbers there, or leave those cells blank"
_DEGREES = "write degrees as -12.5, 12.5 S or 12°30′ S"
_DECIMAL = "say which with --decimal comma or --decimal point"
