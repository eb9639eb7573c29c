"""The options of `read`, sorted into those on a file's layout and those on its columns."""

from collections.abc import Mapping, Sequence
from typing import Any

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
        "error": error if isinstance(error, str) else None,
        "crs": None if crs is None else str(crs),
    }
    if unknown := given.keys() - (vars(Columns()).keys() - roles.keys()):
        raise TypeError(f"{caller}() got an unexpected keyword argument {unknown.pop()!r}")
    slices = tuple((str(name), str(label)) for name, label in picked.items())
    return Layout(**layout, slices=slices), Columns(**roles, **given)


def _several(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())
