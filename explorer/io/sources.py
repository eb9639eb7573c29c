"""From paths, patterns, bundled names, uploads and objects in memory to one table."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from explorer.core.errors import InputError
from explorer.core.progress import report
from explorer.core.wording import quoted
from explorer.io import formats, memory
from explorer.io.columns import Columns
from explorer.io.datasets import BUNDLED
from explorer.io.layout import File, Layout
from explorer.io.table import Table, stacked


def is_stored(source: object) -> bool:
    """Whether it names files, one or several."""
    each = source if isinstance(source, list | tuple) and source else [source]
    return all(isinstance(one, str | os.PathLike | File) for one in each)


def expanded(source: Any) -> list[Any]:
    """Each of the files, with patterns such as 'day/*.nc' expanded, which Windows leaves undone."""
    found: list[Any] = []
    for one in source if isinstance(source, list | tuple) else [source]:
        text = "" if isinstance(one, File) else str(Path(one).expanduser())
        matches = [] if os.path.lexists(text) else sorted(glob.glob(text))  # noqa: PTH207
        found += matches or [one]
    return found


def open_table(
    source: Any,
    layout: Layout | None = None,
    wanted: Columns | None = None,
    *,
    lenient: bool = False,
) -> Table:
    """Formats with large variables load only those that are `wanted`."""
    layout, wanted = layout or Layout(), wanted or Columns()
    if memory.is_xarray(source):
        return memory.from_xarray(source, layout, wanted, lenient=lenient)
    if not is_stored(source):
        layout.only("The data", "in memory", "decimal")
        return formats.delimited.with_decimal(memory.from_object(source), layout)
    each, tables = expanded(source), list[Table]()
    check_distinct(each)
    for k, one in enumerate(each):
        report("Reading", k / len(each) if len(each) > 1 else None)
        tables.append(_one(one, layout, wanted, lenient))
    return replace(stacked(tables), files=paths_of(each))


def paths_of(source: Any) -> tuple[Path, ...]:
    return tuple(
        Path(one).expanduser().resolve() for one in expanded(source) if not isinstance(one, File)
    )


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
        # A pipe can be read only once.
        content = path if path.is_file() else path.read_bytes()
        return formats.parse(File(path.name, content), layout, wanted, lenient=lenient)
    except OSError as problem:
        raise unreadable(source, problem) from None


def unreadable(source: object, problem: OSError) -> InputError:
    if isinstance(problem, FileNotFoundError):
        return InputError(
            f"There is no file {quoted(source)}; give a path, or a bundled data set "
            f"({', '.join(BUNDLED)})."
        )
    return InputError(f"Cannot read {quoted(source)}: {problem.strerror}.")
