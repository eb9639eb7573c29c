"""The options of `read`, sorted into those on a file's layout and those on its columns."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.io.formats.layout import Layout
from explorer.io.tables.columns import Columns


def sorted_options(options: Mapping[str, Any], caller: str = "read") -> tuple[Layout, Columns]:
    """Split the options. The caller handles `rasters`, and an `error` that is an array."""
    given = dict(options)
    given.pop("rasters", None)
    time, slices = given.pop("time", None), given.pop("slices", None)
    picked = {**(slices or {}), **({} if time is None else {"time": time})}
    layout = {name: given.pop(name) for name in vars(Layout()) if name in given}
    error, crs = given.pop("error", None), given.pop("crs", None)
    roles: dict[str, Any] = {
        "values": _several(given.pop("value", None)),
        "covariates": _several(given.pop("covariates", None)),
        "where": _several(given.pop("where", None)),
        "leave_out": row_numbers_in(given.pop("leave_out", None)),
        "error": error if isinstance(error, str) else None,
        "crs": None if crs is None else str(crs),
    }
    if unknown := given.keys() - (vars(Columns()).keys() - roles.keys()):
        raise TypeError(f"{caller}() got an unexpected keyword argument {unknown.pop()!r}")
    slices = tuple((str(name), str(label)) for name, label in picked.items())
    return Layout(**layout, slices=slices), Columns(**roles, **given)


def row_numbers_in(given: Any) -> tuple[int, ...]:
    """The distinct row numbers, in order, from one number, several, or a text such as "18,40"."""
    if given is None:
        return ()
    if isinstance(given, str):
        items = given.replace(",", " ").split()
    else:
        items = list(given) if np.iterable(given) else [given]
    return tuple(sorted(set(map(_row_number, items))))


def _row_number(item: Any) -> int:
    if isinstance(item, str):
        whole = item.isascii() and item.isdigit() and len(item) < 19
    else:
        # True and False would pass for 1 and 0, and a mask is no list of rows.
        whole = isinstance(item, Real) and not isinstance(item, bool) and item % 1 == 0
    if not whole:
        raise InputError(
            f"Rows are left out by their numbers, such as 18,40, and {quoted(item)} is none."
        )
    return int(item)


def _several(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())
