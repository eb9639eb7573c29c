"""Kriging at linear cost: one sparse precision over the noise-free field at data and gaps.

The nodes' posterior mean comes from conjugate gradients, and their covariance from an incomplete
Cholesky factor, as in Schäfer, Katzfuss and Owhadi (2021). A target depends on its nearest nodes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from explorer.core.arrays import Floats, Ints, Links, inverse
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.tree import Tree
from explorer.core.notes import Note
from explorer.core.runtime.cache import stages
from explorer.core.runtime.compiled import compiled
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.runtime.progress import report
from explorer.covariance.interface import LEAST_NUGGET, CovarianceModel
from explorer.solvers.conditionals import condition, condition_in_turn
from explorer.solvers.gap_nodes import gap_nodes
from explorer.solvers.neighbourhood import left_out
from explorer.solvers.precision import Factor, posterior_mean
from explorer.solvers.sample import Sample
from explorer.solvers.simulation import continue_field, extension

# The incomplete factor breaks down for very smooth fields. Counting a share of the data's noise as
# part of their nodes, and giving gap nodes a multiple of their conditional variance as noise,
# leaves the model as it is and steadies the factor. These pairs of a share and a multiple are
# tried in turn, since the first that works is the most accurate.
_STABILISERS = [(0, 0), (0.003, 0.3), (0.03, 1), (0.1, 3), (0.3, 10), (0.999, 1e6)]
_GOOD_ENOUGH = 0.3
_ENTRIES_AT_ONCE = 100_000
_UNCONVERGED = Note(
    "solver_unfinished", "The solver stopped before it had converged; a nugget would steady it."
)


@dataclass(frozen=True, eq=False)
class Nodes:
    """The sample's sites and the nodes in the gaps, each linked to coarser ones.

    Sample row i lies at node `index[i]`. Nearness is judged after multiplying keys by `stretch`,
    which undoes strong anisotropy.
    """

    points: Floats
    index: Ints
    stretch: Floats
    tree: Tree
    links: Links

    @classmethod
    def of(cls, sample: Sample, metric: Floats, neighbours: int) -> "Nodes":
        frame, sites = sample.frame, sample.points[: sample.distinct]
        extra = sites[:0]
        # With every site a neighbour the result is exact, and gap nodes could only spoil that.
        if neighbours < len(sites) - 1:
            extra = stages.get(
                ("gap_nodes", sample.layout), lambda: gap_nodes(frame, _of_sites(sample))
            )
        points, stretch = np.vstack([sites, extra]), metric.T
        tree = Tree.of(frame.keys(points) @ stretch)
        report("Ordering the data")
        coarse_first, _ = tree.max_min()
        gathered, links = tree.renumbered(coarse_first).graph(min(neighbours, len(points)))
        order = coarse_first[gathered]
        repeats, _ = sample.tree.nearest(frame.keys(sample.points[len(sites) :]), 1, len(sites))
        index = inverse(order)[np.concatenate([np.arange(len(sites)), repeats[:, 0]])]
        return cls(points[order], index, stretch, tree.renumbered(order), links)

    def near(self, frame: Frame, points: Floats, count: int) -> Links:
        keys = np.einsum("mi,ij->mj", frame.keys(points), self.stretch)
        return self.tree.nearest(keys, min(count, len(self.points)))[0]


class VecchiaSolver:
    """Nodes depend on `neighbours` earlier ones, and targets on half as many again."""

    name = "vecchia"

    def __init__(self, sample: Sample, covariance: CovarianceModel, neighbours: int) -> None:
        self._sample, self._covariance = sample, covariance
        self._kernel = covariance.kernel(sample.frame)
        self._noise, self._target_neighbours = (
            covariance.noise(sample.stated),
            (3 * neighbours + 1) // 2,
        )
        metric = covariance.search_metric(sample.frame)
        key = ("nodes", sample.layout, metric.tobytes(), neighbours)
        self._nodes = nodes = stages.get(key, lambda: Nodes.of(sample, metric, neighbours))
        size = len(nodes.points)
        pooled = np.bincount(nodes.index, 1 / self._noise, size).astype(np.float64)
        weights = 1 / self._noise / pooled[nodes.index]
        means = np.array(
            [np.bincount(nodes.index, weights * c, size) for c in sample.columns.T], np.float64
        )
        prior, precisions = self._factorise(pooled)
        fitted, converged = posterior_mean(prior, precisions, self._posterior, means)
        self._fitted = np.ascontiguousarray(fitted.T)
        # As a sum of squares, whose error is of second order in that of the solution.
        misfits = (
            prior.residuals(fitted) / np.sqrt(prior.variances),
            (means - fitted) * np.sqrt(precisions),
            (sample.columns.T - means[:, nodes.index]) / np.sqrt(self._noise),
        )
        self.gram: Floats = np.sum([misfit @ misfit.T for misfit in misfits], axis=0)
        self.notes: tuple[Note, ...] = () if converged else (_UNCONVERGED,)

    def _factorise(self, pooled: Floats) -> tuple[Factor, Floats]:
        nodes, covariance, observed = self._nodes, self._covariance, pooled > 0
        noise = np.divide(1, pooled, out=np.zeros_like(pooled), where=observed)
        least = np.full(len(pooled), LEAST_NUGGET * (covariance.sill or self._noise.max()))
        variances, stabilisers = least, _STABILISERS
        if covariance.smoothness > 1:
            stabilisers = _STABILISERS[1:]
            _, variances = condition_in_turn(self._kernel, nodes.points, least, nodes.links[:, :6])
        probes = np.random.default_rng(0).normal(size=(2, len(pooled)))
        for share, multiple in stabilisers:
            self._white = np.where(observed, share * noise, multiple * variances)
            self._white = np.maximum(self._white, least)
            left = np.maximum(noise - self._white, 1e-3 * self._white)
            precisions = np.where(observed, 1 / left, 0.0)
            weights, variances = condition_in_turn(
                self._kernel, nodes.points, self._white, nodes.links
            )
            report("Solving")
            prior = Factor(nodes.links, weights, variances)
            self._posterior = posterior = prior.observed(precisions)
            with np.errstate(all="ignore"):
                draws = posterior.accumulate(probes * np.sqrt(posterior.variances))
                self._bounds = np.sqrt(np.mean(draws**2, axis=0) + posterior.variances)
                back = posterior.solve(prior.times(draws[:1]) + precisions * draws[:1])
                if np.sqrt(np.mean(((back - draws[:1]) / self._bounds) ** 2)) < _GOOD_ENOUGH:
                    break
        return prior, precisions

    def krige(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        parts = row_slices(
            len(nodes), max(1, 240_000 // (self._target_neighbours * nodes.shape[1]))
        )
        columns, variances = zip(*(self._krige(nodes[p], weights[p]) for p in parts), strict=True)
        return np.concatenate(columns), np.concatenate(variances)

    def _krige(self, places: Floats, weights: Floats) -> tuple[Floats, Floats]:
        count, each, dimensions = places.shape
        links, shares, left = self._weigh(places.reshape(-1, dimensions))
        if each > 1:
            shape = (count, each * links.shape[1])
            links, shares = links.reshape(shape), (shares * weights.reshape(-1, 1)).reshape(shape)
            left = self._unexplained(places, weights, links, shares)
        columns = np.einsum("mc,mcq->mq", shares, self._fitted[links])
        return columns, left + self._posterior.variance_of(links, shares, self._bounds, left)

    def _unexplained(self, places: Floats, weights: Floats, links: Links, shares: Floats) -> Floats:
        """var(Σ weights · field(places) − Σ shares · node[links]) for each area."""
        links, shares, counts = _merge_repeats(links, shares, len(self._white))
        left = np.einsum("mc,mc,mc->m", shares, shares, self._white[links])
        size = places.shape[1] + counts.max(initial=0)
        for areas in row_slices(len(left), _ENTRIES_AT_ONCE // size**2 + 1):
            used = slice(counts[areas].max())
            points = np.hstack([places[areas], self._nodes.points[links[areas, used]]])
            factors = np.hstack([weights[areas], -shares[areas, used]])
            shared = self._kernel.within(points, points) @ factors[:, :, None]
            left[areas] += np.einsum("mq,mq->m", factors, shared[:, :, 0])
        return left.clip(0)

    def means(self, points: Floats) -> Floats:
        links, shares, _ = self._weigh(points)
        return np.einsum("mc,mcq->mq", shares, self._fitted[links])

    def sums(self, points: Floats, weights: csr_array) -> tuple[Floats, Floats]:
        if self._covariance.sill == 0:
            return self.means(points), np.zeros(weights.shape[0])
        known = self._nodes.points
        factor, index = extension(self._sample.frame, self._covariance, known, self._white, points)
        columns = np.pad(self._fitted.T, ((0, 0), (0, len(factor.variances)))).copy(order="C")
        factor.continue_in(columns)

        def variance(zone: int) -> float:
            own = slice(*weights.indptr[zone : zone + 2])
            shares = np.zeros(columns.shape[1])
            np.add.at(shares, index[weights.indices[own]], weights.data[own])
            return factor.substitute(shares) + self._posterior.substitute(shares[: len(known)])

        variances = map_chunks(variance, range(weights.shape[0]), "Summing")
        return columns[:, index].T, np.array(list(variances))

    def _weigh(self, points: Floats) -> tuple[Links, Floats, Floats]:
        """Each point's nearest nodes, their weights, and the variance that they leave."""
        nodes, own = self._nodes, np.zeros(len(points))
        links = nodes.near(self._sample.frame, points, self._target_neighbours)
        return links, *condition(self._kernel, nodes.points, self._white, links, points, own)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        return left_out(self._sample, self._kernel, self._noise, 2 * self._target_neighbours)

    def errors(self, points: Floats, count: int, random: np.random.Generator) -> Floats:
        posterior = self._posterior
        shocks = random.normal(size=(count, len(self._white))) * np.sqrt(posterior.variances)
        known = (self._nodes.points, self._white, posterior.accumulate(shocks))
        return continue_field(self._sample.frame, self._covariance, *known, points, random)


def _of_sites(sample: Sample) -> Tree:
    """The tree without replicates, which would attract ever closer gap nodes."""
    if sample.distinct == len(sample):
        return sample.tree
    return Tree.of(sample.frame.keys(sample.points[: sample.distinct]))


@compiled
def _merge_repeats(links: Links, shares: Floats, nodes: int) -> tuple[Links, Floats, Ints]:
    """Each row's distinct links first, with the sums of their shares; and how many there are."""
    merged, sums = np.zeros_like(links), np.zeros_like(shares)
    counts, slots = np.zeros(len(links), np.int64), np.full(nodes, -1)
    for row in range(len(links)):
        for k in range(links.shape[1]):
            node = links[row, k]
            if slots[node] < 0:
                slots[node], merged[row, counts[row]] = counts[row], node
                counts[row] += 1
            sums[row, slots[node]] += shares[row, k]
        for k in range(counts[row]):
            slots[merged[row, k]] = -1
    return merged, sums, counts
