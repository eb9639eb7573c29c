"""Parquet, and GeoParquet with points."""

import io
import json
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.io.formats.gis.points import with_points
from explorer.io.formats.layout import File
from explorer.io.tables.table import Piece, Table, find_name

_BATCH_ROWS = 125_000


def parse(file: File) -> Table:
    with _opened(file) as reader:
        about = reader.metadata
        packed = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        file.check_size(max(packed, 8 * about.num_rows * about.num_columns))
        columns = reader.read()
    return _table(columns, file.origin)


def pieces(file: File, rows: int) -> list[Piece]:
    """Join row groups into pieces of about `rows` rows. A larger group stays whole."""
    with _opened(file) as reader:
        sizes = [reader.metadata.row_group(k).num_rows for k in range(reader.num_row_groups)]
    found, run, count = [], [], 0
    for group, size in enumerate(sizes):
        run.append(group)
        if (count := count + size) >= rows or (count and group == len(sizes) - 1):
            found.append(Piece(count, partial(_batches, file, run)))
            run, count = [], 0
    return found


def _batches(file: File, groups: list[int], names: Sequence[str] | None) -> Iterator[Table]:
    import pyarrow as pa

    with _opened(file, buffer_size=2**20, pre_buffer=False) as reader:
        schema, wanted = reader.schema_arrow, None
        if names is not None and b"geo" not in (schema.metadata or {}):
            wanted = list({find_name(n, schema.names, file.origin, "column"): 0 for n in names})
        for batch in reader.iter_batches(_BATCH_ROWS, groups, wanted, use_threads=False):
            columns = pa.Table.from_batches([batch]).replace_schema_metadata(schema.metadata)
            yield _table(columns, file.origin)


@contextmanager
def _opened(file: File, **options: Any) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    where = io.BytesIO(file.content) if isinstance(file.content, bytes) else file.content
    try:
        with pq.ParquetFile(where, **options) as reader:
            yield reader
    except (pa.ArrowException, OSError):
        raise InputError(
            f"{file.origin} is a damaged Parquet file; fetch or write it again."
        ) from None


def _table(columns: Any, origin: str) -> Table:
    import pyarrow as pa

    kinds = [
        pa.field(f.name, pa.float64()) if pa.types.is_decimal(f.type) else f for f in columns.schema
    ]
    frame = columns.cast(pa.schema(kinds)).to_pandas(ignore_metadata=True)
    geo = json.loads((columns.schema.metadata or {}).get(b"geo", "{}"))
    if (name := geo.get("primary_column")) not in frame:
        return Table(frame, origin)
    crs = geo["columns"][name].get("crs", "OGC:CRS84")
    reference = crs and Reference.of(crs if isinstance(crs, str) else json.dumps(crs))
    points = np.array([_point(shape, origin) for shape in frame.pop(name)]).reshape(-1, 2)
    return with_points(frame, points, reference, origin)


def _point(shape: Any, origin: str) -> tuple[float, float]:
    """Read a point from well-known binary, or from GeoArrow's x and y."""
    if isinstance(shape, dict) and "x" in shape:
        return shape["x"], shape["y"]
    if isinstance(shape, bytes) and len(shape) >= 21:
        kind, x, y = struct.unpack("<xIdd" if shape[0] else ">xIdd", shape[:21])
        if kind % 1000 == 1:
            return x, y
    elif shape is None or shape is pd.NA:
        return np.nan, np.nan
    raise InputError(f"{origin} has shapes other than points; export their centroids.")
