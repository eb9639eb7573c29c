"""The variance that the basis leaves, split into noise and fine-scale variation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.geometry.proximity import Proximity
from explorer.core.geometry.spaces import diameter
from explorer.core.runtime.parallel import map_chunks
from explorer.covariance.pairs import Pairs
from explorer.methods.frk.sums import LEAST_VARIANCE, Design

_SAMPLE = 20_000
_NEIGHBOURS = 14
# In units of the data's spacing, and clear of the distances that occur on a grid.
_SHORT_LAGS = np.array([0.6, 1.2, 1.8, 2.6, 3.4])


@dataclass(frozen=True, eq=False)
class Residuals:
    """Variances in standard units.

    noise: the variogram's intercept, or 0 where the data state their own errors. fine: the rest,
    at the data's support, with a correlation of about exp(−h/fine_range); `fine_at_points` is the
    same before any averaging over footprints. spread: the variance that the basis explains.
    modelled: the data that have basis functions over them.
    """

    noise: float
    fine: float
    fine_at_points: float
    fine_range: float
    spread: float
    modelled: Proximity

    def gap_variance(self, points: Floats, radius: float) -> Floats:
        """What the missing functions would have added: 0 among the data, `spread` far off."""
        start, end = 0.15 * radius, 2 * radius
        share = np.maximum(self.modelled.distance(points, end) - start, 0) / (end - start)
        return self.spread * share**2 * (3 - 2 * share)


def split_residuals(
    data: Observations, close: Observations, design: Design, coefficients: Floats, freedom: float
) -> Residuals:
    """Split the residuals of the least-squares `coefficients`. `freedom` is the residual degrees
    of freedom per row. The variogram's shortest lags come from the rows in `close`."""
    rank, radius = len(design.basis), design.basis.finest_radius

    def fitted(chunk: Observations) -> tuple[Floats, Floats]:
        matrix, _ = design.matrix(Places.of(chunk))
        return matrix @ coefficients, matrix @ (np.arange(matrix.shape[1]) < rank)

    def measured(rows: Observations) -> tuple[Floats, Floats]:
        parts = list(map_chunks(fitted, rows.chunks(), "Measuring the residuals"))
        surface, cover = (np.concatenate(part) for part in zip(*parts, strict=True))
        return design.values(rows) - surface, cover

    residuals, cover = measured(data)
    standard = replace(data, values=design.values(data))
    stated = design.error_variance(data)
    left = _unstated_variance(np.mean(residuals**2, axis=1), stated, freedom)
    detrended = np.mean(design.trend.remove_from(standard).values ** 2, axis=1)

    near = _neighbour_variogram(close, residuals if close is data else measured(close)[0])
    far = _wide_variogram(data, residuals, near[0, -1], radius)
    lags, semivariance, _ = np.hstack([near, far])
    semivariance = semivariance - stated.mean()
    noise = 0.0 if data.error is not None else float(np.clip(_intercept(*near), 0, left))
    fine = left - noise
    risen = np.flatnonzero(semivariance >= noise + (1 - np.exp(-1)) * fine)
    fine_range = min(float(lags[risen[0]]), radius) if len(risen) else radius / 4
    return Residuals(
        noise=noise,
        fine=fine,
        fine_at_points=fine / float(Places.of(data.thin(200)).variance_share(fine_range).mean()),
        fine_range=fine_range,
        spread=max(_unstated_variance(detrended, stated, 1.0) - left, 0.0),
        modelled=Proximity.of(data.points[cover >= 0.25 * np.median(cover)], radius / 8),
    )


def _unstated_variance(squares: Floats, stated: Floats, freedom: float) -> float:
    """τ² ≥ 0 with mean(residual²/(τ² + stated variance)) = `freedom` (Paule and Mandel's rule)."""
    most = max(float(squares.mean()) / freedom, LEAST_VARIANCE)
    if not stated.any():
        return most

    def excess(variance: float) -> float:
        return float(np.mean(squares / (variance + stated))) - freedom

    if excess(LEAST_VARIANCE) <= 0:
        return LEAST_VARIANCE
    return float(brentq(excess, LEAST_VARIANCE, 1.01 * most, xtol=1e-14, rtol=1e-10))


def _neighbour_variogram(data: Observations, residuals: Floats) -> Floats:
    """Rows of lags, semivariances and pair counts, between near neighbours and repeated sites."""
    rows, probes = data.sample_rows(len(data)), data.sample_rows(_SAMPLE)
    tree = KDTree(data.points[rows], balanced_tree=False, compact_nodes=False)
    distances, found = tree.query(data.points[probes], k=min(_NEIGHBOURS, len(data)))
    repeated = distances <= 1e-9 * diameter(data.points)
    nearest = np.where(repeated, np.inf, distances).min(axis=1)
    spacing = np.median(nearest[np.isfinite(nearest)]) if np.isfinite(nearest).any() else 1.0
    lag = np.where(repeated, 0, 1 + np.searchsorted(spacing * _SHORT_LAGS, distances))
    # On a grid the farthest neighbours tie, and rounding picks among them.
    certain = repeated | (distances < distances[:, -1:] * (1 - 1e-6))
    usable = (rows[found] != probes[:, None]) & (lag <= len(_SHORT_LAGS))
    if (usable & certain).any():
        usable &= certain
    first = np.broadcast_to(probes[:, None], found.shape)[usable]
    halves = np.mean((residuals[first] - residuals[rows[found[usable]]]) ** 2, axis=1) / 2
    count = np.bincount(lag[usable])
    filled = count > 0
    means = [
        np.bincount(lag[usable], w)[filled] / count[filled] for w in (distances[usable], halves)
    ]
    return np.array([*means, count[filled]])


def _wide_variogram(data: Observations, residuals: Floats, start: float, radius: float) -> Floats:
    """As `_neighbour_variogram`, at lags that grow from `start` to the basis's radius."""
    rows, start = data.sample_rows(_SAMPLE), max(start, radius / 100)
    edges = np.geomspace(start, max(radius, 2 * start), 12)
    sums = Pairs(data.points[rows], residuals[rows], edges).sums(2e6)
    filled = sums.count >= 30
    count = sums.count[filled]
    return np.array([sums.distance[filled] / count, sums.squares[filled] / count / 2, count])


def _intercept(lags: Floats, semivariance: Floats, counts: Floats) -> float:
    """Where a line through the shortest lags meets zero distance; the nearer count for more."""
    if len(lags) < 2:
        return float(semivariance[0])
    weights = np.sqrt(counts) / np.arange(1, len(lags) + 1)
    return float(np.polyfit(lags / lags[-1], semivariance, 1, w=weights)[1])
