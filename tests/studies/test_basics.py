"""The computing behind the first two lessons."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.covariance.shape import Shape
from explorer.studies.hand_fit import TRUTH, Guess, Puzzle
from explorer.studies.weights import GRID, SILL, weigh


@pytest.mark.parametrize("name", ["exponential", "matern32", "gaussian"])
@pytest.mark.parametrize("nugget", [0.01, 4.0])
def test_the_weights_give_ordinary_kriging(name, nugget):
    points = np.random.default_rng(0).uniform(0, [20, 10, 30], (12, 3))
    found = weigh(points, np.array([9.0, 5.0]), Shape.named(name), 2.0, nugget)
    method = explorer.Exact(covariance=name, sill=SILL, range=2.0, nugget=nugget, trend="constant")
    model = explorer.fit(explorer.read(points[:, :2], points[:, 2], geometry="plane"), method)
    expected = model.predict(np.vstack([[9.0, 5.0], GRID.sites()]))
    assert found.weights @ points[:, 2] == pytest.approx(expected["prediction"][0], rel=1e-4)
    np.testing.assert_allclose(found.predictions.ravel(), expected["prediction"][1:], atol=5e-3)
    np.testing.assert_allclose([found.se, *found.errors.ravel()], expected["se"], atol=5e-3)


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 10)), min_size=1, max_size=12))
def test_weights_add_up_to_one_even_for_points_on_each_other(places):
    points = np.column_stack([places, np.arange(len(places))]).astype(float)
    found = weigh(points, points[0, :2], Shape.named("exponential"), 3.0, 0.0)
    assert found.weights.sum() == pytest.approx(1)
    assert found.se == pytest.approx(0, abs=1e-3)


def test_a_models_fields_have_its_variogram():
    guess, lags = Guess(5.0, 3.0, 0.5), np.array([1, 4, 12])
    fields = np.array([guess.field(seed) for seed in range(20)])
    found = [np.mean((fields[..., k:] - fields[..., :-k]) ** 2) / 2 for k in lags]
    np.testing.assert_allclose(found, guess.semivariance(lags), rtol=0.04)


def test_the_machine_fits_the_dots_better_than_the_truth_does():
    for puzzle in map(Puzzle.of, range(3)):
        assert puzzle.machine.misfit(puzzle.variogram) < TRUTH.misfit(puzzle.variogram)
