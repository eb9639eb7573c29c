"""Rows far from all the others, such as one with no GPS fix or with a lost sign.

Measured from the middle of the data, they lie beyond a wide gap in which there is no site.
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.geometry.spaces import GEOMETRIES, SPHERE, Geometry
from explorer.core.notes import Note
from explorer.core.wording import amount, counted, listed
from explorer.io.tables.columns import Columns
from explorer.io.tables.row_selection import SelectedRows
from explorer.io.tables.table import Table

# A far site is this many times further out than the last one before the gap. On the sphere, less is
# enough if a slip explains it, since nothing on Earth is ten times a continent's width away.
_GAP, _GAP_IF_EXPLAINED = 10.0, 2.5
# More sites than this with no explanation are a second survey, or the wide part of a nested one.
_MOST_UNEXPLAINED = 5
_LEAST_SITES = 6
_SLIPS = ("no GPS fix", "a lost sign", "swapped coordinates")


@dataclass(frozen=True, eq=False)
class Fence:
    """A boundary between the survey, which lies within `radius` of `centre`, and far rows.

    Far sites at (0, 0) are always outside it. Other far sites are outside it only if they are too
    `few` to be a survey of their own.
    """

    geometry: Geometry
    centre: Floats
    radius: float
    few: bool = False

    @classmethod
    def around(cls, sites: Floats, geometry: Geometry) -> "Fence | None":
        """Set a fence around the sites; return None if none is far from the others."""
        distinct = np.unique(sites[:, 0] + 1j * sites[:, 1])
        sites, count = np.column_stack([distinct.real, distinct.imag]), len(distinct)
        if count <= _LEAST_SITES:
            return None
        points = geometry.embed(sites)
        centre = np.median(points, axis=0)
        distances = np.linalg.norm(points - centre, axis=1)
        order = np.argsort(distances)
        sites, distances = sites[order], distances[order]
        first = max(count // 2 + 1, _LEAST_SITES)
        wide = distances[first:] > _least_gap(geometry) * distances[first - 1 : -1]
        for gap in first + np.flatnonzero(wide):
            fence = cls(geometry, centre, float(distances[gap - 1]))
            unexplained = np.count_nonzero(~fence._slips(sites[gap:]).any(axis=0))
            few = unexplained <= np.clip(count // 10, 1, _MOST_UNEXPLAINED)
            # On a plane, two plots may well lie on either side of the origin.
            fence = replace(fence, few=bool(few and (geometry == SPHERE or 4 * gap >= 3 * count)))
            if fence.outside(sites[gap:]).any():
                return fence
        return None

    def outside(self, sites: Floats) -> Mask:
        distances = self._distances(sites)
        far = distances > _least_gap(self.geometry) * self.radius
        slips = self._slips(sites[far])
        if self.few:
            far[far] = slips.any(axis=0) | (distances[far] > _GAP * self.radius)
        else:
            far[far] = slips[0]
        return far

    def note(self, sites: Floats, count: int, rows: list[int] | None = None) -> Note:
        """Describe `count` far rows, the first of which have these `sites` and row numbers."""
        places = [f"({x:.8g}, {y:.8g})" for x, y in sites[:3]]
        if rows is not None:
            places = [f"data row {row:,} at {at}" for row, at in zip(rows, places, strict=False)]
        places += [f"{count - len(places):,} more"] if count > len(places) else []
        slips = [s for s, fits in zip(_SLIPS, self._slips(sites), strict=True) if fits.any()]
        cause = f", as from {' or '.join(slips)}" if slips else ""
        times = amount(float(self._distances(sites).min()) / self.radius)
        return Note(
            "far_rows",
            f"Left out {counted(count, 'row')} far from all the others{cause}: {listed(places)}, "
            f"{times} times as far out as any other; --keep-far-rows keeps "
            f"{'it' if count == 1 else 'them'}.",
        )

    def _distances(self, sites: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.geometry.embed(sites) - self.centre, axis=1))

    def _slips(self, sites: Floats) -> Mask:
        """For each of `_SLIPS`, the sites that it would explain."""

        def among_the_others(mended: Floats) -> Mask:
            return self._distances(mended) <= 1.2 * self.radius

        signs = [among_the_others(sites * sign) for sign in ((-1, 1), (1, -1), (-1, -1))]
        no_fix = (sites == 0).all(axis=1)
        return np.array([no_fix, np.any(signs, axis=0), among_the_others(sites[:, ::-1])])


def _least_gap(geometry: Geometry) -> float:
    return _GAP_IF_EXPLAINED if geometry == SPHERE else _GAP


def without_far_rows(table: Table, columns: Columns, selected: SelectedRows) -> SelectedRows:
    """Mark far rows as not usable, with a note that names them. A raster has none."""
    if columns.keep_far_rows or table.grid is not None:
        return selected
    x, y = selected.columns(columns.xy)
    geometry = GEOMETRIES[str(columns.geometry)]
    if Fence.around(outer_sample(x, y), geometry) is None:
        return selected
    if (fence := Fence.around(sites := np.column_stack([x, y]), geometry)) is None:
        return selected
    far, usable = fence.outside(sites), selected.usable.copy()
    usable[usable] = ~far
    rows = table.row_numbers()[selected.used][far]
    note = fence.note(sites[far], int(far.sum()), rows[:3].tolist())
    return replace(selected, usable=usable, notes=(*selected.notes, note))


def outer_sample(x: Floats, y: Floats, blocks: int = 1_000) -> Floats:
    """Sample enough sites to show whether any is far out: from each block of rows, six evenly
    spaced ones and the outermost four."""
    if len(x) <= 10 * blocks:
        return np.column_stack([x, y])
    length = len(x) // blocks
    starts = length * np.arange(blocks)
    rows = [np.arange(0, len(x), length // 6), np.arange(length * blocks, len(x))]
    for axis in (x, y):
        blocked = axis[: length * blocks].reshape(blocks, length)
        rows += [starts + blocked.argmin(axis=1), starts + blocked.argmax(axis=1)]
    taken = np.concatenate(rows)
    return np.column_stack([x[taken], y[taken]])
