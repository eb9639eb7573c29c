"""A map or a table of predictions in the format that a suffix names."""

import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export import layers, picture, tables, text_grids
from explorer.export.formats import geotiff, netcdf, points
from explorer.export.layers import Add

if TYPE_CHECKING:
    from explorer.export.layers import Result

TABLES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")
IN_PIECES = (*TABLES, ".nc", ".tif", ".tiff")
# Written from a result that is all in memory.
WHOLE = (*points.SUFFIXES, *text_grids.SUFFIXES)
RESULTS = (*IN_PIECES, ".png", *WHOLE)
GRIDS = (".tif", ".tiff", ".png", *text_grids.SUFFIXES)
RUNS = (".html", ".py", ".json")
# The sidecars that are written, and the indexes that would go stale beside a new file.
_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    **dict.fromkeys(text_grids.SUFFIXES, (".prj",)),
}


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
        raise InputError(f"A {suffix} file holds a grid; for sites, write .csv, .gpkg or .nc.")


def check_located(suffix: str, crs: str | None) -> None:
    """Refuse a format that holds only degrees, for coordinates whose system is unknown."""
    if suffix in points.IN_DEGREES and crs is None:
        raise InputError(
            f"A {suffix} file holds longitudes and latitudes; say what the coordinates are in with "
            "--crs, or write .gpkg."
        )


def sidecars_of(path: Path, suffix: str) -> list[Path]:
    """The other files that writing this one replaces or removes."""
    return [path.with_suffix(other) for other in _SIDECARS.get(suffix, ())]


def contents(result: "Result", path: Path, data: Observations | None = None) -> dict[Path, bytes]:
    """Encode a result as the file at `path` and any sidecars. A picture also shows the `data`.

    `result` comes from a model's `map` or `predict`; for a suffix of `TABLES` it may be any table.
    """
    suffix = suffix_of(path, RESULTS)
    if suffix not in TABLES and "geometry" not in result.attrs:
        raise InputError(f"Only what map() or predict() returns can be written as {suffix}.")
    if isinstance(result, pd.DataFrame):
        check_gridded(suffix)
    elif suffix == ".png":
        return {path: picture.maps(result, data)}
    elif suffix in text_grids.SUFFIXES:
        variable = text_grids.variable_named_by(path)
        return _named(path, suffix, text_grids.encoded(result, suffix, variable))
    if suffix in points.SUFFIXES:
        check_located(suffix, layers.crs_of(result.attrs))
        return _named(path, suffix, points.encoded(result, suffix))
    return {path: encoded(result, suffix)}


def _named(path: Path, suffix: str, files: dict[str, bytes]) -> dict[Path, bytes]:
    return {path if own == suffix else path.with_suffix(own): f for own, f in files.items()}


def encoded(result: "Result", suffix: str) -> bytes:
    """Encode a result in a format of `IN_PIECES`."""
    with tempfile.TemporaryDirectory() as folder:
        with writing(path := Path(folder, "result"), suffix, result) as add:
            add(result)
        return path.read_bytes()


def writing(path: Path, suffix: str, whole: Any) -> AbstractContextManager[Add]:
    """Open a file in a format of `IN_PIECES`. Only the coordinates of `whole` are used."""
    if suffix in TABLES:
        return tables.as_parquet(path) if suffix == ".parquet" else tables.as_text(path, suffix)
    return (netcdf.writing if suffix == ".nc" else geotiff.writing)(path, whole)
