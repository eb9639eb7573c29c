"""What a value stands for: a point, or the average over an area around its site."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.arrays import Floats, Ints, Mask
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry import crs
from explorer.core.geometry.spaces import KM_PER_DEGREE, Geometry, Sphere


class Support(ABC):
    """An area around each site."""

    @abstractmethod
    def sides(self, geometry: Geometry, sites: Floats) -> Floats:
        """Width and height (n, 2), as distances."""

    @abstractmethod
    def spread(self, geometry: Geometry, sites: Floats, unit: Floats) -> tuple[Floats, Floats]:
        """Map points (q, 2) of the unit square about 0 to sites (n, q, 2) and area weights."""

    def take(self, rows: slice | Ints) -> "Support":
        """The support of some of the sites."""
        return self


@dataclass(frozen=True, eq=False)
class Squares(Support):
    """Squares with a side (n,) for each site, in km on the sphere."""

    side: Floats

    def sides(self, geometry: Geometry, sites: Floats) -> Floats:
        return np.column_stack([self.side, self.side])

    def spread(self, geometry: Geometry, sites: Floats, unit: Floats) -> tuple[Floats, Floats]:
        nodes = geometry.shift(sites[:, None], self.side[:, None, None] * unit)
        return nodes, np.ones(nodes.shape[:2])

    def take(self, rows: slice | Ints) -> Support:
        return Squares(self.side[rows])


@dataclass(frozen=True)
class Cells(Support):
    """The cells of a grid, in coordinate units: degrees on the sphere."""

    width: float
    height: float

    def sides(self, geometry: Geometry, sites: Floats) -> Floats:
        sides = np.full((len(sites), 2), [self.width, self.height], dtype=np.float64)
        if isinstance(geometry, Sphere):
            sides[:, 0] *= np.cos(np.radians(sites[:, 1]))
            return sides * KM_PER_DEGREE
        return sides

    def spread(self, geometry: Geometry, sites: Floats, unit: Floats) -> tuple[Floats, Floats]:
        nodes = sites[:, None] + unit * [self.width, self.height]
        if isinstance(geometry, Sphere):
            return nodes, np.cos(np.radians(nodes[..., 1].clip(-90, 90)))
        return nodes, np.ones(nodes.shape[:2])


@dataclass(frozen=True)
class ForeignCells(Support):
    """The `cells` of a grid in another coordinate system, `theirs`, than the sites' `own`."""

    cells: Cells
    geometry: Geometry
    theirs: str
    own: str

    def sides(self, geometry: Geometry, sites: Floats) -> Floats:
        middles = np.array([[-0.5, 0], [0, -0.5], [0.5, 0], [0, 0.5]])
        edges = geometry.embed(self.spread(geometry, sites, middles)[0])
        return np.asarray(np.linalg.norm(edges[:, 2:] - edges[:, :2], axis=2))

    def spread(self, geometry: Geometry, sites: Floats, unit: Floats) -> tuple[Floats, Floats]:
        centres = crs.moved(sites, self.own, self.theirs)
        nodes, weights = self.cells.spread(self.geometry, centres, unit)
        return crs.moved(nodes.reshape(-1, 2), self.theirs, self.own).reshape(nodes.shape), weights


@dataclass(frozen=True, eq=False)
class Places:
    """Sites (n, d) with all that a model needs to know about them besides a value."""

    sites: Floats
    geometry: Geometry
    covariates: Floats | None = None
    error: Floats | None = None
    support: Support | None = None

    def __post_init__(self) -> None:
        if self.support is not None and self.sites.shape[1] != 2:
            raise InputError("Averages over an area need sites with two coordinates.")

    @classmethod
    def of(cls, observations: Observations) -> "Places":
        """Where the observations were made."""
        o = observations
        support = None if o.footprint is None else Squares(o.footprint)
        return cls(o.sites, o.geometry, o.covariates, o.error, support)

    def __len__(self) -> int:
        return len(self.sites)

    @property
    def lacking(self) -> Mask:
        """Where a covariate is not known."""
        if self.covariates is None:
            return np.zeros(len(self), bool)
        return np.asarray(np.isnan(self.covariates).any(axis=1))

    def take(self, rows: slice | Ints) -> "Places":
        """Some of the places."""
        return replace(
            self,
            sites=self.sites[rows],
            covariates=None if self.covariates is None else self.covariates[rows],
            error=None if self.error is None else self.error[rows],
            support=None if self.support is None else self.support.take(rows),
        )

    def quadrature(self, scale: float) -> tuple[Floats, Floats]:
        """Embedded nodes (n, q, k) and weights (n, q) that average a function over each place.

        The rule is Gauss–Legendre, with more nodes the wider the places are against `scale`, the
        distance over which the function changes.
        """
        if self.support is None:
            return self.geometry.embed(self.sites)[:, None], np.ones((len(self), 1))
        widest = self.support.sides(self.geometry, self.sites).max(initial=0)
        unit, weights = _unit_square(int(np.clip(3 + 6 * widest / scale, 3, 24)))
        nodes, area = self.support.spread(self.geometry, self.sites, unit)
        weights = weights * area
        return self.geometry.embed(nodes), weights / weights.sum(axis=1, keepdims=True)

    def within(self, order: int) -> tuple["Places", Floats]:
        """The middles of `order` × `order` equal parts of each area, and their weights (n, order²).

        For a field with a kink at every point this is as good a rule as any, and it is gstat's.
        """
        assert self.support is not None
        steps = (np.arange(order) + 0.5) / order - 0.5
        unit = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        nodes, area = self.support.spread(self.geometry, self.sites, unit)
        covariates = None if self.covariates is None else self.covariates.repeat(len(unit), axis=0)
        points = Places(nodes.reshape(-1, 2), self.geometry, covariates)
        return points, area / area.sum(axis=1, keepdims=True)

    def variance_share(self, scale: float) -> Floats:
        """The share (n,) of a field's variance that survives averaging over each place.

        This is the mean of exp(−h/scale) over pairs of points in a rectangle. Differences along a
        side have a triangular density, so it is a double integral; substituting u = t³ crowds the
        nodes near zero, where a short scale puts all the mass.
        """
        if self.support is None:
            return np.ones(len(self))
        sides = self.support.sides(self.geometry, self.sites) / scale
        sides, index = np.unique(sides, axis=0, return_inverse=True)
        unit, weights = _unit_square(16)
        t = unit + 0.5
        weights = weights * np.prod(6 * t**2 * (1 - t**3), axis=1)
        return (np.exp(-np.sqrt(sides**2 @ (t**6).T)) @ weights)[index.ravel()]


def _unit_square(order: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes (order², 2) and weights on [−½, ½]²."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    return grid / 2, np.outer(weights, weights).ravel() / 4
