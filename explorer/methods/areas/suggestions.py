"""Where to sample next: the sites that together lower the remaining error most.

A Gaussian model's errors do not depend on the values still to be measured, so each choice can allow
for the others exactly. Sites are added one by one, and then each in turn is exchanged for the best
candidate given the rest.
"""

from collections.abc import Callable
from numbers import Integral

import numpy as np
import pandas as pd
from scipy.linalg import blas, cholesky, solve_triangular
from scipy.spatial import KDTree
from scipy.special import owens_t

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Region
from explorer.core.data.support import Places
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.geometry import polygons
from explorer.core.notes import Note
from explorer.core.runtime.progress import report
from explorer.core.wording import quoted
from explorer.methods import targets
from explorer.methods.predictor import Predictor
from explorer.methods.results import Prediction

MOST_SITES = 500
# The error is averaged over `_NODES_PER_SITE` nodes for each old or new site, within these limits.
_NODES_PER_SITE, _FEWEST_NODES, _MOST_NODES = 7, 2_000, 7_000
_CANDIDATES = 1_500
# Exchanges go round the sites this many times, within a limit on their number.
_ROUNDS, _MOST_EXCHANGES = 2, 200
# With more observations, the errors' correlations come from this many of them.
_MOST_ROWS = 2_000
_STAGE = "Choosing sites"
_NO_STRUCTURE = Note(
    "any_site_will_do",
    "The model has no spatial structure, so every site gains the same; these fill the widest gaps.",
)

# The field's covariance between embedded points: row by row if the flag is set, else all pairs.
Covariances = Callable[[Floats, Floats, bool], Floats]


def suggestions(
    model: Predictor,
    covariances: Covariances,
    trend: Trend,
    region: Region,
    count: int,
    threshold: float | None,
) -> pd.DataFrame:
    """The table of `Model.suggest`."""
    if not (isinstance(count, Integral) and 1 <= count <= MOST_SITES):
        raise InputError(f"The count must be from 1 to {MOST_SITES}, not {quoted(count)}.")
    data = model.observations
    wanted = np.clip(_NODES_PER_SITE * (len(data) + count), _FEWEST_NODES, _MOST_NODES)
    nodes, shares = _lattice(data, region, wanted)
    goal = _Goal(model, model.on_modelled_scale(nodes), shares / shares.sum(), threshold)
    if (start := goal.remaining(np.zeros(len(nodes)))) <= 0:
        about = "error" if threshold is None else "doubt about that threshold"
        raise InputError(f"The model leaves no {about}, so no new site could lower it.")
    # Another lattice, so that no candidate gains by falling on a node.
    candidates, _ = _lattice(data, region, 0.93 * wanted)
    candidates = candidates.take(np.flatnonzero(region.contains(candidates.sites)))
    found = model.on_modelled_scale(candidates)
    promise = _Goal(model, found, np.ones(len(candidates)), threshold).at_each(0.0)
    best, notes = np.sort(np.argsort(-promise, kind="stable")[:_CANDIDATES]), list[Note]()
    everywhere = candidates.geometry.embed(candidates.sites)
    if len(trend.names) == 1 and covariances(everywhere, everywhere, True).max() == 0:
        best, notes = _filling_gaps(everywhere, data.points, count), [_NO_STRUCTURE]
    candidates, own, noise = candidates.take(best), found.variance[best], found.noise[best]
    shared = _error_covariances(model, covariances, trend, nodes, candidates)
    shared *= np.sqrt(np.r_[goal.variance, own])[:, None] * np.sqrt(own)
    chosen = _best_set(_Design(shared, own + noise, goal), min(count, len(best)))
    kept = np.r_[: len(nodes), len(nodes) + chosen]
    order, remaining = _in_order(_Design(shared[np.ix_(kept, chosen)], (own + noise)[chosen], goal))
    chosen = chosen[order]
    table = pd.DataFrame(candidates.sites[chosen], columns=list(data.names.coordinates))
    if threshold is None:
        start, remaining = np.sqrt(start), np.sqrt(remaining)
    table["rank"] = np.arange(1, len(table) + 1)
    table["gain"] = -np.diff(remaining, prepend=start)
    table["mean_se" if threshold is None else "doubt"] = remaining
    table["gain_percent"] = 100 * (1 - remaining / start)
    table.attrs |= {"before": float(start), "notes": notes + _notes(count, len(table))}
    return table


def _lattice(data: Observations, region: Region, count: float) -> tuple[Places, Floats]:
    """Places that cover the region wherever the covariates are known, and their weights."""
    sites, shares = polygons.nodes(region.shape, data.geometry, count)
    places = targets.places_at(sites, data, None)
    if not len(known := np.flatnonzero(~places.lacking)):
        raise InputError("The covariates' rasters cover none of the area.")
    return places.take(known), shares[known]


def _filling_gaps(candidates: Floats, sites: Floats, count: int) -> Ints:
    """Each of these candidates is the furthest from the sites and from those before it."""
    distances, chosen = KDTree(sites).query(candidates)[0], []
    for _ in range(min(count, len(candidates))):
        chosen.append(furthest := int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(candidates - candidates[furthest], axis=1))
    return np.array(chosen)


class _Goal:
    """What is to be lowered, as a mean over nodes: the variance on the user's scale, or with a
    threshold the doubt 4p(1 − p), where p is the probability of exceeding it."""

    def __init__(
        self, model: Predictor, found: Prediction, shares: Floats, threshold: float | None
    ) -> None:
        mean, variance, noise = found.mean[:, :1], found.variance[:, None], found.noise[:, None]
        self.variance, self._shares = np.maximum(found.variance, 1e-300), shares
        self._errors = model.transform.columns(mean, variance, noise, noise)["se"][:, 0] ** 2
        # How many standard errors each node lies from the threshold.
        self._z: Floats | None = None
        if threshold is not None:
            apart = (mean - model.transform.level_of(threshold, noise))[:, 0]
            self._z = np.clip(apart, -40 * (se := np.sqrt(self.variance)), 40 * se) / se

    def at_each(self, explained: Floats | float) -> Floats:
        """The expected value at each node, once new data explain these shares of its variance."""
        if self._z is None:
            return self._errors * (1 - explained)
        return 8 * owens_t(self._z, np.sqrt((1 - explained) / (1 + explained)))

    def remaining(self, explained: Floats) -> float:
        return float(self._shares @ self.at_each(explained))

    def weights(self, explained: Floats) -> Floats:
        """How fast the mean falls with each node's variance."""
        if self._z is None:
            return self._shares * self._errors / self.variance
        left = np.sqrt(1 - np.minimum(explained, 0.9) ** 2)
        return self._shares * np.exp(-(self._z**2) / (1 + explained)) / left / self.variance


def _error_covariances(
    model: Predictor, covariances: Covariances, trend: Trend, nodes: Places, candidates: Places
) -> Floats:
    """The correlations of universal kriging's errors: of the nodes and then the candidates, with
    the candidates. Any method's own variances then scale them."""
    report(_STAGE)
    points = [places.geometry.embed(places.sites) for places in (nodes, candidates)]
    data = _informative_rows(model.observations, points[1])
    sigma = covariances(data.points, data.points, False)
    noise = model.noise_variance if data.error is None else data.error**2
    sigma[np.diag_indices(len(data))] += np.maximum(noise, 1e-8 * sigma.diagonal().max() or 1.0)
    root = cholesky(sigma, lower=True, overwrite_a=True)
    terms = solve_triangular(root, trend.columns(data.points, data.covariates), lower=True)
    trend_root = np.linalg.cholesky(
        np.linalg.pinv(terms.T @ terms) + 1e-14 * np.eye(terms.shape[1])
    )
    everywhere = np.vstack(points)
    whitened = solve_triangular(root, covariances(everywhere, data.points, False).T, lower=True).T
    own_terms = [
        trend.columns(p, q.covariates) for p, q in zip(points, (nodes, candidates), strict=True)
    ]
    unexplained = (np.vstack(own_terms) - whitened @ terms) @ trend_root
    last = slice(len(nodes), None)
    shared = covariances(everywhere, points[1], False) - whitened @ whitened[last].T
    shared += unexplained @ unexplained[last].T
    own = covariances(everywhere, everywhere, True) - np.einsum("ij,ij->i", whitened, whitened)
    deviations = np.sqrt(np.maximum(own + np.sum(unexplained**2, axis=1), 1e-300))
    return np.clip(shared / deviations[:, None] / deviations[last], -1, 1)


def _informative_rows(data: Observations, candidates: Floats) -> Observations:
    """All the rows; or of too many, an even sample and those that lie nearest to the candidates."""
    if len(data) <= _MOST_ROWS:
        return data.thin(len(data))
    nearest = np.unique(KDTree(data.points).query(candidates)[1])
    return data.take(np.union1d(nearest, data.sample_rows(_MOST_ROWS - len(nearest))))


class _Design:
    """Some chosen candidates, and the errors' covariances once they have been sampled.

    `shared` is laid out as from `_error_covariances`. `observed` has each candidate's variance with
    its noise.
    """

    def __init__(self, shared: Floats, observed: Floats, goal: _Goal) -> None:
        self.goal, self.chosen, self.candidates = goal, list[int](), len(observed)
        self._before, self._now, self._nodes = shared, shared.copy(), len(goal.variance)
        self._observed_before = self._observed = observed + 1e-9 * observed.max()
        self._explained = np.zeros(self._nodes)

    @property
    def explained(self) -> Floats:
        """The share of each node's variance that the chosen sites explain."""
        return self._explained.clip(0, 1)

    def add_best(self) -> None:
        weights, now = self.goal.weights(self.explained), self._now[: self._nodes]
        gains = np.einsum("i,ij,ij->j", weights, now, now) / np.maximum(self._observed, 1e-300)
        gains[self.chosen] = -1
        self.chosen.append(site := int(gains.argmax()))
        self._update(self._now[:, site] / np.sqrt(max(self._observed[site], 1e-300)), -1.0)

    def remove_oldest(self) -> None:
        columns = self._before[:, self.chosen]
        among = columns[self._nodes :][self.chosen]
        np.fill_diagonal(among, self._observed_before[self.chosen])
        precisions = np.linalg.pinv(among, hermitian=True)[0]
        self._update(columns @ precisions / np.sqrt(precisions[0]), 1.0)
        del self.chosen[0]

    def _update(self, change: Floats, sign: float) -> None:
        """Add `sign` times the outer product of `change` to the covariances."""
        at_nodes, at_candidates = np.split(change, [self._nodes])
        self._now = blas.dger(sign, at_candidates, change, a=self._now.T, overwrite_a=True).T
        self._observed = self._observed + sign * at_candidates**2
        self._explained = self._explained - sign * at_nodes**2 / self.goal.variance


def _best_set(design: _Design, count: int) -> Ints:
    exchanges = min(_ROUNDS * count, _MOST_EXCHANGES) if count > 1 else 0
    for step in range(count + exchanges):
        report(_STAGE, step / (count + exchanges))
        if step >= count:
            design.remove_oldest()
        design.add_best()
    return np.array(design.chosen)


def _in_order(design: _Design) -> tuple[Ints, Floats]:
    """All of a design's candidates, the most useful first, and the goal's value after each."""
    remaining = []
    for _ in range(design.candidates):
        design.add_best()
        remaining.append(design.goal.remaining(design.explained))
    return np.array(design.chosen), np.array(remaining)


def _notes(asked: int, found: int) -> list[Note]:
    text = f"The area has room for only {found} of the {asked} sites."
    return [Note("few_suggestions", text)] if found < asked else []
