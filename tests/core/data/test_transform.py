"""Results on the user's scale, against sums over a fine grid of the modelled one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from explorer.core.data.transform import Log, Sqrt, Transform
from explorer.core.normal import censored_semivariance

# Each with the function from a modelled value to the user's, written out.
CASES = {
    "floor": (Transform(lower=0), lambda y: y.clip(0)),
    "ceiling": (Transform(upper=1), lambda y: y.clip(max=1)),
    "share": (Transform(lower=0, upper=1), lambda y: y.clip(0, 1)),
    "sqrt": (Sqrt(lower=0), lambda y: y.clip(0) ** 2),
    "shifted sqrt": (Sqrt(offset=2, upper=3), lambda y: (y.clip(0) ** 2 - 2).clip(max=3)),
    "log": (Log(lower=0), np.exp),
    "log with zeros": (Log(offset=0.5, lower=0), lambda y: (np.exp(y) - 0.5).clip(0)),
    "bounded log": (Log(lower=0.5, upper=4), lambda y: np.exp(y).clip(0.5, 4)),
}
Z = np.linspace(-8, 8, 1601)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
MEANS, VARIANCES = st.floats(-1.5, 2.5), st.floats(0.01, 1)


def columns(transform, mean, variance, noise):
    mean, variance, noise = (np.full((1, 1), x) for x in (mean, variance, noise))
    return {name: c.item() for name, c in transform.columns(mean, variance, noise, noise).items()}


def spread(values):
    return np.sqrt(WEIGHTS @ (values - WEIGHTS @ values) ** 2)


@pytest.mark.parametrize("name", CASES)
@given(MEANS, VARIANCES, st.floats(0.01, 0.5))
def test_columns_are_moments_and_quantiles_of_one_distribution(name, mean, variance, noise):
    transform, g = CASES[name]
    found = columns(transform, mean, variance, noise)
    field = g(mean + variance**0.5 * Z[:, None] + noise**0.5 * Z) @ WEIGHTS
    new = g(mean + (variance + noise) ** 0.5 * Z)
    assert found["prediction"] == pytest.approx(WEIGHTS @ field, rel=1e-4, abs=1e-5)
    assert found["se"] == pytest.approx(spread(field), rel=2e-3, abs=1e-4)
    assert found["se_obs"] == pytest.approx(spread(new), rel=2e-3, abs=1e-4)
    low, high = g(np.array(stats.norm.interval(0.95, mean, (variance + noise) ** 0.5)))
    assert found["lower"] == pytest.approx(min(low, found["prediction"]))
    assert found["upper"] == pytest.approx(max(high, found["prediction"]))


@pytest.mark.parametrize("name", CASES)
@given(MEANS, VARIANCES, MEANS)
def test_crps_is_the_mean_miss_less_half_the_mean_distance_between_draws(name, mean, variance, at):
    transform, g = CASES[name]
    draws, observed = g(mean + variance**0.5 * Z), g(np.array([at]))
    between = WEIGHTS @ np.abs(draws[:, None] - draws) @ WEIGHTS
    found = transform.crps(observed, np.array([mean]), np.array([variance**0.5]))
    assert found[0] == pytest.approx(WEIGHTS @ np.abs(draws - observed) - between / 2, 1e-3, 1e-4)


@pytest.mark.parametrize("name", CASES)
@given(st.floats(0.1, 0.9), st.floats(0, 0.5))
def test_level_undoes_backward(name, share, noise):
    transform, g = CASES[name]
    field, noise = np.array([np.interp(share, [0, 1], g(np.array([-3.0, 3])))]), np.array([noise])
    assert transform.backward(transform.level(field, noise), noise) == pytest.approx(field)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("mean", [-1e4, -40, 0, 1, 40])
def test_extremes_stay_finite_and_within_the_limits(name, mean):
    transform, _ = CASES[name]
    for variance, noise in ((0, 0), (0, 1), (1, 0), (100, 100)):
        found = columns(transform, mean, variance, noise)
        assert np.isfinite(list(found.values())).all()
        assert transform.lower <= found["lower"] <= found["prediction"] + 1e-12
        assert found["upper"] <= transform.upper


def test_the_mean_at_a_limit_is_no_clip():
    assert columns(Transform(lower=0), 0, 1, 0)["prediction"] == pytest.approx((2 * np.pi) ** -0.5)


def test_honest_forecasts_of_zeros_have_standard_normal_errors():
    observed = np.random.default_rng(1).normal(-0.5, 1, 20_000).clip(0)
    z = Transform(lower=0).z(observed, np.full(20_000, -0.5), np.ones(20_000))
    assert stats.kstest(z, "norm").pvalue > 0.01


@given(st.floats(0, 5), st.floats(0.01, 3))
def test_a_stated_error_keeps_its_size_under_the_square_root(mean, error):
    variance = Sqrt().noise(np.array(error), np.array(mean))
    assert spread((mean + variance**0.5 * Z) ** 2) == pytest.approx(error)


@pytest.mark.parametrize("limits", [(0, np.inf), (-1, 0.5), (-np.inf, np.inf)])
@pytest.mark.parametrize("correlation", [0, 0.6, 0.97])
def test_the_variogram_of_censored_values(limits, correlation):
    other = correlation * Z[:, None] + np.sqrt(1 - correlation**2) * Z
    expected = WEIGHTS @ (Z.clip(*limits)[:, None] - other.clip(*limits)) ** 2 @ WEIGHTS / 2
    found = censored_semivariance(np.array([correlation]), *limits)
    assert found[0] == pytest.approx(expected, rel=2e-3)
