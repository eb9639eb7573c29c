"""Sums over pairs of points by their distance, without visiting every pair.

Distances are split into octaves (c/2, c]. Pairs in an octave lie in the same or adjacent cells of
side c, so each octave is sampled evenly among those candidates alone and weighted back up. Short
lags, a vanishing share of all pairs, then get as many draws as long ones. An octave with few
candidates is counted in full.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.geometry.morton import morton
from explorer.core.geometry.proximity import OFF_GRID
from explorer.core.runtime.compiled import compiled_strictly
from explorer.core.runtime.parallel import map_chunks

_BITS = 20


@dataclass(frozen=True)
class Sector:
    """Directions within `tolerance` of `azimuth` or its opposite, in degrees from north."""

    azimuth: float
    tolerance: float
    on_sphere: bool


@dataclass(frozen=True, eq=False)
class PairSums:
    """For each lag, estimates over all its pairs: their number, Σh, ΣΔz² and Σ|Δz|^½."""

    count: Floats
    distance: Floats
    squares: Floats
    roots: Floats
    sampled: bool


@dataclass(frozen=True, eq=False)
class PairSample:
    """Some pairs: the rows at both ends, the lag, and how many pairs each stands for."""

    first: Ints
    second: Ints
    lag: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class _Octave:
    low: float
    high: float
    blocks: Ints
    candidates: float


class Pairs:
    """The unordered pairs of `points` (n, k) in lags (edges[i], edges[i + 1]]."""

    def __init__(
        self, points: Floats, values: Floats, edges: Floats, sector: Sector | None = None
    ) -> None:
        self._edges = np.array(edges, dtype=np.float64)
        self._sector = np.array(
            [0.0, 0.0, -1.0]
            if sector is None or sector.tolerance >= 90
            else [
                np.sin(np.radians(sector.azimuth)),
                np.cos(np.radians(sector.azimuth)),
                np.cos(np.radians(sector.tolerance)) ** 2 - 1e-12,
            ]
        )
        # Cells divide three axes at most; with more they still hold every pair that matters.
        local = points[:, :3] - points[:, :3].min(axis=0)
        top = min(float(edges[-1]), 2 * float(np.linalg.norm(np.ptp(points, axis=0)))) or 1.0
        side = max(top * (1 + 1e-9), local.max() / 2 ** (_BITS - 2))
        depth = _BITS - int(np.ceil(np.log2(local.max() / side + 3)))
        cells = ((local / side + OFF_GRID) * 2**depth).astype(np.int64)
        codes = morton(cells)
        self._order = np.lexsort((values[:, 0], codes))
        self._points = np.zeros((len(points), max(3, points.shape[1])))
        self._points[:, : points.shape[1]] = points[self._order]
        self._values = values[self._order]
        self._on_sphere = sector is not None and sector.on_sphere

        codes, cells = codes[self._order], cells[self._order]
        self._octaves = []
        for level in range(depth + 1):
            blocks = _adjacent_cells(codes, cells, depth - level)
            high = np.inf if level == 0 else top / 2**level
            sizes = (blocks[:, 1] - blocks[:, 0]) * (blocks[:, 3] - blocks[:, 2]).astype(float)
            candidates = float(np.where(blocks[:, 0] == blocks[:, 2], sizes / 2, sizes).sum())
            last = level == depth or high <= 1.01 * edges[1] or candidates < 20 * len(points)
            low = 0.0 if last else top / 2 ** (level + 1)
            self._octaves.append(_Octave(low, high, blocks, candidates))
            if last:
                break

    def sums(self, draws: float) -> PairSums:
        """Sums over all pairs, from about `draws` candidates."""
        strides = self._strides(draws)
        tasks = [
            (octave, stride, half)
            for octave, stride in zip(self._octaves, strides, strict=True)
            for half in (0, 1)
        ]
        nothing = np.empty((0, 3), dtype=np.int64)
        parts = map_chunks(
            lambda task: task[1] * self._visit(*task, 2, nothing)[0], tasks, "Pairing the data"
        )
        count, distance, squares, roots = np.sum(list(parts), axis=0).T
        return PairSums(count, distance, squares, roots, sampled=max(strides) > 1)

    def sample(self, draws: float) -> PairSample:
        """The pairs found among about `draws` candidates."""
        parts, weights = [], []
        for octave, stride in zip(self._octaves, self._strides(draws), strict=True):
            found = np.empty((int(2 * octave.candidates / stride) + 1000, 3), dtype=np.int64)
            parts.append(found[: self._visit(octave, stride, 0, 1, found)[1]])
            weights.append(np.full(len(parts[-1]), stride))
        first, second, lag = np.concatenate(parts).T
        return PairSample(self._order[first], self._order[second], lag, np.concatenate(weights))

    def _strides(self, draws: float) -> list[float]:
        """Share the draws out, more to an octave that has more lags to fill."""
        if len(self._points) ** 2 / 2 <= draws:
            return [1.0] * len(self._octaves)
        lags = np.array(
            [np.sum((self._edges > o.low) & (self._edges <= o.high)) + 1 for o in self._octaves]
        )
        shares = draws * lags / lags.sum()
        return [max(1.0, o.candidates / n) for o, n in zip(self._octaves, shares, strict=True)]

    def _visit(
        self, octave: _Octave, stride: float, part: int, parts: int, found: Ints
    ) -> tuple[Floats, int]:
        return _visit(
            self._points,
            self._values,
            octave.blocks,
            self._edges,
            max(octave.low, self._edges[0]),
            min(octave.high, self._edges[-1]),
            self._sector,
            self._on_sphere,
            stride,
            part,
            parts,
            found,
        )


def _adjacent_cells(codes: Ints, cells: Ints, shift: int) -> Ints:
    """Row ranges (start, stop, start, stop) of each pair of equal or touching cells, once."""
    coarse = codes >> 3 * shift
    starts = np.flatnonzero(np.diff(coarse, prepend=-1))
    stops = np.append(starts[1:], len(codes))
    occupied, corners = coarse[starts], cells[starts] >> shift
    blocks = []
    for step in product((-1, 0, 1), repeat=cells.shape[1]):
        if step >= (0,) * len(step):
            neighbours = corners + step
            wanted = morton(neighbours.clip(0))
            at = np.searchsorted(occupied, wanted).clip(max=len(occupied) - 1)
            exists = (occupied[at] == wanted) & (neighbours >= 0).all(axis=1)
            blocks.append(np.column_stack([starts, stops, starts[at], stops[at]])[exists])
    return np.concatenate(blocks)


@compiled_strictly
def _visit(
    points: Floats,
    values: Floats,
    blocks: Ints,
    edges: Floats,
    low: float,
    high: float,
    sector: Floats,
    on_sphere: bool,
    stride: float,
    part: int,
    parts: int,
    found: Ints,
) -> tuple[Floats, int]:
    """Sum over every `stride`-th partner of every `parts`-th row; record pairs in `found`."""
    sums = np.zeros((len(edges) - 1, 4))
    recorded, lag, phase = 0, 0, 0.5 / parts + part / parts
    for block in range(len(blocks)):
        start, stop = blocks[block, 2], blocks[block, 3]
        for i in range(blocks[block, 0] + part, blocks[block, 1], parts):
            # Golden-ratio offsets spread the rows' partners evenly over the block.
            phase += 0.6180339887498949
            phase -= int(phase)
            at = (i + 1 if start == blocks[block, 0] else start) + (phase - 1) * stride
            if stride == 1.0:
                at = np.floor(at)
            while at + stride < stop:
                at += stride
                j = int(at)
                dx = points[j, 0] - points[i, 0]
                dy = points[j, 1] - points[i, 1]
                dz = points[j, 2] - points[i, 2]
                squared = dx * dx + dy * dy + dz * dz
                for axis in range(3, points.shape[1]):
                    squared += (points[j, axis] - points[i, axis]) ** 2
                distance = np.sqrt(squared)
                if distance <= low or distance > high:
                    continue
                if sector[2] >= 0:
                    if on_sphere:
                        # East and north at the pair's midpoint, both times the same factor.
                        x, y = points[j, 0] + points[i, 0], points[j, 1] + points[i, 1]
                        z = points[j, 2] + points[i, 2]
                        dx, dy = x * dy - y * dx, dz * np.sqrt(x * x + y * y + z * z)
                    if (dx * sector[0] + dy * sector[1]) ** 2 < sector[2] * (dx * dx + dy * dy):
                        continue
                while distance > edges[lag + 1]:
                    lag += 1
                while distance <= edges[lag]:
                    lag -= 1
                sums[lag, 0] += 1.0
                sums[lag, 1] += distance
                for column in range(values.shape[1]):
                    difference = values[j, column] - values[i, column]
                    sums[lag, 2] += difference * difference
                    sums[lag, 3] += np.sqrt(abs(difference))
                if recorded < len(found):
                    found[recorded, 0], found[recorded, 1], found[recorded, 2] = i, j, lag
                    recorded += 1
    sums[:, 2:] /= values.shape[1]
    return sums, recorded
