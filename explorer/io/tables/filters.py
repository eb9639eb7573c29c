"""Conditions on rows, such as qc=0, depth<200 or time=2020-03-18. They are parsed, never run."""

import operator
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.io.tables.table import Table
from explorer.io.values.numbers import tidied

_CONDITION = re.compile(r"(.+?)\s*(==|!=|<=|>=|=|<|>)\s*([^=<>]+)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DIGITS, _FLAG = re.compile(r"[0-9]+"), re.compile(r"[0-9]+|[A-Za-z]")
_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d(:\d\d){0,2})?)?")


class Condition(NamedTuple):
    """A test such as depth<200. With = and !=, there may be several `values`."""

    column: str
    sign: str
    values: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> "Condition":
        if not isinstance(text, str) or not (match := _CONDITION.fullmatch(text.strip())):
            raise InputError(
                f"Cannot read the filter {quoted(text)}; write one condition such as qc=0, "
                "qc=0,1 or depth<200."
            )
        if re.search(r"[=<>].*(\s(and|or)\s|[&|])", match[1], re.IGNORECASE):
            raise InputError(
                f"The filter {quoted(text)} has several conditions; give each as its own --where."
            )
        sign, values = match[2].replace("==", "="), match[3].split(",")
        if sign in _ORDERS and len(values) > 1:
            raise InputError(f"The filter {quoted(text)} needs one number, with a decimal point.")
        return cls(match[1].strip("`"), sign, tuple(value.strip().strip("'\"") for value in values))

    @property
    def on_numbers(self) -> bool:
        return all(map(_is_float, self.values))

    def holds(self, table: Table) -> Mask:
        """Mark the rows that meet the condition. A blank cell meets none."""
        name = table.find(self.column)
        column = table.frame[name]
        if column.iloc[:99].isna().all() and column.isna().all():
            return np.zeros(len(column), bool)
        if column.dtype.kind == "M" or all(map(_DATE.fullmatch, self.values)):
            return self._between(_times(column, name), [self._period(v) for v in self.values])
        if self.on_flags(column):
            return self._among_flags(column)
        as_numbers = self.sign in _ORDERS or column.dtype.kind != "O" or self.on_numbers
        if name in table.numeric and as_numbers:
            if wrong := [value for value in self.values if not _is_float(value)]:
                raise InputError(
                    f"Column {quoted(name)} holds numbers, and {quoted(wrong[0])} is none; mend "
                    "the filter."
                )
            numbers = table.numbers(name)
            slack = _precision(numbers)
            spans = [(v - slack * abs(v), v + slack * abs(v)) for v in map(float, self.values)]
            return self._between(pd.Series(numbers), spans)
        if self.sign in _ORDERS:
            raise InputError(
                f"Column {quoted(name)} holds text, which has no order; filter with = or !=."
            )
        texts = column.astype(object).map(lambda cell: tidied(cell).casefold())
        equal = texts.isin([tidied(value).casefold() for value in self.values]).to_numpy()
        return (equal == (self.sign == "=")) & column.notna().to_numpy()

    def on_flags(self, column: "pd.Series[Any]") -> bool:
        """Tell whether this tests text that is all flags, each of digits or of one letter.

        A flag means the same whatever the rest of its column holds. Letters have no order.
        """
        if column.dtype.kind != "O" or (self.sign in _ORDERS and not self.on_numbers):
            return False
        flag = _DIGITS if self.sign in _ORDERS else _FLAG

        def all_flags(cells: "pd.Series[Any]") -> bool:
            return all(isinstance(cell, str) and flag.fullmatch(cell) for cell in cells.dropna())

        return all_flags(column.iloc[:99]) and all_flags(column.drop_duplicates())

    def _among_flags(self, column: "pd.Series[Any]") -> Mask:
        def meaning(flag: str) -> float | str:
            return float(flag) if _is_float(flag) else flag.casefold()

        def meets(flag: str) -> bool:
            if self.sign in _ORDERS:
                return bool(_ORDERS[self.sign](float(flag), float(self.values[0])))
            return (meaning(flag) in map(meaning, self.values)) == (self.sign == "=")

        return column.isin(list(filter(meets, map(str, column.dropna().unique())))).to_numpy()

    def _period(self, value: str) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Return the first and last moments of a month, a day or an hour."""
        try:
            if not (_DATE.fullmatch(value) or re.fullmatch(r"\d{4}", value)):
                raise ValueError(value)
            period = pd.Period(value)
        except ValueError:
            raise InputError(
                f"{quoted(value)} is no date; write it as 2020-03-18 or 2020-03-18T06."
            ) from None
        return period.start_time, period.end_time

    def _between(self, column: "pd.Series[Any]", spans: list[tuple[Any, Any]]) -> Mask:
        if self.sign in _ORDERS:
            first, last = spans[0]
            return np.asarray(
                _ORDERS[self.sign](column, last if self.sign in ("<=", ">") else first)
            )
        inside = np.any([column.between(first, last) for first, last in spans], axis=0)
        return np.asarray((inside == (self.sign == "=")) & column.notna())


def _precision(numbers: Floats) -> float:
    """Return the tolerance for comparisons: in single precision, 0.1 is not exactly 0.1."""
    with np.errstate(all="ignore"):
        single = np.array_equal(numbers, numbers.astype(np.float32), equal_nan=True)
        return float(np.finfo(np.float32).eps) if single and np.any(numbers % 1 > 0) else 0.0


def _is_float(text: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) is not None


def _times(column: "pd.Series[Any]", name: str) -> "pd.Series[Any]":
    """Parse times as UTC. The year must come first, since 01/02/2024 is ambiguous."""
    source = column
    if column.dtype.kind != "M":
        source = column.astype("string").str.strip().str.replace("/", "-")
    times = pd.to_datetime(source, format="ISO8601", errors="coerce", utc=True)
    if (unread := times.isna() & column.notna()).any():
        raise InputError(
            f"Column {quoted(name)} has dates such as {quoted(column[unread].iloc[0])}, which do "
            "not start with the year; filter on that very text, or write them as 2020-03-18."
        )
    return times.dt.tz_localize(None)
