"""Kriging at linear cost: one sparse precision over the noise-free field at data and gaps.

The nodes' posterior mean comes from conjugate gradients, and their covariance from an incomplete
Cholesky factor, as in Schäfer, Katzfuss and Owhadi (2021). A target depends on its nearest nodes.
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.arrays import Floats, Ints, Links, inverse
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.tree import Tree
from explorer.core.runtime.cache import stages
from explorer.core.runtime.compiled import kernel
from explorer.core.runtime.parallel import row_slices
from explorer.core.runtime.progress import report
from explorer.covariance.bearings import short_axis, stretched, turns
from explorer.covariance.correlation import look_up
from explorer.covariance.nested import Component, Covariance
from explorer.solvers.conditionals import condition, condition_in_turn, plain
from explorer.solvers.gap_nodes import gap_nodes
from explorer.solvers.gls import LEAST_NUGGET, least_noise
from explorer.solvers.neighbourhood import left_out
from explorer.solvers.precision import Factor, posterior_mean
from explorer.solvers.sample import Sample
from explorer.solvers.simulation import continue_field

# The incomplete factor breaks down for very smooth fields. Counting a share of the data's noise as
# part of their nodes, and giving gap nodes a multiple of their conditional variance as noise,
# leaves the model as it is and steadies the factor. The first rung that works is the most accurate.
_RUNGS = ((0, 0), (0.003, 0.3), (0.03, 1), (0.1, 3), (0.3, 10), (0.999, 1e6))
_GOOD_ENOUGH = 0.3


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
    def of(cls, sample: Sample, shape: Component, neighbours: int) -> "Nodes":
        frame, sites = sample.frame, sample.points[: sample.distinct]
        extra = sites[:0]
        # With every site a neighbour the result is exact, and gap nodes could only spoil that.
        if neighbours < len(sites) - 1:
            extra = stages.get(
                ("gap_nodes", sample.layout), lambda: gap_nodes(frame, _of_sites(sample))
            )
        points, stretch = np.vstack([sites, extra]), shape.metric(frame).T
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

    def __init__(self, sample: Sample, covariance: Covariance, neighbours: int) -> None:
        self._sample, self._packed = sample, covariance.packed(sample.frame)
        self._noise, self._reach = least_noise(covariance, sample.stated), (3 * neighbours + 1) // 2
        shape = _search_shape(covariance, sample.frame)
        self._nodes = nodes = stages.get(
            ("nodes", sample.layout, shape, neighbours), lambda: Nodes.of(sample, shape, neighbours)
        )
        size = len(nodes.points)
        pooled = np.bincount(nodes.index, 1 / self._noise, size).astype(np.float64)
        weights = 1 / self._noise / pooled[nodes.index]
        means = np.array(
            [np.bincount(nodes.index, weights * c, size) for c in sample.columns.T], np.float64
        )
        prior, precisions = self._factorise(pooled, covariance)
        fitted, converged = posterior_mean(prior, precisions, self._posterior, means)
        self._fitted = np.ascontiguousarray(fitted.T)
        # As a sum of squares, whose error is of second order in that of the solution.
        misfits = (
            prior.residuals(fitted) / np.sqrt(prior.variances),
            (means - fitted) * np.sqrt(precisions),
            (sample.columns.T - means[:, nodes.index]) / np.sqrt(self._noise),
        )
        self.gram: Floats = np.sum([misfit @ misfit.T for misfit in misfits], axis=0)
        stopped = "The solver stopped before it had converged; a nugget would steady it."
        self.notes: tuple[str, ...] = () if converged else (stopped,)

    def _factorise(self, pooled: Floats, covariance: Covariance) -> tuple[Factor, Floats]:
        nodes, observed = self._nodes, pooled > 0
        noise = np.divide(1, pooled, out=np.zeros_like(pooled), where=observed)
        least = np.full(len(pooled), LEAST_NUGGET * (covariance.sill or self._noise.max()))
        smooth = any(c.family == "gaussian" or c.smoothness > 1 for c in covariance.components)
        variances = least
        if smooth:
            _, variances = condition_in_turn(self._packed, nodes.points, least, nodes.links[:, :6])
        probes = np.random.default_rng(0).normal(size=(2, len(pooled)))
        for share, multiple in _RUNGS[smooth:]:
            self._white = np.where(observed, share * noise, multiple * variances)
            self._white = np.maximum(self._white, least)
            left = np.maximum(noise - self._white, 1e-3 * self._white)
            precisions = np.where(observed, 1 / left, 0.0)
            weights, variances = condition_in_turn(
                self._packed, nodes.points, self._white, nodes.links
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
        parts = row_slices(len(nodes), max(1, 240_000 // (self._reach * nodes.shape[1])))
        columns, variances = zip(*(self._krige(nodes[p], weights[p]) for p in parts), strict=True)
        return np.concatenate(columns), np.concatenate(variances)

    def _krige(self, places: Floats, weights: Floats) -> tuple[Floats, Floats]:
        (count, each, dimensions), nodes = places.shape, self._nodes
        links, shares, left = self._weigh(places.reshape(-1, dimensions))
        if each > 1:
            shape = (count, each * links.shape[1])
            links, shares = links.reshape(shape), (shares * weights.reshape(-1, 1)).reshape(shape)
            left = np.empty(count)
            field = (*self._packed, nodes.points, self._white)
            _unexplained(*field, links, shares, plain(places), plain(weights), left)
        columns = np.einsum("mc,mcq->mq", shares, self._fitted[links])
        return columns, left + self._posterior.variance_of(links, shares, self._bounds, left)

    def means(self, points: Floats) -> Floats:
        links, shares, _ = self._weigh(points)
        return np.einsum("mc,mcq->mq", shares, self._fitted[links])

    def _weigh(self, points: Floats) -> tuple[Links, Floats, Floats]:
        """Each point's nearest nodes, their weights, and the variance that they leave."""
        nodes, own = self._nodes, np.zeros(len(points))
        links = nodes.near(self._sample.frame, points, self._reach)
        return links, *condition(self._packed, nodes.points, self._white, links, points, own)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        return left_out(self._sample, self._packed, self._noise, 2 * self._reach)

    def errors(self, points: Floats, count: int, random: np.random.Generator) -> Floats:
        posterior = self._posterior
        shocks = random.normal(size=(count, len(self._white))) * np.sqrt(posterior.variances)
        known = (self._nodes.points, self._white, posterior.accumulate(shocks))
        return continue_field(self._sample.frame, self._packed, *known, points, random)


def _of_sites(sample: Sample) -> Tree:
    """Without replicates, each crowd of which would draw gap nodes ever closer around it."""
    if sample.distinct == len(sample):
        return sample.tree
    return Tree.of(sample.frame.keys(sample.points[: sample.distinct]))


def _search_shape(covariance: Covariance, frame: Frame) -> Component:
    """The shape of the component that varies most between neighbours, rounded so that small
    changes of the model keep the same nodes."""
    main = max(covariance.components, key=lambda c: c.sill / (c.range * c.ratio**0.5))
    if frame.worldwide:
        # A long axis that runs east is the only one that a single stretch suits all over the globe.
        main = replace(main, angle=90.0, ratio=main.ratio if abs(main.angle - 90) < 20 else 1.0)
    ratio = 2.0 ** -np.floor(-np.log2(main.ratio))
    step = 30 * ratio
    angle = round(main.angle / step) * step % 180 if ratio < 1 else 0.0
    ratios = tuple((2.0 ** -np.floor(-np.log2(main.ratios))).tolist())
    return Component("exponential", 1.0, 1.0, angle=float(angle), ratio=float(ratio), ratios=ratios)


@kernel
def _unexplained(
    metrics: Floats,
    compasses: Floats,
    sills: Floats,
    tables: Floats,
    which: Ints,
    points: Floats,
    white: Floats,
    links: Links,
    shares: Floats,
    places: Floats,
    weights: Floats,
    out: Floats,
) -> None:
    """var(Σ weights · field(places) − Σ shares · node[links]) for each area; links may repeat."""
    each, dimensions = places.shape[1:]
    most = each + links.shape[1]
    slot, node = np.full(len(points), -1), np.empty(most, np.int64)
    factors, axes = np.empty(most), np.empty((most, 4))
    placed, scaled = np.empty((most, dimensions)), np.empty((most, dimensions))
    for area in range(len(links)):
        size, total = each, 0.0
        for i in range(each):
            factors[i] = weights[area, i]
        for k in range(links.shape[1]):
            j = links[area, k]
            if slot[j] < 0:
                slot[j], node[size], factors[size], size = size, j, 0.0, size + 1
            factors[slot[j]] -= shares[area, k]
        for i in range(each, size):
            slot[node[i]] = -1
            total += factors[i] ** 2 * white[node[i]]
        for i in range(size):
            for axis in range(dimensions):
                placed[i, axis] = places[area, i, axis] if i < each else points[node[i], axis]
        for c in range(len(sills)):
            turning = turns(compasses[c])
            for i in range(size):
                for axis in range(dimensions):
                    scaled[i, axis] = 0.0
                    for k in range(dimensions):
                        scaled[i, axis] += metrics[c, axis, k] * placed[i, k]
                own = short_axis(compasses[c], placed, i) if turning else (0.0, 0.0, 0.0, 1.0)
                axes[i, 0], axes[i, 1], axes[i, 2], axes[i, 3] = own
                row = factors[i] / 2
                for j in range(i):
                    squared, share = 0.0, 1.0
                    if turning:
                        squared, share = stretched(
                            own,
                            (axes[j, 0], axes[j, 1], axes[j, 2], axes[j, 3]),
                            scaled[i, 0] - scaled[j, 0],
                            scaled[i, 1] - scaled[j, 1],
                            scaled[i, 2] - scaled[j, 2],
                        )
                    else:
                        for axis in range(dimensions):
                            squared += (scaled[i, axis] - scaled[j, axis]) ** 2
                    row += factors[j] * share * look_up(tables, which[c], squared)
                total += 2 * sills[c] * factors[i] * row
        out[area] = max(total, 0.0)
