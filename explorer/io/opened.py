"""A table whose columns have been guessed, for a form in which the guess can be corrected."""

from dataclasses import dataclass

from explorer.core.observations import Observations
from explorer.io.columns import Columns, best_guess, complete
from explorer.io.reader import observations_from
from explorer.io.table import Table


@dataclass(frozen=True, eq=False)
class Opened:
    """A table, the roles first guessed for its columns, and notes on that guess."""

    table: Table
    columns: Columns
    notes: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, given: Columns) -> "Opened":
        columns, notes = best_guess(table, given)
        return cls(table, columns, tuple(notes))

    def observations(self, columns: Columns) -> Observations:
        """The table read with these roles."""
        notes = self.notes if columns == self.columns else ()
        return observations_from(self.table, complete(self.table, columns)[0], notes)
