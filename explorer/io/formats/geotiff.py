"""GeoTIFF: a row for each cell, and a column for each band that is wanted."""

import warnings
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.crs import Reference
from explorer.core.errors import InputError
from explorer.core.geometry import Bounds
from explorer.core.grid import Grid
from explorer.io.columns import Columns, chosen_variable
from explorer.io.formats.scaling import scaled
from explorer.io.layout import File
from explorer.io.table import Table, find_name


def parse(file: File, wanted: Columns, *, lenient: bool) -> Table:
    """Only as a GeoTIFF: GDAL's other drivers can be made to open further files and addresses."""
    import rasterio

    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            if isinstance(file.content, bytes):
                memory = stack.enter_context(rasterio.MemoryFile(file.content))
                return _table(
                    stack.enter_context(memory.open(driver="GTiff")), file, wanted, lenient
                )
            raster = stack.enter_context(rasterio.open(file.content.resolve(), driver="GTiff"))
            return _table(raster, file, wanted, lenient)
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
    alpha = [n for n, kind in zip(names, raster.colorinterp, strict=True) if kind.name == "alpha"]
    value, notes = chosen_variable(
        [n for n in names if n not in alpha], wanted, file.origin, lenient
    )
    asked = [name for name in wanted.needed() if name.casefold() not in axes]
    bands = dict.fromkeys(find_name(name, names, file.origin, "band") for name in (value, *asked))
    file.check_size(8 * raster.width * raster.height * (2 + len(bands)))
    t, (row, column) = raster.transform, np.indices(raster.shape) + 0.5
    places = (t.c + t.a * column + t.b * row, t.f + t.d * column + t.e * row)
    columns, units = (
        {name: place.ravel() for name, place in zip(axes, places, strict=True)},
        dict[str, str](),
    )
    for name in bands:
        k = names.index(name)
        if "complex" in raster.dtypes[k]:
            raise InputError(f"{file.origin} holds complex numbers; give their size or real part.")
        values = raster.read(k + 1, masked=True).astype(np.float64).filled(np.nan)
        columns[name] = scaled(
            values.ravel(), raster.scales[k], raster.offsets[k], whole="int" in raster.dtypes[k]
        )
        units |= {name: raster.units[k]} if raster.units[k] else {}
    xs, ys = sorted((t.c, t.c + t.a * raster.width)), sorted((t.f, t.f + t.e * raster.height))
    grid = (
        None
        if t.b or t.d
        else Grid(Bounds(xs[0], ys[0], xs[1], ys[1]), raster.width, raster.height)
    )
    notes += ["The raster is rotated, so the map has a north-up grid of its own."] * (grid is None)
    notes += [
        "The TIFF has no place on a map, so x and y count its columns and rows."
    ] * t.is_identity
    return Table(
        pd.DataFrame(columns, copy=False),
        file.origin,
        tuple(notes),
        usual_value=value,
        units=units,
        coordinates=axes,
        geometry=reference.geometry if reference else "plane",
        crs=reference.wkt if reference else None,
        grid=grid,
        variables=tuple(names),
    )
