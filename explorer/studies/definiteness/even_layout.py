"""Rivera's 16 + 64 + 225 functions and 900 bins, spread evenly over any data's extent."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import EARTH_RADIUS, SPHERE
from explorer.core.notes import Note
from explorer.core.wording import counted
from explorer.methods.frk import FRK
from explorer.methods.frk.basis import Basis
from explorer.methods.frk.lattices import OVERLAP
from explorer.methods.frk.layout import BINS_PER_FUNCTION, BasisLayout
from explorer.methods.frk.stages import OBSERVATIONS_PER_FUNCTION

Stage = TypeVar("Stage")

FUNCTIONS = (16, 64, 225)
_MOST_ELONGATION = 2.0
# Beyond these degrees, cells of longitude and latitude differ too much in size.
_WIDEST, _MOST_LATITUDE = 120, 75


def even_layout(data: Observations, bins: int) -> BasisLayout:
    """A radius is 1.5 times the shortest distance within its resolution, as in the paper, and at
    least 1.5 times the distance from any site to its nearest centre."""
    centres, radii = [_centres(data, count) for count in FUNCTIONS], []
    for level in centres:
        tree = KDTree(level)
        shortest = tree.query(level, k=2)[0][:, 1].min()
        radii.append(OVERLAP * max(shortest, tree.query(data.points)[0].max()))
    levels = np.repeat(np.arange(len(centres)), [len(level) for level in centres])
    basis = Basis(np.vstack(centres), np.array(radii)[levels], levels)
    # The small shift keeps a gridded site from lying midway between two bins.
    shift = 1e-6 * radii[-1] * np.sqrt([2.0, 3.0, 5.0])[: basis.centres.shape[1]]
    return _within_reach(data, basis, _centres(data, bins) + shift)


def _within_reach(data: Observations, basis: Basis, bins: Floats) -> BasisLayout:
    """Leave out the finest resolutions while half of the data, or their bins, cannot carry them."""
    points = data.thin(20_000).points
    touched = basis.at(points).sum(axis=0) > 0
    occupied = len(np.unique(KDTree(bins).query(points)[1]))
    most = min(len(data) / 2 / OBSERVATIONS_PER_FUNCTION, occupied / BINS_PER_FUNCTION)
    totals = np.cumsum(np.bincount(basis.levels[touched], minlength=len(FUNCTIONS)))
    levels = max(int(np.sum(totals <= most)), 1)
    notes = []
    if levels < len(FUNCTIONS):
        kept = " + ".join(map(str, FUNCTIONS[:levels]))
        text = (
            f"These data fill {counted(occupied, 'bin')} with {counted(len(data), 'value')}, too "
            f"few for the paper's finest functions, so fixed rank kriging has only {kept}."
        )
        notes.append(Note("study_fewer_resolutions", text))
    return BasisLayout(basis.take(basis.levels < levels), bins, 0, 0, tuple(notes))


class LaidOutFRK(FRK):
    """The published fit with a linear trend, on a given layout. Each of its fits is needed once,
    so none is cached."""

    layout: BasisLayout

    @classmethod
    def on(cls, layout: BasisLayout, *, weighted: bool) -> "LaidOutFRK":
        method = cls(published=True, trend="linear", weighted=weighted)
        method.layout = layout
        return method

    def copy(self) -> "LaidOutFRK":
        return self.on(self.layout, weighted=self.weighted)

    def _place(self, data: Observations, most: int) -> BasisLayout:
        return self.layout

    def _cached(self, data: Source, key: tuple[object, ...], compute: Callable[[], Stage]) -> Stage:
        return compute()


def _centres(data: Observations, count: int) -> Floats:
    """Embedded: the middles of cells that fill the data's rectangle, or on wide and polar parts of
    the sphere a spiral."""
    bounds = data.bounds
    polar = max(-bounds.south, bounds.north) > _MOST_LATITUDE
    if data.geometry == SPHERE and (bounds.width > _WIDEST or polar):
        return _spiral(data.points, count)
    ratio = data.geometry.aspect(bounds) * bounds.width / bounds.height
    return data.geometry.embed(Grid(bounds, *_across_and_up(count, ratio)).sites())


def _across_and_up(count: int, ratio: float) -> tuple[int, int]:
    """Exactly `count` cells if they can be nearly square, and otherwise about as many."""
    ideal = np.sqrt(count * ratio)
    divisors = [k for k in range(1, count + 1) if count % k == 0]
    across = min(divisors, key=lambda k: abs(np.log(k / ideal)))
    if max(across / ideal, ideal / across) ** 2 <= _MOST_ELONGATION:
        return across, count // across
    few = max(round(min(ideal, count / ideal)), 1)
    many = round(count / few)
    return (many, few) if ratio > 1 else (few, many)


def _spiral(points: Floats, count: int) -> Floats:
    """Fibonacci's, over the cap about the points' middle that just holds them."""
    middle = SPHERE.locate(points.mean(axis=0))
    east, north, up = SPHERE.axes(middle)
    lowest = float((points @ up).min()) / EARTH_RADIUS
    ranks = np.arange(count)
    heights = 1 - (1 - lowest) * (ranks + 0.5) / count
    turns, rings = np.pi * (3 - np.sqrt(5)) * ranks, np.sqrt(1 - heights**2)
    local = np.column_stack([rings * np.cos(turns), rings * np.sin(turns), heights])
    return EARTH_RADIUS * local @ np.array([east, north, up])
