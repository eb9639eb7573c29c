"""Coordinate reference systems, held as WKT. pyproj is loaded only where there is one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.runtime.context import set_to
from explorer.core.wording import quoted

_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ftUS"}
LONGITUDE_LATITUDE = "EPSG:4326"
_PATH = re.compile(r"""(?i)init\s*=(?!\s*epsg:)|(^|[=\s"',@.]|\b[a-z]:)[/\\]+[\w.]""")
# People often use a UTM zone for the next one too, which is this many degrees wide.
_NEAR = 6
_no_files = ContextVar("no_files", default=False)


class Reference(NamedTuple):
    """`unit` is that of a projection's coordinates."""

    wkt: str
    name: str
    geometry: str
    unit: str

    @classmethod
    def of(cls, given: object) -> "Reference":
        """From anything that PROJ knows: EPSG:32633, a PROJ string, WKT."""
        if _no_files.get() and _PATH.search(str(given)):
            raise InputError(
                "On this server a coordinate system cannot name a file; give a code such as "
                "EPSG:32633."
            )
        crs = as_pyproj(str(given))
        units = {axis.unit_name for axis in crs.axis_info[:2]}
        if (
            crs.is_geocentric
            or len(crs.axis_info) < 2
            or (crs.is_geographic and not all("degree" in u.lower() for u in units))
        ):
            raise InputError(
                f"{quoted(crs.name)} is neither a map projection nor in degrees; give another "
                "--crs."
            )
        if crs.is_geographic:
            return cls(crs.to_wkt(), crs.name, "sphere", "")
        unit = units.pop()
        return cls(crs.to_wkt(), crs.name, "plane", _UNITS.get(unit, unit))


@contextmanager
def no_files() -> Iterator[None]:
    """In this thread, refuse systems that name a file, which PROJ would open."""
    with set_to(_no_files, True):
        yield


@lru_cache(maxsize=32)
def as_pyproj(text: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{quoted(text)} is no coordinate system that PROJ knows; give a code such as "
            "EPSG:32633."
        ) from None


def differ(first: str | None, second: str | None) -> bool:
    """Whether both are known, and not the same."""
    return bool(first and second) and not as_pyproj(first).equals(
        as_pyproj(second), ignore_axis_order=True
    )


def is_meant_for(system: str, degrees: Floats) -> bool:
    """Whether any of these sites lies in or near the area that a system is made for."""
    if (area := as_pyproj(system).area_of_use) is None:
        return True
    west, width = area.west - _NEAR, area.east - area.west + (360 if area.east < area.west else 0)
    across = (degrees[:, 0] - west) % 360 <= width + 2 * _NEAR
    return bool(
        np.any(
            across & (area.south - _NEAR <= degrees[:, 1]) & (degrees[:, 1] <= area.north + _NEAR)
        )
    )


def globe_centre(system: str) -> tuple[float, float] | None:
    """The longitude and latitude that an orthographic system faces; None for any other."""
    operation = as_pyproj(system).coordinate_operation
    if operation is None or "Orthographic" not in operation.method_name:
        return None
    return operation.params[1].value, operation.params[0].value


def moved(sites: Floats, source: str, target: str) -> Floats:
    """Sites (n, 2), east before north, in another system."""
    import pyproj

    change = pyproj.Transformer.from_crs(as_pyproj(source), as_pyproj(target), always_xy=True)
    return np.column_stack(change.transform(sites[:, 0], sites[:, 1]))
