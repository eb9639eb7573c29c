"""The logarithm, exceedance and simulation, for every method."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

import explorer
from explorer import FRK, Auto, Exact, Vecchia
from explorer.core.data.transform import Log
from explorer.methods import METHODS
from tests.methods import literal

MODEL = {"covariance": "exponential", "sill": 1.5, "range": 20}


def test_the_standard_lognormal():
    one, none = np.ones((1, 1)), np.zeros((1, 1))
    columns = {name: c.item() for name, c in Log(0, 0).columns(none, one, none, none).items()}
    assert columns["prediction"] == pytest.approx(1.649, abs=5e-4)
    assert columns["median"] == 1
    assert columns["se"] ** 2 == pytest.approx(4.671, abs=5e-4)
    assert (columns["lower"], columns["upper"]) == pytest.approx(stats.lognorm(1).interval(0.95))


@pytest.mark.parametrize("observed", [0.0, 0.5, 9.0])
def test_lognormal_crps_equals_its_integral(observed):
    # Below the floor at 0 there is no probability.
    law = stats.lognorm(0.8, loc=-0.2, scale=np.exp(0.3))
    area = (
        quad(lambda x: law.cdf(x) ** 2, 0, observed)[0]
        + quad(lambda x: law.sf(x) ** 2, observed, np.inf)[0]
    )
    assert Log(0.2, 0).crps(np.array(observed), 0.3, 0.8) == pytest.approx(area)


@pytest.mark.parametrize("method", METHODS.values())
def test_log_is_kriging_of_logarithms_brought_back(survey, method):
    logs = survey.assign(value=survey.value - 10)
    plain = explorer.fit(explorer.read(logs[:500]), method()).predict(survey[500:], threshold=0.5)
    data = explorer.read(logs[:500].assign(value=np.exp(logs.value)))
    result = explorer.fit(data, method(transform="log")).predict(survey[500:])
    law = stats.lognorm(plain["se_obs"], scale=np.exp(plain["prediction"]))
    expected = [law.mean(), law.std(), law.median(), *law.interval(0.95)]
    np.testing.assert_allclose(
        result[["prediction", "se_obs", "median", "lower", "upper"]].T, expected, 1e-4
    )


def test_unstructured_lognormal_data_keep_their_mean():
    random = np.random.default_rng(0)
    data = explorer.read(random.random((20_000, 2)), random.lognormal(size=20_000))
    result = explorer.fit(data, Auto(transform="log")).predict([0.5, 0.5]).iloc[0]
    assert (result["prediction"], result["median"]) == pytest.approx((1.649, 1), rel=0.03)


def test_zeros_get_an_offset_and_results_stay_positive(survey):
    table = survey.assign(value=np.exp(survey.value - 10).where(survey.x > 15, 0))
    here, there = (
        explorer.fit(explorer.read(table.assign(value=table.value * k)), Auto(transform="log"))
        for k in (1, 25.4)
    )
    assert any("log(value + " in note for note in here.summary().notes)
    mapped = here.map(grid=(20, 20), simulations=1)
    assert mapped.to_array().min() >= 0
    np.testing.assert_allclose(
        there.map(grid=(20, 20))["upper"], 25.4 * mapped["upper"], 1e-4, 1e-6
    )
    with pytest.raises(explorer.InputError, match="--offset above 1,"):
        explorer.fit(explorer.read(table.assign(value=table.value - 1)), Auto(transform="log"))


def test_an_areas_mean_is_that_of_its_points_under_the_logarithm(survey):
    data = explorer.read(survey.assign(value=np.exp(survey.value - 10)))
    model = explorer.fit(data, Exact(transform="log"))
    fine = model.map(grid=(16, 16))["prediction"].coarsen(x=4, y=4).mean()
    np.testing.assert_allclose(model.map(grid=(4, 4), average=True)["prediction"], fine, 1e-6)


@pytest.mark.parametrize("method", [Exact, Vecchia])
def test_simulations_have_the_conditional_covariance(survey, method):
    table = survey.query("not (30 < x < 70 and 30 < y < 70)")[:200]
    sites = np.array([[50, 50], [52, 50], [60, 45], [20, 20], [110, 50], [300, 300], [50, 50.0]])
    model = explorer.fit(explorer.read(table), method(**MODEL, nugget=0.2))
    result = model.predict(sites, simulations=6000)
    draws, known = result.filter(like="simulation").to_numpy(), table[["x", "y"]].to_numpy()
    # A vague prior on the mean, as a constant in the covariance.
    joint = literal.covariance([MODEL], *[np.vstack([sites, known])] * 2) + 1e5
    solved = np.linalg.solve(joint[7:, 7:] + 0.2 * np.eye(200), joint[7:, :7])
    expected = joint[:7, :7] - joint[:7, 7:] @ solved
    chance = np.sqrt((np.outer(*[np.diag(expected)] * 2) + expected**2) / 6000)
    assert np.abs((np.cov(draws) - expected) / chance).max() < 3.5
    np.testing.assert_allclose(draws.mean(axis=1), result["prediction"], atol=0.06)


@pytest.mark.parametrize("transform", ["none", "log"])
@pytest.mark.parametrize("method", [Auto, Vecchia, FRK])
def test_simulations_agree_with_se_and_exceedance(survey, method, transform):
    model = explorer.fit(explorer.read(survey, error="sd"), method(transform=transform))
    mapped = model.map(grid=(40, 30), threshold=10.5, simulations=800)
    draws = mapped[[f"simulation_{k + 1}" for k in range(800)]].to_array()
    assert np.abs(draws.std("variable") / mapped["se"] - 1).max() < 0.15
    assert np.abs((draws > 10.5).mean("variable") - mapped["exceedance"]).max() < 0.08


def test_a_seed_repeats_and_without_noise_fields_pass_through_the_data(survey):
    model = explorer.fit(explorer.read(survey), Vecchia(**MODEL, nugget=0))
    first, again, other = (
        model.map(grid=(9, 9), simulations=1, seed=s)["simulation_1"] for s in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)
    np.testing.assert_allclose(
        model.predict(survey, simulations=1)["simulation_1"], survey.value, atol=2e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simulations": 1, "average": True}, "at points"),
        ({"simulations": -1}, "whole number"),
        ({"simulations": 10**7}, "fit in memory"),
        ({"threshold": np.nan}, "must be a number"),
    ],
)
def test_refusals(survey, options, message):
    with pytest.raises(explorer.InputError, match=message):
        explorer.fit(explorer.read(survey[:50])).map(grid=(3, 3), **options)


def test_a_coordinate_named_like_a_result_is_not_overwritten(survey):
    table = pd.DataFrame({"median": survey.x, "y": survey.y, "value": survey.value})[:50]
    with pytest.raises(explorer.InputError, match="rename the coordinate"):
        explorer.fit(explorer.read(table, x="median", y="y"), Auto(transform="log")).predict(table)
