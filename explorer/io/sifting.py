"""Which rows of a table are used, and why the others are not."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.wording import counted, listed, quoted
from explorer.io.cells import Parsed
from explorer.io.columns import Columns
from explorer.io.fill_values import find_fill_values
from explorer.io.filters import Condition
from explorer.io.table import Table


@dataclass(frozen=True, eq=False)
class Sifted:
    """`numbers` are the used columns of the rows that `passed` the filter, with NaN for what is
    missing; `whole` are those of them that lack nothing."""

    passed: Mask
    whole: Mask
    numbers: dict[str, Floats]
    parsed: dict[str, Parsed]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, columns: Columns, further: tuple[str, ...] = ()) -> "Sifted":
        """The filter comes first, so that it can remove rows that could not be read."""
        passed, notes = np.ones(len(table.frame), bool), []
        for text in columns.where:
            passed &= Condition.of(text).holds(table)
        if columns.where:
            conditions = listed(map(quoted, columns.where))
            if not passed.any():
                raise InputError(f"No row of {table.origin} has {conditions}; loosen the filter.")
            notes.append(
                f"Kept the {int(passed.sum()):,} of {len(passed):,} rows with {conditions}."
            )
            table = table.take(passed)
        axes = {columns.x: "x", columns.y: "y"}
        parsed = {
            name: table.parsed(name, axes.get(name, ""), columns.censored)
            for name in (*columns.names(), *further)
        }
        numbers = {name: each.values for name, each in parsed.items()}
        notes += [note for each in parsed.values() for note in each.notes]
        for name, column in numbers.items():
            if not columns.keep_fill_values and (filled := find_fill_values(column)).any():
                numbers[name] = np.where(filled, np.nan, column)
                codes = listed((f"{code:g}" for code in np.unique(column[filled])), 3)
                notes.append(
                    f"Took {codes} in {counted(int(filled.sum()), 'row')} of {quoted(name)} for a "
                    "missing value; --keep-fill-values keeps it."
                )
        finite = {name: np.isfinite(column) for name, column in numbers.items()}
        whole = reduce(np.logical_and, finite.values())
        lacking = listed(quoted(name) for name, present in finite.items() if not present.all())
        if not whole.any():
            raise InputError(
                f"No row of {table.origin} has a number in each of {lacking or 'them'}."
            )
        if not whole.all():
            dropped = counted(int((~whole).sum()), "cell" if table.grid else "row")
            notes.append(f"Dropped {dropped} with no number in {lacking}.")
        return cls(passed, whole, numbers, parsed, tuple(notes))

    def columns(self, names: tuple[str, ...]) -> list[Floats]:
        """These columns of the whole rows."""
        rows = slice(None) if self.whole.all() else self.whole
        return [self.numbers[name][rows] for name in names]

    def stacked(self, names: tuple[str, ...]) -> Floats:
        """The same as (n, names), and as no copy if it is one column."""
        columns = self.columns(names)
        return columns[0][:, None] if len(columns) == 1 else np.column_stack(columns)
