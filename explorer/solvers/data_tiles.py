"""Tiles for more rows than one solver holds.

A tile has all the rows within it, and of those outside fewer the further off they are. So it sees
across any gap, as coarsely as a gap of that width needs. Where tiles meet, their results blend.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.geometry.cuts import Cut, shares
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.morton import BITS, morton
from explorer.core.geometry.proximity import OFF_GRID
from explorer.core.runtime.parallel import row_slices
from explorer.core.runtime.progress import report

# A tile includes an outside row if that lies within this many times the row's spacing.
_SIGHT = 8
# Tiles blend over `_MARGIN` spacings of the data to either side of a cut. In a gap, the blend
# widens by `_WIDENING` times the distance from the data.
_MARGIN, _WIDENING = 3, 0.25
_PATCHES, _PER_CELL = 400, 4


@dataclass(frozen=True, eq=False)
class DataTiles:
    """`rows` are those of each tile, and a cut's scale is how far apart they typically lie there.

    A row's `spacing` is the side of the largest cell of a binary grid in which it comes first, so
    those above any spacing are spread evenly. The `overview` has such rows for the long distances,
    and whole patches for the short. `nearby` has enough rows to tell where the gaps are.
    """

    root: Cut[int] | int
    rows: list[Ints]
    spacing: Floats
    overview: Ints
    nearby: KDTree

    @classmethod
    def of(cls, data: Observations, most: int) -> "DataTiles":
        """With up to about `most` rows within each tile, and as many in the overview."""
        report("Cutting the data into tiles")
        points, tiles = data.points, list[Ints]()
        order, spacing = _along_the_curve(points, data.sample_rows(len(data)))
        each = max(most // 500, 1)

        def cut(rows: Ints, few: Floats) -> Cut[int] | int:
            report("Cutting the data into tiles")
            low, before, middle, after, high = np.quantile(few, [0.25, 0.48, 0.5, 0.52, 0.75], 0)
            axis = int(np.argmax(high - low))
            below = few[:, axis] <= middle[axis]
            if len(few) * each <= most or below.all():
                tiles.append(rows)
                return len(tiles) - 1
            # The width that all would take if they lay as densely as the middle ones.
            width = min(2 * (high - low)[axis], 25 * (after - before)[axis])
            apart = float(width) / (len(few) * each) ** 0.5
            beyond = points[rows, axis] - middle[axis]
            sight = 2 * _MARGIN * apart + _SIGHT * spacing[rows]
            seen = rows[beyond <= sight], rows[-beyond <= sight]
            del beyond, sight
            sides = cut(seen[0], few[below]), cut(seen[1], few[~below])
            return Cut(axis, float(middle[axis]), apart, *sides)

        root, even = cut(np.arange(len(data)), points[order[::each]]), _spread(spacing, most // 2)
        length = max(most // 2 // _PATCHES, 16)
        starts = np.linspace(0, len(data) - length, most // 2 // length).astype(np.int64)
        overview = np.union1d(even, order[starts[:, None] + np.arange(length)])
        nearby = KDTree(points[np.union1d(even, order[:: max(each // 2, 1)])])
        return cls(root, tiles, spacing, overview, nearby)

    def shares(self, points: Floats) -> list[tuple[int, Ints, Floats]]:
        """Tiles, the embedded points that each has a say in, and its weights, which add up to 1."""
        found = shares(self.root, points, _MARGIN, _WIDENING * self.nearby.query(points)[0])
        return [(tile, rows, weights) for tile, (rows, weights) in enumerate(found) if len(rows)]

    def for_cells(self, data: Observations, cells: Grid) -> Ints:
        """Rows for one solver to draw a grid from: those that a tile there would have, or if they
        are too many, an even spread of them and the nearest few to each cell's centre."""
        corners = data.geometry.embed(cells.sites())
        low, high = corners.min(axis=0), corners.max(axis=0)
        halves = (high - low) / 2 + float(np.max(high - low)) / min(cells.nx, cells.ny)
        seen = np.ones(len(data), bool)
        for column, middle, half in zip(data.points.T, (low + high) / 2, halves, strict=True):
            seen &= np.abs(column - middle) - half <= _SIGHT * self.spacing
        rows = np.flatnonzero(seen)
        if len(rows) <= max(_PER_CELL * len(corners), len(self.overview)):
            return rows
        report("Choosing rows to draw from")
        central = _central(data.geometry.align(data.sites[rows], cells.bounds), cells)
        return rows[np.union1d(_spread(self.spacing[rows], len(self.overview) // 4), central)]


def _central(sites: Floats, cells: Grid) -> Ints:
    """The sites nearest to the centre within each cell. Only the likely ones are sorted."""
    across, up = ((sites[:, k] - cells.bounds[k]) / cells.cell[k] for k in (0, 1))
    inside = np.flatnonzero((across >= 0) & (across < cells.nx) & (up >= 0) & (up < cells.ny))
    (across, column), (up, row) = np.modf(across[inside]), np.modf(up[inside])
    cell = (row * cells.nx + column).astype(np.int64)
    squared = (across - 0.5) ** 2 + (up - 0.5) ** 2
    likely = np.flatnonzero(np.pi * squared * np.bincount(cell)[cell] < 4 * _PER_CELL)
    likely = likely[np.argsort(cell[likely] + squared[likely])]
    rank = np.arange(len(likely)) - np.searchsorted(cell[likely], cell[likely])
    return inside[likely[rank < _PER_CELL]]


def _spread(spacing: Floats, most: int) -> Ints:
    """Up to `most` rows, evenly spread."""
    if len(spacing) <= most:
        return np.arange(len(spacing))
    return np.flatnonzero(spacing > np.partition(spacing, -most - 1)[-most - 1])


def _along_the_curve(points: Floats, rows: Ints) -> tuple[Ints, Floats]:
    """The `rows` in Morton's order by up to three axes, and each row's spacing."""
    low, high = points.min(axis=0)[:3], points.max(axis=0)[:3]
    step = (float(np.max(high - low)) or 1.0) / (2**BITS - 1)
    codes = np.empty(len(points), np.int64)
    for part in row_slices(len(points)):
        codes[part] = morton(((points[part, :3] - low) / step + OFF_GRID).astype(np.int64))
    order = rows[np.argsort(codes[rows], kind="stable")]
    codes, spacing = codes[order], np.empty(len(points))
    differing = np.frexp(codes[1:] ^ codes[:-1])[1]
    spacing[order[0]] = np.inf
    spacing[order[1:]] = np.ldexp(step * (differing > 0), (differing - 1) // 3)
    return order, spacing
