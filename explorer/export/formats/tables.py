"""Rows as text or as Parquet, added to a file piece by piece."""

import gzip
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from explorer.export.layers import Add, cells_in_tables
from explorer.io.writer import csv_text, map_rows

SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")
# A spreadsheet runs text that starts so, unless it is a number.
_FORMULA = re.compile(r"\s*(?![-+][\d.]+(?:[eE][-+]?\d+)?$)[=+\-@]")


def rows_of(piece: Any) -> pd.DataFrame:
    """A table as it is, and a map as a row for each cell, without those outside its boundary."""
    if isinstance(piece, pd.DataFrame):
        return piece
    if "boundary" not in piece.attrs:
        return map_rows(piece)
    kept = np.repeat(cells_in_tables(piece).ravel(), piece.sizes.get("realisation", 1))
    return map_rows(piece)[kept].reset_index(drop=True)


def with_plain_cells(table: pd.DataFrame, *, dates: bool = True) -> pd.DataFrame:
    """With text or None in each column that is not of numbers, or of `dates` if those may stay.
    The attributes of a user's polygons can be anything."""

    def text(cell: Any) -> str | None:
        if isinstance(cell, dict | list):
            return json.dumps(cell, ensure_ascii=False, default=str)
        return None if pd.isna(cell) is True else str(cell)

    plain: Any = table.copy(deep=False)
    kinds = "biufM" if dates else "biuf"
    for k, kind in enumerate(table.dtypes):
        if not (isinstance(kind, np.dtype) and kind.kind in kinds):
            column = table.iloc[:, k]
            if kind.kind in "iuf":
                plain.isetitem(k, column.to_numpy(np.float64, na_value=np.nan))
            else:
                plain.isetitem(k, pd.Series(list(map(text, column)), table.index, object))
    return pd.DataFrame(plain)


def as_csv(table: pd.DataFrame, separator: str = ",", *, header: bool = True) -> str:
    """Text in a cell that a spreadsheet would run as a formula gets an apostrophe."""
    plain: Any = with_plain_cells(table)
    for k in np.flatnonzero([kind.kind == "O" for kind in plain.dtypes]).tolist():
        cells = [f"'{c}" if c and _FORMULA.match(c) else c for c in plain.iloc[:, k]]
        plain.isetitem(k, pd.Series(cells, table.index, object))
    # Whole numbers with gaps stay whole.
    for k in np.flatnonzero([kind.kind in "iu" for kind in table.dtypes]).tolist():
        plain.isetitem(k, table.iloc[:, k])
    return csv_text(plain, separator, header=header)


@contextmanager
def as_text(path: Path, suffix: str) -> Iterator[Add]:
    with ExitStack() as stack:
        stream: IO[bytes] | gzip.GzipFile = stack.enter_context(path.open("wb"))
        if suffix.endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
        separator = "\t" if ".tsv" in suffix else ","

        def add(piece: Any) -> None:
            stream.write(as_csv(rows_of(piece), separator, header=not stream.tell()).encode())

        yield add


@contextmanager
def as_parquet(path: Path) -> Iterator[Add]:
    """The coordinate system and the notes go into the metadata, where pandas finds its `attrs`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with ExitStack() as stack:
        stream, writer, attributes = stack.enter_context(path.open("wb")), None, {}

        def add(piece: Any) -> None:
            nonlocal writer, attributes
            columns = pa.Table.from_pandas(with_plain_cells(rows_of(piece)), preserve_index=False)
            columns, attributes = columns.replace_schema_metadata(), piece.attrs
            writer = writer or stack.enter_context(
                pq.ParquetWriter(stream, columns.schema, compression="zstd", store_schema=False)
            )
            writer.write_table(columns)

        yield add
        assert writer is not None
        attributes = {name: value for name, value in attributes.items() if name != "inputs"}
        writer.add_key_value_metadata({"PANDAS_ATTRS": json.dumps(attributes)})
