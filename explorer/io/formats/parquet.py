"""Parquet, and GeoParquet with points."""

import io
import json
import struct
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.crs import Reference
from explorer.core.errors import InputError
from explorer.io.formats.geojson import with_points
from explorer.io.layout import File
from explorer.io.table import Table


def parse(file: File) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        opened = pq.ParquetFile(
            io.BytesIO(file.content) if isinstance(file.content, bytes) else file.content
        )
        about = opened.metadata
        packed = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        file.check_size(max(packed, 8 * about.num_rows * about.num_columns))
        columns = opened.read()
    except (pa.ArrowException, OSError):
        raise InputError(
            f"{file.origin} is a damaged Parquet file; fetch or write it again."
        ) from None
    kinds = [
        pa.field(f.name, pa.float64()) if pa.types.is_decimal(f.type) else f for f in columns.schema
    ]
    frame = columns.cast(pa.schema(kinds)).to_pandas(ignore_metadata=True)
    geo = json.loads((columns.schema.metadata or {}).get(b"geo", "{}"))
    if (name := geo.get("primary_column")) not in frame:
        return Table(frame, file.origin)
    crs = geo["columns"][name].get("crs", "OGC:CRS84")
    reference = crs and Reference.of(crs if isinstance(crs, str) else json.dumps(crs))
    points = np.array([_point(shape, file.origin) for shape in frame.pop(name)]).reshape(-1, 2)
    return with_points(frame, points, reference, file.origin)


def _point(shape: Any, origin: str) -> tuple[float, float]:
    """From well-known binary, or from GeoArrow's pair."""
    if isinstance(shape, dict) and "x" in shape:
        return shape["x"], shape["y"]
    if isinstance(shape, bytes) and len(shape) >= 21:
        kind, x, y = struct.unpack("<xIdd" if shape[0] else ">xIdd", shape[:21])
        if kind % 1000 == 1:
            return x, y
    elif shape is None or shape is pd.NA:
        return np.nan, np.nan
    raise InputError(f"{origin} has shapes other than points; export their centroids.")
