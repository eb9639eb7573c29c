"""The parts of the SPS paper's Figures 5 to 9 and Table 5, against literal computations."""

from itertools import product

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from explorer.studies.sps import decay, separable
from explorer.studies.sps.extrapolation import Ball, from_hull
from explorer.studies.sps.rivals import ParameterEstimate
from explorer.studies.sps.scenario import Scenario

SITES = 100 * np.random.default_rng(0).random((30, 2))
DISTANCES = cdist(SITES, SITES)
COVARIANCE = np.exp(-DISTANCES / 10)
PRECISION = np.linalg.inv(COVARIANCE)


@pytest.mark.parametrize("level", [0.1, 1e-2, 1e-4])
def test_pairs_are_kept_by_their_distance_and_not_by_their_size(level):
    (found,) = decay.selections(SITES, PRECISION, [level])
    pairs = list(product(range(30), repeat=2))
    kept = [pair for pair in pairs if DISTANCES[pair] <= found.radius]
    rest = [abs(PRECISION[pair]) for pair in pairs if DISTANCES[pair] > found.radius]
    assert max(rest) < level <= abs(PRECISION[max(kept, key=DISTANCES.__getitem__)])
    assert found.kept == len(kept) > found.large == np.sum(np.abs(PRECISION) >= level)
    weight = 1 + found.radius / pdist(SITES).min()
    assert found.remainder == pytest.approx(900 * sum(rest) / len(kept) ** 0.5 / weight)


def test_no_bound_of_equation_33_gives_a_shorter_radius():
    for found, rate in product(decay.selections(SITES, PRECISION), (0.02, 0.1, 0.3, 1.0)):
        constant = np.max(np.abs(PRECISION) * np.exp(rate * DISTANCES))
        assert found.radius <= np.log(constant / found.level) / rate


def test_figure_8_takes_the_first_level_that_meets_condition_48():
    def misfit(phi):
        r, c = np.exp(-DISTANCES / phi).ravel(), COVARIANCE.ravel()
        return np.sum((r * (r @ c) / (r @ r) - c) ** 2) / 2

    convexity = (misfit(10.01) + misfit(9.99)) / 0.01**2
    least, widest = np.linalg.eigvalsh(PRECISION)[0], pdist(SITES).max() / pdist(SITES).min()
    for epsilon in (1e4, 1, 1e-2):
        allowed = epsilon * least**2 * convexity / (8 * (1 + 2**0.5) * widest)
        expected = next(s for s in decay.selections(SITES, PRECISION) if s.remainder <= allowed)
        slope = COVARIANCE * DISTANCES / 100
        found = decay.selection_for(epsilon, SITES, COVARIANCE, slope, PRECISION)
        assert found == pytest.approx(expected)


def test_separable_kriging_is_equation_1():
    truth = Scenario(sites=600, range=4)
    data = truth.data()
    matrix = 8 * np.exp(-cdist(data.sites, data.sites, "sqeuclidean") / 16)
    values = data.values[:500, 0]
    expected = matrix[500:, :500] @ np.linalg.solve(matrix[:500, :500] + 4 * np.eye(500), values)
    found = separable.kriged(truth, data.sites[:500], values, data.sites[500:])
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_distances_from_a_hull_in_two_dimensions_and_in_six():
    random = np.random.default_rng(1)
    targets, hull = random.uniform(-50, 150, (40, 2)), shapely.MultiPoint(SITES).convex_hull
    expected = shapely.distance(hull, shapely.points(targets))
    np.testing.assert_allclose(from_hull(SITES, targets), expected, atol=1e-8)
    corners, targets = np.array(list(product((0.0, 1), repeat=6))), random.normal(size=(20, 6))
    expected = np.linalg.norm(targets - targets.clip(0, 1), axis=1)
    np.testing.assert_allclose(from_hull(corners, targets), expected, atol=1e-8)


def test_figure_9_measures_from_the_true_parameters_predictions():
    ball = Ball.of(Scenario(sites=40, realisations=3, covariance="exponential"), 3, 200)
    sites, radii = ball.data.sites, np.linalg.norm(ball.targets, axis=1)
    assert np.linalg.norm(sites, axis=1).max() < 10 < radii.min() < radii.max() < 15

    def kriged(phi, sill, nugget):
        matrix = sill * np.exp(-cdist(sites, sites) / phi) + nugget * np.eye(40)
        each = sill * np.exp(-cdist(ball.targets, sites) / phi) @ np.linalg.inv(matrix)
        return (each @ ball.data.values).mean(axis=1)

    table = ball.errors({"true": ball.true, "wrong": ParameterEstimate(np.array([3.0]), 5, 1)})
    squares = (kriged(3, 5, 1) - kriged(10, 8, 4)) ** 2
    np.testing.assert_allclose(table["wrong"], squares.reshape(10, 20).mean(axis=1))
    assert table["distance"].is_monotonic_increasing
    assert not table["true"].any()
