"""Which rows of a table are used, and why the others are not."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import counted, listed, quoted
from explorer.io.tables.columns import Columns
from explorer.io.tables.doubts import check_one_unit
from explorer.io.tables.filters import Condition
from explorer.io.tables.table import Table
from explorer.io.values.cells import ParsedColumn
from explorer.io.values.fill_values import Spread


@dataclass(frozen=True)
class Tally:
    """Counts that add up over the parts of a table.

    Of its `rows`, `passed` met the filter and were not left out, and `usable` also had every
    number. `left_out` met the filter too. The rest are counts by column: of each fill value, of the
    cells `lacking` a number, and of those among them that are `explained` by a note of their own.
    """

    rows: int = 0
    passed: int = 0
    usable: int = 0
    codes: Counter[tuple[str, float]] = field(default_factory=Counter)
    lacking: Counter[str] = field(default_factory=Counter)
    explained: Counter[str] = field(default_factory=Counter)
    left_out: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(own + vars(other)[name] for name, own in vars(self).items()))

    def notes(self, table: Table, columns: Columns, parsing: list[Note]) -> tuple[Note, ...]:
        """Write the notes, with those on `parsing` among them. Refuse if no row is left."""
        notes = []
        if columns.where:
            conditions = listed(map(quoted, columns.where))
            if not (met := self.passed + self.left_out):
                raise InputError(f"No row of {table.origin} has {conditions}; loosen the filter.")
            text = f"Kept the {met:,} of {self.rows:,} rows with {conditions}."
            notes.append(Note("rows_filtered", text))
        if columns.leave_out:
            if not self.passed:
                raise InputError(f"That leaves out every row of {table.origin}; keep some.")
            notes.append(Note("rows_left_out", f"Left out {_named(columns.leave_out)}, as asked."))
        notes += parsing
        for name in dict.fromkeys(name for name, _ in self.codes):
            found = {code: count for (own, code), count in self.codes.items() if own == name}
            text = (
                f"Took {listed((f'{code:.7g}' for code in sorted(found)), 5)} in "
                f"{counted(sum(found.values()), 'row')} of {quoted(name)} for a missing value; "
                "--keep-fill-values keeps it."
            )
            notes.append(Note("fill_values", text))
        in_order = dict.fromkeys([*columns.names(), *self.lacking])
        lacking = listed(quoted(name) for name in in_order if self.lacking[name])
        if not self.usable:
            raise InputError(
                f"No row of {table.origin} has a number in each of {lacking or 'them'}."
            )
        # Rows that lack only what a note above took for missing need no second note.
        if self.usable < self.passed and self.lacking - self.explained:
            dropped = counted(self.passed - self.usable, "cell" if table.grid else "row")
            notes.append(Note("rows_dropped", f"Dropped {dropped} with no number in {lacking}."))
        return tuple(notes)


@dataclass(frozen=True, eq=False)
class SelectedRows:
    """The rows that `passed` the filter and were not left out. `numbers` holds their used columns,
    with NaN for what is missing, and `usable` marks those of them that have every number."""

    passed: Mask
    usable: Mask
    numbers: dict[str, Floats]
    parsed: dict[str, ParsedColumn]
    tally: Tally
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, table: Table, columns: Columns, further: tuple[str, ...] = ()) -> "SelectedRows":
        """Select from a whole table, with notes."""
        selected = cls.of_part(table, columns, None, further)
        parsing = [note for each in selected.parsed.values() for note in each.notes]
        return replace(selected, notes=selected.tally.notes(table, columns, parsing))

    @classmethod
    def of_part(
        cls,
        table: Table,
        columns: Columns,
        spreads: Mapping[str, Spread] | None,
        further: tuple[str, ...] = (),
    ) -> "SelectedRows":
        """Select from a batch. Fill values are judged by the whole table's `spreads`, or if that is
        None by the batch's own. Filtering and leaving out come first, so they can remove unreadable
        rows."""
        passed = np.ones(len(table.frame), bool)
        for text in columns.where:
            passed &= Condition.of(text).holds(replace(table, censored=columns.censored))
        met = int(np.count_nonzero(passed))
        if columns.leave_out:
            passed &= ~rows_numbered(table, columns.leave_out)
        table = table if passed.all() else table.take(passed)
        parsed, placed = _parsed(table, columns, further)
        numbers = {name: each.values for name, each in parsed.items()}
        codes = Counter[tuple[str, float]]()
        for name, column in () if columns.keep_fill_values else numbers.items():
            spread = Spread.of(column) if spreads is None else spreads.get(name, Spread())
            if (filled := spread.filled(column)).any():
                numbers[name] = np.where(filled, np.nan, column)
                for code, count in zip(*np.unique(column[filled], return_counts=True), strict=True):
                    codes[name, float(code)] = int(count)
        finite = {name: np.isfinite(column) for name, column in numbers.items()}
        usable = reduce(np.logical_and, finite.values())
        for name in columns.values:
            check_one_unit(table, name, usable)
        lacking = Counter[str]()
        for name, known in finite.items():
            relevant = known if placed is None or name in columns.xy else known[placed]
            lacking[name] = len(relevant) - int(np.count_nonzero(relevant))
        explained = Counter({name: each.discarded for name, each in parsed.items()})
        for (name, _), count in codes.items():
            explained[name] += count
        kept = int(np.count_nonzero(usable))
        tally = Tally(len(passed), len(usable), kept, codes, lacking, explained, met - len(usable))
        return cls(passed, usable, numbers, parsed, tally)

    @property
    def used(self) -> Mask:
        """Which of all the table's rows become observations."""
        used = self.passed.copy()
        used[used] = self.usable
        return used

    def columns(self, names: tuple[str, ...]) -> list[Floats]:
        """Return these columns of the usable rows."""
        rows = slice(None) if self.usable.all() else self.usable
        return [self.numbers[name][rows] for name in names]

    def stacked(self, names: tuple[str, ...]) -> Floats:
        """Return them as one array (n, len(names)). A single column is not copied."""
        columns = self.columns(names)
        return columns[0][:, None] if len(columns) == 1 else np.column_stack(columns)


def rows_numbered(table: Table, wanted: tuple[int, ...]) -> Mask:
    """Mark the rows that have these numbers. A number that no row has is refused."""
    numbers = table.row_numbers()
    low, high = int(numbers.min(initial=1)), int(numbers.max(initial=0))
    marked = np.isin(numbers, [number for number in wanted if low <= number <= high])
    if absent := sorted(set(wanted) - set(numbers[marked].tolist())):
        raise InputError(
            f"{table.origin} has no {_named(absent)} to leave out; its "
            f"{counted(len(numbers), 'row')} go up to number {high}."
        )
    return marked


def _named(numbers: Sequence[int]) -> str:
    """Without thousands marks, which would read as commas between the numbers."""
    return f"data row{'s' if len(numbers) > 1 else ''} {listed(map(str, numbers), 30)}"


def _parsed(
    table: Table, columns: Columns, further: tuple[str, ...]
) -> tuple[dict[str, ParsedColumn], Mask | None]:
    """The used columns, and the rows in which they were read, or None for all.

    Text is read only in rows that have a place. The others are dropped in any case, and what a
    laboratory's standards and blanks hold must neither be refused nor set a limit.
    """
    names = (*columns.names(), *further)
    axes = {columns.x: "x", columns.y: "y"}
    parsed = {name: table.parsed(name, axes[name]) for name in names if name in axes}
    others = [name for name in names if name not in axes]
    placed = None
    if parsed and any(table.frame[table.find(name)].dtype.kind == "O" for name in others):
        placed = np.all([np.isfinite(axis.values) for axis in parsed.values()], axis=0)
        table = table if placed.all() else table.take(placed)
    for name in others:
        parsed[name] = table.parsed(name, censored=columns.censored)
        if placed is not None:
            values = np.full(len(placed), np.nan)
            values[placed] = parsed[name].values
            parsed[name] = parsed[name]._replace(values=values)
    return parsed, placed
