"""Figure 9: learn within a ball, and predict in the shell around it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations, numbered_axes
from explorer.core.errors import InputError
from explorer.core.runtime.progress import prefixed, report
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import StageOneSettings, StageTwoSettings, fit
from explorer.methods.sps.problem import published_alpha
from explorer.studies.sps import rivals
from explorer.studies.sps.case import found_by
from explorer.studies.sps.rivals import ParameterEstimate
from explorer.studies.sps.scenario import Scenario, correlations, draw
from explorer.studies.sps.sparsity import Row

INNER, OUTER = 10.0, 15.0
_TARGETS, _GROUPS = 10_000, 10


@dataclass(frozen=True, eq=False)
class Ball:
    """A field of mean 0 in a ball, and `targets` around it. These are in order of their
    `distances` from the convex hull of the data's sites."""

    truth: Scenario
    data: Observations
    field: Field
    targets: Floats
    distances: Floats

    @classmethod
    def of(cls, truth: Scenario, dimensions: int, targets: int = _TARGETS) -> "Ball":
        if truth.sill == 0:
            raise InputError("With a sill of 0 there is no field to predict; raise it.")
        random = np.random.default_rng(truth.seed)
        sites = _in_shell(truth.sites, dimensions, 0, INNER, random)
        fields = draw(correlations(sites, truth.shape, truth.range), truth.realisations, random)
        values = truth.sill**0.5 * fields + truth.nugget**0.5 * random.normal(size=fields.shape)
        data = Observations(sites, values, names=Names(numbered_axes(dimensions)))
        around = _in_shell(targets, dimensions, INNER, OUTER, random)
        distances = from_hull(sites, around)
        order = np.argsort(distances)
        return cls(truth, data, Field.of(data, centred=True), around[order], distances[order])

    @property
    def true(self) -> ParameterEstimate:
        return ParameterEstimate(np.array([self.truth.range]), self.truth.sill, self.truth.nugget)

    def by_sps(self, alpha: float | None = None) -> ParameterEstimate:
        """All sites make one block."""
        alpha = published_alpha(*self.field.values.shape) if alpha is None else alpha
        plan = StageOneSettings(self.truth.shape, alpha, segment_size=len(self.field))
        return found_by(fit(self.field, plan, StageTwoSettings()))

    def by_likelihood(self, starts: range) -> list[ParameterEstimate]:
        rows = np.arange(len(self.field))
        return rivals.by_likelihood(self.field, rows, self.truth.shape, starts)

    def kriged(self, found: ParameterEstimate) -> Floats:
        """Equation 1 at the targets: it kriges the mean of the realisations."""
        sites, shape, phi = self.data.sites, self.truth.shape, found.ranges[0]
        nugget = max(found.nugget, 1e-10 * found.sill)
        matrix = found.sill * correlations(sites, shape, phi) + nugget * np.eye(len(sites))
        weights = np.linalg.solve(matrix, self.data.values.mean(axis=1))
        return np.asarray(found.sill * shape.at(cdist(self.targets, sites) / phi) @ weights)

    def errors(self, found: Mapping[str, ParameterEstimate]) -> pd.DataFrame:
        """For each tenth of the targets, their mean `distance`, and each fit's mean squared
        difference from the predictions of the true parameters. "Zero" always predicts 0."""
        best = self.kriged(self.true)
        squares = {title: (self.kriged(own) - best) ** 2 for title, own in found.items()}
        table = pd.DataFrame({"distance": self.distances, **squares, "Zero": best**2})
        return table.groupby(np.arange(len(table)) * _GROUPS // len(table)).mean()


def _in_shell(
    count: int, dimensions: int, inner: float, outer: float, random: np.random.Generator
) -> Floats:
    """Points spread evenly through the volume between two spheres."""
    directions = random.normal(size=(count, dimensions))
    radii = random.uniform(inner**dimensions, outer**dimensions, count) ** (1 / dimensions)
    return np.asarray(directions * (radii / np.linalg.norm(directions, axis=1))[:, None])


def from_hull(sites: Floats, targets: Floats) -> Floats:
    """Each target's distance from the sites' convex hull, in any dimension.

    With the target as the origin, the u ≥ 0 that minimises ‖Σuᵢxᵢ‖² + (Σuᵢ − 1)² is a multiple of
    the weights of the hull's nearest point.
    """
    wanted, distances = np.append(np.zeros(sites.shape[1]), 1), np.empty(len(targets))
    for k, target in enumerate(targets):
        report("Measuring from the hull", k / len(targets))
        offsets = (sites - target).T
        weights = nnls(np.vstack([offsets, np.ones(len(sites))]), wanted)[0]
        distances[k] = np.linalg.norm(offsets @ weights) / weights.sum()
    return distances


def figure_9(
    dimensions: Sequence[int],
    sizes: Sequence[int],
    ranges: Sequence[float],
    starts: Sequence[int],
    seed: int,
) -> Iterator[Row]:
    """One Gaussian field with sill 1 and nugget 0.1, and ten targets for each site."""
    for d, n, phi in product(dimensions, sizes, ranges):
        truth = Scenario(sites=n, covariance="gaussian", range=phi, sill=1, nugget=0.1, seed=seed)
        with prefixed(f"Figure 9, φ = {phi:.3g}"):
            ball, tried = Ball.of(truth, d, 10 * n), list[ParameterEstimate]()
            found = {"SPS": ball.by_sps()}
            for count in sorted(set(starts)):
                tried += ball.by_likelihood(range(len(tried), count))
                found[f"ML-{count}"] = rivals.best_of(tried)
        setting = {"dimensions": d, "sites": n, "range": phi}
        for title, own in found.items():
            estimates = {"range": own.ranges[0], "sill": own.sill, "nugget": own.nugget}
            for quantity, value in estimates.items():
                yield setting | {"method": title, "quantity": quantity, "value": value}
        errors = ball.errors(found).melt("distance", var_name="method").assign(quantity="mspe")
        yield from (setting | {str(k): v for k, v in r.items()} for r in errors.to_dict("records"))
