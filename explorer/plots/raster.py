"""Any number of points as an image."""

import datashader
import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt

from explorer.core.arrays import Floats
from explorer.core.geometry import Bounds
from explorer.core.grid import Grid


def rasterise(sites: Floats, values: Floats, grid: Grid) -> Floats:
    """The mean value (ny, nx) in each pixel, NaN if empty. Sparse points grow into dots."""
    west, south, east, north = grid.bounds
    canvas = datashader.Canvas(grid.nx, grid.ny, x_range=(west, east), y_range=(south, north))
    # Datashader compiles anew for every column name and type, so these never vary.
    frame = pd.DataFrame({"x": sites[:, 0], "y": sites[:, 1], "z": values}, dtype=np.float64)
    image: Floats = canvas.points(frame, "x", "y", datashader.mean("z")).to_numpy()
    empty = np.isnan(image)
    if empty.all():
        return image
    distance, nearest = distance_transform_edt(empty, return_indices=True)
    # Few empty pixels touch a full one in a swath; around stations, four do.
    full = np.sum(~empty)
    sparse = np.sum(distance == 1) / full > 0.5
    radius = float(np.clip(0.25 * np.sqrt(image.size / full), 2.3, 4.5)) if sparse else 1.5
    # A grid seen from close by would otherwise have a hole between every four points.
    radius = 4.5 if sparse and np.mean(distance <= 4.5) > 0.9 else radius
    return np.where(distance <= radius, image[tuple(nearest)], np.nan)


def warm_up() -> None:
    """Have Datashader compile before anyone is waiting."""
    rasterise(np.zeros((2, 2)), np.zeros(2), Grid(Bounds(-1.0, -1.0, 1.0, 1.0), 2, 2))
