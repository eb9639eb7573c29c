"""Contour lines, the places for their labels, and the bands between them.

An image has values (ny, nx) at the centres of a grid's cells, south row first, and NaN where it is
blank. Contours run on to the edge of the grid and of any boundary, and stop at blanks within these.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.geometry import polygons
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.polygons import Shape


class Line(NamedTuple):
    """The corners (n, 2) of one unbroken contour."""

    level: float
    points: Floats


class Label(NamedTuple):
    """`angle` is in degrees anticlockwise on the screen, and never turns the text upside down."""

    text: str
    x: float
    y: float
    angle: float


class Band(NamedTuple):
    """Where the values lie between two levels. The outer bands end at the image's extremes."""

    lower: float
    upper: float
    shape: Shape


@dataclass(frozen=True, eq=False)
class Contours:
    """Traces the contours of one image."""

    _tracer: Any
    _within: Shape
    _extremes: tuple[float, float]

    @classmethod
    def of(
        cls, image: Floats, grid: Grid, boundary: Shape | None = None, *, wraps: bool = False
    ) -> "Contours":
        """`boundary` is in the grid's coordinates. A grid that `wraps` goes round the globe."""
        import contourpy
        import shapely

        known = image[np.isfinite(image)]
        extremes = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
        x, y = (
            np.r_[centres[0] - side, centres, centres[-1] + side]
            for centres, side in zip((grid.x, grid.y), grid.cell, strict=True)
        )
        values = padded(image, grid, boundary, wraps=wraps)
        tracer = contourpy.contour_generator(
            x, y, np.ma.masked_invalid(values), line_type="Separate", fill_type="OuterOffset"
        )
        within = shapely.box(*grid.bounds)
        if boundary is not None:
            within = polygons.united([within.intersection(boundary)])
        shapely.prepare(within)
        return cls(tracer, within, extremes)

    def lines(self, levels: Sequence[float]) -> list[Line]:
        import shapely

        found = []
        for level in levels:
            traced = [shapely.LineString(p) for p in self._tracer.lines(level) if len(p) > 1]
            for line in traced:
                if not self._within.contains(line):
                    line = shapely.line_merge(line.intersection(self._within), directed=True)
                parts = (part for part in shapely.get_parts(line) if part.length > 0)
                found += [Line(level, shapely.get_coordinates(part)) for part in parts]
        return found

    def bands(self, levels: Sequence[float]) -> list[Band]:
        """The bands that have any area, from the lowest up. Together they cover the map."""
        import shapely

        (least, most), found = self._extremes, []
        inner = [level for level in sorted(levels) if least < level < most]
        for lower, upper in pairwise([-np.inf, *inner, np.inf]):
            parts = []
            for points, offsets in zip(*self._tracer.filled(lower, upper), strict=True):
                shell, *holes = np.split(points, offsets[1:-1])
                if len(shell) > 3:
                    holes = [hole for hole in holes if len(hole) > 3]
                    parts += polygons.parts_of(shapely.make_valid(shapely.Polygon(shell, holes)))
            shape = polygons.united([polygons.united(parts).intersection(self._within)])
            if not shape.is_empty:
                found.append(Band(max(lower, least), min(upper, most), shape))
        return found


def padded(image: Floats, grid: Grid, boundary: Shape | None, *, wraps: bool = False) -> Floats:
    """The image with one more cell on each side, and with values beyond any boundary.

    A cell is blank if its centre is outside, though a part of it may be inside. Carrying the values
    on lets a drawing be cut along the boundary itself.
    """
    import shapely
    from scipy.ndimage import distance_transform_edt

    values, blank = np.pad(image, 1, constant_values=np.nan), ~np.isfinite(image)
    if blank.all():
        return values
    if wraps:
        values[:, 0], values[:, -1] = values[:, -2], values[:, 1]
    # These have no value although they are on the map, as where a covariate is missing.
    holes = blank.copy()
    if boundary is not None:
        rows, columns = np.nonzero(blank)
        shapely.prepare(boundary)
        holes[rows, columns] = shapely.intersects_xy(boundary, grid.x[columns], grid.y[rows])
    values = np.clip(_carried_on(_carried_on(values)), np.nanmin(image), np.nanmax(image))
    nearest = distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return np.where(np.pad(holes, 1, mode="edge"), np.nan, values[tuple(nearest)])


def _carried_on(values: Floats) -> Floats:
    """Fill each blank that follows two values in a row or a column, along their slope."""
    wide, (ny, nx) = np.pad(values, 2, constant_values=np.nan), values.shape
    total, count = np.zeros(values.shape), np.zeros(values.shape)
    for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        near, far = (wide[2 + k * dy :, 2 + k * dx :][:ny, :nx] for k in (1, 2))
        guess = 2 * near - far
        total += np.nan_to_num(guess)
        count += np.isfinite(guess)
    return np.where(np.isnan(values) & (count > 0), total / np.maximum(count, 1), values)


def joined(lines: Sequence[Line]) -> Floats:
    """All the lines as one array (n, 2), with a row of NaN after each."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line.points, gap))])


def level_text(level: float) -> str:
    return f"{level:,.10g}".replace("-", "−")


def labels(
    lines: Sequence[Line],
    grid: Grid,
    aspect: float = 1.0,
    *,
    size: float = 0.05,
    avoid: Floats | None = None,
    occupied: Floats | None = None,
) -> list[Label]:
    """Place labels on straight stretches of the longer lines, apart from each other.

    `aspect` is the length on the screen of a unit of x over that of a unit of y. `size` is the
    width of a label as a share of the map's longer side. Labels keep off the sites to `avoid` where
    they can, and always off the places that other text has `occupied`.
    """
    from scipy.spatial import KDTree

    box = grid.bounds
    # Lengths are measured in labels' widths from here on.
    scale = np.array([aspect, 1.0]) / (size * max(box.width * aspect, box.height))
    corner, extent = np.array(box[:2]), np.array([box.width, box.height]) * scale
    sites = None if avoid is None or not len(avoid) else KDTree((avoid - corner) * scale)
    paths = [(line.level, (line.points - corner) * scale) for line in lines]
    lengths = [np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()] for _, path in paths]
    found, taken = [], np.empty((0, 2))
    words = taken if occupied is None else (occupied - corner) * scale
    for k in sorted(range(len(paths)), key=lambda k: -lengths[k][-1]):
        (level, path), along = paths[k], lengths[k]
        if along[-1] < 2.5:
            break
        for stretch in np.array_split(np.arange(1, along[-1] - 1, 0.2), int(along[-1] // 18) + 1):
            before, middle, after = (
                np.column_stack([np.interp(stretch + shift, along, axis) for axis in path.T])
                for shift in (-0.5, 0, 0.5)
            )
            cost = (
                10 * (1 - np.hypot(*(after - before).T)) + np.linspace(-1, 1, len(stretch)) ** 2 / 4
            )
            if sites is not None:
                cost += 4 * np.maximum(0.6 - sites.query(middle)[0], 0)
            # Labels keep well apart from each other, but need only clear the other text.
            crowded = _is_near(middle, taken, 1.4) | _is_near(middle, words, 1.0)
            free = ~crowded & np.all((middle > 0.5) & (middle < extent - 0.5), axis=1)
            if free.any():
                best = np.where(free, cost, np.inf).argmin()
                (dx, dy), taken = after[best] - before[best], np.vstack([taken, middle[best]])
                angle = (np.degrees(np.arctan2(dy, dx)) + 90) % 180 - 90
                x, y = (middle[best] / scale + corner).tolist()
                found.append(Label(level_text(level), x, y, float(angle)))
    return found


def _is_near(places: Floats, others: Floats, distance: float) -> Mask:
    return np.asarray((np.linalg.norm(places[:, None] - others, axis=2) < distance).any(axis=1))
