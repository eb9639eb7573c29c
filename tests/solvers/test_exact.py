"""Exact kriging against gstat, nlme and the literal equations."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares, minimize
from scipy.spatial.distance import cdist

import explorer
from explorer import Exact, Vecchia
from explorer.core.geometry.spaces import SPHERE
from tests.methods import literal
from tests.paths import REFERENCE

GSTAT = REFERENCE / "gstat"
FIXED = {"sill": 2, "nugget": 0.2, "range": 400}
NESTED = [
    {"covariance": "matern", "smoothness": 1.3, "sill": 0.7, "range": 6, "angle": 70, "ratio": 0.5},
    {"covariance": "spherical", "sill": 1.5, "range": 60},
]


@pytest.fixture(scope="module")
def points():
    return explorer.read(GSTAT / "points.csv")


def whole(**settings):
    """Vecchia's approximation with every neighbour is none."""
    return Vecchia(neighbours=500, **settings)


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("exponential", {}),
        ("gaussian", {"covariance": "gaussian"}),
        ("spherical", {"covariance": "spherical", "range": 1000}),
        ("matern32", {"covariance": "matern32", "range": 250}),
        ("linear_trend", {"trend": "linear"}),
        ("anisotropic", {"angle": 30, "ratio": 0.4}),
        ("block", {}),
    ],
)
def test_equals_gstat(points, case, settings):
    expected, block = pd.read_csv(GSTAT / "kriging.csv"), 200 if case == "block" else None
    result = explorer.fit(points, Exact(**FIXED | settings)).predict(expected, block=block)
    np.testing.assert_allclose(
        result["prediction"], expected[f"{case}_prediction"], atol=1e-6, rtol=0
    )
    variance = result["se" if block else "se_obs"] ** 2
    np.testing.assert_allclose(variance, expected[f"{case}_variance"], atol=1e-6, rtol=0)


@pytest.mark.parametrize("method", [Exact(**FIXED), Vecchia(neighbours=60, **FIXED)])
def test_leave_one_out_equals_gstat(points, method):
    expected = pd.read_csv(GSTAT / "leave_one_out.csv")
    table = explorer.validate(points, method, split="loo").table
    tolerance = {"atol": 1e-6 if isinstance(method, Exact) else 2e-3, "rtol": 0}
    np.testing.assert_allclose(table["prediction"], expected["prediction"], **tolerance)
    np.testing.assert_allclose(table["se_obs"] ** 2, expected["variance"], **tolerance)


def test_maximum_likelihood_equals_nlme(points):
    expected = json.loads((GSTAT / "maximum_likelihood.json").read_text())
    figures = explorer.fit(points, Exact()).summary().figures
    assert figures["log_likelihood"] == pytest.approx(expected.pop("log_likelihood"), abs=1e-6)
    found = figures | figures["structures"][0]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("settings", "free"),
    [
        ({"estimator": "reml", "trend": "linear"}, ["sill", "range", "nugget"]),
        ({"covariance": "matern", "nugget": 0.3}, ["sill", "range", "smoothness"]),
        ({"anisotropic": True, "sill": 2}, ["range", "angle", "ratio", "nugget"]),
        ({"angle": 30, "range": 500}, ["sill", "ratio", "nugget"]),
        ({"ratio": 0.6, "nugget": 0.1}, ["sill", "range", "angle"]),
    ],
)
def test_fits_maximise_the_literal_likelihood_and_hold_what_is_given(points, settings, free):
    figures = explorer.fit(points, Exact(**settings)).summary().figures
    found = figures["structures"][0] | {"nugget": figures["nugget"]}
    for name in settings.keys() & found.keys():
        assert found[name] == settings[name]
    sites, linear = points.sites, settings.get("trend") == "linear"
    terms = np.column_stack([np.ones(len(sites)), (sites - sites.mean(0)) / sites.std(0)])

    def loss(logs):
        model = found | dict(zip(free, np.exp(logs), strict=True))
        sigma = literal.covariance([model], sites, sites) + model["nugget"] * np.eye(len(sites))
        return -literal.log_likelihood(
            sigma, terms[:, : 3 if linear else 1], points.values[:, 0], linear
        )

    start = np.log([found[name] for name in free])
    assert -loss(start) == pytest.approx(figures["log_likelihood"], abs=1e-6)
    limits = [(None, 0 if name == "ratio" else None) for name in free]
    assert minimize(loss, start, bounds=limits, options={"maxiter": 5}).fun > loss(start) - 1e-5


def test_weighted_least_squares_is_cressies(points):
    model = explorer.fit(points, Exact(estimator="wls"))
    lags = explorer.variogram(points)

    def misfits(logs):
        sill, length, nugget = np.exp(logs)
        return np.sqrt(lags.pairs) * (
            lags.classical / (nugget - sill * np.expm1(-lags.lag / length)) - 1
        )

    sill, length, nugget = np.exp(least_squares(misfits, np.log([2, 400, 0.2])).x)
    expected = nugget - sill * np.expm1(-lags.lag / length)
    np.testing.assert_allclose(model.variogram()["fitted"], expected, rtol=0.01)


def test_least_squares_finds_a_long_axis():
    random = np.random.default_rng(0)
    sites = random.uniform(0, 100, (700, 2))
    truth = {"covariance": "exponential", "sill": 1, "range": 12, "angle": 60, "ratio": 0.3}
    values = np.column_stack([literal.draw([truth], 0.05, sites, random)[1] for _ in range(4)])
    model = explorer.fit(explorer.read(sites, values), Vecchia(estimator="wls", anisotropic=True))
    (found,) = model.summary().figures["structures"]
    assert found["angle"] == pytest.approx(60, abs=12)
    assert found["ratio"] == pytest.approx(0.3, abs=0.12)


@pytest.mark.parametrize("method", [Exact, whole])
def test_nested_with_covariates_errors_and_repeats_equals_the_literal_system(survey, method):
    table, targets = survey[:90].copy(), survey[100:130]
    table.loc[1, ["x", "y"]] = table.loc[0, ["x", "y"]]
    data = explorer.read(table, error="sd", covariates="height")
    model = explorer.fit(data, method(structures=NESTED, nugget=0.04, trend="linear"))
    a, b = (t[["x", "y"]].to_numpy() for t in (table, targets))
    terms, target_terms = (
        np.column_stack([np.ones(len(t)), t.x, t.y, t.height]) for t in (table, targets)
    )
    sigma = literal.covariance(NESTED, a, a) + np.diag(0.04 + table.sd**2)
    shared = literal.covariance(NESTED, a, b)
    mean, variance = literal.krige(sigma, terms, table.value, shared, target_terms, 2.2 + 0.04)
    result = model.predict(targets)
    np.testing.assert_allclose(result["prediction"], mean, atol=1e-6)
    np.testing.assert_allclose(result["se"] ** 2, variance, atol=1e-5)
    np.testing.assert_allclose(result["se_obs"] ** 2 - result["se"] ** 2, targets.sd**2)
    unstated = model.predict(targets.drop(columns="sd"))
    np.testing.assert_allclose(
        unstated["se_obs"] ** 2 - unstated["se"] ** 2, table.sd.median() ** 2
    )
    np.testing.assert_allclose(model.covariance(a, b), shared, atol=1e-8)
    inverse = np.linalg.inv(sigma)
    beta = np.linalg.solve(terms.T @ inverse @ terms, terms.T @ inverse @ table.value)
    assert model.summary().figures["slopes"]["height"] == pytest.approx([beta[3]], rel=1e-5)
    np.testing.assert_allclose(model.spectrum().eigenvalues, np.linalg.eigvalsh(sigma)[::-1], 1e-6)


@pytest.mark.parametrize("method", [Exact, whole])
def test_the_sphere_uses_chords(globe, method):
    table, targets = globe[:80], globe[80:100]
    result = explorer.fit(explorer.read(table), method(sill=1, range=3000, nugget=0.1)).predict(
        targets
    )
    a, b = (SPHERE.embed(t[["lon", "lat"]].to_numpy()) for t in (table, targets))
    sigma, shared = np.exp(-cdist(a, a) / 3000) + 0.1 * np.eye(80), np.exp(-cdist(a, b) / 3000)
    mean, variance = literal.krige(
        sigma, np.ones((80, 1)), table.value, shared, np.ones((20, 1)), 1
    )
    np.testing.assert_allclose(result[["prediction", "se"]].T, [mean, variance**0.5], atol=1e-6)


@pytest.mark.parametrize("dimensions", [3, 5])
@pytest.mark.parametrize("method", [Exact, whole])
def test_other_dimensions_and_several_realisations(method, dimensions):
    random = np.random.default_rng(0)
    a, b, values = (random.random(shape) for shape in ((40, dimensions), (5, dimensions), (40, 2)))
    result = explorer.fit(explorer.read(a, values), method(sill=1, range=1, nugget=0.1)).predict(b)
    sigma, shared = np.exp(-cdist(a, a)) + 0.1 * np.eye(40), np.exp(-cdist(a, b))
    mean, _ = literal.krige(sigma, np.ones((40, 1)), values, shared, np.ones((5, 1)), 1)
    np.testing.assert_allclose(result[["prediction_0", "prediction_1"]], mean, atol=1e-6)


@pytest.mark.parametrize("method", [Exact, Vecchia])
def test_a_nearly_singular_system_gets_reported_jitter(survey, method):
    data = explorer.read(survey)
    model = explorer.fit(data, method(covariance="gaussian", sill=2, range=40, nugget=0))
    summary, mapped = model.summary(), model.map(grid=(30, 30))
    assert summary.figures["jitter"] > 0 == summary.figures["nugget"]
    assert [note.code for note in summary.notes].count("jitter") == 1
    assert (
        survey.value.min()
        < mapped["prediction"].min()
        < mapped["prediction"].max()
        < survey.value.max()
    )


@pytest.mark.parametrize("method", [Exact, Vecchia])
def test_jitter_stays_tiny_where_the_data_are_that_smooth(survey, method):
    def surface(t):
        return np.sin(t.x / 15) * np.cos(t.y / 20)

    data = explorer.read(survey[:500].assign(value=surface(survey)))
    model = explorer.fit(data, method(covariance="gaussian", sill=1, range=50, nugget=0))
    assert 0 < model.summary().figures["jitter"] < 1e-6
    np.testing.assert_allclose(
        model.predict(survey[500:])["prediction"], surface(survey[500:]), atol=5e-3
    )


@pytest.mark.parametrize("method", [Exact, Vecchia])
@pytest.mark.parametrize("apart", [0, 1e-9])
def test_with_no_nugget_it_interpolates_and_averages_repeats(survey, method, apart):
    table = survey[:200].copy()
    table.loc[1, ["x", "y"]] = table.loc[0, ["x", "y"]] + apart
    model = explorer.fit(explorer.read(table), method(sill=2, range=20, nugget=0))
    result = model.predict(table)
    np.testing.assert_allclose(result["prediction"][:2], table.value[:2].mean(), atol=1e-5)
    np.testing.assert_allclose(result["prediction"][2:], table.value[2:], atol=1e-5)
    assert result["se"].max() < 1e-4
    assert any("Averaged 1 row" in note for note in model.summary().notes)


def test_past_its_limit_it_names_the_alternative():
    with pytest.raises(explorer.InputError, match=r"at most 10,000 .* vecchia"):
        explorer.fit(explorer.read("rain"), Exact())
