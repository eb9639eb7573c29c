"""Read the coordinate system of a variable from its grid mapping (CF 5.6 and appendix F)."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.io.formats.gridded.rotated_poles import has_rotated_pole
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.variables import Attributes, Variable, folded
from explorer.io.formats.scaling import as_typed

# Attributes that hold a whole definition, from the most complete kind to the least.
_DEFINITIONS = (
    *("crswkt", "spatialref", "esripestring", "wkt", "epsgcode", "epsg", "crs"),
    *("proj4", "proj4string", "proj4text", "proj4params", "projstring", "projparams", "pyprojsrs"),
)
# CF has given the central longitude several names, and pyproj takes 0 if its own is absent.
_LONGITUDES = (
    "longitude_of_central_meridian",
    "straight_vertical_longitude_from_pole",
    "longitude_of_projection_origin",
)
_NEED_NO_LONGITUDE = ("latitude_longitude", "rotated_latitude_longitude", "sinusoidal", "mercator")
# No projection has a false easting or northing of so many metres.
_BEYOND_ANY_ORIGIN = 1e8


class GridMapping(NamedTuple):
    """`attributes` are None if the variable `name` is missing. `declared` is false for a mapping
    that was merely found beside the value."""

    name: str
    attributes: Attributes | None
    declared: bool = True


def mapping_names(value: Variable) -> dict[str, list[str]]:
    """Parse `grid_mapping`: 'crs' or 'crs: x y wgs: lat lon'. Give each name its coordinates."""
    found, own = dict[str, list[str]](), list[str]()
    for word in value.attributes.text("gridmapping").replace(":", ": ").split():
        if word.endswith(":") or not found:
            found[word.removesuffix(":")] = own = []
        else:
            own.append(word.rpartition("/")[2])
    return found


def mapping_of(contents: Contents, value: Variable, x: Variable) -> GridMapping | None:
    """Find the grid mapping that applies to the coordinate `x` of a variable."""
    if names := mapping_names(value):
        name = next((name for name, own in names.items() if x.name in own or not own), None)
        if name is None:
            return None
        mapping = contents.resolve(name, value)
        return GridMapping(name, mapping.attributes if mapping else None)
    beside = [
        v
        for v in contents.all
        if math.prod(v.shape) <= 1
        and v.group == value.group[: len(v.group)]
        and v.attributes.has("gridmappingname", *_DEFINITIONS)
    ]
    if len(beside) == 1:
        return GridMapping(beside[0].name, beside[0].attributes, declared=False)
    for attributes in (value.attributes, value.inherited):
        if attributes.has(*_DEFINITIONS):
            return GridMapping(next(filter(attributes.has, _DEFINITIONS)), attributes, False)
    return None


def reference_of(mapping: GridMapping, metres: float) -> Reference | None:
    """Return None if the mapping cannot be understood. The axes' unit has so many `metres`."""
    if (attributes := mapping.attributes) is None:
        return None
    plain_degrees = attributes.text("gridmappingname") in ("", "latitude_longitude")
    for reference in _defined(attributes):
        # Beside a projection's parameters, a code such as EPSG:4326 only names its datum.
        if plain_degrees or reference.geometry == "plane" or has_rotated_pole(reference):
            return reference
    return _from_parameters(tuple(sorted(_parameters(attributes, metres).items())))


def _defined(attributes: Attributes) -> Iterator[Reference]:
    for text in filter(None, map(attributes.text, _DEFINITIONS)):
        code = re.fullmatch(r"(?:\+init=epsg:)?(\d+)(?:\.0)?", text, re.IGNORECASE)
        # PROJ would take a bare word for the name of any system that resembles it.
        if code or re.search(r"[\[=:{]", text):
            with suppress(InputError):
                yield Reference.of(f"EPSG:{code[1]}" if code else text)


def _parameters(attributes: Attributes, metres: float) -> dict[str, Any]:
    """Restate CF's parameters in the form in which pyproj reads them rightly."""
    found: dict[str, Any] = {}
    for name in attributes.stated:
        key = folded(name)
        if numbers := tuple(map(as_typed, attributes.numbers(key))):
            found[name] = numbers if len(numbers) > 1 else numbers[0]
        # pyproj hands some names to PROJ, which would open any file that they mention.
        elif key not in _DEFINITIONS and "=" not in (text := attributes.text(key)):
            found[name] = text
    _restate_origin(found, metres)
    _restate_parallels(found, attributes)
    _restate_earth(found)
    return found


def _restate_origin(found: dict[str, Any], metres: float) -> None:
    if given := [found[name] for name in (*_LONGITUDES, "central_meridian") if name in found]:
        found.update({name: given[0] for name in _LONGITUDES if name not in found})
    if scale := found.get("scale_factor_at_projection_origin"):
        found.setdefault("scale_factor_at_central_meridian", scale)
    # CF has these in the axes' unit, but some files with axes in km give them in metres.
    false = [n for n in ("false_easting", "false_northing") if isinstance(found.get(n), float)]
    if all(abs(found[name]) * metres < _BEYOND_ANY_ORIGIN for name in false):
        found.update({name: found[name] * metres for name in false})


def _restate_parallels(found: dict[str, Any], attributes: Attributes) -> None:
    kind, origin = found.get("grid_mapping_name"), found.get("latitude_of_projection_origin")
    if numbered := attributes.numbers("standardparallel1", "standardparallel2"):
        found.setdefault("standard_parallel", (numbered[0], numbered[-1]))
    parallel = found.get("standard_parallel")
    if not isinstance(parallel, float):
        return
    # Given one parallel, pyproj drops Lambert's origin, and adds the equator to Albers's.
    off_origin = kind == "lambert_conformal_conic" and origin not in (None, parallel)
    if off_origin or kind == "albers_conical_equal_area":
        found["standard_parallel"] = (parallel, parallel)
    if kind == "polar_stereographic" and origin in (90, -90):
        found["standard_parallel"] = math.copysign(parallel, origin)


def _restate_earth(found: dict[str, Any]) -> None:
    for name in ("earth_radius", "semi_major_axis", "semi_minor_axis"):
        if isinstance(size := found.get(name), float) and 6_300 < size < 6_400:
            found[name] = 1e3 * size
    flattened = found.get("semi_minor_axis") or found.get("inverse_flattening")
    if "semi_major_axis" in found and not flattened:
        found["semi_minor_axis"] = found["semi_major_axis"]
        found.pop("inverse_flattening", None)


@lru_cache(maxsize=16)
def _from_parameters(items: tuple[tuple[str, Any], ...]) -> Reference | None:
    """This is cached, as pyproj searches its database and a stream asks for each band."""
    import pyproj

    found = dict(items)
    if _LONGITUDES[0] not in found and found.get("grid_mapping_name") not in _NEED_NO_LONGITUDE:
        return None
    try:
        return Reference.of(pyproj.CRS.from_cf(found).to_wkt())
    except (pyproj.exceptions.ProjError, AttributeError, KeyError, TypeError, ValueError):
        return None
