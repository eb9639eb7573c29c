"""A map as a north-up GeoTIFF, with a named band for each variable."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from explorer.export import layers

if TYPE_CHECKING:
    import xarray as xr


def encoded(result: "xr.Dataset") -> bytes:
    import rasterio

    images, box = layers.images(result), layers.edges(result)
    height, width = next(iter(images.values()))[0].shape
    transform = rasterio.Affine(box.width / width, 0, box.west, 0, -box.height / height, box.north)
    profile = {"width": width, "height": height, "count": len(images), "dtype": "float64"}
    place = {"crs": layers.crs_of(result.attrs), "transform": transform, "nodata": np.nan}
    packing = {"compress": "deflate", "interleave": "band", "bigtiff": "if_safer"}
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with memory.open(driver="GTiff", **profile, **place, **packing) as raster:
            for band, (values, _) in enumerate(images.values(), 1):
                raster.write(values[::-1], band)
            raster.descriptions = tuple(images)
            raster.units = tuple(unit for _, unit in images.values())
            raster.update_tags(
                quantity=result.attrs["quantity"], notes=" ".join(result.attrs["notes"])
            )
        return bytes(memory.read())
