"""From paths, patterns, bundled names, uploads and objects in memory to one table."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.runtime.progress import report
from explorer.core.wording import quoted
from explorer.io import formats, memory
from explorer.io.datasets import BUNDLED
from explorer.io.formats import sidecars
from explorer.io.formats.gis.shape_column import with_shape_column
from explorer.io.formats.layout import File, Layout
from explorer.io.tables.columns import Columns
from explorer.io.tables.table import Table, stacked


def is_stored(source: object) -> bool:
    """Tell whether the source names one or more files."""
    each = source if isinstance(source, list | tuple) and source else [source]
    return all(isinstance(one, str | os.PathLike | File) for one in each)


def expanded(source: Any) -> list[Any]:
    """List the data files, without sidecars. Patterns are expanded, which Windows's shell omits."""
    found: list[Any] = []
    for one in source if isinstance(source, list | tuple) else [source]:
        text = "" if isinstance(one, File) else str(Path(one).expanduser())
        matches = [] if os.path.lexists(text) else sorted(glob.glob(text))  # noqa: PTH207
        found += matches or [one]
    if all(isinstance(one, File) for one in found):
        return sidecars.grouped(found)
    return sidecars.without_sidecars(found)


def open_table(
    source: Any,
    layout: Layout | None = None,
    wanted: Columns | None = None,
    *,
    lenient: bool = False,
) -> Table:
    """Read any source as one table. Formats with large variables load only those `wanted`."""
    layout, wanted = layout or Layout(), wanted or Columns()
    if memory.is_xarray(source):
        return memory.from_xarray(source, layout, wanted, lenient=lenient)
    if not is_stored(source):
        layout.only("The data", "in memory", "decimal")
        table = with_shape_column(memory.from_object(source), partial(system_of, source), wanted)
        return formats.delimited.with_decimal(table, layout)
    each, tables = expanded(source), list[Table]()
    check_distinct(each)
    for k, one in enumerate(each):
        report("Reading", k / len(each) if len(each) > 1 else None)
        try:
            tables.append(_one(one, layout, wanted, lenient))
        except MemoryError:
            name = one.name if isinstance(one, File) else Path(one).name
            raise InputError(
                f"Reading {quoted(name)} takes more memory than there is; give a part of it."
            ) from None
    return replace(stacked(tables), files=with_sidecars(paths_of(each)))


def paths_of(source: Any) -> tuple[Path, ...]:
    return tuple(
        Path(one).expanduser().resolve() for one in expanded(source) if not isinstance(one, File)
    )


def with_sidecars(paths: Sequence[Path]) -> tuple[Path, ...]:
    return (*paths, *(sidecar for path in paths for sidecar in sidecars.beside(path).values()))


def check_distinct(each: Sequence[Any]) -> None:
    paths = paths_of(each)
    if len(set(paths)) < len(paths):
        twice = next(path for path in paths if paths.count(path) > 1)
        raise InputError(f"{quoted(twice.name)} is given twice; give each file once.")


def _one(source: Any, layout: Layout, wanted: Columns, lenient: bool) -> Table:
    if isinstance(source, File):
        return formats.parse(source, layout, wanted, lenient=lenient)
    path = Path(source).expanduser()
    try:
        if source in BUNDLED and not path.is_file():
            layout.only(quoted(source), "a bundled data set")
            return BUNDLED[str(source)].load()
        return formats.parse(sidecars.with_those_beside(path), layout, wanted, lenient=lenient)
    except OSError as problem:
        raise unreadable(source, problem) from None


def system_of(frame: Any) -> Reference | None:
    """Return a GeoDataFrame's coordinate system."""
    crs = getattr(frame, "crs", None)
    return Reference.of(crs.to_wkt()) if hasattr(crs, "to_wkt") and crs is not None else None


def unreadable(source: object, problem: OSError) -> InputError:
    if isinstance(problem, FileNotFoundError):
        return InputError(
            f"There is no file {quoted(source)}; give a path, or a bundled data set "
            f"({', '.join(BUNDLED)})."
        )
    return InputError(f"Cannot read {quoted(source)}: {problem.strerror}.")
