"""Stationary covariance models: a sum of components, and a nugget."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.geometry.frame import Frame
from explorer.core.runtime.compiled import kernel
from explorer.covariance.bearings import compass, short_axis, stretched
from explorer.covariance.correlation import look_up, practical_range, table


@dataclass(frozen=True)
class Component:
    """sill × ρ(h / range). `range` is along the long axis, which lies `angle` degrees clockwise
    from north; across it the range is `ratio` times that. Only the Matérn uses `smoothness`.
    With over two coordinates, `ratios` may give each axis its own share of the range.

    For one that is `on_track`, h is the distance along a survey's track.
    """

    family: str
    sill: float
    range: float
    smoothness: float = 0.5
    angle: float = 0.0
    ratio: float = 1.0
    ratios: tuple[float, ...] = ()
    on_track: bool = False

    @property
    def practical_range(self) -> float:
        return self.range * practical_range(self.family, self.smoothness)

    def metric(self, frame: Frame) -> Floats:
        """The matrix A for which h / range = ‖A Δ‖, with Δ in the frame's axes. On the sphere
        that holds only near the middle of a region."""
        matrix = np.eye(len(frame.axes)) / (self.ratios or 1)
        if self.ratio != 1:
            east, north = np.sin(np.radians(self.angle)), np.cos(np.radians(self.angle))
            matrix[:2, :2] = [[east, north], [north / self.ratio, -east / self.ratio]]
        return matrix / self.range


class Packed(NamedTuple):
    """Components as arrays, for kernels. Component c reads `tables[which[c]]`. On the sphere its
    anisotropy is not in its metric but in its compass: see `core.bearings`. If any is `on_track`,
    points must have their position along the tracks as a further, last coordinate."""

    metrics: Floats
    compasses: Floats
    sills: Floats
    tables: Floats
    which: Ints

    @classmethod
    def of(cls, components: Sequence[Component], frame: Frame) -> "Packed":
        shapes = [(c.family, c.smoothness) for c in components]
        distinct = list(dict.fromkeys(shapes)) or [("spherical", 0.5)]
        linear = components if frame.pole is None else [replace(c, ratio=1.0) for c in components]
        metrics = np.reshape([c.metric(frame) for c in linear], (-1, *frame.axes.shape))
        if any(c.on_track for c in components):
            metrics = np.pad(metrics, ((0, 0), (0, 1), (0, 1)))
            for metric, c in zip(metrics, components, strict=True):
                if c.on_track:
                    metric[:], metric[-1, -1] = 0.0, 1 / c.range
        return cls(
            metrics,
            np.reshape([compass(frame, c.angle, c.ratio) for c in components], (-1, 3, 3)),
            np.array([c.sill for c in components], np.float64),
            np.stack([table(*shape) for shape in distinct]),
            np.array([distinct.index(shape) for shape in shapes], np.int64),
        )

    def between(self, first: Floats, second: Floats) -> Floats:
        """Covariances (m₁, m₂) between placed points."""
        return self.within(first[None], second[None])[0]

    def paired(self, first: Floats, second: Floats) -> Floats:
        """Covariances (m,) between placed points, row by row."""
        if self.compasses.any():
            first, second = np.broadcast_arrays(first, second)
            return self.within(first[:, None], second[:, None]).ravel()
        return self.between(np.zeros((1, first.shape[1])), first - second)[0]

    def within(self, first: Floats, second: Floats) -> Floats:
        """`between` for each of several groups: (g, m₁, k) and (g, m₂, k) give (g, m₁, m₂)."""
        total = np.zeros((len(first), first.shape[1], second.shape[1]))
        for c, (metric, sill) in enumerate(zip(self.metrics, self.sills, strict=True)):
            if self.compasses[c].any():
                a, b = (np.array(p, np.float64, order="C") for p in (first, second))
                shape = (metric[0, 0], self.compasses[c], self.tables, self.which[c])
                _add_turning(a, b, sill, *shape, total)
                continue
            a, b = (np.einsum("ij,gmj->gim", metric, p, order="C") for p in (first, second))
            _add(a, b, sill, self.tables, self.which[c], total)
        return total


@dataclass(frozen=True)
class Covariance:
    """`nugget` is the variance that no two observations share. A `row_error` is noise too, but
    readings close together on one row of a survey share it."""

    components: tuple[Component, ...]
    nugget: float
    row_error: Component | None = None

    @property
    def sill(self) -> float:
        return float(sum(component.sill for component in self.components))

    def packed(self, frame: Frame) -> Packed:
        return Packed.of(self.components, frame)


@kernel
def _add(
    first: Floats, second: Floats, sill: float, tables: Floats, which: int, total: Floats
) -> None:
    count = second.shape[2]
    squared = np.empty(count)
    for group in range(len(first)):
        for i in range(first.shape[2]):
            for j in range(count):
                squared[j] = 0.0
            for axis in range(first.shape[1]):
                x = first[group, axis, i]
                for j in range(count):
                    squared[j] += (second[group, axis, j] - x) ** 2
            for j in range(count):
                total[group, i, j] += sill * look_up(tables, which, squared[j])


@kernel
def _add_turning(
    first: Floats,
    second: Floats,
    sill: float,
    scale: float,
    compass: Floats,
    tables: Floats,
    which: int,
    total: Floats,
) -> None:
    """`_add` for points (g, m, 3) that are not yet multiplied by `scale`, one over the range."""
    count = second.shape[1]
    axes, squared, factors = np.empty((4, count)), np.empty(count), np.empty(count)
    for group in range(len(first)):
        here, there = first[group], second[group]
        for j in range(count):
            axes[0, j], axes[1, j], axes[2, j], axes[3, j] = short_axis(compass, there, j)
        for i in range(len(here)):
            own = short_axis(compass, here, i)
            for j in range(count):
                squared[j], factors[j] = stretched(
                    own,
                    (axes[0, j], axes[1, j], axes[2, j], axes[3, j]),
                    there[j, 0] - here[i, 0],
                    there[j, 1] - here[i, 1],
                    there[j, 2] - here[i, 2],
                )
            for j in range(count):
                value = look_up(tables, which, scale**2 * squared[j])
                total[group, i, j] += sill * factors[j] * value
