"""Tables as CSV, and files written whole or not at all, and never over an input."""

import csv
import io
import uuid
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted

if TYPE_CHECKING:
    import xarray as xr


def map_rows(dataset: "xr.Dataset") -> pd.DataFrame:
    """A map as a row for each cell: x, y, then its variables."""
    y, x = dataset["se"].dims[:2]
    more = ["realisation"] if "realisation" in dataset.dims else []
    table = dataset.to_dataframe(dim_order=[y, x, *more]).reset_index()
    return table[[x, y, *more, *dataset.data_vars]]


def csv_text(table: pd.DataFrame, separator: str = ",", *, header: bool = True) -> str:
    """Write a table as text. A name that a spreadsheet would run as a formula gets an
    apostrophe."""
    names = [_no_formula(str(name)) for name in table.columns]
    # Quoted if need be for any separator, since a spreadsheet may split on another than ours.
    cells = [
        '"' + name.replace('"', '""') + '"' if set(name) & set(',;\t\r\n"') else name
        for name in names
    ]
    texts = (column.unique() for _, column in table.items() if column.dtype.kind == "O")
    splits = any(set(str(text)) & set(";\t\r") for column in texts for text in column)
    rows = table.to_csv(
        sep=separator,
        header=False,
        index=False,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL,
    )
    return separator.join(cells) + "\n" + rows if header else rows


def _no_formula(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def zipped(members: Mapping[str, bytes]) -> bytes:
    """A zip file of these contents, by their names."""
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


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


@contextmanager
def drafts_of(paths: Iterable[Path], sidecars: Sequence[Path] = ()) -> Iterator[dict[Path, Path]]:
    """Give a temporary file for each path, and rename them all if the block succeeds. A failure or
    an interruption thus leaves earlier files as they were.

    A sidecar that is not written is removed, since it describes the earlier file.
    """
    drafts = {
        path: path.resolve().with_name(f".{uuid.uuid4().hex}.partial")
        for path in (*paths, *sidecars)
    }
    try:
        yield drafts
        for path, draft in drafts.items():
            if path in sidecars and not draft.exists():
                path.unlink(missing_ok=True)
            else:
                draft.replace(path.resolve())
    except OSError as problem:
        if not drafts or isinstance(problem, BrokenPipeError):
            raise
        why = problem.strerror or "the disk may be full"
        named = listed(quoted(path) for path in drafts if path not in sidecars)
        raise InputError(f"Cannot write {named}: {why}.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def write_whole(content: bytes, path: Path) -> None:
    with drafts_of([path]) as drafts:
        drafts[path].write_bytes(content)
