"""One pass over a piece of a streamed file: how its batches are read, and what is counted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.io.tables.assembly import arrays_of
from explorer.io.tables.columns import Columns
from explorer.io.tables.far_rows import Fence, outer_sample
from explorer.io.tables.filters import Condition
from explorer.io.tables.row_selection import SelectedRows, Tally
from explorer.io.tables.table import Piece, Table
from explorer.io.values.fill_values import Spread

# The blocks sampled in each batch, and the far sites that are kept to judge and to name.
_SAMPLE_BLOCKS, _FAR_SITES = 20, 20


class NotStreamable(InputError):
    """The data cannot be streamed, but may still be read whole."""

    def __str__(self) -> str:
        return f"{self.args[0]}, so the data cannot be streamed; read them whole."


@dataclass(frozen=True)
class FilePiece:
    """A piece of the file at `path`, which had this `size` when it was opened."""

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
class BatchReader:
    """Selects the rows of each batch. `spreads` decide the fill values, and `fence` the far rows;
    without them, none is removed."""

    columns: Columns
    spreads: Mapping[str, Spread] = field(default_factory=dict)
    fence: Fence | None = None

    def batches(self, stored: FilePiece) -> Iterator[SelectedRows]:
        return map(self.select, stored.tables(self.columns.needed()))

    def select(self, table: Table) -> SelectedRows:
        """Select a batch's rows. Refuse what only a whole column can settle, such as text."""
        compared = [
            c.column
            for c in map(Condition.of, self.columns.where)
            if c.on_numbers and not c.on_flags(table.frame[table.find(c.column)])
        ]
        for name in (*self.columns.names(), *compared):
            column = table.frame[table.find(name)]
            if column.dtype.kind not in "fiubM" and column.notna().any():
                raise NotStreamable(f"{quoted(name)} of {table.origin} holds text")
        selected = SelectedRows.of_part(table, self.columns, self.spreads)
        for name, parsed in selected.parsed.items():
            if parsed.notes:
                raise NotStreamable(
                    f"{quoted(name)} of {table.origin} is not in degrees east or north"
                    if name in self.columns.xy
                    else f"{quoted(name)} of {table.origin} may hold detection limits"
                )
        return selected

    def fenced(self, selected: SelectedRows) -> tuple[SelectedRows, Floats]:
        """The batch without its far rows, and their sites."""
        if self.fence is None:
            return selected, np.empty((0, 2))
        sites = selected.stacked(self.columns.xy)
        far, usable = self.fence.outside(sites), selected.usable.copy()
        usable[usable] = ~far
        return replace(selected, usable=usable), sites[far]


@dataclass(frozen=True)
class PassSummary:
    """What a pass found. `spreads` are from before fill values were removed. `far` usable rows lie
    outside the fence, and `far_sites` are some of their sites."""

    tally: Tally
    spreads: dict[str, Spread]
    outer_sample: tuple[Floats, ...]
    far: int
    far_sites: Floats

    def __add__(self, other: "PassSummary") -> "PassSummary":
        spreads = {name: own + other.spreads[name] for name, own in self.spreads.items()}
        seen, far = self.outer_sample + other.outer_sample, self.far + other.far
        sites = _some(np.vstack([self.far_sites, other.far_sites]))
        return PassSummary(self.tally + other.tally, spreads, seen, far, sites)

    @property
    def used(self) -> int:
        return self.tally.usable - self.far


def summarise(reader: BatchReader, stored: FilePiece) -> PassSummary:
    found = []
    for selected in reader.batches(stored):
        spreads = {name: Spread.of(own.values) for name, own in selected.parsed.items()}
        x, y = selected.columns(reader.columns.xy)
        seen, far = outer_sample(x, y, _SAMPLE_BLOCKS), reader.fenced(selected)[1]
        found.append(PassSummary(selected.tally, spreads, (seen,), len(far), _some(far)))
    return reduce(add, found)


def _some(sites: Floats) -> Floats:
    return np.unique(sites, axis=0)[:_FAR_SITES]


def used_batches(reader: BatchReader, stored: FilePiece) -> Iterator[SelectedRows]:
    fenced = (reader.fenced(selected)[0] for selected in reader.batches(stored))
    return (selected for selected in fenced if selected.usable.any())


def observations_of(
    reader: BatchReader, template: Observations, stored: FilePiece
) -> Iterator[Observations]:
    for selected in used_batches(reader, stored):
        yield replace(template, **arrays_of(selected, reader.columns))
