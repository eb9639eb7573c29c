"""Find a variable's horizontal coordinates, and the dimensions along which they run."""

import re
from typing import NamedTuple

from explorer.io.formats.netcdf.contents import Contents, group_nearness
from explorer.io.formats.netcdf.units import compass_point, metres_in, radians_in
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.tables.headings import is_error, words_of

Pair = tuple[Variable, Variable]

_ROTATED = {"grid_longitude": "x", "grid_latitude": "y", "rlon": "x", "rlat": "y"}
_BY_UNIT = {"e": "lon", "w": "lon", "n": "lat", "s": "lat"}
_BY_STANDARD_NAME = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "projection_x_angular_coordinate": "x",
    "projection_y_angular_coordinate": "y",
}
_BY_NAME = {
    **dict.fromkeys(("lon", "lons", "long", "longitude", "longitudes", "xlon", "xlong"), "lon"),
    **dict.fromkeys(("lat", "lats", "latitude", "latitudes", "xlat"), "lat"),
    **dict.fromkeys(("x", "xc", "xdim", "easting"), "x"),
    **dict.fromkeys(("y", "yc", "ydim", "northing"), "y"),
}
# The corners of cells, and the places of the satellite and the sun.
_OF_OTHER_THINGS = re.compile(r"b(ou)?nds|corner|vert|^(sat|sc(?!an)|sub|solar|sun)", re.IGNORECASE)
_ATTRIBUTES, _WHOLE_NAME, _PART_OF_NAME = 3, 2, 1


class _Role(NamedTuple):
    """`axis` is lon, lat, x or y, or empty. Greater `evidence` is better."""

    axis: str
    evidence: int = 0


def _role(variable: Variable) -> _Role:
    """Go by the attributes (CF 4.1 and 4.2), and only then by the name."""
    name, unit = variable.name.lower(), variable.unit
    # Some writers give rotated axes the units of true ones.
    if rotated := _ROTATED.get(variable.standard_name) or _ROTATED.get(name):
        return _Role(rotated, _ATTRIBUTES)
    if stated := _BY_UNIT.get(compass_point(unit)) or _BY_STANDARD_NAME.get(variable.standard_name):
        return _Role(_planar(stated) if metres_in(unit) else stated, _ATTRIBUTES)
    # GMT calls its axes x and y, and says in their long names when they are degrees.
    long_name = variable.attributes.text("longname").lower()
    named = _BY_NAME.get(long_name if long_name in ("longitude", "latitude") else name, "")
    named = _planar(named) if metres_in(unit) else named
    if (axis := variable.attributes.text("axis").lower()) in ("x", "y"):
        return _Role(named if _planar(named) == axis else axis, _ATTRIBUTES)
    if named:
        return _Role(named, _WHOLE_NAME)
    # Names such as nav_lon count only where nothing says that the variable is something else.
    if variable.standard_name or (unit and not radians_in(unit)) or is_error(variable.name):
        return _Role("")
    words = [word for word in words_of(variable.name) if word != "long"]
    found = {_BY_NAME.get(word) for word in words} & {"lon", "lat"}
    return _Role(str(found.pop()), _PART_OF_NAME) if len(found) == 1 else _Role("")


def _planar(axis: str) -> str:
    return {"lon": "x", "lat": "y"}.get(axis, axis)


def axis_of(variable: Variable) -> str:
    """Return lon, lat, x or y for a horizontal coordinate, and nothing for anything else."""
    return _role(variable).axis


def is_rotated(variable: Variable) -> bool:
    """Tell whether it is an axis of a grid with a displaced pole."""
    return variable.standard_name in _ROTATED or variable.name.lower() in _ROTATED


class Coordinates:
    """All the variables of a file that could be horizontal coordinates."""

    def __init__(self, contents: Contents) -> None:
        self._roles = {v: role for v in contents.numeric if (role := _role(v)).axis}
        self._found: dict[object, Pair | None] = {}

    def geographic(self, value: Variable) -> Pair | None:
        """Find the longitude and latitude of a variable."""
        return self._pair(value, "lon", "lat")

    def planar(self, value: Variable) -> Pair | None:
        """Find the axes of a projection, of a rotated grid or of an unnamed plane."""
        return self._pair(value, "x", "y")

    def _pair(self, value: Variable, first: str, second: str) -> Pair | None:
        """Variables that are laid out alike share one search, as a file may have thousands."""
        stated = tuple(map(value.attributes.text, ("coordinates", "dimensionnames")))
        layout = value if value in self._roles else (value.group, value.axes, stated)
        if (key := (first, layout)) not in self._found:
            x, y = self._best(value, first), self._best(value, second)
            self._found[key] = (x, y) if x and y else None
        return self._found[key]

    def _best(self, value: Variable, axis: str) -> Variable | None:
        ranks = {
            v: (
                bool(v.shape),
                value.lists(v) or (v.labels_its_dimension and role.evidence == _ATTRIBUTES),
                group_nearness(v, value),
                role.evidence,
                v.labels_its_dimension and role.evidence == _ATTRIBUTES,
                len(v.shape),
                -len(v.name),
            )
            for v, role in self._roles.items()
            if role.axis == axis and _may_place(v, value)
        }
        best = max(ranks.values(), default=None)
        tied = [v for v, rank in ranks.items() if rank == best]
        # Between two groups that are equally near, only the user can choose.
        return tied[0] if len({v.group for v in tied}) == 1 else None


def _may_place(coordinate: Variable, value: Variable) -> bool:
    if coordinate is value or matching_axes(coordinate, value) is None:
        return False
    if value.lists(coordinate):
        return True
    if not coordinate.shape:
        return coordinate.name.lower() in _BY_NAME
    return not _OF_OTHER_THINGS.search(coordinate.name)


def matching_axes(other: Variable, value: Variable) -> list[int | None] | None:
    """Return the axis of `value` along which each of `other`'s runs, or None if they do not fit.

    Plain HDF5 has no shared dimensions, so there it goes by their sizes, in order.
    """
    free, found = list(enumerate(value.axes)), list[int | None]()
    for name, size in other.axes:
        fits = [k for k, axis in free if axis == (name, size) and not is_unnamed(name)] or [
            k
            for k, (theirs, count) in free
            if count == size and (is_unnamed(name) or is_unnamed(theirs))
        ]
        if not fits and size != 1:
            return None
        # Two unnamed axes of one size could be either, unless both are taken in turn.
        if is_unnamed(name) and len(fits) > 1 and len(other.axes) == 1:
            usual = fits[-1:] if axis_of(other) in ("lon", "x") else fits[-2:-1]
            fits = stated_axes(other, value) or usual
        found.append(fits[0] if fits else None)
        free = [(k, axis) for k, axis in free if k != found[-1]]
    return found


def is_unnamed(dimension: str) -> bool:
    """Tell whether the NetCDF library made the name up, for an array of plain HDF5."""
    return dimension.startswith("phony_dim")


def stated_axes(coordinate: Variable, value: Variable) -> list[int]:
    """Return the axes of `value` that its `DimensionNames` attribute gives to this coordinate."""

    def stated(variable: Variable) -> list[str]:
        names = variable.attributes.text("dimensionnames").lower().replace(",", " ").split()
        return names if len(names) == len(variable.shape) else []

    own = {coordinate.name.lower(), axis_of(coordinate), *stated(coordinate)}
    return [k for k, name in enumerate(stated(value)) if {name, name.removeprefix("n")} & own]
