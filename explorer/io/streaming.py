"""Parquet and NetCDF files as a stream of observations, read by the same rules as whole files."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from explorer.core import stream as streams
from explorer.core.errors import InputError
from explorer.core.observations import Observations
from explorer.core.stream import Stream
from explorer.core.tasks import map_tasks
from explorer.core.wording import quoted
from explorer.io import formats
from explorer.io.assembly import arrays_of, assembled
from explorer.io.columns import Columns, complete
from explorer.io.datasets import BUNDLED
from explorer.io.fill_values import Spread
from explorer.io.filters import Condition
from explorer.io.layout import File
from explorer.io.options import sorted_options
from explorer.io.sifting import Sifted, Tally
from explorer.io.sources import check_distinct, expanded, is_stored, paths_of, unreadable
from explorer.io.table import Piece, Table, stacked


class NotStreamable(InputError):
    """The data may still be read whole."""

    def __str__(self) -> str:
        return f"{self.args[0]}, so the data cannot be streamed; read them whole."


def stream(source: Any, **options: Any) -> Stream:
    """Observations in Parquet or NetCDF files that may be larger than memory, for `fit` with `FRK`.

    Takes the paths and the options of `read`, but for `rasters`. The columns must hold numbers.
    """
    return Pieces.of(source, options).stream()


@dataclass(frozen=True)
class _Stored:
    """A piece, and the size that its file had."""

    path: Path
    size: int
    piece: Piece

    def tables(self, names: Sequence[str] | None) -> Iterator[Table]:
        if not (self.path.is_file() and self.path.stat().st_size == self.size):
            raise InputError(
                f"{quoted(self.path.name)} has changed or gone since it was opened; on a cluster, "
                "each worker needs it under the same path."
            )
        return self.piece.read(names)


@dataclass(frozen=True)
class _Rules:
    """How each batch is read. With no `spreads`, nothing counts as a fill value."""

    columns: Columns
    spreads: Mapping[str, Spread] = field(default_factory=dict)

    def batches(self, stored: _Stored) -> Iterator[Sifted]:
        return map(self.sifted, stored.tables(self.columns.needed()))

    def sifted(self, table: Table) -> Sifted:
        """What text or a heading's hemisphere means is judged from a whole column."""
        compared = [
            c.column
            for c in map(Condition.of, self.columns.where)
            if c.on_numbers and not c.on_flags(table.frame[table.find(c.column)])
        ]
        for name in (*self.columns.names(), *compared):
            column = table.frame[table.find(name)]
            if column.dtype.kind not in "fiubM" and column.notna().any():
                raise NotStreamable(f"{quoted(name)} of {table.origin} holds text")
        sifted = Sifted.of_part(table, self.columns, self.spreads)
        for name, parsed in sifted.parsed.items():
            if parsed.notes:
                raise NotStreamable(
                    f"{quoted(name)} of {table.origin} is not in degrees east or north"
                )
        return sifted


@dataclass(frozen=True)
class _Survey:
    """What a pass found. `spreads` are those of the columns before any fill value was removed."""

    tally: Tally
    spreads: dict[str, Spread]

    def __add__(self, other: "_Survey") -> "_Survey":
        spreads = {name: own + other.spreads[name] for name, own in self.spreads.items()}
        return _Survey(self.tally + other.tally, spreads)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Files of which only the start has been read. `head` has the first rows of each."""

    stored: Sequence[_Stored]
    head: Table
    columns: Columns
    notes: Sequence[str]

    @classmethod
    def of(cls, source: Any, options: Mapping[str, Any]) -> "Pieces":
        layout, given = sorted_options(options, "stream")
        if options.get("rasters") or not isinstance(options.get("error"), str | None):
            raise NotStreamable("A raster of covariates, or an array of errors, is in no column")
        if not is_stored(source):
            raise NotStreamable("No file holds them")
        check_distinct(each := expanded(source))
        stored, heads = [], []
        for one in each:
            path, found = Path(one).expanduser(), None
            file = File(path.name, path.resolve())
            try:
                # A pipe can be read only once.
                if path.is_file() or not (os.path.lexists(path) or one in BUNDLED):
                    found = formats.pieces(file, layout, given, streams.PART_ROWS)
            except OSError as problem:
                raise unreadable(one, problem) from None
            if found is None:
                raise NotStreamable(f"{file.origin} is no plain Parquet or NetCDF file")
            stored += [_Stored(path.resolve(), path.stat().st_size, piece) for piece in found]
            heads += [_head(next(piece.read(None))) for piece in found[:1]]
        if not heads:
            raise InputError(f"{quoted(Path(each[0]).name)} has no rows.")
        head = replace(stacked(heads), files=paths_of(each))
        return cls(stored, head, *complete(head, given))

    @property
    def rows(self) -> int:
        """Before any is dropped."""
        return sum(stored.piece.rows for stored in self.stored)

    def stream(self) -> Stream:
        """Takes a pass over the data, and another if they may hold fill values."""
        rules = _Rules(self.columns)
        rules.sifted(self.head)
        surveys = self._surveys(rules)
        spreads = reduce(add, surveys).spreads
        if not self.columns.keep_fill_values and any(s.has_codes for s in spreads.values()):
            surveys = self._surveys(rules := replace(rules, spreads=spreads))
        tally = reduce(add, surveys).tally
        notes = [*self.notes, *tally.notes(self.head, self.columns, [])]
        used = [stored for stored, s in zip(self.stored, surveys, strict=True) if s.tally.whole]
        first = next(sifted for sifted in rules.batches(used[0]) if sifted.tally.whole)
        like = assembled(self.head, self.columns, first, notes).take(slice(0))
        # On the plane, a grid across a seam of longitude would fall in two.
        if like.geometry.name != (self.head.geometry or "plane"):
            like = replace(like, grid=None)
        return Stream([partial(_observations, rules, like, s) for s in used], tally.whole)

    def _surveys(self, rules: _Rules) -> list[_Survey]:
        return list(map_tasks(_survey, rules, self.stored, "Reading"))


def _head(table: Table) -> Table:
    """A column of numbers that starts with blanks must still count as one."""
    frame = table.frame.iloc[:2_000].copy()
    for place, kind in enumerate(frame.dtypes):
        if kind.kind == "f" and frame.iloc[:, place].isna().all():
            frame.isetitem(place, np.zeros(len(frame)))
    return replace(table, frame=frame)


def _survey(rules: _Rules, stored: _Stored) -> _Survey:
    found = (
        _Survey(sifted.tally, {name: Spread.of(own.values) for name, own in sifted.parsed.items()})
        for sifted in rules.batches(stored)
    )
    return reduce(add, found)


def _observations(rules: _Rules, like: Observations, stored: _Stored) -> Iterator[Observations]:
    for sifted in rules.batches(stored):
        if sifted.tally.whole:
            yield replace(like, **arrays_of(sifted, rules.columns))
