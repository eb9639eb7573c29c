"""A map or a table of predictions in the format that a suffix names."""

import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export import layers, parts, text_grids
from explorer.export.figure import picture
from explorer.export.findings import Findings, area_in_words
from explorer.export.formats import geotiff, netcdf, ogr, points, shapes, tables
from explorer.export.layers import Add
from explorer.export.map_layer import MapLayer
from explorer.export.map_style import MapStyle

if TYPE_CHECKING:
    import xarray as xr

    from explorer.export.layers import Result

TABLES = tables.SUFFIXES
PICTURES = (".png", ".svg", ".pdf")
IN_PIECES = (*TABLES, ".nc", ".tif", ".tiff")
# Written from a result that is all in memory.
WHOLE = (*ogr.SUFFIXES, *text_grids.SUFFIXES)
RESULTS = (*IN_PIECES, *PICTURES, *WHOLE)
GRIDS = (".tif", ".tiff", *PICTURES, *text_grids.SUFFIXES)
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
    if suffix in ogr.IN_DEGREES and crs is None:
        raise InputError(
            f"A {suffix} file holds longitudes and latitudes; say what the coordinates are in with "
            "--crs, or write .gpkg."
        )


def sidecars_of(path: Path, suffix: str) -> list[Path]:
    """The other files that writing this one replaces or removes."""
    return [path.with_suffix(other) for other in _SIDECARS.get(suffix, ())]


def contents(
    result: "Result",
    path: Path,
    data: Observations | None = None,
    style: MapStyle | None = None,
    findings: Findings | None = None,
    part: str = parts.CELLS,
) -> dict[Path, bytes]:
    """Encode one `part` of the results as the file at `path` and any sidecars.

    `result` comes from a model's `map`, `predict`, `zones` or `suggest`; for a suffix of `TABLES`
    it may be any table. A picture also shows the `data` and the `findings`.
    """
    suffix, findings = suffix_of(path, RESULTS), findings or Findings()
    if part in (parts.ZONES, parts.SITES):
        table = findings.zones if part == parts.ZONES else findings.suggestions
        assert table is not None
        result = table
    if suffix not in TABLES and "geometry" not in result.attrs:
        raise InputError(f"Only what map() or predict() returns can be written as {suffix}.")
    if suffix in ogr.SUFFIXES:
        check_located(suffix, layers.crs_of(result.attrs))
    if isinstance(result, pd.DataFrame):
        check_gridded(suffix)
        if part in (parts.CONTOURS, parts.BANDS):
            raise InputError("Contours are traced on a map, and these are predictions at sites.")
        if "shapes" in result.attrs and suffix not in TABLES:
            parts.check_holds(parts.ZONES, suffix)
            return _named(path, suffix, shapes.zones(result, suffix))
    elif part in (parts.CONTOURS, parts.BANDS):
        trace = shapes.contour_bands if part == parts.BANDS else shapes.contour_lines
        layer = MapLayer.of(result, data, style or MapStyle())
        return _named(path, suffix, trace(layer, suffix, result.attrs))
    elif suffix == ".png" and is_plain(result, style, findings):
        return {path: picture.maps(result, data)}
    elif suffix in PICTURES:
        return {path: figure(result, suffix, data, style, findings)}
    elif suffix in text_grids.SUFFIXES:
        variable = text_grids.variable_named_by(path)
        return _named(path, suffix, text_grids.encoded(result, suffix, variable))
    if suffix in ogr.SUFFIXES:
        return _named(path, suffix, points.encoded(result, suffix))
    return {path: encoded(result, suffix)}


def is_plain(result: "xr.Dataset", style: MapStyle | None, findings: Findings) -> bool:
    """Whether the overview of three maps shows all that was asked for."""
    marked = findings.zones is not None or findings.suggestions is not None
    return style is None and "boundary" not in result.attrs and not marked


def figure(
    result: "xr.Dataset",
    suffix: str,
    data: Observations | None,
    style: MapStyle | None,
    findings: Findings,
) -> bytes:
    """One large map in a format of `PICTURES`, with the findings on it and in its caption."""
    from explorer.export.figure import page  # Matplotlib is slow to load.

    remark, threshold = "", result.encoding.get("threshold")
    if findings.area_above is not None and data is not None and threshold is not None:
        remark = area_in_words(findings.area_above, threshold, data)
    marks = {"zones": findings.zones, "suggestions": findings.suggestions}
    return page.encoded(
        result, suffix, data, style, **marks, remark=remark, left_out=findings.left_out
    )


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
