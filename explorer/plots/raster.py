"""Any number of points as an image."""

import math

import datashader
import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds, Sphere
from explorer.core.runtime.cache import stages
from explorer.core.runtime.parallel import map_chunks

_SUMS = datashader.summary(total=datashader.sum("z"), count=datashader.count())


def rasterise(data: Observations, grid: Grid) -> Floats:
    """The mean value (ny, nx) in each pixel, NaN if empty. Sparse points grow into dots."""
    west, south, east, north = grid.bounds
    # Datashader compiles anew for every column name and type, so these are fixed. The columns are
    # not copied: on the sphere the canvas is shifted by whole turns instead of the longitudes.
    columns = {"x": data.sites[:, 0], "y": data.sites[:, 1], "z": data.values[:, 0]}
    frame, turns = pd.DataFrame(columns, copy=False), range(1)
    if isinstance(data.geometry, Sphere):
        least, most = stages.get(("longitudes", data.fingerprint), lambda: _ends(columns["x"]))
        turns = range(math.ceil((least - east) / 360), math.floor((most - west) / 360) + 1)

    def sums(turn: int) -> Floats:
        across = (west + 360 * turn, east + 360 * turn)
        canvas = datashader.Canvas(grid.nx, grid.ny, x_range=across, y_range=(south, north))
        found = canvas.points(frame, "x", "y", _SUMS)
        return np.nan_to_num([found["total"].to_numpy(), found["count"].to_numpy()])

    total, count = sum(map_chunks(sums, turns, "Drawing"), np.zeros((2, grid.ny, grid.nx)))
    image: Floats = total / np.where(count > 0, count, np.nan)
    empty = np.isnan(image)
    if empty.all():
        return image
    distance, nearest = distance_transform_edt(empty, return_indices=True)
    # Few empty pixels touch a full one in a swath; around stations, four do.
    full = np.sum(~empty)
    sparse = np.sum(distance == 1) / full > 0.5
    radius = float(np.clip(0.25 * np.sqrt(image.size / full), 2.3, 4.5)) if sparse else 1.5
    # A grid seen from close by would otherwise have a hole between every four points.
    if sparse and np.mean(distance <= 4.5) > 0.9:
        radius = 4.5
    return np.where(distance <= radius, image[tuple(nearest)], np.nan)


def averaged(image: Floats, nx: int, ny: int) -> Floats:
    """An image with fewer cells (ny, nx), each the mean of the known values that it covers."""
    import xarray as xr

    rows, columns = image.shape
    centres = {"y": np.arange(rows) + 0.5, "x": np.arange(columns) + 0.5}
    cells = xr.DataArray(np.ascontiguousarray(image), centres, attrs={"res": (1.0, -1.0)})
    canvas = datashader.Canvas(nx, ny, x_range=(0, columns), y_range=(0, rows))
    return np.asarray(canvas.raster(cells, agg="mean"))


def _ends(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def warm_up() -> None:
    """Have Datashader compile before anyone is waiting."""
    rasterise(Observations(np.eye(2), np.zeros(2)), Grid(Bounds(-1.0, -1.0, 1.0, 1.0), 2, 2))
