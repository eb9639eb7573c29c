"""How far places are from the data."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats, Ints, group_means

# Cells start at this share of their side from the data's corner. Gridded data would otherwise sit
# on cell edges, where rounding picks the side and a change of units changes the result.
OFF_GRID = 0.3819660112501051


def number_cells(cells: Ints) -> Ints:
    """For rows (n, k) of whole numbers, the rank of each among the distinct ones."""
    keys = np.zeros(len(cells), np.int64)
    for axis in cells.T:
        axis = axis - axis.min()
        if (int(keys.max()) + 1) * (int(axis.max()) + 1) >= 2**63:
            keys, axis = (np.unique(a, return_inverse=True)[1] for a in (keys, axis))
        keys = keys * (axis.max() + 1) + axis
    return np.unique(keys, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Proximity:
    """Distance to the nearest data, to within `resolution`, whatever their number."""

    centroids: Floats
    resolution: float
    tree: KDTree

    @classmethod
    def of(cls, points: Floats, resolution: float) -> "Proximity":
        """Keep one centroid for each occupied cell of side `resolution`."""
        cells = ((points - points.min(axis=0)) / resolution + OFF_GRID).astype(np.int64)
        centroids = group_means(number_cells(cells), points)
        return cls(centroids, resolution, KDTree(centroids))

    def distance(self, points: Floats, limit: float) -> Floats:
        """Distances (n,), cut off at `limit`: far places are the slow ones to search from."""
        return np.minimum(self.tree.query(points, distance_upper_bound=limit)[0], limit)
