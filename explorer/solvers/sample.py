"""Observations as the solvers take them: placed in a frame, and ordered from coarse to fine."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints, Mask, group_means, group_sums, inverse
from explorer.core.data.near_copies import count_separate, number_sites
from explorer.core.data.observations import Observations
from explorer.core.data.trend import Trend
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.tree import Tree
from explorer.core.runtime.cache import stages
from explorer.core.runtime.progress import report


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows in max-min order, with replicates last."""

    # Samples with one key are equal, and those with one layout have the same points.
    key: Hashable
    layout: Hashable
    frame: Frame
    trend: Trend
    # The mean (R,) that was taken off the values, and off the observations' `limits`.
    centre: Floats
    # The variance that the least-squares trend leaves, and whether that is none.
    variance: float
    flat: bool
    # Among up to 5,000 of the values, the number that differ from the commonest.
    untied: int
    limits: tuple[float, float]
    # Whether the rows at one site were replaced by their mean.
    averaged: bool
    points: Floats
    # The centred values and then the trend's columns, (n, R + p).
    columns: Floats
    # Each row's known error variance.
    stated: Floats
    # Each row's distance from the rows before it, which is zero for a replicate.
    spacing: Floats
    # The search tree over the frame's keys.
    tree: Tree
    # Observation i is in row `index[i]`.
    index: Ints
    # The number of rows at separate sites. Each later row is at one of those, or very nearly.
    separate: int
    # Whether censored values have been replaced by stand-ins.
    has_stand_ins: bool = False
    # The rows on tracks that read far from the others, which have been given errors to match.
    odd_tracks: Mask | None = None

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
        key, some = (data.fingerprint, linear, average), values[:: len(values) // 5_000 + 1, 0]
        low, high = (float(limit - centre[0]) for limit in data.limits)
        whole = cls(
            key,
            key,
            frame,
            trend,
            centre,
            max(variance, float(rounding)),
            bool(variance <= rounding),
            len(some) - int(np.unique(some, return_counts=True)[1].max()),
            (low, high),
            average,
            **_ordered(frame, points, columns, stated, inverse(rows)),
        )
        return whole._merged()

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
        return float(min(self.spacing[self.separate // 2], self.frame.span))

    @property
    def sites(self) -> Ints:
        """For each row, the first at its site or at one that this is a near-copy of."""
        return number_sites(self.tree, self.frame.keys(self.points), self.separate)

    def take(self, rows: Ints) -> "Sample":
        """Some of the rows, in the same frame and with the same trend."""
        parts = (self.points[rows], self.columns[rows], self.stated[rows], np.arange(len(rows)))
        key, layout = ((own, rows.tobytes()) for own in (self.key, self.layout))
        return replace(
            self, key=key, layout=layout, odd_tracks=None, **_ordered(self.frame, *parts)
        )

    def pooled(self, noise: Floats) -> "Sample":
        """One row for each site: the mean of its rows, weighted for their `noise`. `stated` is that
        mean's variance, and site k is in row `index[k]`."""
        sites, count = self.sites, self.separate
        precisions = np.bincount(sites, 1 / noise)
        columns = group_sums(sites, self.columns / noise[:, None]) / precisions[:, None]
        parts = (self.points[:count], columns, 1 / precisions, np.arange(count))
        key, layout = ((own, "pooled") for own in (self.key, self.layout))
        return replace(self, key=key, layout=layout, **_ordered(self.frame, *parts))

    def changed(self, why: Hashable, **changes: Any) -> "Sample":
        """With other values or errors at the same points. `why` must determine them."""
        return replace(self, key=(self.key, why), **changes)

    def _merged(self) -> "Sample":
        """Merge the rows at one site that agree to the last digit. If such copies were taken for
        replicates, a few of them would prove that there is no noise."""
        if self.separate == len(self):
            return self
        site, r = self.sites, self.realisations
        contents = np.column_stack([self.columns[:, :r], self.stated])
        # A slope tells near-copies apart, but only a covariate makes them other observations.
        covariates = self.columns[:, r:][:, self.trend.kept > self.trend.axes.shape[1]]
        contents = np.hstack([contents, covariates])
        differ = np.bincount(site, np.any(contents != contents[site], axis=1)) > 0
        own = np.arange(len(self))
        if self.averaged:
            own = number_sites(self.tree, self.frame.keys(self.points), self.distinct)
        first, group = np.unique(np.where(differ[site], own, site), return_inverse=True)
        if len(first) == len(self):
            return self
        # As departures from the first, so that copies keep every digit.
        columns = self.columns[first] + group_means(
            group, self.columns - self.columns[first][group]
        )
        # Only the last rows go, so the rest are still in order.
        return replace(
            self,
            points=self.points[first],
            columns=columns,
            stated=self.stated[first],
            spacing=self.spacing[first],
            tree=Tree.of(self.frame.keys(self.points[first])),
            index=group[self.index],
        )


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
        "separate": count_separate(spacing * frame.step, frame.span),
    }
