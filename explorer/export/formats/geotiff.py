"""A map as a north-up GeoTIFF, with a named band for each variable."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.errors import InputError
from explorer.export import layers

if TYPE_CHECKING:
    import xarray as xr

# GDAL would otherwise keep up to a twentieth of the machine's memory before it writes.
_CACHE_BYTES = 2**26


@contextmanager
def writing(path: Path, whole: "xr.Dataset") -> Iterator[layers.Add]:
    """Give a function that adds the bands of the `whole` map, from south to north."""
    import rasterio
    from rasterio.windows import Window

    _check_storable(layers.crs_of(whole.attrs))
    box, (height, width) = layers.edges(whole), whole["se"].shape[:2]
    transform = rasterio.Affine(box.width / width, 0, box.west, 0, -box.height / height, box.north)
    profile = {"driver": "GTiff", "width": width, "height": height, "dtype": "float64"}
    place = {"crs": layers.crs_of(whole.attrs), "transform": transform, "nodata": np.nan}
    packing = {"compress": "deflate", "interleave": "band", "bigtiff": "if_safer"}
    raster: Any = None
    left, about = height, whole.attrs

    def add(piece: "xr.Dataset") -> None:
        nonlocal raster, left, about
        images, rows, about = layers.images(piece), piece["se"].shape[0], piece.attrs
        if raster is None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                dataset = rasterio.open(path, "w", count=len(images), **profile, **place, **packing)
            raster = stack.enter_context(dataset)
            raster.descriptions = tuple(images)
            raster.units = tuple(unit for _, unit in images.values())
        left -= rows
        for band, (values, _) in enumerate(images.values(), 1):
            raster.write(values[::-1], band, window=Window(0, left, width, rows))

    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), ExitStack() as stack:
        yield add
        raster.update_tags(quantity=about["quantity"], notes=" ".join(about["notes"]))


def _check_storable(crs: str | None) -> None:
    """Refuse a coordinate system that GDAL could only store in a second file beside the TIFF."""
    import rasterio

    if crs is None:
        return
    profile = {"driver": "GTiff", "width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as memory:
        memory.open(crs=crs, transform=rasterio.Affine.scale(2, -2), **profile).close()
        with memory.open(driver="GTiff") as written:
            if not written.crs:
                raise InputError(
                    "A GeoTIFF cannot hold this map's coordinate system; write it as .nc instead."
                )
