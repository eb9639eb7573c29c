"""Which column is which."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.geometry.spaces import GEOMETRIES
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.tables import headings
from explorer.io.tables.doubts import on_degrees, on_northing_first
from explorer.io.tables.filters import Condition
from explorer.io.tables.headings import LABEL, LATITUDE, LONGITUDE, VALUE, called, words_of
from explorer.io.tables.table import Table
from explorer.io.values.cells import CENSORED
from explorer.io.values.sexagesimal import minutes_and_seconds


class ValueNotChosen(InputError):
    """The data do not show which column or variable is the value."""


@dataclass(frozen=True)
class Columns:
    """The roles of a table's columns, and the rules for its rows. None means not yet chosen."""

    x: str | None = None
    y: str | None = None
    values: tuple[str, ...] = ()
    error: str | None = None
    covariates: tuple[str, ...] = ()
    footprint: str | float | None = None
    geometry: str | None = None
    keep_fill_values: bool = False
    where: tuple[str, ...] = ()
    censored: str | None = None
    crs: str | None = None
    keep_far_rows: bool = False
    leave_out: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.geometry not in (None, *GEOMETRIES):
            raise InputError(f"The geometry must be plane or sphere, not {quoted(self.geometry)}.")
        if self.censored not in (None, *CENSORED):
            raise InputError(
                f"censored must be one of {listed(CENSORED)}, not {quoted(self.censored)}."
            )

    @property
    def xy(self) -> tuple[str, str]:
        """The names of the coordinates, once both are known."""
        return str(self.x), str(self.y)

    def needed(self) -> list[str]:
        """Every column that has a role, or that a filter looks at."""
        return [*self.names(), *(Condition.of(text).column for text in self.where)]

    def names(self) -> list[str]:
        """Every column that has a role."""
        roles = (self.x, self.y, *self.values, self.error, *self.covariates, self.footprint)
        return [name for name in roles if isinstance(name, str)]


def complete(table: Table, given: Columns) -> tuple[Columns, list[Note]]:
    """Guess the roles that were not given, with a note. Refuse if a guess is uncertain."""
    columns = with_coordinates(table, _spelled_as_in(table, given))
    if not columns.values:
        candidates = value_candidates(table, columns)
        if not candidates:
            raise ValueNotChosen(
                f"{table.origin} has no obvious column of values among "
                f"{listed(map(quoted, table.names))}; name one with --value."
            )
        if len(candidates) > 1:
            raise ValueNotChosen(
                f"{table.origin} has several columns that could be the value "
                f"({listed(map(quoted, candidates))}); choose one with --value."
            )
        columns = replace(columns, values=(candidates[0],))
    distinct = [columns.x, columns.y, *columns.values]
    others = [columns.error, columns.footprint, *columns.covariates]
    for name in distinct:
        if distinct.count(name) > 1 or (name in columns.values and name in others):
            raise InputError(f"Column {quoted(name)} has two roles; give each its own column.")
    columns = replace(columns, geometry=geometry_of(table, columns))
    notes = []
    if not (given.x and given.y and given.values and given.geometry):
        axes = ("longitude", "latitude") if columns.geometry == "sphere" else ("x", "y")
        text = (
            f"Read {quoted(columns.x)} as {axes[0]} and {quoted(columns.y)} as {axes[1]} on the "
            f"{columns.geometry}, and {listed(map(quoted, columns.values))} as the value."
        )
        notes.append(Note("columns_read", text))
    return columns, [*notes, *_doubts(table, given, columns)]


def best_guess(table: Table, given: Columns) -> tuple[Columns, list[Note]]:
    """Like `complete`, but in doubt take the first candidate: the upload form can correct it."""
    columns, notes = _spelled_as_in(table, given), []
    try:
        columns = with_coordinates(table, columns)
    except InputError:
        free = [name for name in table.numeric if name not in columns.names()]
        free.sort(key=lambda name: _is_label(table, name))
        if len(free) < sum(1 for name in (columns.x, columns.y) if not name):
            raise
        columns = replace(columns, x=columns.x or free.pop(0), y=columns.y or free.pop(0))
        text = "The names do not show which columns are coordinates; check the guess."
        notes.append(Note("coordinates_guessed", text))
    if not columns.values:
        spare = [name for name in table.numeric if name not in columns.names()]
        candidates = value_candidates(table, columns) or spare
        if not candidates:
            raise InputError(f"{table.origin} needs a column of numbers besides the coordinates.")
        columns = replace(columns, values=(candidates[0],))
    columns = replace(columns, geometry=geometry_of(table, columns))
    return columns, [*notes, *_doubts(table, given, columns)]


def _doubts(table: Table, given: Columns, columns: Columns) -> list[Note]:
    """Notes on coordinates on a plane whose order, or whose geometry, was only a default."""
    (x, y), notes = columns.xy, list[Note]()
    if columns.geometry != "plane":
        return []
    if not (
        given.x or table.coordinates or named_coordinates([x, y]) or headings.compass_side(x)[0]
    ):
        notes += on_northing_first(table, x, y)
    if not (given.geometry or given.crs or (table.crs and (x, y) == table.coordinates)):
        notes += on_degrees(table, x, y)
    return notes


def with_coordinates(table: Table, given: Columns) -> Columns:
    """Choose the coordinates: by their names, or else as the first two of three columns."""
    if given.x and given.y:
        return given
    if table.coordinates:
        return replace(given, x=given.x or table.coordinates[0], y=given.y or table.coordinates[1])
    free = [name for name in table.names if name not in given.names()]
    if named := named_coordinates(free, given.x, given.y):
        return replace(given, x=named[0], y=named[1])
    easts, norths = table.lettered("EW"), table.lettered("NS")
    if len(easts) == len(norths) == 1 and not (given.x or given.y):
        return replace(given, x=easts[0], y=norths[0])
    if not (given.x or given.y):
        plain = [name for name in free if name in table.numeric and not _is_label(table, name)]
        hinted = called(free, headings.COORDINATE)
        no_others = len(plain) == (2 if given.values else 3) and not hinted
        if pair := headings.paired_by_compass(free, only_grids=True):
            return replace(given, x=pair[0], y=pair[1])
        if no_others:
            if pair := headings.paired_by_compass(plain, only_grids=False):
                return replace(given, x=pair[0], y=pair[1])
            first, second = (headings.compass_side(name)[0] for name in plain[:2])
            if first != "north" and second != "east":
                return replace(given, x=plain[0], y=plain[1])
    raise InputError(
        f"Cannot tell which columns of {table.origin} are the coordinates "
        f"({listed(map(quoted, table.names))}); name them with --x and --y."
    )


def named_coordinates(
    names: list[str], x: str | None = None, y: str | None = None
) -> tuple[str, str] | None:
    """The two columns whose names show them to be the coordinates. Either may be known."""
    parts = minutes_and_seconds(names)
    names = [name for name in names if name not in parts] if len(parts) < len(names) - 1 else names
    for east, north in ((LONGITUDE, LATITUDE), (headings.EAST, headings.NORTH)):
        xs = [x] if x else called(names, east)
        ys = [y] if y else called(names, north)
        if len(xs) == len(ys) == 1 and xs != ys:
            return xs[0], ys[0]
    hinted = x or y or called(names, headings.COORDINATE)
    return None if hinted else headings.paired_by_letter(names)


def value_candidates(table: Table, columns: Columns) -> list[str]:
    """Columns that could be the measurement: numbers, and not labels, times or errors."""
    free = [name for name in table.numeric if name not in columns.names()]
    if table.usual_value in table.names and table.usual_value not in columns.names():
        return [table.usual_value]
    # Sites called S1, S2, … pass for angles, but not for measurements.
    lettered = [*table.lettered("NSEW"), *minutes_and_seconds(table.names)]
    free = [name for name in free if not _is_label(table, name) and name not in lettered]
    if named := [name for name in free if name.lower() in VALUE]:
        return named
    likely = _likely([name for name in free if not headings.is_place_or_time(name)])
    if len(likely) < 2:
        return likely
    return sorted(likely, key=lambda name: not _varies(table, name))


def _varies(table: Table, name: str) -> bool:
    column = table.frame.iloc[:, table.names.index(name)]
    return column.iloc[:99].nunique() > 1 or column.nunique() > 1


def _likely(names: list[str]) -> list[str]:
    return [name for name in names if not headings.is_error(name)] or names


def likely_variables(names: list[str]) -> list[str]:
    """Those of a file's variables or bands that could be the value."""
    likely = _likely([n for n in names if not LABEL & set(words_of(n))] or names)
    return [name for name in likely if name.lower() in ("prediction", *VALUE)] or likely


def chosen_variable(names: list[str], wanted: Columns, origin: str, lenient: bool) -> str:
    """Choose which of a file's variables or bands to load as the value."""
    if wanted.values:
        return wanted.values[0]
    free = [name for name in names if name not in wanted.names()] or names
    likely = likely_variables(free)
    if len(likely) > 1 and not lenient:
        raise ValueNotChosen(
            f"{origin} has several variables that could be the value "
            f"({listed(map(quoted, likely), 30)}); choose one with --value."
        )
    return likely[0]


def geometry_of(table: Table, columns: Columns) -> str:
    """Take the geometry as given, or else from the system, the format, or the columns."""
    own = (columns.x, columns.y) == table.coordinates
    if columns.crs:
        reference = Reference.of(columns.crs)
        if (reference.geometry, columns.geometry) == ("plane", "sphere"):
            raise InputError(
                f"{quoted(reference.name)} is a projection onto the plane; leave out --geometry "
                "sphere."
            )
        return columns.geometry or reference.geometry
    if columns.geometry or (own and table.geometry):
        return str(columns.geometry or table.geometry)
    units = [table.units.get(str(name), "").lower() for name in (columns.x, columns.y)]
    degrees = all(unit.startswith(("deg", "°")) for unit in units) or (
        columns.x in table.lettered("EW") and columns.y in table.lettered("NS")
    )
    return "sphere" if guess_geometry(columns) == "sphere" or degrees else "plane"


def guess_geometry(columns: Columns) -> str:
    """The sphere for columns named like longitude and latitude."""
    x, y = (set(words_of(name or "")) for name in (columns.x, columns.y))
    if x & LATITUDE and y & LONGITUDE:
        raise InputError(
            f"x is {quoted(columns.x)} and y is {quoted(columns.y)}, which looks swapped; give "
            "longitude as x, or set --geometry to keep them so."
        )
    return "sphere" if x & LONGITUDE and y & LATITUDE else "plane"


def _spelled_as_in(table: Table, given: Columns) -> Columns:
    def find(name: Any) -> Any:
        return table.find(name) if isinstance(name, str) else name

    return replace(
        given,
        x=find(given.x),
        y=find(given.y),
        values=tuple(map(table.find, given.values)),
        error=find(given.error),
        covariates=tuple(map(table.find, given.covariates)),
        footprint=find(given.footprint),
    )


def _is_label(table: Table, name: str) -> bool:
    """Tell whether a column is an identifier: by its name, or as a first column that counts up."""
    words = words_of(name)
    if not words and name.strip() not in ("", "#"):
        return False
    if not words or LABEL & set(words) or headings.LABEL_ALONE.issuperset(words):
        return True
    first = table.frame.iloc[:, 0]
    if name != table.names[0] or first.dtype.kind not in "iuf":
        return False
    counts = first.to_numpy(np.float64, na_value=np.nan)
    whole = first.dtype.kind != "f" or (len(table.numeric) > 3 and not np.any(counts[:99] % 1))
    return bool(whole and np.all(counts[1:] > counts[:-1]))
