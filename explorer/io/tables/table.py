"""Rows and named columns, before anything is known of what they mean."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.core.wording import listed, quoted
from explorer.io.values.cells import DecimalMark, ParsedColumn, TextColumn
from explorer.io.values.hemispheres import signed
from explorer.io.values.laboratory.censoring import DetectionLimits
from explorer.io.values.laboratory.notation import is_laboratory_word, is_result
from explorer.io.values.laboratory.qualifiers import (
    Qualifier,
    limit_column,
    on_unused_detections,
    qualifiers_of,
)
from explorer.io.values.numbers import BLANKS, angle, tidied
from explorer.io.values.results import resolved

_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]](:[\w:]+)?$")


@dataclass(frozen=True, eq=False)
class Table:
    """A frame with text column names. `origin` names it in messages.

    A format that says so itself gives the `coordinates`, their `crs` and `geometry`, and the `grid`
    that the rows lie on. `variables` are those that it could have loaded, and `choices` its sheets
    and the labels along each sliced dimension. A table of several files has them as its `parts`.

    It may also give a column's `limits` of detection and its column of `flags`. `censored` is what
    `numbers` does with results beyond a limit.
    """

    frame: pd.DataFrame
    origin: str
    notes: tuple[Note, ...] = ()
    usual_value: str | None = None
    usual_label: str = ""
    decimal_mark: DecimalMark = field(default_factory=DecimalMark)
    units: Mapping[str, str] = field(default_factory=dict)
    coordinates: tuple[str, str] | None = None
    geometry: str | None = None
    crs: str | None = None
    grid: Grid | None = None
    variables: tuple[str, ...] = ()
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    parts: tuple["Table", ...] = ()
    files: tuple[Path, ...] = ()
    limits: Mapping[str, DetectionLimits] = field(default_factory=dict)
    flags: Mapping[str, Qualifier] = field(default_factory=dict)
    censored: str | None = None

    @cached_property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    @cached_property
    def numeric(self) -> list[str]:
        """Columns that mostly hold numbers. A stray word must not take a column off this list."""
        return [str(name) for name, column in self.frame.items() if _holds_numbers(column)]

    def row_numbers(self) -> Ints:
        """The numbers by which messages name the rows: their places from 1 or, for a DataFrame
        with an index of distinct whole numbers, the index plus 1."""
        index = self.frame.index
        if index.dtype.kind == "i" and index.is_unique and not index.hasnans:
            return np.asarray(index, np.int64) + 1
        return np.arange(1, len(index) + 1)

    def lettered(self, letters: str) -> list[str]:
        """Columns of angles that all end or start in one of these hemispheres."""

        def all_have(position: int) -> bool:
            angles = list(map(angle, _some_texts(self.frame.iloc[:, position])))
            return bool(angles) and all(a and a[1] and a[1] in letters for a in angles)

        kinds = enumerate(zip(self.names, self.frame.dtypes, strict=True))
        return [name for k, (name, dtype) in kinds if dtype.kind == "O" and all_have(k)]

    def find(self, name: str) -> str:
        """The column called `name`, in that letter case or else in any."""
        return find_name(name, self.names, self.origin, "column")

    def parsed(self, name: str, axis: str = "", censored: str | None = None) -> ParsedColumn:
        """A column as floats, NaN where it is blank. Results beyond a limit of detection are
        replaced as `censored` says, and any other text is refused."""
        if self.parts:
            each = [part.parsed(name, axis, censored) for part in self.parts]
            if len(units := {part.unit for part in each}) > 1:
                raise InputError(
                    f"The files give {quoted(name)} in {listed(map(quoted, units))}; convert them."
                )
            notes = tuple(note for part in each for note in part.notes)
            values = np.concatenate([part.values for part in each])
            discarded = sum(part.discarded for part in each)
            return each[0]._replace(values=values, notes=notes[:6], discarded=discarded)
        column = self.frame[name := self.find(name)]
        where = f"{quoted(name)} of {self.origin}"
        if column.dtype.kind in "fiub":
            parsed = ParsedColumn(column.to_numpy(dtype=np.float64, na_value=np.nan))
        else:
            parsed = TextColumn(column, where).numbers(self.decimal_mark, axis)
        unit = self.units.get(name, "")
        if axis:
            return signed(parsed, self.frame, name, unit, axis)
        if doubts := on_unused_detections(self.frame, name, self.names, lambda: self.numeric):
            parsed = parsed._replace(notes=(*parsed.notes, *doubts))
        flags = [(self.frame.iloc[:, q.position], q) for q in self.qualifiers(name)]
        return resolved(parsed, column, flags, lambda: self._limits(name), unit, censored, where)

    def qualifiers(self, name: str) -> list[Qualifier]:
        """The columns whose codes say what the numbers in the column `name` mean."""
        if name in self.flags:
            return [self.flags[name]]
        return qualifiers_of(self.frame, name, self.names, lambda: self.numeric)

    def _limits(self, name: str) -> DetectionLimits:
        other = limit_column(name, self.names)
        if name in self.limits or other not in self.numeric:
            return self.limits.get(name, DetectionLimits())
        return DetectionLimits(lower=self.parsed(str(other), censored="limit").values)

    def numbers(self, name: str, axis: str = "") -> Floats:
        return self.parsed(name, axis, self.censored).values

    def take(self, rows: "np.ndarray") -> "Table":
        """Keep the rows that are true in a mask, with their original row numbers."""
        ends = np.cumsum([len(part.frame) for part in self.parts[:-1]], dtype=np.int64)
        parts = tuple(
            part.take(own) for part, own in zip(self.parts, np.split(rows, ends), strict=False)
        )
        return replace(self, frame=self.frame[rows], parts=parts)


def _holds_numbers(column: "pd.Series[Any]") -> bool:
    if column.dtype.kind == "O":
        texts = _some_texts(column)
        return bool(texts) and 2 * sum(map(is_result, texts)) >= len(texts)
    return column.dtype.kind in "fiu" and bool(column.iloc[:99].count() or column.count())


def _some_texts(column: "pd.Series[Any]") -> list[str]:
    """A few hundred cells from all along a column, without those that stand for no number."""
    filled = column.array[~column.array.isna()]
    texts = map(tidied, filled[:: max(1, len(filled) // 300)].tolist())
    return [text for text in texts if text.lower() not in BLANKS and not is_laboratory_word(text)]


class Piece(NamedTuple):
    """A part of a file, of `rows` rows. `read` yields it in batches that have at least the named
    columns, or all columns for None."""

    rows: int
    read: Callable[[Sequence[str] | None], Iterator[Table]]


class UnknownName(InputError):
    """A file has no column, variable, sheet or layer of this `name`."""

    name = ""


def find_name(name: str, names: Sequence[str], origin: str, noun: str) -> str:
    """The one of `names` that is meant. A unit in brackets may be left out."""
    matches = (
        [n for n in names if n == name]
        or [n for n in names if _folded(n) == _folded(name)]
        or [n for n in names if _folded(_UNIT.sub("", str(n))) == _folded(name)]
    )
    if not matches or len(set(map(_folded, matches))) > 1:
        problem = UnknownName(
            f"{origin} has no {noun} {quoted(name)}; it has {listed(map(quoted, names))}."
        )
        problem.name = name
        raise problem
    if len(matches) > 1:
        raise InputError(f"{origin} has {len(matches)} {noun}s called {quoted(name)}; rename them.")
    return matches[0]


def _folded(name: object) -> str:
    """Normalise a name: its case, its spaces, and the apostrophe that marks text in a sheet."""
    return unicodedata.normalize("NFKC", " ".join(str(name).split())).casefold().removeprefix("'")


def stacked(tables: Sequence[Table]) -> Table:
    """Several files of one layout as one table."""
    first = tables[0]
    if len(tables) == 1:
        return first
    for other in tables[1:]:
        same = {
            "columns": sorted(map(_folded, other.names)) == sorted(map(_folded, first.names)),
            "units": list(map(_folded, sorted(other.units.items())))
            == list(map(_folded, sorted(first.units.items()))),
            "coordinate systems": other.crs == first.crs,
        }
        if different := [what for what, equal in same.items() if not equal]:
            raise InputError(
                f"{other.origin} and {first.origin} differ in their {listed(different)}; give only "
                "files of one layout."
            )
    frames = [t.frame.rename(columns={t.find(n): n for n in first.names}) for t in tables]
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    text = f"Read {len(tables):,} files as one."
    return replace(
        first,
        frame=pd.concat(frames, ignore_index=True),
        origin=quoted(f"{first.origin[1:-1][:40]} and {len(tables) - 1:,} more"),
        notes=(Note("files_joined", text), *list(notes)[:12]),
        grid=first.grid if all(table.grid == first.grid for table in tables) else None,
        parts=tuple(tables),
    )
