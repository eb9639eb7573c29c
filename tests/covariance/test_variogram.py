import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import explorer
from explorer.covariance.pairs import Pairs
from tests.paths import REFERENCE

GSTAT = REFERENCE / "gstat"


def all_pairs(points, values, edges, keep=True):
    """Pair counts and semivariances, literally."""
    lag = np.searchsorted(edges, pdist(points)) - 1
    inside = (lag >= 0) & (lag < len(edges) - 1) & keep
    halves = pdist(values[:, None], "sqeuclidean")[inside] / 2
    count = np.bincount(lag[inside], minlength=len(edges) - 1)
    total = np.bincount(lag[inside], halves, len(edges) - 1)
    return count[count > 0], total[count > 0] / count[count > 0]


def test_equals_gstat():
    ours = explorer.variogram(explorer.read(GSTAT / "points.csv"), max_lag=1500)
    expected = pd.read_csv(GSTAT / "variogram.csv")
    assert list(ours.columns) == list(expected.columns)
    np.testing.assert_allclose(ours, expected, rtol=1e-9)


@given(
    seed=st.integers(0, 1000),
    dimensions=st.integers(2, 5),
    lags=st.integers(1, 40),
    max_lag=st.sampled_from([3.0, 10.0, 25.0, 1000.0]),
    on_grid=st.booleans(),
)
def test_small_data_count_every_pair(seed, dimensions, lags, max_lag, on_grid):
    random = np.random.default_rng(seed)
    sites, values = random.exponential(5, (400, dimensions)), random.normal(size=400)
    sites = sites.round() if on_grid else sites
    ours = explorer.variogram(explorer.read(sites, values), lags=lags, max_lag=max_lag)
    count, gamma = all_pairs(sites, values, np.linspace(0, max_lag, lags + 1))
    np.testing.assert_array_equal(ours["pairs"], count)
    np.testing.assert_allclose(ours["classical"], gamma)


@pytest.mark.parametrize("name", ["ssmis", "rain", "clouds"])
def test_sampled_pairs_agree_with_all_pairs_at_short_lags_too(name):
    data = explorer.read(name).thin(4000)
    edges = np.linspace(0, np.ptp(data.points, axis=0).max() / 3, 16)
    sums = Pairs(data.points, data.values, edges).sums(3e6)
    count, gamma = all_pairs(data.points, data.values[:, 0], edges)
    assert sums.sampled
    np.testing.assert_allclose(sums.count, count, rtol=0.01)
    np.testing.assert_allclose(sums.squares / sums.count / 2, gamma, rtol=0.02)


@pytest.mark.parametrize("direction", [0, 30, 90, 135, 210])
def test_direction_is_clockwise_from_north(survey, direction):
    sites, values = survey[["x", "y"]].to_numpy(), survey["value"].to_numpy()
    i, j = np.triu_indices(len(sites), 1)
    bearing = np.degrees(np.arctan2(*(sites[j] - sites[i]).T))
    keep = np.abs((bearing - direction + 90) % 180 - 90) <= 15
    ours = explorer.variogram(explorer.read(survey), max_lag=45, direction=direction, tolerance=15)
    count, gamma = all_pairs(sites, values, np.linspace(0, 45, 16), keep)
    np.testing.assert_array_equal(ours["pairs"], count)
    np.testing.assert_allclose(ours["classical"], gamma)


def test_direction_on_the_sphere_follows_the_ground_not_the_degrees():
    # At 60°N, 0.2° of longitude is as long as 0.1° of latitude: this pair runs north-east.
    data = explorer.read([[179.9, 59.95], [-179.9, 60.05]], [0, 2], geometry="sphere")
    along = explorer.variogram(data, max_lag=50, direction=45, tolerance=1)
    assert along["classical"].tolist() == [2]
    assert along["lag"][0] == pytest.approx(11.1195 * np.sqrt(2), rel=1e-4)
    with pytest.raises(explorer.InputError, match="in that direction"):
        explorer.variogram(data, max_lag=50, direction=135, tolerance=45)


def test_local_variogram_uses_the_data_within_the_radius(survey):
    near = survey[np.hypot(survey.x - 30, survey.y - 60) <= 25]
    ours = explorer.variogram(explorer.read(survey), near=(30, 60), radius=25)
    _, gamma = all_pairs(near[["x", "y"]], near["value"].to_numpy(), np.linspace(0, 25, 16))
    np.testing.assert_allclose(ours["classical"], gamma)
    with pytest.raises(explorer.InputError, match="nearer the data"):
        explorer.variogram(explorer.read(survey), near=(900, 900))


def test_sampling_does_not_depend_on_row_order():
    data = explorer.read("rain")
    shuffled = data.take(np.random.default_rng(0).permutation(len(data)))
    pd.testing.assert_frame_equal(explorer.variogram(data), explorer.variogram(shuffled))


def test_fitted_curve_is_the_models_semivariance_over_the_same_pairs(survey):
    model = explorer.fit(explorer.read(survey))
    sites = survey[["x", "y"]].to_numpy()
    c = model.covariance(sites, sites)
    i, j = np.triu_indices(len(sites), 1)
    gamma = (c[i, i] + c[j, j]) / 2 - c[i, j] + model.noise_variance
    table, h = model.variogram(), pdist(sites)
    expected = [gamma[(h > row.lower) & (h <= row.upper)].mean() for row in table.itertuples()]
    np.testing.assert_allclose(table["fitted"], expected)
