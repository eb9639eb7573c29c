"""A map or a table of predictions in the format that a suffix names."""

import gzip
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.observations import Observations
from explorer.core.wording import quoted
from explorer.export import geotiff, netcdf, picture
from explorer.io.writer import csv_text, map_rows

if TYPE_CHECKING:
    import xarray as xr

    Result = xr.Dataset | pd.DataFrame

TABLES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")
GRIDS = (".tif", ".tiff", ".png")
RESULTS = (*TABLES, ".nc", *GRIDS)
RUNS = (".html", ".py", ".json")


def suffix_of(path: Path, allowed: tuple[str, ...]) -> str:
    for suffix in allowed:
        if path.name.lower().endswith(suffix):
            return suffix
    usual = [suffix for suffix in allowed if suffix not in (".tsv.gz", ".tiff")]
    raise InputError(
        f"Cannot write {quoted(path.name)}; end the name in {', '.join(usual[:-1])} or {usual[-1]}."
    )


def check_gridded(suffix: str) -> None:
    """Refuse a format that predictions at sites cannot take."""
    if suffix in GRIDS:
        raise InputError(f"A {suffix} file holds a grid; for sites, write .csv, .parquet or .nc.")


def encoded(result: "Result", suffix: str, data: Observations | None = None) -> bytes:
    """`result` is what a model's `map` or `predict` gave. For `TABLES`, it may be any table.
    A picture also shows the `data`."""
    if suffix in TABLES:
        table = result if isinstance(result, pd.DataFrame) else map_rows(result)
        if suffix == ".parquet":
            return _parquet(table, result.attrs)
        content = csv_text(table, "\t" if ".tsv" in suffix else ",").encode()
        return gzip.compress(content, 6, mtime=0) if suffix.endswith(".gz") else content
    if "geometry" not in result.attrs:
        raise InputError(f"Only what map() or predict() returns can be written as {suffix}.")
    if suffix == ".nc":
        return netcdf.encoded(result)
    if isinstance(result, pd.DataFrame):
        check_gridded(suffix)
    assert not isinstance(result, pd.DataFrame)
    return picture.maps(result, data) if suffix == ".png" else geotiff.encoded(result)


def _parquet(table: pd.DataFrame, attributes: dict) -> bytes:
    """The coordinate system and the notes go into the metadata, where pandas finds its `attrs`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns, stream = pa.Table.from_pandas(table, preserve_index=False), io.BytesIO()
    metadata = {"PANDAS_ATTRS": json.dumps(attributes)}
    pq.write_table(columns.replace_schema_metadata(metadata), stream, compression="zstd")
    return stream.getvalue()
