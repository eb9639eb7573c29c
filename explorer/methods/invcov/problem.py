"""Data under one correlation function: their system and likelihood for any φ, N and L."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.runtime.progress import report
from explorer.covariance.shape import Shape
from explorer.methods.invcov.sites import Sites
from explorer.methods.invcov.system import Kriged, System

MOST_ROWS, MOST_EIGENVALUES = 6_000, 300
TRIAL_SITES = 100


@dataclass(frozen=True)
class Rank:
    """N, and L or None for N − 1."""

    count: int
    projection: int | None = None

    def within(self, available: int) -> tuple[int, int]:
        """N and L, lowered to fit the number of eigenvalues `available`."""
        count = min(self.count, available)
        return count, min(self.projection or count, count - 1)


@dataclass(frozen=True, eq=False)
class InvCovProblem:
    """Row i is observation `rows[i]`, in an order that does not depend on the one given. The mean
    `centre` is taken off `values`. They are `flat` if the trend explains them entirely."""

    sites: Sites
    trend: Trend
    rows: Ints
    centre: Floats
    values: Floats
    terms: Floats
    flat: bool

    @classmethod
    def of(cls, data: Observations, shape: Shape, *, linear: bool = False) -> "InvCovProblem":
        if len(data) > MOST_ROWS:
            raise InputError(
                f"InvCov takes at most {MOST_ROWS:,} observations, and these are {len(data):,}; "
                "use --method vecchia, or a part of the data."
            )
        trend, rows = Trend.of(data, linear=linear), data.sample_rows(len(data))
        distinct, needed = len(np.unique(data.points, axis=0)), len(trend.names) + 2
        if distinct < needed:
            raise InputError(f"InvCov needs {needed} distinct sites, not {distinct}; add data.")
        centre = data.values.mean(axis=0)
        left = trend.remove_from(data).values
        return cls(
            Sites(data.points[rows], shape, data.fingerprint),
            trend,
            rows,
            centre,
            data.values[rows] - centre,
            trend.columns(data.points, data.covariates)[rows],
            bool(np.abs(left).max() <= 1e-12 * np.abs(data.values).max()),
        )

    def system(self, phi: float, rank: Rank) -> System:
        """N is raised to include equal eigenvalues, since a choice among them is arbitrary."""
        pairs = self.sites.pairs(phi, rank.count)
        count = min(pairs.including_ties(min(rank.count, len(pairs))), MOST_EIGENVALUES)
        return System(pairs, *Rank(count, rank.projection).within(count), self.values, self.terms)

    def log_likelihood(self, phi: float, rank: Rank) -> float:
        """−∞ where fewer than N eigenvalues are above rounding."""
        report("Fitting the range")
        if len(self.sites.pairs(phi, rank.count)) < rank.count:
            return -np.inf
        return self.system(phi, rank).log_likelihood

    def left_out(
        self, phi: float, ranks: Sequence[Rank], groups: Sequence[Ints], *, rough: bool = False
    ) -> list[tuple[Kriged, Kriged]]:
        """For each rank, each group of rows kriged from all the others: without k₁, and with it.
        The eigenpairs and the mean are those of the others. A `rough` run leaves negative variances
        as they are, and makes do with the eigenpairs of the fit."""
        most = max(rank.count for rank in ranks)
        pairs = self.sites.pairs(phi, most if rough else max(100, 2 * most))
        matrix = cache(lambda: self.sites.matrix(phi, pooled=False))

        def krige(rows: Ints) -> list[Kriged]:
            columns = self.sites.towards(self.sites.points[rows], phi)
            fewer, kept = pairs, np.arange(len(self.sites))
            for k, (row, column) in enumerate(zip(rows, columns, strict=True), 1):
                place = int(np.searchsorted(kept, row))
                fewer = fewer.without(place, column[kept], most if k == len(rows) else len(fewer))
                kept = np.delete(kept, place)
            values, terms = self.values[kept], self.terms[kept]

            def spread(weights: Floats) -> Floats:
                whole = np.zeros((len(self.sites), weights.shape[1]))
                whole[kept] = weights
                return np.sum(whole * (matrix() @ whole), axis=0)

            systems = [System(fewer, *rank.within(len(fewer)), values, terms) for rank in ranks]
            asked = None if rough else spread
            return [
                system.krige(columns[:, kept], self.terms[rows], shrunk=shrunk, spread=asked)
                for system in systems
                for shrunk in (False, True)
            ]

        # With few sites the time goes to the interpreter, so threads would only contend.
        chunks = row_slices(len(groups), 50 if len(self.sites) > 1_000 else 250)
        parts = map_chunks(lambda at: list(map(krige, groups[at])), chunks, "Leaving each site out")
        joined = [Kriged.joined(each) for each in zip(*(k for p in parts for k in p), strict=True)]
        return list(zip(joined[::2], joined[1::2], strict=True))

    def trial(self, phi: float, ranks: Sequence[Rank], sites: int = TRIAL_SITES) -> Floats:
        """Leave-one-out RMSE (ranks, 2) at up to `sites` sites: without k₁, and with it."""
        rows = np.random.default_rng(0).permutation(len(self.rows))[:sites]
        found = self.left_out(phi, ranks, list(rows[:, None]), rough=True)
        means = [[plain.mean, shrunk.mean] for plain, shrunk in found]
        return np.sqrt(np.mean((np.array(means) - self.values[rows]) ** 2, axis=(2, 3)))
