"""Write tables as CSV: whole or not at all, and never over an input."""

import gzip
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import quoted

if TYPE_CHECKING:
    import xarray as xr

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".csv.gz": ",", ".tsv.gz": "\t"}


def map_rows(dataset: "xr.Dataset") -> pd.DataFrame:
    """A map as a row for each cell: x, y, then its variables."""
    y, x = dataset["se"].dims
    return dataset.to_dataframe(dim_order=[y, x]).reset_index()[[x, y, *dataset.data_vars]]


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


def check_destination(path: Path, inputs: Iterable[str]) -> None:
    """Refuse now what `write_table` would fail at, or should not do, after the work is done."""
    _separator(path)
    if path.is_dir():
        raise InputError(f"{quoted(path)} is a folder; give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {quoted(path.parent)} to write in; create it first.")
    if path.exists() and any(Path(given).exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{quoted(path)} is an input of this run; write to another file.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write in the format that the suffix names."""
    content = csv_text(table, _separator(path)).encode()
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    target = path.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as problem:
        raise InputError(f"Cannot write {quoted(path)}: {problem.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)


def _separator(path: Path) -> str:
    for suffix, separator in _SEPARATORS.items():
        if path.name.lower().endswith(suffix):
            return separator
    raise InputError(f"Cannot write {quoted(path.name)}; end the name in .csv, .tsv or .csv.gz.")
