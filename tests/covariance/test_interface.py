"""A covariance that the product does not know is fitted and kriged by both solvers."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

import explorer
from explorer.covariance.interface import CovarianceModel, Kernel
from explorer.fitting.likelihood import dense_parts, likelihood
from explorer.fitting.scoring import Parameters, maximise
from explorer.fitting.vecchia_likelihood import Terms
from explorer.solvers.exact import ExactSolver
from explorer.solvers.sample import Sample
from explorer.solvers.vecchia import VecchiaSolver


@dataclass(frozen=True)
class Cauchy(CovarianceModel, Kernel):
    """sill / (1 + h / scale), whose long tail no Matérn has."""

    variance: float
    scale: float
    nugget: float
    sill = property(lambda self: self.variance)
    smoothness = 0.5

    def kernel(self, frame):
        return self

    def within(self, first, second):
        h = np.linalg.norm(first[:, :, None] - second[:, None], axis=-1)
        return self.variance / (1 + h / self.scale)


class Logarithms(Parameters):
    """Each logarithm has a normal prior about 0, with a standard deviation of 3."""

    bounds = np.array([[-8.0] * 3, [8.0] * 3])

    def vector(self, model):
        return np.log([model.variance, model.scale, model.nugget])

    def covariance(self, vector):
        return Cauchy(*np.exp(vector))

    def deviations(self, model):
        return self.vector(model) / 3


def literal(model, first, second):
    return model.variance / (1 + cdist(first, second) / model.scale)


@pytest.fixture(scope="module")
def sample():
    random = np.random.default_rng(0)
    sites = random.uniform(0, 30, (200, 2))
    sigma = literal(Cauchy(2, 3, 0), sites, sites) + 0.2 * np.eye(200)
    values = 5 + np.linalg.cholesky(sigma) @ random.normal(size=200)
    return Sample.of(explorer.read(sites, values), linear=False, average=False)


@pytest.fixture(scope="module")
def best(sample):
    """The posterior mode, by a general optimiser on the literal density."""

    def loss(vector):
        model = Cauchy(*np.exp(vector[:3]))
        sigma = literal(model, sample.points, sample.points) + model.nugget * np.eye(200)
        density = multivariate_normal.logpdf(sample.columns[:, 0] - vector[3], cov=sigma)
        return np.sum((vector[:3] / 3) ** 2) / 2 - density

    return minimize(loss, np.zeros(4))


@pytest.mark.parametrize(("neighbours", "tolerance"), [(None, 0.002), (40, 0.05)])
def test_a_new_covariance_is_fitted(sample, best, neighbours, tolerance):
    parts = Terms.of(sample, neighbours).parts if neighbours else partial(dense_parts, sample)
    parameters = Logarithms()
    objective = parameters.penalised(likelihood(parts, sample, restricted=False))
    found = maximise(objective, parameters, [Cauchy(1, 1, 1)], 1e-9)
    assert found.converged
    np.testing.assert_allclose(found.vector, best.x[:3], atol=tolerance)
    assert found.value == pytest.approx(-best.fun, abs=10 * tolerance)


@pytest.mark.parametrize("nodes", [1, 4])
@pytest.mark.parametrize(("neighbours", "tolerance"), [(None, 1e-9), (199, 1e-3), (30, 0.03)])
def test_a_new_covariance_kriges_points_and_averages(sample, neighbours, tolerance, nodes):
    model, random = Cauchy(2, 3, 0.2), np.random.default_rng(1)
    solver = VecchiaSolver(sample, model, neighbours) if neighbours else ExactSolver(sample, model)
    places = random.uniform(-12, 12, (25, 1, 2)) + random.uniform(-1, 1, (25, nodes, 2))
    columns, variances = solver.krige(places, np.full((25, nodes), 1 / nodes))

    sigma = literal(model, sample.points, sample.points) + model.nugget * np.eye(200)
    shared = np.array([literal(model, area, sample.points).mean(axis=0) for area in places])
    own = np.array([literal(model, area, area).mean() for area in places])
    weights = np.linalg.solve(sigma, shared.T).T
    np.testing.assert_allclose(columns, weights @ sample.columns, atol=tolerance)
    np.testing.assert_allclose(variances, own - np.sum(weights * shared, axis=1), rtol=tolerance)
