"""Read the variables that are wanted as the columns of a table."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats.gridded.even_grids import grid_through
from explorer.io.formats.gridded.sparseness import check_written
from explorer.io.formats.netcdf import decoding
from explorer.io.formats.netcdf.choice import VariableChoice
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.coordinates import is_unnamed, matching_axes, stated_axes
from explorer.io.formats.netcdf.packing import packing_of
from explorer.io.formats.netcdf.slices import Slices
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.tables.columns import Columns
from explorer.io.tables.filters import Condition
from explorer.io.tables.table import Table

_ALL = slice(None)
_LONGEST_LABEL = 300


class VariableSelection:
    """The variables that are wanted, over one slice of the given `shape`. None is read yet."""

    def __init__(
        self, contents: Contents, picked: Mapping[str, str], wanted: Columns, lenient: bool
    ) -> None:
        self._contents, self._choice = contents, VariableChoice(contents, wanted, lenient)
        self._name, self._xy = self._choice.name, self._choice.xy
        self._value = value = self._choice.value
        self._place = self._choice.place
        self._flags = [] if wanted.keep_fill_values else [*decoding.flags_among_measurements(value)]
        others = [name for name in (self._name, *wanted.needed()) if name not in self._xy]
        self._variables = dict(zip(self._xy, self._place.pair, strict=True))
        self._variables |= {
            n: value if n == self._name else contents.find(n, value) for n in others
        }
        for name, variable in self._variables.items():
            if matching_axes(variable, value) is None or not (
                variable.is_numeric or variable.is_text
            ):
                raise InputError(
                    f"{quoted(name)} of {contents.origin} is no plain array with the dimensions of "
                    f"{quoted(self._name)}; choose another."
                )
        filters = [(c, self._variables[c.column]) for c in map(Condition.of, wanted.where)]
        self._slices = Slices(contents, value, self._place.pair, picked, filters, lenient)
        self._spans = {k: p for k, p in enumerate(self._slices.taken) if isinstance(p, range)}
        self.shape = [len(span) for span in self._spans.values()] or [1]
        if contents.file:
            check_written(contents.file, math.prod(self.shape), value.dtype.itemsize)

    @property
    def chunk_length(self) -> int:
        """The length of the file's own chunks along the first dimension of `shape`."""
        return self._value.chunks[min(self._spans)] if self._value.chunks and self._spans else 1

    def table(self, band: slice = _ALL) -> Table:
        """Read a band along the first dimension of `shape`."""
        (x, y), place, variables = self._xy, self._place, self._variables
        shape = [len(range(self.shape[0])[band]), *self.shape[1:]]
        if file := self._contents.file:
            file.check_size(8 * math.prod(shape) * len(variables))
        columns = {
            name: np.broadcast_to(self._read(variable, band), shape).ravel()
            for name, variable in variables.items()
        }
        if self._flags:
            values = columns[self._name]
            columns[self._name] = np.where(np.isin(values, self._flags), np.nan, values)
        if columns[x].dtype.kind == columns[y].dtype.kind == "f":
            columns[x], columns[y] = place.sites(columns[x], columns[y])
        units = {name: v.unit for name, v in variables.items() if not v.is_time}
        units |= dict(zip(self._xy, place.units, strict=True))
        return Table(
            pd.DataFrame(columns, copy=False),
            self._contents.origin,
            self._all_notes(),
            usual_value=self._name,
            usual_label=self._value.attributes.text("longname", "title")[:_LONGEST_LABEL],
            units={name: unit for name, unit in units.items() if unit not in ("", "1")},
            coordinates=(x, y),
            geometry=place.geometry,
            crs=place.reference.wkt if place.reference and not place.unrotate else None,
            grid=self._grid(),
            variables=tuple(self._choice.candidates),
            choices=self._slices.choices,
        )

    def _read(self, variable: Variable, band: slice) -> Any:
        """Give an axis for each of `shape`, of length 1 where the variable does not vary."""
        along, spanned = matching_axes(variable, self._value) or [], list(self._spans)
        taken = dict(enumerate(self._slices.taken)) | {k: self._spans[k][band] for k in spanned[:1]}
        parts = (0 if k is None else taken[k] for k in along)
        index = tuple(slice(p.start, p.stop) if isinstance(p, range) else p for p in parts)
        own = [k for k in along if k is not None and k in spanned]
        absent = [place for place, k in enumerate(spanned) if k not in own]
        values = decoding.decoded(variable, index)
        return np.expand_dims(np.transpose(values, np.argsort(own)), absent)

    def _has_separate_axes(self) -> bool:
        x, y = (matching_axes(axis, self._value) or [] for axis in self._place.pair)
        return len(x) == len(y) == 1 and x != y and {*x, *y} <= self._spans.keys()

    def _grid(self) -> Grid | None:
        place = self._place
        if place.unrotate or not self._has_separate_axes():
            return None
        x, y = (decoding.numbers(axis, (_ALL,)) for axis in place.pair)
        x, y = x * place.factors[0], y * place.factors[1]
        return grid_through(x, y, degrees=place.geometry == "sphere")

    def _all_notes(self) -> tuple[Note, ...]:
        notes: list[Note | None] = [*self._place.notes]
        for variable in self._variables.values():
            notes += [*variable.notes, packing_of(variable).note]
        if self._flags:
            text = (
                f"Took the flag values of {quoted(self._name)} "
                f"({listed((f'{flag:g}' for flag in self._flags), 6)}) for missing; "
                "--keep-fill-values keeps them."
            )
            notes.append(Note("flag_values", text))
        if self._could_run_either_way():
            text = (
                "The file does not say which way its square grid runs; took its rows for "
                f"{quoted(self._xy[1])}."
            )
            notes.append(Note("square_grid", text))
        return tuple(dict.fromkeys(filter(None, [*notes, *self._slices.notes])))

    def _could_run_either_way(self) -> bool:
        (x, y), value = self._place.pair, self._value
        if not self._has_separate_axes() or x.shape != y.shape or stated_axes(x, value):
            return False
        return is_unnamed(x.dimensions[0]) or is_unnamed(value.dimensions[0])
