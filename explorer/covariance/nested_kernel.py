"""Compiled loops for the values of nested structures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Links
from explorer.core.runtime.compiled import compiled, inlined
from explorer.covariance.bearings import ShortAxis, short_axis, stretched, turns
from explorer.covariance.correlation import look_up
from explorer.covariance.interface import Kernel

# A missing neighbour is put this many ranges away, where it is correlated with nothing.
_NOWHERE = 1e15


class Term(NamedTuple):
    """One structure, sill × ρ(‖metric Δ‖), with ρ in a `table` of `covariance.correlation`.

    The metric may have fewer columns than the points have coordinates; the rest are ignored. On the
    sphere, anisotropy is in the `compass` of `covariance.bearings` and not in the metric.
    """

    sill: float
    metric: Floats
    compass: Floats
    table: Floats


class NestedKernel(Kernel):
    """A sum of terms."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms

    def within(self, first: Floats, second: Floats) -> Floats:
        total = np.zeros((len(first), first.shape[1], second.shape[1]))
        for sill, metric, compass, table in self._terms:
            if compass.any():
                a, b = (np.array(p, np.float64, order="C") for p in (first, second))
                _add_turning(a, b, sill, metric[0, 0], compass, table, total)
            else:
                used = (p[..., : metric.shape[1]] for p in (first, second))
                a, b = (np.einsum("ij,gmj->gim", metric, p, order="C") for p in used)
                _add(a, b, sill, table, total)
        return total

    def paired(self, first: Floats, second: Floats) -> Floats:
        if any(term.compass.any() for term in self._terms):
            return super().paired(first, second)
        return self.between(np.zeros((1, first.shape[1])), first - second)[0]

    def fill(self, points: Floats, links: Links, targets: Floats, matrices: Floats) -> None:
        for k, term in enumerate(self._terms):
            _fill(points, links, targets, *term, k > 0, matrices)


@compiled
def _add(first: Floats, second: Floats, sill: float, table: Floats, total: Floats) -> None:
    """Add one term's covariances, for points (g, k, m) that are multiplied by its metric."""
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
                total[group, i, j] += sill * look_up(table, squared[j])


@compiled
def _add_turning(
    first: Floats,
    second: Floats,
    sill: float,
    scale: float,
    compass: Floats,
    table: Floats,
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
                total[group, i, j] += sill * factors[j] * look_up(table, scale**2 * squared[j])


@compiled
def _fill(
    points: Floats,
    links: Links,
    targets: Floats,
    sill: float,
    metric: Floats,
    compass: Floats,
    table: Floats,
    add: bool,
    matrices: Floats,
) -> None:
    """Write one term's covariances into the lower triangles, or `add` them to what is there."""
    batches, size, _, lanes = matrices.shape
    turning = turns(compass)
    scaled, axes = np.empty((size, len(metric), lanes)), np.empty((size, 4, lanes))
    squared, factors = np.empty(lanes), np.ones(lanes)
    for batch in range(batches):
        for lane in range(lanes):
            row = min(batch * lanes + lane, len(links) - 1)
            for i in range(size):
                link = links[row, i] if i < size - 1 else -1
                for axis in range(len(metric)):
                    x = _NOWHERE * (size - 1 - i)
                    if link >= 0:
                        x = 0.0
                        for k in range(metric.shape[1]):
                            x += metric[axis, k] * (points[link, k] - targets[row, k])
                    scaled[i, axis, lane] = x
                if turning:
                    if i < size - 1:
                        own = short_axis(compass, points, max(link, 0))
                    else:
                        own = short_axis(compass, targets, row)
                    axes[i, 0, lane], axes[i, 1, lane], axes[i, 2, lane], axes[i, 3, lane] = own
        for i in range(size):
            for j in range(i + 1):
                if turning:
                    for lane in range(lanes):
                        squared[lane], factors[lane] = stretched(
                            _axis_at(axes, i, lane),
                            _axis_at(axes, j, lane),
                            scaled[i, 0, lane] - scaled[j, 0, lane],
                            scaled[i, 1, lane] - scaled[j, 1, lane],
                            scaled[i, 2, lane] - scaled[j, 2, lane],
                        )
                else:
                    for lane in range(lanes):
                        squared[lane] = (scaled[i, 0, lane] - scaled[j, 0, lane]) ** 2
                    for axis in range(1, len(metric)):
                        for lane in range(lanes):
                            squared[lane] += (scaled[i, axis, lane] - scaled[j, axis, lane]) ** 2
                for lane in range(lanes):
                    before = matrices[batch, i, j, lane] if add else 0.0
                    value = sill * factors[lane] * look_up(table, squared[lane])
                    matrices[batch, i, j, lane] = before + value


@inlined
def _axis_at(axes: Floats, row: int, lane: int) -> ShortAxis:
    return axes[row, 0, lane], axes[row, 1, lane], axes[row, 2, lane], axes[row, 3, lane]
