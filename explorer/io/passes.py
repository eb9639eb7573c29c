"""One pass over a piece of a streamed file: the rules for its batches, and what is counted."""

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
from explorer.io.tables.far_rows import Fence, witnesses
from explorer.io.tables.filters import Condition
from explorer.io.tables.row_selection import SelectedRows, Tally
from explorer.io.tables.table import Piece, Table
from explorer.io.values.fill_values import Spread

# For each batch; and how many of the far sites are kept, to judge and to name them.
_WITNESS_BLOCKS, _FAR_SITES = 20, 20


class NotStreamable(InputError):
    """The data may still be read whole."""

    def __str__(self) -> str:
        return f"{self.args[0]}, so the data cannot be streamed; read them whole."


@dataclass(frozen=True)
class Stored:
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
class Rules:
    """How each batch is read. With no `spreads`, nothing counts as a fill value, and with no
    `fence`, no row as far from the others."""

    columns: Columns
    spreads: Mapping[str, Spread] = field(default_factory=dict)
    fence: Fence | None = None

    def batches(self, stored: Stored) -> Iterator[SelectedRows]:
        return map(self.sifted, stored.tables(self.columns.needed()))

    def sifted(self, table: Table) -> SelectedRows:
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
        sifted = SelectedRows.of_part(table, self.columns, self.spreads)
        for name, parsed in sifted.parsed.items():
            if parsed.notes:
                raise NotStreamable(
                    f"{quoted(name)} of {table.origin} is not in degrees east or north"
                    if name in self.columns.xy
                    else f"{quoted(name)} of {table.origin} may hold detection limits"
                )
        return sifted

    def fenced(self, sifted: SelectedRows) -> tuple[SelectedRows, Floats]:
        """The batch without its far rows, and their sites."""
        if self.fence is None:
            return sifted, np.empty((0, 2))
        sites = sifted.stacked(self.columns.xy)
        far, whole = self.fence.outside(sites), sifted.whole.copy()
        whole[whole] = ~far
        return replace(sifted, whole=whole), sites[far]


@dataclass(frozen=True)
class Survey:
    """What a pass found. `spreads` are those of the columns before any fill value was removed.
    Of the whole rows, `far` lie outside the fence; some of those are at the `far_sites`."""

    tally: Tally
    spreads: dict[str, Spread]
    witnesses: tuple[Floats, ...]
    far: int
    far_sites: Floats

    def __add__(self, other: "Survey") -> "Survey":
        spreads = {name: own + other.spreads[name] for name, own in self.spreads.items()}
        seen, far = self.witnesses + other.witnesses, self.far + other.far
        sites = _some(np.vstack([self.far_sites, other.far_sites]))
        return Survey(self.tally + other.tally, spreads, seen, far, sites)

    @property
    def used(self) -> int:
        return self.tally.whole - self.far


def summarise(rules: Rules, stored: Stored) -> Survey:
    found = []
    for sifted in rules.batches(stored):
        spreads = {name: Spread.of(own.values) for name, own in sifted.parsed.items()}
        x, y = sifted.columns(rules.columns.xy)
        seen, far = witnesses(x, y, _WITNESS_BLOCKS), rules.fenced(sifted)[1]
        found.append(Survey(sifted.tally, spreads, (seen,), len(far), _some(far)))
    return reduce(add, found)


def _some(sites: Floats) -> Floats:
    return np.unique(sites, axis=0)[:_FAR_SITES]


def used_batches(rules: Rules, stored: Stored) -> Iterator[SelectedRows]:
    fenced = (rules.fenced(sifted)[0] for sifted in rules.batches(stored))
    return (sifted for sifted in fenced if sifted.whole.any())


def observations_of(rules: Rules, like: Observations, stored: Stored) -> Iterator[Observations]:
    for sifted in used_batches(rules, stored):
        yield replace(like, **arrays_of(sifted, rules.columns))
