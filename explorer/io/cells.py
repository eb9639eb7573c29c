"""A column of text as numbers. What could be read in two ways is refused."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.wording import counted, quoted
from explorer.io.numbers import BLANKS, Written, angle, marks_of, proven_marks, tidied

CENSORED = ("drop", "half", "limit")
_AXES = {"x": "EW", "y": "NS"}


class Parsed(NamedTuple):
    """NaN where a cell is blank. `degrees` says that they were written as angles."""

    values: Floats
    notes: tuple[str, ...] = ()
    unit: str = ""
    degrees: bool = False


class Convention(NamedTuple):
    """The file's decimal mark, if it shows one, and whether the user has `stated` it."""

    decimal: str | None = None
    stated: bool = False


class Cells:
    """Each distinct text is read once. `where` names the column in messages."""

    def __init__(self, column: "pd.Series[str]", where: str) -> None:
        self._codes, distinct = pd.factorize(column.to_numpy(object), use_na_sentinel=True)
        self._texts, self._where, self._rows = [*map(tidied, distinct), ""], where, column.index
        self._blank = np.array([text.lower() in BLANKS for text in self._texts])

    def numbers(
        self, convention: Convention, axis: str = "", censored: str | None = None
    ) -> Parsed:
        """Angles are read for the `axis` "x" or "y", and limits as `censored` says."""
        written = [
            None if blank else Written.of(t)
            for t, blank in zip(self._texts, self._blank, strict=True)
        ]
        unread = np.array([w is None for w in written]) & ~self._blank
        units = {w.unit for w in written if w}
        if axis and (unread.any() or units - {""}):
            angles = [
                None if b else angle(t) for t, b in zip(self._texts, self._blank, strict=True)
            ]
            if any(
                a and (w is None or w.unit) and (a[1] or not w or w.unit[0] in "°d")
                for a, w in zip(angles, written, strict=True)
            ):
                return self._angles(angles, axis)
        usual = (
            max(
                sorted(units),
                key=lambda unit: sum(w.unit == unit for w in written if w),
                default="",
            )
            if len(units) < 20
            else ""
        )
        # A mark on only some of the numbers may change their meaning, as "k" does.
        self._refuse(
            unread | np.array([bool(w and w.unit != usual) for w in written]), "text", _PLAIN
        )
        decimal, notes = self._decimal(written, convention)
        values = np.array([w.value(decimal) if w else np.nan for w in written])
        notes += self._limits(values, [w.bound if w else "" for w in written], censored)
        notes += [
            f"Read the {quoted(usual)} after each number in {self._where} as its unit."
        ] * bool(usual)
        return Parsed(values[self._codes], tuple(notes), usual)

    def _angles(self, angles: Sequence[tuple[float, str] | None], axis: str) -> Parsed:
        self._refuse(np.array([a is None for a in angles]) & ~self._blank, "text", _DEGREES)
        wrong = np.array([a is not None and a[1] not in _AXES[axis] for a in angles])
        self._refuse(wrong, "the other axis's letters", "give longitude as --x and latitude as --y")
        values = np.array([a[0] if a else np.nan for a in angles])
        return Parsed(values[self._codes], (f"Read {self._where} as degrees.",), degrees=True)

    def _decimal(
        self, written: Sequence[Written | None], convention: Convention
    ) -> tuple[str, list[str]]:
        """The column's own evidence comes first, then the file's."""
        numerals = [w.numeral if w else "0" for w in written]
        own = {str(convention.decimal)} if convention.stated else proven_marks(numerals)
        decimal = own.pop() if len(own) == 1 else convention.decimal
        if decimal is None and not own:
            doubtful = np.array(["," in numeral for numeral in numerals])
            self._refuse(doubtful, "commas that could mark decimals or thousands", _DECIMAL)
        decimal = decimal or "point"
        other = np.array([decimal not in marks_of(numeral) for numeral in numerals])
        self._refuse(other, f"numbers without the decimal {decimal}", "write them all alike")
        group = "," if decimal == "point" else "."
        grouped = next((numeral for numeral in numerals if group in numeral), None)
        note = (
            f"Read the {quoted(group)} of {quoted(grouped)} in {self._where} as a thousands mark; "
            "--decimal changes that."
        )
        return decimal, [note] * bool(grouped and not convention.stated)

    def _limits(self, values: Floats, bounds: Sequence[str], censored: str | None) -> list[str]:
        """Replace the limits among the `values`."""
        limits = np.array([bool(bound) for bound in bounds])
        if not limits.any():
            return []
        if censored is None:
            self._refuse(limits, "limits in place of values", _CHOICES)
        if censored == "half":
            above = np.array([bound[:1] in (">", "≥") for bound in bounds]) | (
                limits & (values <= 0)
            )
            self._refuse(above, "limits that have no half", "choose --censored drop or limit")
        values[limits] *= {"drop": np.nan, "half": 0.5, "limit": 1.0}[str(censored)]
        taken = {"drop": "missing", "half": "half the limit", "limit": "the limit itself"}[
            str(censored)
        ]
        return [
            f"Took {counted(int(limits[self._codes].sum()), 'limit')} in {self._where} for {taken}."
        ]

    def _refuse(self, bad: Mask, what: str, cure: str) -> None:
        if len(rows := np.flatnonzero(bad[self._codes])):
            cells = (
                f"{quoted(self._texts[self._codes[k]])} in data row {self._number(k):,}"
                for k in rows[:3]
            )
            raise InputError(
                f"Column {self._where} has {what} in {counted(len(rows), 'row')} "
                f"({', '.join(cells)}); {cure}."
            )

    def _number(self, position: int) -> int:
        return int(self._rows[position] if self._rows.dtype.kind == "i" else position) + 1


_PLAIN = "write plain numbers there, or leave those cells blank"
_DEGREES = "write degrees as -12.5, 12.5 S or 12°30′ S"
_DECIMAL = "say which with --decimal comma or --decimal point"
_CHOICES = "choose --censored drop, half (of the limit) or limit (itself)"
