"""The automatic transform, the square root, and limits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import explorer
from benchmarks.surveys import draw
from explorer import FRK, Auto, Exact, InputError
from explorer.core.data.observations import RESULT_COLUMNS
from explorer.core.notes import has
from explorer.methods import METHODS
from tests.methods import literal

MODEL = {"covariance": "exponential", "sill": 1.0, "range": 40}


@pytest.fixture(scope="module")
def skewed():
    return explorer.read(draw("lognormal", 0, 120).train)


@pytest.fixture(scope="module")
def shares():
    return explorer.read(draw("bounded shares", 1, 120).train)


def test_a_chosen_transform_says_so_adds_no_column_and_equals_the_named_one(skewed):
    model = explorer.fit(skewed)
    summary, result = model.summary(), model.predict(skewed.sites[:9] + 5, threshold=20)
    assert summary.figures["transform"] == "log"
    assert [note.code for note in summary.notes].count("chosen_transform") == 1
    assert list(result) == ["x", "y", *RESULT_COLUMNS, "exceedance"]
    named = explorer.fit(skewed, Auto(transform="log")).predict(result, threshold=20)
    pd.testing.assert_frame_equal(result, named.drop(columns="median"))
    assert "median" not in explorer.validate(skewed, folds=1).table


@pytest.mark.parametrize(
    "method",
    [
        Auto(transform="none"),
        Auto(nugget=5),
        Auto(sill=100),
        Auto(covariance="spherical"),
        Auto(structures=["exponential"]),
        Auto().tuned({"components": [{"family": "matern", "sill": 99, "range": 90}], "nugget": 9}),
        Exact(),
        FRK(),
    ],
    ids=range(8),
)
def test_values_stay_as_they_are_where_they_did(skewed, method):
    model = explorer.fit(skewed, method)
    result = model.map(grid=(6, 6))
    assert model.summary().figures["transform"] == "none"
    np.testing.assert_allclose(result["prediction"] - result["lower"], 1.959964 * result["se_obs"])


def test_any_method_can_have_the_transform_chosen(skewed):
    assert explorer.fit(skewed, FRK(transform="auto")).summary().figures["transform"] == "log"


@pytest.mark.parametrize("unit", ["°C", "degF", "degree_Celsius"])
def test_a_temperature_may_fall_below_zero(skewed, unit):
    figures = (
        explorer.fit(replace(skewed, names=replace(skewed.names, unit=unit))).summary().figures
    )
    assert (figures["transform"], figures["lower_limit"]) == ("none", None)


def test_a_slope_gets_no_logarithm_to_explode_under(skewed):
    assert explorer.fit(skewed, Auto(trend="linear")).summary().figures["transform"] == "sqrt"


def test_several_realisations_keep_their_shared_errors(skewed):
    data = explorer.read(skewed.sites, skewed.values * [1, 1.1])
    assert "se" in explorer.fit(data).predict([[1, 2]])


def test_ordinary_data_get_no_transform_no_limit_and_no_note(survey):
    data = explorer.read(survey[:150])
    summary = explorer.fit(data).summary()
    assert (summary.figures["transform"], summary.figures["lower_limit"]) == ("none", None)
    assert summary.notes == data.notes


def test_skewed_values_with_a_few_negative_ones_are_shifted(skewed):
    data = explorer.read(skewed.sites, skewed.values - 1.5 * skewed.values.min())
    model = explorer.fit(data)
    assert model.summary().figures["offset"] > -data.values.min() > 0
    assert explorer.validate(data, folds=1).scores["coverage"] > 0.85


def test_the_square_root_is_kriging_of_roots_brought_back(survey):
    table, method = survey[:200], Exact(**MODEL, nugget=0.2)
    roots = explorer.fit(explorer.read(table), method).predict(survey[200:220])
    squares = explorer.read(table.assign(value=table.value**2))
    result = explorer.fit(squares, method.but(transform="sqrt")).predict(survey[200:220])
    mean, variance = roots["prediction"], roots["se_obs"] ** 2
    np.testing.assert_allclose(result["prediction"], mean**2 + variance)
    np.testing.assert_allclose(result["se_obs"] ** 2, 4 * mean**2 * variance + 2 * variance**2)
    np.testing.assert_allclose(result[["lower", "upper"]], roots[["lower", "upper"]] ** 2)


@pytest.mark.parametrize("method", METHODS.values())
def test_every_method_keeps_every_result_within_the_limits(shares, method):
    model = explorer.fit(shares, method(lower_limit=0, upper_limit=100))
    simulations = 0 if method.key == "invcov" else 3
    for options in ({"simulations": simulations}, {"average": True}):
        result = model.map(grid=(12, 12), **options).to_array()
        assert 0 <= result.min() < result.max() <= 100


@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
def test_simulations_areas_and_exceedance_agree_with_the_prediction(shares, transform):
    model = explorer.fit(shares, Auto(transform=transform, lower_limit=0, upper_limit=100))
    mapped = model.map(grid=(8, 8), threshold=60, simulations=3000)
    draws = mapped[[f"simulation_{k + 1}" for k in range(3000)]].to_array("draw")
    assert np.abs((draws.mean("draw") - mapped["prediction"]) / mapped["se"]).max() < 0.08
    assert np.abs(draws.std("draw") - mapped["se"]).max() < 1.5
    assert np.abs((draws > 60).mean("draw") - mapped["exceedance"]).max() < 0.04
    averages = model.map(grid=(2, 2), average=True)["prediction"]
    np.testing.assert_allclose(averages, mapped["prediction"].coarsen(x=4, y=4).mean(), 1e-6)


def test_censored_values_give_the_posterior_that_rejection_sampling_does():
    random = np.random.default_rng(0)
    sites, targets = random.uniform(0, 100, (14, 2)), random.uniform(0, 100, (6, 2))
    values = literal.draw([MODEL], 0.1, sites, random)[1]
    values = (values - np.quantile(values, 0.4)).clip(0)
    model = explorer.fit(explorer.read(sites, values), Exact(**MODEL, nugget=0.1, lower_limit=0))

    # Given the values above zero, draw the rest, and keep the draws whose zeros are below it. The
    # constant in the covariance is a vague prior on the mean.
    wet, dry = np.flatnonzero(values > 0), np.flatnonzero(values == 0)
    everywhere = np.vstack([sites[wet], sites[dry], targets])
    sigma = literal.covariance([MODEL], everywhere, everywhere) + 0.1 * np.eye(20) + 1e4
    k = len(wet)
    weights = np.linalg.solve(sigma[:k, :k], sigma[:k, k:]).T
    left = sigma[k:, k:] - weights @ sigma[:k, k:]
    draws = random.multivariate_normal(weights @ values[wet], left, 3_000_000)
    new = draws[(draws[:, : len(dry)] < 0).all(axis=1), len(dry) :].clip(0)
    assert len(new) > 1_000
    result = model.predict(targets)
    np.testing.assert_allclose(result["prediction"], new.mean(axis=0), atol=0.025)
    np.testing.assert_allclose(result["se_obs"], new.std(axis=0), atol=0.025)


def test_negative_predictions_of_what_is_never_negative_get_a_note():
    data = explorer.read(draw("many zeros", 0, 100).train)
    plain, usual = (explorer.fit(data, m).map(grid=(30, 30)) for m in (Exact(), Auto()))
    assert has(plain.attrs["notes"], "negative_predictions")
    assert not has(usual.attrs["notes"], "negative_predictions")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lower_limit": 5, "upper_limit": 5}, "must be below the upper limit"),
        ({"upper_limit": 50}, r"upper limit of 50 rules out \d+ values \(the furthest is 97\)"),
        ({"lower_limit": 10, "transform": "log"}, "lower limit of 10 rules out"),
        ({"offset": 1}, "--transform log or sqrt"),
    ],
)
def test_refusals(shares, settings, message):
    with pytest.raises(InputError, match=message):
        explorer.fit(shares, Auto(**settings))


def test_the_square_root_refuses_negative_values(shares):
    with pytest.raises(InputError, match="--offset of at least 2,"):
        explorer.fit(explorer.read(shares.sites, shares.values - 3), Auto(transform="sqrt"))


@pytest.mark.parametrize(("name", "floor"), [("tmax_c", None), ("Air temp", None), ("org_c", 0)])
def test_a_temperature_that_is_named_as_such_has_no_floor(survey, name, floor):
    table = survey[["x", "y"]][:60].assign(**{name: survey.value - survey.value[:60].min()})
    assert explorer.fit(explorer.read(table)).summary().figures["lower_limit"] == floor
