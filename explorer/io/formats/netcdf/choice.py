"""Choose the variable that is the value, and the pair of variables that place it."""

from collections.abc import Mapping

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.coordinates import (
    Coordinates,
    Pair,
    axis_of,
    is_rotated,
    matching_axes,
)
from explorer.io.formats.netcdf.georeference import Locator
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.tables.columns import Columns, ValueNotChosen, chosen_variable
from explorer.io.tables.headings import is_place_or_time

# The columns that a rotated grid's axes become.
_TRUE_DEGREES = ("lon", "lat")


class NoCoordinates(ValueNotChosen):
    """Nothing says which variables are the coordinates of which."""


class VariableChoice:
    """Which of the `candidates` is the `value`, and its `place`. The table calls their columns
    `name` and `xy`."""

    def __init__(self, contents: Contents, wanted: Columns, lenient: bool) -> None:
        self._contents, self._wanted, self._coordinates = contents, wanted, Coordinates(contents)
        _check_readable(contents)
        self.candidates = self._value_candidates()
        if not (self.candidates or wanted.values):
            raise self._no_coordinates()
        likeliest = _likeliest(self.candidates)
        self.name = chosen_variable(likeliest, wanted, contents.origin, lenient)
        self.value = contents.find_numeric(self.name)
        named, geographic, planar = self._pairs(self.value)
        if not (named or geographic or planar):
            raise self._no_coordinates()
        locator = Locator(contents, self.value, wanted)
        self.place = locator.named(named, planar) if named else locator.best(geographic, planar)
        x, y = _TRUE_DEGREES if self.place.unrotate else (axis.name for axis in self.place.pair)
        self.xy = (wanted.x or x, wanted.y or y)

    def _value_candidates(self) -> dict[str, Variable]:
        """List the variables that have coordinates and are none themselves."""
        contents = self._contents
        bounds = {v.attributes.text("bounds") for v in contents.all}
        possible = [
            v
            for v in contents.numeric
            if not (axis_of(v) or v.is_time or v.labels_its_dimension or v.name in bounds)
        ]
        arrays = [v for v in possible if v.shape] or possible
        placed = {v: [pair for pair in self._pairs(v) if pair] for v in arrays}
        # Scalar coordinates fit anything, so they count only in a file that has no others.
        spread = [v for v in arrays if any(x.shape or y.shape for x, y in placed[v])]
        return {contents.name_of(v): v for v in spread or [v for v in arrays if placed[v]]}

    def _pairs(self, value: Variable) -> tuple[Pair | None, Pair | None, Pair | None]:
        """Find the coordinates that the user names, the geographic ones and the planar ones."""
        contents, given = self._contents, (self._wanted.x, self._wanted.y)
        geographic, planar = self._coordinates.geographic(value), self._coordinates.planar(value)
        # A saved run names the columns that were made from a rotated grid.
        if not any(given) or (given == _TRUE_DEGREES and self._is_turned_into_true_degrees(value)):
            return None, geographic, planar
        x, y = (contents.find_numeric(name, value) if name else None for name in given)
        in_plane = any(axis and axis_of(axis) in ("x", "y") for axis in (x, y))
        usual = (planar if in_plane else geographic or planar) or (None, None)
        x, y = x or usual[0], y or usual[1]
        if x and y and matching_axes(x, value) is not None and matching_axes(y, value) is not None:
            return (x, y), None, planar
        return None, None, None

    def _is_turned_into_true_degrees(self, value: Variable) -> bool:
        geographic, planar = self._coordinates.geographic(value), self._coordinates.planar(value)
        if not planar or (geographic and not is_rotated(planar[0])):
            return False
        return Locator(self._contents, value, self._wanted).best(geographic, planar).unrotate

    def _no_coordinates(self) -> NoCoordinates:
        names = listed(quoted(self._contents.name_of(v)) for v in self._contents.numeric)
        return NoCoordinates(
            f"Cannot tell which variables of {self._contents.origin} are the coordinates of which "
            f"({names}); name them with --x, --y and --value."
        )


def _check_readable(contents: Contents) -> None:
    if any(v.attributes.has("sampledimension", "instancedimension") for v in contents.all):
        raise InputError(
            f"{contents.origin} holds ragged series, which are not read; save them as CSV."
        )
    if {"x_range", "y_range", "spacing", "dimension"} <= {v.name for v in contents.all}:
        raise InputError(
            f"{contents.origin} is a grid in GMT's old format; convert it with gmt grdconvert."
        )
    if not contents.all and not contents.file:
        raise InputError(
            "The Dataset has no variables; if its file has groups, give the file's path, or open "
            "it with xarray.open_datatree."
        )
    if not contents.numeric:
        raise InputError(
            f"{contents.origin} has no arrays of plain numbers, and tables of records are not read "
            "from HDF5; save it as CSV or Parquet."
        )


def _likeliest(candidates: Mapping[str, Variable]) -> list[str]:
    """Leave out flags, dates and other variables' coordinates, if anything else remains."""
    auxiliary = {n for v in candidates.values() for n in v.attributes.text("coordinates").split()}
    measures = [
        name
        for name, v in candidates.items()
        if not (v.is_flag or is_place_or_time(v.name) or v.name in auxiliary)
    ]
    return measures or list(candidates)
