"""A table whose columns have been guessed, for a form in which the guess can be corrected."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed
from explorer.io.formats.layout import File, Layout
from explorer.io.options import sorted_options
from explorer.io.sources import expanded, is_stored, open_table
from explorer.io.tables.assembly import to_observations
from explorer.io.tables.columns import Columns, best_guess, complete
from explorer.io.tables.far_rows import without_far_rows
from explorer.io.tables.preview import Preview
from explorer.io.tables.row_selection import SelectedRows
from explorer.io.tables.table import Table


@dataclass(frozen=True, eq=False)
class OpenTable:
    """The `source`'s table, the roles of its columns, and notes on any that were guessed."""

    source: Any
    layout: Layout
    table: Table
    columns: Columns
    notes: tuple[Note, ...]

    @classmethod
    def of(
        cls, source: Any, given: Columns | None = None, layout: Layout | None = None
    ) -> "OpenTable":
        given, layout = given or Columns(), layout or Layout()
        table = open_table(source, layout, given, lenient=True)
        columns, notes = best_guess(table, given)
        return cls(source, layout, table, columns, tuple(notes))

    @classmethod
    def by_options(cls, source: Any, options: Mapping[str, Any]) -> "OpenTable":
        """Open a source with the options of `read`, and refuse those that the page lacks."""
        if foreign := [n for n in ("covariates", "footprint", "rasters") if options.get(n)]:
            raise InputError(
                f"The page cannot use {listed(foreign)}; run these settings with krige."
            )
        layout, columns = sorted_options(options)
        return cls.of(source, columns, layout)

    @classmethod
    def from_observations(cls, data: Observations) -> "OpenTable":
        """A table that reads back as these observations."""
        extras = data.covariates is not None or data.footprint is not None
        if extras or (data.sites.shape[1], data.values.shape[1]) != (2, 1):
            raise InputError(
                "The page takes two coordinates and one value, with no covariates or footprints; "
                "read the data without the rest."
            )
        names, (x, y) = data.names, data.names.coordinates
        frame = pd.DataFrame(data.sites, columns=[x, y])
        frame[names.value] = data.values[:, 0]
        error = None if data.error is None else names.error or "error"
        if error is not None:
            frame[error] = data.error
        units = {names.value: names.unit, x: names.distance_unit, y: names.distance_unit}
        about: dict[str, Any] = {"coordinates": (x, y), "crs": names.crs, "grid": data.grid}
        table = Table(frame, "<table>", (), names.value, names.label, units=units, **about)
        roles = Columns(x, y, (names.value,), error, geometry=data.geometry.name)
        roles = replace(roles, keep_fill_values=True, keep_far_rows=True)
        return cls(frame, Layout(), table, roles, ())

    def with_roles(self, columns: Columns) -> "OpenTable":
        """Change the columns' roles. A file of variables is opened again, since another variable
        may have other coordinates and dimensions."""
        if not self.table.variables:
            return replace(self, columns=columns, notes=())
        same = columns.values == self.columns.values
        layout = self.layout if same else replace(self.layout, slices=())
        geometry = columns.geometry if same else None
        return OpenTable.of(
            self.source, replace(columns, x=None, y=None, geometry=geometry), layout
        )

    def read(self) -> tuple[Observations, Preview]:
        columns = complete(self.table, self.columns)[0]
        selected = without_far_rows(self.table, columns, SelectedRows.of(self.table, columns))
        data = to_observations(self.table, columns, selected, self.notes)
        return data, Preview.of(self.table, columns, selected)

    @property
    def names(self) -> list[str]:
        """The files' names, without folders. Data in memory get a placeholder."""
        if not is_stored(self.source):
            return ["your-data.csv"]
        return [
            one.name if isinstance(one, File) else Path(one).name for one in expanded(self.source)
        ]

    def options(self) -> dict[str, Any]:
        """Return the options with which `read` gives the same data without guessing."""
        roles = asdict(self.columns)
        options = {"value": roles.pop("values")[0]} | roles | asdict(self.layout)
        taken = {name: labels[0] for name, labels in self.table.choices.items()}
        # The choices are slices for a file of variables, and otherwise a sheet or a layer.
        return options | ({"slices": taken} if self.table.variables else taken | {"slices": {}})
