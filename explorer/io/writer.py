"""Tables as CSV, and files written whole or not at all, and never over an input."""

import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import quoted

if TYPE_CHECKING:
    import xarray as xr


def map_rows(dataset: "xr.Dataset") -> pd.DataFrame:
    """A map as a row for each cell: x, y, then its variables."""
    y, x = dataset["se"].dims[:2]
    more = ["realisation"] * ("realisation" in dataset.dims)
    table = dataset.to_dataframe(dim_order=[y, x, *more]).reset_index()
    return table[[x, y, *more, *dataset.data_vars]]


def csv_text(table: pd.DataFrame, separator: str = ",") -> str:
    """A header that a spreadsheet would run as a formula gets an apostrophe in front."""
    header = [
        f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
        for name in map(str, table.columns)
    ]
    # Quoted if need be for any separator, since a spreadsheet may split on another than ours.
    cells = [
        '"' + name.replace('"', '""') + '"' if set(name) & set(',;\t\r\n"') else name
        for name in header
    ]
    rows = table.to_csv(sep=separator, header=False, index=False, lineterminator="\n")
    return separator.join(cells) + "\n" + rows


def check_destination(path: Path, inputs: Iterable[str | Path]) -> None:
    """Refuse now what `write_whole` would fail at, or should not do, after the work is done."""
    if path.is_dir():
        raise InputError(f"{quoted(path)} is a folder; give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {quoted(path.parent)} to write in; create it first.")
    if path.exists() and any(
        p.exists() and path.samefile(p) for p in (Path(given).expanduser() for given in inputs)
    ):
        raise InputError(f"{quoted(path)} is an input of this run; write to another file.")


def write_whole(content: bytes, path: Path) -> None:
    """Under another name first, so that a failure leaves any earlier file as it was."""
    target = path.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as problem:
        raise InputError(f"Cannot write {quoted(path)}: {problem.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)
