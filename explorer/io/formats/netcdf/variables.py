"""A variable of a NetCDF or HDF5 file: what it is, and its values decoded."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.io.formats.scaling import as_typed, scaled

_ROLES = {
    "lon": ("longitude", r"degrees?_?e(ast)?", r"(\w*_)?(lon|long|longitude)(_\w+)?|xlong"),
    "lat": ("latitude", r"degrees?_?n(orth)?", r"(\w*_)?(lat|latitude)(_\w+)?|xlat"),
    "x": ("projection_x_coordinate", "(?!)", r"x|xc|xdim|easting"),
    "y": ("projection_y_coordinate", "(?!)", r"y|yc|ydim|northing"),
}
_SECONDS = {"d": 86_400.0, "h": 3_600.0, "min": 60.0, "s": 1.0, "mil": 1e-3, "mic": 1e-6, "n": 1e-9}


@dataclass(frozen=True, eq=False)
class Variable:
    """`name` is its own, or its `path` if another group has one of that name. `attributes` are by
    their names in lower case without underscores, since HDF5 products spell them in many ways."""

    name: str
    path: str
    raw: Any
    attributes: dict[str, Any]

    @property
    def axes(self) -> tuple[tuple[str, int], ...]:
        """Each dimension's name and size."""
        return tuple(zip(self.raw.dimensions, self.raw.shape, strict=True))

    @property
    def stated_axes(self) -> list[str]:
        """The names that some plain HDF5 products give their dimensions in an attribute."""
        names = self.text("dimensionnames").lower().replace(",", " ").split()
        return names if len(names) == len(self.axes) else []

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    def text(self, *names: str) -> str:
        return next((str(self.attributes[n]).strip() for n in names if n in self.attributes), "")

    @property
    def unit(self) -> str:
        return self.text("units", "unit")

    @property
    def role(self) -> str:
        """One of lon, lat, x and y, or nothing, as for cells' corners and the satellite's place."""
        own, standard = self.raw.name.lower(), self.text("standardname")
        if re.search(r"b(ou)?nds|corner|vert|^(sat|sc|sub|solar|sun)", own):
            return ""
        for role, (name, unit, spelling) in _ROLES.items():
            if (
                standard == name
                or re.fullmatch(unit, self.unit.lower())
                or re.fullmatch(spelling, own)
            ):
                return role
        return {"X": "x", "Y": "y"}.get(self.text("axis"), "")

    @property
    def is_time(self) -> bool:
        return " since " in self.unit

    def numbers(self, index: Any = ...) -> Floats:
        """NaN for fill values and outside the valid range; then scaled and offset, as CF says."""
        from netCDF4 import default_fillvals

        stored = np.asarray(self.raw[index])
        kind = stored.dtype
        fills = [*self._each("fillvalue"), *self._each("missingvalue"), *self._each("nodata")]
        if "fillvalue" not in self.attributes and kind.itemsize > 1:
            fills += [default_fillvals.get(kind.str[1:], np.nan)]
        with np.errstate(all="ignore"):
            missing = np.isin(stored, np.array(fills).astype(kind) if kind.kind == "f" else fills)
        limits = self._each("validrange") or [
            *(self._each("validmin") or [-np.inf]),
            *(self._each("validmax") or [np.inf]),
        ]
        values, (low, high) = (
            stored.astype(np.float64),
            (limits if len(limits) == 2 else (-np.inf, np.inf)),
        )
        if self.text("unsigned").lower() == "true" and kind.kind == "i":
            whole = 2.0 ** (8 * kind.itemsize)
            values, low, high = (
                values % whole,
                *(v % whole if np.isfinite(v) else v for v in (low, high)),
            )
        unpacked = scaled(
            values,
            [*self._each("scalefactor"), *self._each("slope"), 1][0],
            [*self._each("addoffset"), *self._each("offset"), *self._each("intercept"), 0][0],
            whole=kind.kind in "iu",
        )
        # A range in floats on packed integers can only mean the unpacked values.
        floats = any(
            np.asarray(self.attributes.get(n, 0)).dtype.kind == "f"
            for n in ("validrange", "validmin", "validmax")
        )
        judged = values
        if floats and kind.kind in "iu":
            judged, low, high = unpacked, as_typed(low), as_typed(high)
        if kind == np.float32:
            low, high = float(np.float32(low)), float(np.float32(high))
        return np.where(missing | (judged < low) | (judged > high), np.nan, unpacked)

    def _each(self, name: str) -> list[float]:
        """Some products store these numbers as text."""
        given = self.attributes.get(name, [])
        try:
            return [
                float(v)
                for v in (
                    re.split(r"[,\s]+", given.strip())
                    if isinstance(given, str)
                    else np.ravel(given)
                )
            ]
        except (TypeError, ValueError):
            return []

    def times(self, index: Any = ...) -> Any:
        """As datetime64; or as text, for a calendar such as 360_day. None if they are no dates."""
        from netCDF4 import num2date

        numbers, calendar = self.numbers(index), self.text("calendar").lower() or "standard"
        step = next(
            (s for start, s in _SECONDS.items() if self.unit.lower().startswith(start)), None
        )
        known = np.isfinite(numbers)
        try:
            first = float(numbers[known].min(initial=np.inf))
            if (
                step
                and calendar in ("standard", "gregorian", "proleptic_gregorian")
                and known.any()
            ):
                # From the first of them, since the epoch may lie before the Gregorian calendar.
                nearby = (
                    first * step / 1e-6,
                    "microseconds" + self.unit[self.unit.index(" since ") :],
                )
                origin = num2date(*nearby if step < 1e-6 else (first, self.unit), calendar)
                since = np.round((numbers - first) * step * 1e3).astype("timedelta64[ms]")
                return np.datetime64(origin.isoformat(), "ms") + since
            dates = num2date(np.where(known, numbers, first), self.unit, calendar)
            return np.where(known, np.vectorize(lambda date: date.isoformat())(dates), None)
        except (ValueError, OverflowError):
            return None


def variables_of(dataset: Any) -> list[Variable]:
    """Those of all groups."""
    found, groups = [], [dataset]
    for group in groups:
        groups += group.groups.values()
        found += [(f"{group.path}/{n}".strip("/"), raw) for n, raw in group.variables.items()]
    own = [raw.name for _, raw in found]
    return [
        Variable(raw.name if own.count(raw.name) == 1 else path, path, raw, _attributes(raw))
        for path, raw in found
    ]


def _attributes(raw: Any) -> dict[str, Any]:
    raw.set_auto_maskandscale(False)
    found = {}
    for name in raw.ncattrs():
        try:
            found[name.lower().replace("_", "")] = raw.getncattr(name)
        except (AttributeError, KeyError):
            continue
    return found
