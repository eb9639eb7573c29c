"""Observations as the solvers take them: placed in a frame, and ordered from coarse to fine."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints, inverse
from explorer.core.cache import stages
from explorer.core.frame import Frame
from explorer.core.observations import Observations
from explorer.core.progress import report
from explorer.core.proximity import number_cells
from explorer.core.tree import Tree
from explorer.core.trend import Trend


@dataclass(frozen=True, eq=False)
class Sample:
    """`columns` (n, R + p) are the values less `centre`, then the trend's columns. `stated` is each
    row's known error variance, and `spacing` its distance from the rows before it: zero for the
    replicates, which come last. `tree` holds the frame's keys. Observation i is in row `index[i]`.

    `variance` is that left by the least-squares trend, and `flat` says that none is.
    """

    key: Hashable
    frame: Frame
    trend: Trend
    centre: Floats
    variance: float
    flat: bool
    points: Floats
    columns: Floats
    stated: Floats
    spacing: Floats
    tree: Tree
    index: Ints

    @classmethod
    def of(
        cls, data: Observations, *, linear: bool, average: bool, like: "Sample | None" = None
    ) -> "Sample":
        """With `average`, the rows at one site become one. Copies of a row always do. Part of a
        data set takes its frame, trend and centre from a sample `like` the whole."""
        report("Ordering the data")
        rows = data.sample_rows(len(data))
        embedded, values = data.points[rows], data.values[rows]
        frame = like.frame if like else Frame.of(data.geometry, embedded)
        trend = like.trend if like else Trend.of(data, linear=linear)
        terms = trend.columns(embedded, None if data.covariates is None else data.covariates[rows])
        centre = like.centre if like else values.mean(axis=0)
        left = values - centre - terms @ np.linalg.lstsq(terms, values - centre)[0]
        variance, rounding = float(np.mean(left**2)), (1e-12 * (np.abs(values).max() or 1.0)) ** 2
        points, columns = frame.place(embedded), np.column_stack([values - centre, terms])
        stated = np.zeros(len(rows)) if data.error is None else data.error[rows] ** 2
        index = inverse(rows)
        group = _merged(frame.keys(points), np.column_stack([columns, stated]), average=average)
        if group is not None:
            _, first, counts = np.unique(group, return_index=True, return_counts=True)
            columns = np.column_stack([np.bincount(group, c) / counts for c in columns.T])
            points, stated, index = points[first], stated[first], group[index]
        return cls(
            (data.fingerprint, linear, average),
            frame,
            trend,
            centre,
            max(variance, float(rounding)),
            bool(variance <= rounding),
            **_ordered(frame, points, columns, stated, index),
        )

    @classmethod
    def cached(cls, data: Observations, *, linear: bool, average: bool) -> "Sample":
        """As `of`, shared by all fits to these data."""
        key = ("sample", data.fingerprint, linear, average)
        return stages.get(key, lambda: cls.of(data, linear=linear, average=average))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def realisations(self) -> int:
        return len(self.centre)

    @property
    def distinct(self) -> int:
        """The number of sites, which is where the replicates begin."""
        return int(np.count_nonzero(self.spacing))

    @property
    def typical_spacing(self) -> float:
        return float(min(self.spacing[self.distinct // 2], self.frame.span))

    def take(self, rows: Ints) -> "Sample":
        """Some of the rows, in the same frame and with the same trend."""
        parts = (self.points[rows], self.columns[rows], self.stated[rows], np.arange(len(rows)))
        return replace(self, key=(self.key, rows.tobytes()), **_ordered(self.frame, *parts))


def _merged(keys: Floats, contents: Floats, *, average: bool) -> Ints | None:
    """The row that each becomes, or None if all stay.

    Rows at one site that all agree to the last digit are copies. Taken for replicates, a few
    would prove that there is no noise.
    """
    site = number_cells(keys.astype(np.int64))
    if site.max() + 1 == len(site):
        return None
    first = np.unique(site, return_index=True)[1][site]
    differ = np.bincount(site, np.any(contents != contents[first], axis=1)) > 0
    own = np.where(differ[site] & (not average), np.arange(len(site)), first)
    return np.unique(own, return_inverse=True)[1]


def _ordered(
    frame: Frame, points: Floats, columns: Floats, stated: Floats, index: Ints
) -> dict[str, Any]:
    tree = Tree.of(frame.keys(points))
    order, spacing = tree.max_min()
    return {
        "points": points[order],
        "columns": columns[order],
        "stated": stated[order],
        "spacing": spacing * frame.step,
        "tree": tree.renumbered(order),
        "index": inverse(order)[index],
    }
