"""A map or a table of predictions in the format that a suffix names."""

import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.observations import Observations
from explorer.core.wording import quoted
from explorer.export import geotiff, netcdf, picture, tables
from explorer.export.layers import Add

if TYPE_CHECKING:
    import xarray as xr

    Result = xr.Dataset | pd.DataFrame

TABLES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")
GRIDS = (".tif", ".tiff", ".png")
RESULTS = (*TABLES, ".nc", *GRIDS)
IN_PIECES = RESULTS[:-1]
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
    if suffix not in TABLES and "geometry" not in result.attrs:
        raise InputError(f"Only what map() or predict() returns can be written as {suffix}.")
    if isinstance(result, pd.DataFrame):
        check_gridded(suffix)
    elif suffix == ".png":
        return picture.maps(result, data)
    with tempfile.TemporaryDirectory() as folder:
        with writing(path := Path(folder, "result"), suffix, result) as add:
            add(result)
        return path.read_bytes()


def writing(path: Path, suffix: str, whole: Any) -> AbstractContextManager[Add]:
    """For a suffix of `IN_PIECES`. The `whole` result gives only the coordinates."""
    if suffix in TABLES:
        return tables.as_parquet(path) if suffix == ".parquet" else tables.as_text(path, suffix)
    return (netcdf.writing if suffix == ".nc" else geotiff.writing)(path, whole)
