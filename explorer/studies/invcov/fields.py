"""The fields of section 6.2, which Figures 3 to 9 share."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.covariance.shape import Shape
from explorer.methods.invcov.sites import Sites

SITES = 100


def random_sites(seed: int) -> Floats:
    """The sites of Figure 3, on the unit square."""
    return np.random.default_rng(seed).random((SITES, 2))


def to_nearest(points: Floats) -> Floats:
    """The distance from each site to its nearest neighbour."""
    distances: Floats = KDTree(points).query(points, 2)[0][:, 1]
    return distances


@dataclass(frozen=True, eq=False)
class Fields:
    """Gaussian fields of mean 0 and variance 1 at fixed `points`. The `root` of their correlations
    comes from eigenvectors, since Cholesky's factor may not exist."""

    points: Floats
    shape: Shape
    phi: float
    root: Floats
    seed: int

    @classmethod
    def of(cls, covariance: str, practical_range: float, seed: int) -> "Fields":
        points, shape = random_sites(seed), Shape.named(covariance)
        phi = practical_range / shape.practical
        values, vectors = np.linalg.eigh(Sites(points, shape, None).matrix(phi))
        return cls(points, shape, phi, (vectors * np.sqrt(values.clip(0))) @ vectors.T, seed)

    def values(self, field: int) -> Floats:
        """A field depends on its number and the seed alone."""
        return self.root @ np.random.default_rng([self.seed, field, 1]).normal(size=SITES)
