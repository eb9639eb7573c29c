"""A k-d tree for the two searches that SciPy's lacks: max-min order, and earlier neighbours."""

from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Ints, Links, inverse
from explorer.core.runtime.compiled import compiled, inlined
from explorer.core.runtime.parallel import map_chunks, row_slices

_LEAF = 16


class Tree(NamedTuple):
    """Node 1 is the root, and node i has the children 2i and 2i + 1.

    `points` are sorted so that a node holds those from `start` to `stop`, and `rows` says where
    each came from. `box` (nodes, 2, k) is a node's corners and `first` the least of its rows.
    """

    points: Floats
    rows: Ints
    start: Ints
    stop: Ints
    box: Floats
    first: Ints

    @classmethod
    def of(cls, points: Floats) -> "Tree":
        count, dimensions = points.shape
        nodes = 2 << ((max(count, 1) - 1) // _LEAF).bit_length()
        start, stop, first = np.zeros((3, nodes), np.int64)
        copy = np.array(points, np.float64, order="C")
        tree = cls(copy, np.arange(count), start, stop, np.zeros((nodes, 2, dimensions)), first)
        _build(*tree)
        return tree

    def renumbered(self, order: Ints) -> "Tree":
        """The tree of `points[order]`."""
        rows = inverse(order)[self.rows]
        first = np.empty_like(self.first)
        _least_rows(rows, self.start, self.stop, first)
        return self._replace(rows=rows, first=first)

    def max_min(self) -> tuple[Ints, Floats]:
        """The rows from coarse to fine, and each one's distance from those before it.

        The first is the nearest to the middle; each next is the furthest from all that are taken.
        """
        middle = np.argmin(np.sum((self.points - self.box[1].mean(axis=0)) ** 2, axis=1))
        order, squared = np.empty(len(self.rows), np.int64), np.empty(len(self.rows))
        _max_min(self.points, self.start, self.stop, self.box, int(middle), order, squared)
        return self.rows[order], np.sqrt(squared)

    def nearest(
        self, queries: Floats, count: int, before: Ints | int | None = None
    ) -> tuple[Links, Floats]:
        """Rows (m, count) and distances, nearest first; −1 and ∞ where there are too few.

        Only rows below `before` count, which may differ from query to query.
        """
        limits = np.full(len(queries), len(self.rows) if before is None else before, np.int64)
        found = np.full((len(queries), count), -1, np.int32)
        squared = np.full(found.shape, np.inf)
        _nearest(*self, np.array(queries, np.float64, order="C"), limits, found, squared)
        return found, np.sqrt(squared, out=squared)

    def graph(self, count: int) -> tuple[Ints, Links]:
        """Link each row to the `count` nearest of the rows before it. This uses the thread pool.

        Returns an order of the rows, and their links as places in that order. A row still follows
        all that it links to, but near rows stand together, which makes a pass several times faster.
        """
        found = np.empty((len(self.rows), count), np.int32)

        def search(part: slice) -> None:
            found[self.rows[part]] = self.nearest(self.points[part], count, self.rows[part])[0]

        list(map_chunks(search, row_slices(len(self.rows), 8_000), "Finding neighbours"))
        order, links = np.empty_like(self.rows), np.empty_like(found)
        _gather(self.rows, found, order, links)
        return order, links


@compiled
def _gather(rows: Ints, found: Links, order: Ints, links: Links) -> None:
    """Take the `rows` in turn, each after whatever it links to, depth first."""
    place, count = np.full(len(rows), -1, np.int32), 0
    path, tried = np.empty(len(rows), np.int64), np.empty(len(rows), np.int64)
    for start in rows:
        path[0], tried[0], depth = start, 0, 0 if place[start] < 0 else -1
        while depth >= 0:
            row, k = path[depth], tried[depth]
            used = min(row, found.shape[1])
            while k < used and place[found[row, k]] >= 0:
                k += 1
            if k < used:
                tried[depth], depth = k + 1, depth + 1
                path[depth], tried[depth] = found[row, k], 0
                continue
            for k in range(found.shape[1]):
                links[count, k] = place[found[row, k]] if k < used else -1
            place[row], order[count], count, depth = count, row, count + 1, depth - 1


@compiled
def _build(points: Floats, rows: Ints, start: Ints, stop: Ints, box: Floats, first: Ints) -> None:
    stop[1] = len(points)
    for node in range(1, len(start)):
        widest, width = 0, -1.0
        for axis in range(points.shape[1]):
            low, high = np.inf, -np.inf
            for i in range(start[node], stop[node]):
                low, high = min(low, points[i, axis]), max(high, points[i, axis])
            box[node, 0, axis], box[node, 1, axis] = low, high
            if high - low > width:
                widest, width = axis, high - low
        if 2 * node < len(start):
            middle = (start[node] + stop[node]) // 2
            _select(points, rows, widest, start[node], stop[node] - 1, middle)
            start[2 * node], stop[2 * node] = start[node], middle
            start[2 * node + 1], stop[2 * node + 1] = middle, stop[node]
    _least_rows(rows, start, stop, first)


@inlined
def _select(points: Floats, rows: Ints, axis: int, left: int, right: int, middle: int) -> None:
    """Hoare's selection: afterwards nothing before `middle` exceeds anything from it on."""
    while left < right:
        pivot, i, j = points[middle, axis], left, right
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                for k in range(points.shape[1]):
                    points[i, k], points[j, k] = points[j, k], points[i, k]
                rows[i], rows[j] = rows[j], rows[i]
                i, j = i + 1, j - 1
        if j < middle:
            left = i
        if middle < i:
            right = j


@compiled
def _least_rows(rows: Ints, start: Ints, stop: Ints, first: Ints) -> None:
    for node in range(len(start) - 1, 0, -1):
        least = len(rows)
        if 2 * node < len(start):
            least = min(first[2 * node], first[2 * node + 1])
        else:
            for i in range(start[node], stop[node]):
                least = min(least, rows[i])
        first[node] = least


@inlined
def _to_box(box: Floats, node: int, points: Floats, i: int) -> float:
    squared = 0.0
    for axis in range(points.shape[1]):
        x = points[i, axis]
        squared += max(box[node, 0, axis] - x, x - box[node, 1, axis], 0.0) ** 2
    return squared


@inlined
def _to_point(first: Floats, i: int, second: Floats, j: int) -> float:
    squared = 0.0
    for axis in range(first.shape[1]):
        squared += (first[i, axis] - second[j, axis]) ** 2
    return squared


@compiled
def _max_min(
    points: Floats, start: Ints, stop: Ints, box: Floats, taken: int, order: Ints, squared: Floats
) -> None:
    """Each node remembers its furthest point, so a new point visits only nodes it can change."""
    distance = np.full(len(points), np.inf)
    furthest, holder = np.full(len(start), np.inf), start.copy()
    visited = np.empty(len(start), np.int64)
    for rank in range(len(points)):
        order[rank], squared[rank] = taken, distance[taken]
        distance[taken] = -1.0
        visited[0], done, count = 1, 0, 1
        while done < count:
            node = visited[done]
            done += 1
            if 2 * node >= len(start):
                furthest[node] = -1.0
                for i in range(start[node], stop[node]):
                    distance[i] = min(distance[i], _to_point(points, i, points, taken))
                    if distance[i] > furthest[node]:
                        furthest[node], holder[node] = distance[i], i
                continue
            for child in range(2 * node, 2 * node + 2):
                inside = start[child] <= taken < stop[child]
                if inside or _to_box(box, child, points, taken) < furthest[child]:
                    visited[count] = child
                    count += 1
        for k in range(count - 1, -1, -1):
            node = visited[k]
            if 2 * node < len(start):
                child = 2 * node + (furthest[2 * node + 1] > furthest[2 * node])
                furthest[node], holder[node] = furthest[child], holder[child]
        taken = holder[1]


@compiled
def _nearest(
    points: Floats,
    rows: Ints,
    start: Ints,
    stop: Ints,
    box: Floats,
    first: Ints,
    queries: Floats,
    limits: Ints,
    found: Links,
    squared: Floats,
) -> None:
    last = found.shape[1] - 1
    if last < 0:
        return
    waiting, away = np.empty(64, np.int64), np.empty(64)
    for q in range(len(queries)):
        limit, worst, held = limits[q], np.inf, 0
        waiting[0], away[0], depth = 1, 0.0, 1
        while depth:
            depth -= 1
            node = waiting[depth]
            if away[depth] >= worst or first[node] >= limit:
                continue
            if 2 * node < len(start):
                left = _to_box(box, 2 * node, queries, q)
                right = _to_box(box, 2 * node + 1, queries, q)
                waiting[depth], away[depth] = 2 * node + (left <= right), max(left, right)
                waiting[depth + 1], away[depth + 1] = 2 * node + (left > right), min(left, right)
                depth += 2
                continue
            for i in range(start[node], stop[node]):
                distance = _to_point(points, i, queries, q)
                if (distance < worst) & (rows[i] < limit):
                    place = held
                    while place > 0 and squared[q, place - 1] > distance:
                        squared[q, place] = squared[q, place - 1]
                        found[q, place] = found[q, place - 1]
                        place -= 1
                    squared[q, place], found[q, place] = distance, rows[i]
                    held, worst = min(held + 1, last), squared[q, last]
