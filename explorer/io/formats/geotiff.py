"""GeoTIFF: a row for each cell, and a column for each band that is wanted."""

import math
import warnings
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.formats.gridded.rotated_poles import ROTATED_NOTE, has_rotated_pole, true_degrees
from explorer.io.formats.gridded.sparseness import check_written
from explorer.io.formats.layout import File
from explorer.io.formats.netcdf.packing import packing_of
from explorer.io.formats.netcdf.variables import Attributes, Variable
from explorer.io.formats.scaling import scaled
from explorer.io.tables.columns import Columns, chosen_variable
from explorer.io.tables.table import Table, find_name


def parse(file: File, wanted: Columns, *, lenient: bool) -> Table:
    """Allow only GDAL's GeoTIFF driver: others can be made to open further files and addresses."""
    import rasterio

    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            if isinstance(file.content, bytes):
                memory = stack.enter_context(rasterio.MemoryFile(file.content))
                raster = memory.open(driver="GTiff")
            else:
                raster = rasterio.open(file.content.resolve(), driver="GTiff")
            return _table(stack.enter_context(raster), file, wanted, lenient)
    except rasterio.errors.RasterioError:
        raise InputError(
            f"{file.origin} is a damaged TIFF file; fetch or write it again."
        ) from None


def _table(raster: Any, file: File, wanted: Columns, lenient: bool) -> Table:
    reference = Reference.of(raster.crs.to_wkt()) if raster.crs else None
    axes = ("lon", "lat") if reference and reference.geometry == "sphere" else ("x", "y")
    names = [text or f"band{k}" for k, text in enumerate(raster.descriptions, 1)]
    if len({*names, *axes}) < len(names) + 2:
        names = [f"band{k}" for k in raster.indexes]
    alpha = [k for k, kind in enumerate(raster.colorinterp) if kind.name == "alpha"]
    measured = [name for k, name in enumerate(names) if k not in alpha] or names
    value, notes = chosen_variable(measured, wanted, file.origin, lenient), list[Note]()
    asked = [name for name in wanted.needed() if name.casefold() not in axes]
    bands = dict.fromkeys(find_name(name, names, file.origin, "band") for name in (value, *asked))
    _check_size(raster, file, len(bands))
    t, (row, column) = raster.transform, np.indices(raster.shape).reshape(2, -1) + 0.5
    x, y = t.c + t.a * column + t.b * row, t.f + t.d * column + t.e * row
    grid, crs = _grid(raster), reference.wkt if reference else None
    if reference and has_rotated_pole(reference) and not wanted.crs:
        (x, y), grid, crs = true_degrees(x, y, reference), None, None
        notes.append(ROTATED_NOTE)
    elif grid is None:
        text = "The raster is rotated, so the map has a north-up grid of its own."
        notes.append(Note("raster_rotated", text))
    if t.is_identity:
        text = "The TIFF has no place on a map, so x and y count its columns and rows."
        notes.append(Note("tiff_not_placed", text))
    columns, units = {axes[0]: x, axes[1]: y}, dict[str, str]()
    for name in bands:
        k = names.index(name)
        if "complex" in raster.dtypes[k]:
            raise InputError(f"{file.origin} holds complex numbers; give their size or real part.")
        scale, offset, remarks = _packing(raster, k, name)
        stored = _stored(raster, k, [] if k in alpha else alpha)
        columns[name] = scaled(stored, scale, offset, whole="int" in raster.dtypes[k])
        notes += remarks
        units |= {name: raster.units[k]} if raster.units[k] else {}
    return Table(
        pd.DataFrame(columns, copy=False),
        file.origin,
        tuple(notes),
        usual_value=value,
        units=units,
        coordinates=axes,
        geometry=reference.geometry if reference else "plane",
        crs=crs,
        grid=grid,
        variables=tuple(names),
    )


def _check_size(raster: Any, file: File, bands: int) -> None:
    """Refuse too large a raster. A block is unpacked whole, with all its interleaved bands."""
    cells = raster.width * raster.height
    together = raster.count if raster.profile.get("interleave") == "pixel" else 1
    in_block = math.prod(raster.block_shapes[0]) * together
    cell_bytes = np.dtype(raster.dtypes[0].removesuffix("_int16")).itemsize
    file.check_size(max(8 * cells * (2 + bands), in_block * cell_bytes))
    check_written(file, max(cells, in_block), cell_bytes)


def _grid(raster: Any) -> Grid | None:
    t = raster.transform
    if t.b or t.d:
        return None
    xs, ys = sorted((t.c, t.c + t.a * raster.width)), sorted((t.f, t.f + t.e * raster.height))
    return Grid(Bounds(xs[0], ys[0], xs[1], ys[1]), raster.width, raster.height)


def _packing(raster: Any, k: int, name: str) -> tuple[float, float, list[Note]]:
    """Return the scale and offset of the band `k`, and notes. A TIFF that was converted from NetCDF
    or HDF may have them only as tags, which GDAL does not apply."""
    own = raster.scales[k], raster.offsets[k]
    tags, kind = Attributes(raster.tags() | raster.tags(k + 1)), np.dtype(raster.dtypes[k])
    if own != (1, 0) or not tags.has("scalefactor", "addoffset"):
        return *own, []
    band = Variable(
        (), name, ("y", "x"), raster.shape, kind, tags, tags, lambda at: raster.read(k + 1)[at]
    )
    if (tagged := packing_of(band))[:2] == own:
        return *own, []
    formula = f"× {tagged.scale:g} + {tagged.offset:g}"
    if kind.kind == "f":
        text = (
            f"Did not apply the scale in the tags of {quoted(name)} ({formula}), as its fractions "
            "may be unpacked already; check the values."
        )
        return *own, [Note("scale_tags_ignored", text)]
    text = f"Unpacked {quoted(name)} as stored {formula}, by its tags, which a GIS does not apply."
    return tagged.scale, tagged.offset, [Note("scale_tags_applied", text)]


def _stored(raster: Any, k: int, alpha: list[int]) -> Floats:
    """Read the band `k`, counted from 0, with NaN where a mask, nodata or `alpha` hides a cell.

    GDAL's own mask heeds only the first of the three that a file has, and no alpha of floats.
    """
    stored = raster.read(k + 1, masked=True)
    hidden = np.ma.getmaskarray(stored)
    if (nodata := raster.nodatavals[k]) is not None:
        with np.errstate(over="ignore"):
            hidden |= stored.data == nodata
    for band in alpha:
        hidden |= ~(raster.read(band + 1) > 0)
    return np.where(hidden, np.nan, stored.data.astype(np.float64)).ravel()
