"""A table whose columns have been guessed, for a form in which the guess can be corrected."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.core.wording import listed, quoted
from explorer.io.covariate_rasters import RasterFile
from explorer.io.formats.layout import File, Layout
from explorer.io.options import sorted_options
from explorer.io.reader import read_table, with_raster_columns
from explorer.io.sources import expanded, is_stored, open_table
from explorer.io.tables.columns import (
    Columns,
    best_guess,
    complete,
    geometry_of,
    likely_variables,
    value_candidates,
)
from explorer.io.tables.headings import unit_of
from explorer.io.tables.preview import Preview
from explorer.io.tables.row_selection import rows_numbered
from explorer.io.tables.table import Table


@dataclass(frozen=True, eq=False)
class OpenTable:
    """The `source`'s table, the roles of its columns, and notes on any that were guessed.

    `rasters` give covariates, by their names. `value_guessed` holds until the value is chosen.
    """

    source: Any
    layout: Layout
    table: Table
    columns: Columns
    notes: tuple[Note, ...]
    rasters: Mapping[str, RasterFile] = field(default_factory=dict)
    value_guessed: bool = False

    @classmethod
    def of(
        cls, source: Any, given: Columns | None = None, layout: Layout | None = None
    ) -> "OpenTable":
        given, layout = given or Columns(), layout or Layout()
        table = open_table(source, layout, given, lenient=True)
        columns, notes = best_guess(table, given)
        return cls(source, layout, table, columns, tuple(notes), value_guessed=not given.values)

    @classmethod
    def by_options(
        cls,
        source: Any,
        options: Mapping[str, Any],
        rasters: Mapping[str, RasterFile] | None = None,
    ) -> "OpenTable":
        """Open a source with the options of `read`, and refuse those that the page lacks. The
        options may be a visitor's, so a raster that they name must be among the `rasters`."""
        if options.get("footprint"):
            raise InputError("The page cannot use footprint; run these settings with krige.")
        if absent := [name for name in options.get("rasters") or {} if name not in (rasters or {})]:
            raise InputError(
                f"These settings need the raster of {listed(map(quoted, absent))}; upload it "
                "together with them."
            )
        layout, columns = sorted_options(options)
        looked_up = tuple(name for name in columns.covariates if name not in (rasters or {}))
        opened = cls.of(source, replace(columns, covariates=looked_up), layout)
        return opened.with_rasters(rasters or {})

    @classmethod
    def from_observations(cls, data: Observations) -> "OpenTable":
        """A table that reads back as these observations."""
        shape = (data.sites.shape[1], data.values.shape[1])
        if data.footprint is not None or shape != (2, 1):
            raise InputError(
                "The page takes two coordinates and one value, with no footprints; read the data "
                "without the rest."
            )
        names, (x, y) = data.names, data.names.coordinates
        index = None if data.row_numbers is None else data.row_numbers - 1
        frame = pd.DataFrame(data.sites, index, [x, y])
        frame[names.value] = data.values[:, 0]
        error = None if data.error is None else names.error or "error"
        if error is not None:
            frame[error] = data.error
        covariates = _covariate_columns(data)
        frame = frame.assign(**{name: c for name, c in covariates.items() if name not in frame})
        units = {names.value: names.unit, x: names.distance_unit, y: names.distance_unit}
        about: dict[str, Any] = {"coordinates": (x, y), "crs": names.crs, "grid": data.grid}
        table = Table(frame, "<table>", (), names.value, names.label, units=units, **about)
        roles = Columns(x, y, (names.value,), error, tuple(covariates), geometry=data.geometry.name)
        roles = replace(roles, keep_fill_values=True, keep_far_rows=True)
        rasters = {
            r.name: RasterFile(None, r, Names(), r.own or data.crs, ()) for r in data.rasters
        }
        return cls(frame, Layout(), table, roles, (), rasters)

    def with_roles(self, columns: Columns) -> "OpenTable":
        """Change the columns' roles. A file of variables is opened again, since another variable
        may have other coordinates and dimensions."""
        same = columns.values == self.columns.values
        taken = {columns.x, columns.y, *columns.values}
        columns = replace(
            columns,
            covariates=tuple(name for name in columns.covariates if name not in taken),
            geometry=self._geometry_for(columns),
        )
        if not self.table.variables:
            notes = self.notes if _placed_alike(columns, self.columns) else ()
            guessed = self.value_guessed and same
            return replace(self, columns=columns, notes=notes, value_guessed=guessed)
        layout, columns = self.layout, replace(columns, x=None, y=None)
        if not same:
            layout = replace(layout, slices=())
            columns = replace(columns, geometry=None, leave_out=())
        return replace(OpenTable.of(self.source, columns, layout), rasters=self.rasters)

    def with_layout(self, layout: Layout) -> "OpenTable":
        """Open the source again. The roles stay if the columns do, and the rows to leave out only
        if the rows are the same too."""
        if self.table.variables:
            given = replace(self.columns, x=None, y=None, leave_out=())
            return replace(OpenTable.of(self.source, given, layout), rasters=self.rasters)
        opened = OpenTable.of(self.source, Columns(), layout)
        table = opened.table
        if table.names != self.table.names:
            return opened
        same_rows = (len(table.frame), table.choices) == (len(self.table.frame), self.table.choices)
        columns = self.columns if same_rows else replace(self.columns, leave_out=())
        return replace(self, layout=layout, table=table, columns=columns)

    def with_rasters(self, rasters: Mapping[str, RasterFile]) -> "OpenTable":
        """Use these rasters, and no others. One that has a column's name maps that column."""
        opened = replace(self, rasters=dict(rasters))
        unloaded = [n for n in rasters if n in self.table.variables and n not in self.table.names]
        if unloaded:
            covariates = (*self.columns.covariates, *unloaded)
            return opened.with_roles(replace(self.columns, covariates=covariates))
        return replace(opened, columns=with_raster_columns(self.table, self.columns, rasters))

    def leaving_out(self, numbers: tuple[int, ...]) -> "OpenTable":
        """Leave out these data rows, and no others. A number that is no row is refused."""
        rows_numbered(self.table, numbers)
        return replace(self, columns=replace(self.columns, leave_out=tuple(sorted(set(numbers)))))

    def _geometry_for(self, columns: Columns) -> str | None:
        """The geometry stays as chosen, until a system or other coordinates call for another."""
        geometry = columns.geometry or self.columns.geometry
        # What cannot be settled here is refused when the table is read.
        with suppress(InputError):
            implied = geometry_of(self.table, replace(columns, geometry=None))
            if columns.crs and columns.crs != self.columns.crs:
                return implied
            before = geometry_of(self.table, replace(self.columns, geometry=None))
            if implied != before and columns.x != columns.y:
                return implied
        return geometry

    @cached_property
    def possible_values(self) -> list[str]:
        """The columns or variables that could be the value, to judge by their names."""
        if self.table.variables:
            return likely_variables(list(self.table.variables))
        placed = Columns(self.columns.x, self.columns.y, error=self.columns.error)
        spare = [name for name in self.table.numeric if name not in placed.names()]
        return value_candidates(self.table, placed) or spare

    @property
    def unmapped(self) -> tuple[str, ...]:
        """The covariates that have no raster, and so are known only at the sites."""
        mapped = {name.casefold() for name in self.rasters}
        return tuple(name for name in self.columns.covariates if name.casefold() not in mapped)

    def for_a_map(self) -> "OpenTable":
        """Without the covariates that a map cannot use, and with a note on those."""
        if not self.unmapped:
            return self
        covariates = tuple(n for n in self.columns.covariates if n not in self.unmapped)
        text = (
            f"The map does not use {listed(map(quoted, self.unmapped))}, known only at the "
            "samples; a map needs a covariate everywhere."
        )
        notes = (*self.notes, Note("covariates_not_mapped", text))
        return replace(self, columns=replace(self.columns, covariates=covariates), notes=notes)

    def read(self) -> tuple[Observations, Preview]:
        columns = with_raster_columns(self.table, self.columns, self.rasters)
        columns = complete(self.table, columns)[0]
        data, selected = read_table(self.table, columns, self.notes, self.rasters)
        return data, replace(Preview.of(self.table, columns, selected), kept=len(data))

    def left_out_sites(self) -> Floats:
        """The coordinates (m, 2) of the rows that are left out, with NaN where they have none."""
        if not self.columns.leave_out:
            return np.empty((0, 2))
        x, y = self.columns.xy
        marked = rows_numbered(self.table, self.columns.leave_out)
        order = np.argsort(self.table.row_numbers()[marked])
        try:
            sites = [self.table.numbers(x, "x")[marked], self.table.numbers(y, "y")[marked]]
        except InputError:
            return np.full((len(order), 2), np.nan)
        return np.column_stack(sites)[order]

    def unit_of(self, covariate: str) -> str:
        """The covariate's unit, if the table or its raster shows one."""
        raster = self.rasters.get(covariate)
        return unit_of(covariate, self.table) or (raster.names.unit if raster else "")

    @property
    def names(self) -> list[str]:
        """The files' names, without folders. Data in memory get a placeholder."""
        return file_names(self.source)

    def options(self) -> dict[str, Any]:
        """Return the options with which `read` gives the same data without guessing. Rasters are
        named without their folders."""
        roles = asdict(self.columns)
        options = {"value": roles.pop("values")[0]} | roles | asdict(self.layout)
        options["rasters"] = {name: file_names(r.source)[0] for name, r in self.rasters.items()}
        taken = {name: labels[0] for name, labels in self.table.choices.items()}
        # The choices are slices for a file of variables, and otherwise a sheet or a layer.
        return options | ({"slices": taken} if self.table.variables else taken | {"slices": {}})


def file_names(source: Any) -> list[str]:
    """The names of a source's files, without folders."""
    if not is_stored(source):
        return ["your-data.csv"]
    return [one.name if isinstance(one, File) else Path(one).name for one in expanded(source)]


def _covariate_columns(data: Observations) -> dict[str, Any]:
    """The covariates as they were in their table, with classes as words."""
    if data.covariates is None:
        return {}
    columns: dict[str, Any] = dict(zip(data.names.covariates, data.covariates.T, strict=True))
    for classes in data.names.classes:
        indicators = np.reshape([columns.pop(term) for term in classes.terms], (-1, len(data)))
        columns[classes.column] = pd.Categorical(classes.cells(indicators.T))
    return columns


def _placed_alike(first: Columns, second: Columns) -> bool:
    return (first.xy, first.geometry, first.crs) == (second.xy, second.geometry, second.crs)
