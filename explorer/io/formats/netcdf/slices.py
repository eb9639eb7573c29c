"""Decide what is read along each dimension of a variable: all of it, or one slice."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats.netcdf import decoding
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.coordinates import Pair, matching_axes
from explorer.io.formats.netcdf.labels import is_temporal, labels_of, position, scale_of, shown
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.tables.filters import Condition
from explorer.io.tables.headings import LABEL, words_of
from explorer.io.tables.table import Table, find_name

# A century of hours, and what a menu can hold.
_MOST_LABELS, _MOST_CHOICES = 1_000_000, 10_000


class Slices:
    """`taken` has a position or a range for each axis of the value. `choices` has, for each sliced
    dimension, the label that was taken and then those to choose from.

    `filters` pairs each condition on the rows with the variable that it tests.
    """

    def __init__(
        self,
        contents: Contents,
        value: Variable,
        pair: Pair,
        picked: Mapping[str, str],
        filters: Sequence[tuple[Condition, Variable]],
        lenient: bool,
    ) -> None:
        self._value, self._filters, self._lenient = value, filters, lenient
        self._subject = f"{quoted(contents.name_of(value))} of {contents.origin}"
        self._scales = [scale_of(name, value, contents) for name in value.dimensions]
        self.taken: list[int | range] = [range(size) for size in value.shape]
        self.choices, self.notes = dict[str, list[str]](), list[Note]()
        spanned = {k for axis in pair for k in matching_axes(axis, value) or () if k is not None}
        # Coordinates that repeat or move with time, as WRF's do, still make one map at a time.
        timeless = {k for k in spanned if not self._is_time(k)}
        spanned = timeless if len(timeless) >= 2 else spanned
        extra = [k for k in range(len(value.shape)) if k not in spanned]
        self._check_sizes(extra)
        asked = {self._axis_called(name, extra): label for name, label in picked.items()}
        for k in extra:
            if k in asked or not self._leave_to_filters(k):
                self._pick(k, asked.get(k))

    def _is_time(self, k: int) -> bool:
        return is_temporal(self._value.dimensions[k], self._scales[k])

    def _check_sizes(self, extra: list[int]) -> None:
        labelled = 0
        for k in extra:
            name, size = self._value.axes[k]
            if not size:
                raise InputError(f"{self._subject} is empty along {quoted(name)}.")
            labelled += size if self._scales[k] else 0
            if labelled > _MOST_LABELS:
                raise InputError(
                    f"{self._subject} has {size:,} slices along {quoted(name)}, too many to choose "
                    "from; cut the file down to those that you need."
                )

    def _axis_called(self, name: str, extra: list[int]) -> int:
        """`time` also means the one dimension of dates, or the only further dimension."""
        if not extra:
            raise InputError(
                f"{self._subject} has no slices; to pick rows by their time, use --where."
            )
        names = [self._value.dimensions[k] for k in extra]
        if name == "time" and name not in names:
            dated = [k for k in extra if (scale := self._scales[k]) and scale.is_time]
            if len(meant := list(filter(self._is_time, extra)) or dated or extra) == 1:
                return meant[0]
        return extra[names.index(find_name(name, names, self._subject, "further dimension"))]

    def _pick(self, k: int, label: str | None) -> None:
        name, size = self._value.axes[k]
        labels = labels_of(self._scales[k], size)
        if label is None and size > 1 and not self._lenient:
            flag = "--time " if name.lower() == "time" else f"--slice {quoted(name)[1:-1]}="
            raise InputError(
                f"{self._subject} has {size:,} slices along {quoted(name)}, from "
                f"{shown(labels[0])} to {shown(labels[-1])}; choose one with {flag}LABEL."
            )
        self.taken[k] = place = 0 if label is None else position(label, labels, name)
        if size == 1:
            return
        text = f"Took the slice {shown(labels[place])} of the {size:,} along {quoted(name)}."
        self.notes.append(Note("slice_chosen", text))
        offered = list(map(str, labels[:_MOST_CHOICES]))
        if place >= _MOST_CHOICES:
            offered.append(str(labels[place]))
        self.choices[name] = [str(labels[place]), *offered]
        if self._lenient and size > _MOST_CHOICES:
            text = f"The menu lists only the first {_MOST_CHOICES:,} of them."
            self.notes.append(Note("menu_shortened", text))

    def _leave_to_filters(self, k: int) -> bool:
        """Keep the slices along an axis if a condition chooses among them, and say whether so."""
        name, size = self._value.axes[k]
        choosing = [(c, variable) for c, variable in self._filters if self._measures(variable, k)]
        if size == 1 or not choosing:
            return False
        # Where a whole slice passes or fails, those before and after need not be read.
        if size <= _MOST_LABELS and (simple := [(c, v) for c, v in choosing if len(v.shape) == 1]):
            passed = np.flatnonzero(np.all([_holds(c, v) for c, v in simple], axis=0))
            first, last = (int(passed[0]), int(passed[-1])) if len(passed) else (0, 0)
            self.taken[k] = range(first, last + 1) if last > first else first
        names = listed(dict.fromkeys(quoted(condition.column) for condition, _ in choosing))
        text = (
            f"Left the choice among the {size:,} slices along {quoted(name)} to the filter on "
            f"{names}."
        )
        self.notes.append(Note("slices_filtered", text))
        return True

    def _measures(self, variable: Variable, k: int) -> bool:
        """Tell whether a variable can say where along an axis a cell lies, as pressure does for
        depth. A test of quality, or of the value itself, would let every slice through."""
        if variable is self._value or k not in (matching_axes(variable, self._value) or ()):
            return False
        if variable.is_flag or LABEL & set(words_of(variable.name)):
            return variable.labels_its_dimension
        if len(variable.shape) == 1:
            return True
        return variable.is_time if self._is_time(k) else variable.is_numeric


def _holds(condition: Condition, variable: Variable) -> "np.ndarray":
    column = decoding.decoded(variable, (slice(None),))
    return condition.holds(Table(pd.DataFrame({condition.column: column}), quoted(variable.name)))
