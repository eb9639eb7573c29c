"""What the solvers and the likelihoods know of a covariance model.

A new model subclasses `CovarianceModel` as a frozen dataclass, and `Kernel` for its values. To be
fitted, it also needs a `fitting.scoring.Parameters`, which has its free parameters and priors.
"""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from explorer.core.arrays import Floats, Links
from explorer.core.geometry.frame import Frame

# The share of the variance that is always independent, so that no system is singular.
LEAST_NUGGET = 1e-10


class Kernel(ABC):
    """The covariance of the noise-free field between points that are placed in a frame."""

    @abstractmethod
    def within(self, first: Floats, second: Floats) -> Floats:
        """Covariances (g, m₁, m₂) within each of g groups of points, (g, m₁, k) and (g, m₂, k)."""

    def between(self, first: Floats, second: Floats) -> Floats:
        """Covariances (m₁, m₂) between two sets of points."""
        return self.within(first[None], second[None])[0]

    def paired(self, first: Floats, second: Floats) -> Floats:
        """Covariances (m,) between two sets of points, row by row."""
        first, second = np.broadcast_arrays(first, second)
        return self.within(first[:, None], second[:, None]).ravel()

    def fill(self, points: Floats, links: Links, targets: Floats, matrices: Floats) -> None:
        """Write the covariance matrix of each target's neighbours, `points[links]`, and itself.

        `matrices` has the shape (batches, size, size, lanes), and target t is lane t % lanes of
        batch t // lanes. Spare lanes repeat the last target, and only lower triangles are read.
        A link of −1 stands for a point that is correlated with no other.
        """
        batches, size, _, lanes = matrices.shape
        rows = np.minimum(np.arange(batches * lanes), len(links) - 1)
        groups = np.concatenate([points[links[rows]], targets[rows, None]], axis=1)
        present = np.column_stack([links[rows] >= 0, np.ones(len(rows), bool)])
        kept = (present[:, :, None] & present[:, None]) | np.eye(size, dtype=bool)
        values = np.where(kept, self.within(groups, groups), 0.0)
        matrices[:] = np.moveaxis(values.reshape(batches, lanes, size, size), 1, -1)


class CovarianceModel(ABC):
    """A field's covariance, and a `nugget`: the variance that no two observations share.

    Equal models must compare and hash as equal, since they key the cache.
    """

    nugget: float

    @property
    @abstractmethod
    def sill(self) -> float:
        """The variance of the noise-free field."""

    @abstractmethod
    def kernel(self, frame: Frame) -> Kernel:
        """The field's covariance between points that are placed in this frame."""

    def search_metric(self, frame: Frame) -> Floats:
        """The matrix A for which a smaller ‖A Δ‖ makes a better neighbour.

        Neighbours are found anew whenever it changes, so it is best rounded coarsely.
        """
        return np.eye(len(frame.axes))

    @property
    def smoothness(self) -> float:
        """The Matérn's ν, or its like, of the smoothest part. Smooth fields take more care."""
        return np.inf

    @property
    def follows_tracks(self) -> bool:
        """Whether points need their distance along a survey's tracks as a last coordinate."""
        return False

    def summands(self) -> tuple[Self, ...]:
        """Models whose fields add up to this one. Their nuggets are ignored.

        Derivatives are taken as differences, and only of the summand that a parameter changes.
        """
        return (self,)

    def multiple_of(self, other: Self) -> float | None:
        """The factor by which this summand exceeds the `other`, if they are known to be alike in
        all else. It spares computing the values of both."""
        return None

    def noise(self, stated: Floats) -> Floats:
        """Each row's independent variance: its `stated` one plus the nugget, but never zero."""
        floor = LEAST_NUGGET * (self.sill or self.nugget or stated.max())
        return np.maximum(stated + self.nugget, floor)
