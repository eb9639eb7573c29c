"""ESRI's ASCII grids, and Surfer's text and binary grids: a row for each cell."""

import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.core.wording import quoted
from explorer.io.formats.gis.points import with_points
from explorer.io.formats.gis.projection import from_prj
from explorer.io.formats.layout import File
from explorer.io.tables.table import Table
from explorer.io.values.numbers import as_float

# Surfer takes this and anything larger for a blank node.
SURFER_BLANK = 1.70141e38
_ESRI_KEY = rb"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata_value"
_ESRI_LINE = re.compile(rb"(?i)\s*(%s)[ \t]+(\S+)[ \t]*(?=[\r\n])" % _ESRI_KEY)
_MARKS = {
    "esri": rb"(?i)(\xef\xbb\xbf)?\s*((%s)[ \t]+[-+\d.,e]+\s+){3}" % _ESRI_KEY,
    "surfer": rb"(\xef\xbb\xbf)?DSAA\s",
    # By the names of their drivers in GDAL.
    "GSBG": rb"DSBB",
    "GS7BG": rb"DSRB\x04\0\0\0",
}


def format_of(start: bytes) -> str | None:
    """The kind of grid that starts with these bytes."""
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, start)), None)


def parse(file: File, kind: str) -> Table:
    """Read a grid. GDAL is not used for the text forms, since it reads a stray word as 0."""
    if kind in ("esri", "surfer"):
        text = file.read().removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a")
        grid, values = (_esri if kind == "esri" else _surfer_text)(text, file)
    else:
        grid, values = _surfer_binary(file, kind)
    if not (np.isfinite(grid.bounds).all() and grid.bounds.width > 0 and grid.bounds.height > 0):
        raise InputError(f"The header of {file.origin} gives its cells no size; mend it.")
    if kind != "esri":
        values = np.where(values >= np.float32(SURFER_BLANK), np.nan, values)
    frame = pd.DataFrame({"value": values.ravel()})
    table = with_points(frame, grid.sites(), from_prj(file), file.origin)
    return replace(table, grid=grid)


def _esri(text: bytes, file: File) -> tuple[Grid, Floats]:
    """The grid, and its values (ny, nx) from the south. The file has them from the north."""
    header, end = {}, 0
    while line := _ESRI_LINE.match(text, end):
        header[line[1].lower().decode()], end = _numbers(line[2], file)[0], line.end()
    try:
        sides = [header[key] if key in header else header["cellsize"] for key in ("dx", "dy")]
        west, south = (
            header[f"{axis}llcorner"]
            if f"{axis}llcorner" in header
            else header.get(f"{axis}llcentre", header.get(f"{axis}llcenter", np.nan)) - side / 2
            for axis, side in zip("xy", sides, strict=True)
        )
        values = _shaped(_numbers(text[end:], file), header["ncols"], header["nrows"], file)
    except KeyError as missing:
        raise InputError(f"The header of {file.origin} lacks {missing}; mend it.") from None
    (ny, nx), blank = values.shape, header.get("nodata_value", np.nan)
    # The header often has the largest number of single precision with other digits than the cells.
    values[np.isclose(values, blank, rtol=1e-5 if abs(blank) > 1e30 else 0, atol=0)] = np.nan
    bounds = Bounds(*map(float, (west, south, west + nx * sides[0], south + ny * sides[1])))
    return Grid(bounds, nx, ny), values[::-1]


def _surfer_text(text: bytes, file: File) -> tuple[Grid, Floats]:
    """Surfer's limits are those of the nodes, which are the cells' centres."""
    numbers = _numbers(text[4:], file)
    if len(numbers) < 8 or min(numbers[:2]) < 2:
        raise InputError(f"{file.origin} has no whole header of a Surfer grid; export it again.")
    nx, ny, west, east, south, north = numbers[:6].tolist()
    values = _shaped(numbers[8:], nx, ny, file)
    half_x, half_y = (east - west) / (nx - 1) / 2, (north - south) / (ny - 1) / 2
    bounds = Bounds(west - half_x, south - half_y, east + half_x, north + half_y)
    return Grid(bounds, int(nx), int(ny)), values


def _surfer_binary(file: File, driver: str) -> tuple[Grid, Floats]:
    import rasterio

    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file.save_as(path := Path(folder, "grid.grd"))
            with rasterio.open(path, driver=driver) as raster:
                file.check_size(24 * raster.width * raster.height)
                values: Any = raster.read(1, masked=True).astype(np.float64).filled(np.nan)
                return Grid(Bounds(*raster.bounds), raster.width, raster.height), values[::-1]
    except rasterio.errors.RasterioError:
        raise InputError(f"{file.origin} is a damaged Surfer grid; export it again.") from None


def _numbers(text: bytes, file: File) -> Floats:
    """Split numbers at spaces. A comma can then only be a decimal mark."""
    file.check_size(len(text))
    try:
        return np.array(text.replace(b",", b".").split(), dtype=np.float64)
    except ValueError:
        words = text.decode(errors="replace").split()
        word = next((w for w in words if as_float(w.replace(",", ".")) is None), words[0])
        raise InputError(
            f"{file.origin} has {quoted(word)} where a grid needs a number; "
            "write the code for no data there."
        ) from None


def _shaped(values: Floats, nx: float, ny: float, file: File) -> Floats:
    if not (nx >= 1 and ny >= 1 and nx % 1 == ny % 1 == 0 and len(values) == nx * ny):
        raise InputError(
            f"The header of {file.origin} promises {nx:,.0f} × {ny:,.0f} cells, and "
            f"{len(values):,} follow; fetch or export it again."
        )
    return values.reshape(int(ny), int(nx))
