"""Rows as text or as Parquet, added to a file piece by piece."""

import gzip
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from explorer.export.layers import Add
from explorer.io.writer import csv_text, map_rows


def rows_of(piece: Any) -> pd.DataFrame:
    return piece if isinstance(piece, pd.DataFrame) else map_rows(piece)


@contextmanager
def as_text(path: Path, suffix: str) -> Iterator[Add]:
    with ExitStack() as stack:
        stream: IO[bytes] | gzip.GzipFile = stack.enter_context(path.open("wb"))
        if suffix.endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
        separator = "\t" if ".tsv" in suffix else ","

        def add(piece: Any) -> None:
            stream.write(csv_text(rows_of(piece), separator, header=not stream.tell()).encode())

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
            columns = pa.Table.from_pandas(rows_of(piece), preserve_index=False)
            columns, attributes = columns.replace_schema_metadata(), piece.attrs
            writer = writer or stack.enter_context(
                pq.ParquetWriter(stream, columns.schema, compression="zstd", store_schema=False)
            )
            writer.write_table(columns)

        yield add
        assert writer is not None
        writer.add_key_value_metadata({"PANDAS_ATTRS": json.dumps(attributes)})
