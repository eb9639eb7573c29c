"""Values on a grid, for a covariate that is needed wherever the map goes."""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from explorer.core.arrays import Floats
from explorer.core.geometry import crs
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Geometry
from explorer.core.runtime.cache import cached_property


@dataclass(frozen=True, eq=False)
class Raster:
    """`values` (ny, nx) are NaN in its holes. `source` is the system of the sites that it is asked
    about, and `own` its own, if the two differ."""

    name: str
    grid: Grid
    values: Floats
    geometry: Geometry
    source: str | None = None
    own: str | None = None

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for equal rasters, so that it can key a cache."""
        digest = hashlib.sha256(f"{self.name}{self.grid}{self.source}{self.own}".encode())
        digest.update(np.ascontiguousarray(self.values).data)
        return digest.digest()

    def at(self, sites: Floats) -> Floats:
        """Bilinear among the cells that have a value; NaN in a hole and beyond the edge."""
        if self.source and self.own:
            sites = np.nan_to_num(
                crs.moved(sites, self.source, self.own), posinf=1e300, neginf=1e300
            )
        grid, known = self.grid, np.isfinite(self.values)
        cells = (self.geometry.align(sites, grid.bounds) - grid.bounds[:2]) / grid.cell
        inside = np.all((cells > -1e-6) & (cells < np.add((grid.nx, grid.ny), 1e-6)), axis=1)
        places = np.where(inside, cells.T[::-1] - 0.5, 0)
        total, weight, here = (
            map_coordinates(image, places, order=order, mode="nearest")
            for image, order in ((np.where(known, self.values, 0), 1), (1.0 * known, 1), (known, 0))
        )
        return np.divide(total, weight, out=np.full(len(sites), np.nan), where=inside & here)
