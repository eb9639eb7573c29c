"""Inverse distance weighting as a GIS does it by default: the 12 nearest, by the power 2."""

import numpy as np

from explorer.core.arrays import Floats, Links

NEIGHBOURS = 12


def weighted(values: Floats, links: Links, distances: Floats) -> Floats:
    """Means (m, R) of the `values` (n, R) at the rows `links` (m, c), nearest first. A missing link
    has an infinite distance. At a site with data, only those count."""
    nearest = distances[:, :1]
    weights = np.divide(nearest, distances, out=np.ones_like(distances), where=distances > 0) ** 2
    return np.einsum("mc,mcr->mr", weights, values[links]) / weights.sum(axis=1, keepdims=True)
