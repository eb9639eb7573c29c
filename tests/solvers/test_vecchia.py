"""Vecchia's approximation against exact kriging."""

import numpy as np
import pytest

import explorer
from explorer import Exact, Vecchia
from explorer.covariance.nested import Component, Covariance
from explorer.fitting.likelihood import dense_parts, log_likelihood
from explorer.fitting.nested_parameters import NestedParameters
from explorer.fitting.scoring import NUDGE
from explorer.fitting.structure import Form
from explorer.fitting.vecchia_likelihood import Terms
from explorer.solvers.sample import Sample
from tests.methods import literal

ROUGH = {"covariance": "exponential", "sill": 1.0, "range": 30}
MODELS = {
    "rough": (ROUGH, 0.001),
    "noisy": (ROUGH, 2.0),
    "smooth": ({"covariance": "matern", "smoothness": 2.5, "sill": 1.0, "range": 5}, 0.02),
    "gaussian": ({"covariance": "gaussian", "sill": 1.0, "range": 12}, 0.05),
    "stretched": (ROUGH | {"angle": 40, "ratio": 0.1}, 0.01),
}


def scene(name, count=1500):
    """Data around a hole of radius 25 in the middle of a square of side 100."""
    random, (structure, nugget) = np.random.default_rng(3), MODELS[name]
    sites = random.uniform(-50, 50, (count, 2))
    sites = sites[np.hypot(*sites.T) > 25]
    data = explorer.read(sites, literal.draw([structure], nugget, sites, random)[1])
    return data, structure | {"nugget": nugget}


def departures(data, settings, neighbours, **layout):
    """The map's distance from the exact one in standard errors, and the worst ratio of those."""
    exact, near = (
        explorer.fit(data, method).map(**{"grid": (40, 40)} | layout)
        for method in (Exact(**settings), Vecchia(neighbours=neighbours, **settings))
    )
    apart = np.sqrt((((near["prediction"] - exact["prediction"]) / exact["se"]) ** 2).mean())
    return float(apart), float(np.abs(near["se"] / exact["se"] - 1).max())


@pytest.mark.parametrize(
    ("name", "mean", "se"),
    [
        ("rough", 0.04, 0.02),
        ("noisy", 0.05, 0.03),
        ("smooth", 0.2, 0.15),
        ("gaussian", 0.45, 0.45),
        ("stretched", 0.08, 0.04),
    ],
)
def test_close_to_exact_kriging_among_the_data_and_deep_in_a_gap(name, mean, se):
    apart, ratio = departures(*scene(name), 20)
    assert apart < mean
    assert ratio < se


@pytest.mark.parametrize("name", ["rough", "noisy", "smooth"])
def test_tends_to_exact_kriging(name):
    data, settings = scene(name, 400)
    apart, ratios = np.transpose(
        [departures(data, settings, m, grid=(15, 15)) for m in (3, 10, 40, 120)]
    )
    assert (np.diff(apart) < 0).all()
    assert (np.diff(ratios) < 0).all()
    assert max(apart[-1], ratios[-1]) < 0.01


@pytest.mark.parametrize("cells", [5, 25])
def test_cell_averages_are_close_to_exact(cells):
    assert max(departures(*scene("rough"), 20, grid=(cells, cells), average=True)) < 0.12


def test_an_answer_does_not_depend_on_what_else_is_asked():
    model = explorer.fit(scene("rough", 3000)[0])
    sites = np.random.default_rng(0).uniform(-60, 60, (5000, 2))
    np.testing.assert_allclose(model.predict(sites[::500]), model.predict(sites)[::500], rtol=1e-9)


def test_errors_rise_smoothly_into_a_gap():
    data, settings = scene("rough")
    line = np.column_stack([np.linspace(-18, 0, 400), np.zeros(400)])
    se = explorer.fit(data, Vecchia(**settings)).predict(line)["se"].to_numpy()
    assert np.abs(np.diff(np.log(se))).max() < 0.01
    assert se[-1] > 1.15 * se[0]


def test_estimates_agree_with_the_exact_likelihoods():
    data, _ = scene("rough", 800)
    exact, near = (
        explorer.fit(data, m).summary().figures for m in (Exact(), Vecchia(neighbours=40))
    )
    assert near["log_likelihood"] == pytest.approx(exact["log_likelihood"], abs=0.5)
    for name in ("sill", "range"):
        assert near["structures"][0][name] == pytest.approx(exact["structures"][0][name], rel=0.1)


@pytest.mark.parametrize("restricted", [False, True])
def test_the_score_is_the_likelihoods_slope(survey, restricted):
    data = explorer.read(survey[:70], value=["value", "height"], error="sd")
    sample = Sample.of(data, linear=True, average=False)
    forms = (Form("matern", smoothness=None, angle=None, ratio=None), Form("gaussian"))
    parameters = NestedParameters(sample, forms, None)
    components = (Component("matern", 1, 9, 1.2, 20, 0.6), Component("gaussian", 0.5, 30))
    vector = parameters.vector(Covariance(components, 0.1))
    back = parameters.covariance(vector).components[0]
    assert vars(back) | {"ratios": 0} == pytest.approx(vars(components[0]) | {"ratios": 0})
    steps = np.eye(len(vector))

    def score(parts, at, nudges=()):
        found = parts(parameters.covariance(at), [parameters.covariance(at + n) for n in nudges])
        return log_likelihood(found, 2, restricted=restricted)

    def dense(*models):
        return dense_parts(sample, *models)

    slopes = [
        (score(dense, vector + s).value - score(dense, vector - s).value) / 2e-4
        for s in 1e-4 * steps
    ]
    for parts in (dense, Terms.of(sample, 69).parts):
        found = score(parts, vector, NUDGE * steps)
        assert found.value == pytest.approx(score(dense, vector).value)
        np.testing.assert_allclose(found.gradient, slopes, rtol=1e-3, atol=1e-3)

    def sigma(at):
        model = parameters.covariance(at)
        shared = model.kernel(sample.frame).between(sample.points, sample.points)
        return shared + np.diag(model.nugget + sample.stated)

    moves = [
        np.linalg.solve(sigma(vector), sigma(vector + 1e-6 * s) - sigma(vector)) * 1e6
        for s in steps
    ]
    np.testing.assert_allclose(found.information, np.einsum("jab,kba->jk", moves, moves), atol=0.01)


def test_an_isotropic_start_has_a_slope_in_every_parameter(survey):
    sample = Sample.of(explorer.read(survey[:70]), linear=False, average=False)
    parameters = NestedParameters(sample, (Form("exponential", angle=None, ratio=None),), None)
    vector = parameters.vector(Covariance((Component("exponential", 1, 9),), 0.1))
    nudged = [parameters.covariance(vector + step) for step in NUDGE * np.eye(len(vector))]
    parts = Terms.of(sample, 20).parts(parameters.covariance(vector), nudged)
    assert np.all(np.abs(log_likelihood(parts, 1, restricted=False).gradient) > 1e-3)
