"""The units of length and angle in which coordinates are given, and their conversion."""

import math
import re
from typing import NamedTuple

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference, as_pyproj
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.formats.netcdf import decoding
from explorer.io.formats.netcdf.variables import Variable

_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1e3,
    r"cm|centimet(er|re)s?": 1e-2,
    r"mm|millimet(er|re)s?": 1e-3,
    r"ft|(international)?f(oo|ee)t": 0.3048,
    r"ftus|usft|footus|us(survey)?f(oo|ee)t": 1200 / 3937,
    r"yd|yards?": 0.9144,
    r"mi|miles?": 1609.344,
    r"nmi(le)?|nauticalmiles?": 1852.0,
}
_RADIANS = {
    r"rad(ians?)?": 1.0,
    r"mrad|millirad(ians?)?": 1e-3,
    r"[uµμ]rad|microrad(ians?)?": 1e-6,
    r"(°|(decimal|arc)?deg(rees?)?)(e|n|w|s|east|north|west|south)?": math.pi / 180,
}
_MULTIPLE = re.compile(r"(\d+(?:\.\d*)?(?:e[-+]?\d{1,2})?)?(.*)", re.DOTALL)
# The possessive quantifiers keep the s of "degrees" from being read as south.
_COMPASS = re.compile(r"(?:°|deg(?:rees?+|s)?+)[ _]?(e(?:ast)?|n(?:orth)?|w(?:est)?|s(?:outh)?)")
_NO_UNIT = ("", "1", "none", "unknown", "n/a", "-")


class Conversion(NamedTuple):
    """A coordinate times `factor` is in the `unit`. There is a `note` if that changes it."""

    factor: float
    unit: str
    note: Note | None = None


def conversion(axis: Variable, reference: Reference | None) -> Conversion:
    """Convert a coordinate to its projection's unit, or else to degrees east or north."""
    if reference and reference.geometry == "plane" and not compass_point(axis.unit):
        return _projected(axis, reference)
    if compass_point(axis.unit) in ("w", "s"):
        text = f"{quoted(axis.name)} is in {quoted(axis.unit)}, so its signs are reversed."
        return Conversion(-1, "", Note("axis_reversed", text))
    on_sphere = reference or re.search("lon|lat", f"{axis.name} {axis.standard_name}".lower())
    if on_sphere and radians_in(axis.unit) == 1:
        note = Note("from_radians", "Turned the coordinates from radians into degrees.")
        return Conversion(180 / math.pi, "degrees", note)
    return Conversion(1, axis.unit)


def _projected(axis: Variable, reference: Reference) -> Conversion:
    metres, height = metres_in(axis.unit), satellite_height(reference)
    unstated = axis.unit.lower() in _NO_UNIT
    if height and all(axis.shape) and (radians := 1.0 if unstated else radians_in(axis.unit)):
        # PROJ's coordinate is the scan angle times the satellite's height. The Earth spans 0.3
        # radians, so larger numbers have been multiplied already.
        ends = [decoding.numbers(axis, (end,) * len(axis.shape)) for end in (0, -1)]
        metres = 1.0 if max(map(abs, ends)) * radians > 1 else radians * height
    elif unstated:
        return Conversion(1, reference.unit)
    if not metres:
        raise InputError(
            f"{quoted(axis.name)} is in {quoted(axis.unit)}, which is no length that a projection "
            "can have; mend its units, or name other coordinates with --x and --y."
        )
    factor = metres / as_pyproj(reference.wkt).axis_info[0].unit_conversion_factor
    # Writers call both kinds of foot "ft", and the system knows which it is.
    if math.isclose(factor, 1, rel_tol=1e-5):
        return Conversion(1, reference.unit)
    target = "metres" if reference.unit == "m" else reference.unit
    own = quoted(axis.unit or "rad")
    text = f"Turned the coordinates from {own} into the projection's {target}."
    return Conversion(factor, reference.unit, Note("axis_unit_converted", text))


def satellite_height(reference: Reference) -> float | None:
    """Return the height in metres if the system is a geostationary satellite's view."""
    crs = as_pyproj(reference.wkt)
    projection = (crs.source_crs if crs.is_bound else crs).coordinate_operation
    if projection is None or not projection.method_name.startswith("Geostationary"):
        return None
    heights = (p for p in projection.params if p.name.lower() == "satellite height")
    return next((p.value * p.unit_conversion_factor for p in heights), None)


def metres_in(unit: str) -> float | None:
    """Return the size of a unit such as 'km' or '100 m', or None if it is no length."""
    return _size(unit, _METRES)


def radians_in(unit: str) -> float | None:
    """Return the size of a unit such as 'degrees', or None if it is no angle."""
    return _size(unit, _RADIANS)


def compass_point(unit: str) -> str:
    """Return e, n, w or s for a unit such as 'degrees_east', and nothing for plain 'degrees'."""
    match = _COMPASS.fullmatch(unit.lower())
    return match[1][0] if match else ""


def _size(unit: str, sizes: dict[str, float]) -> float | None:
    match = _MULTIPLE.fullmatch(re.sub(r"[\s_]", "", unit.lower()))
    assert match is not None
    size = next((size for name, size in sizes.items() if re.fullmatch(name, match[2])), None)
    return size and size * float(match[1] or 1)
