"""A quick part of the benchmark on simulated surveys, and the parts of the default behind it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import explorer
from benchmarks.survey_scores import scores
from benchmarks.surveys import KINDS, draw, matern_field
from explorer import Auto, Exact, Vecchia
from explorer.covariance.nested import Component, Covariance
from explorer.fitting import estimation
from explorer.fitting.likelihood import log_likelihood
from explorer.fitting.tracks.chains import chains_of
from explorer.fitting.tracks.detection import tracks_of
from explorer.fitting.vecchia_likelihood import Terms
from explorer.methods.inverse_distance import InverseDistance
from explorer.solvers.sample import Sample
from tests.methods import literal

ON_TRACKS = ("flight legs", "harvester rows", "crossing tracks")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_beats_inverse_distance_with_honest_intervals(kind):
    sizes = (30, 70, 100) if kind in ON_TRACKS else (30, 50, 70, 100, 100, 200)
    found = pd.DataFrame(scores(draw(kind, seed, size)) for seed, size in enumerate(sizes))
    assert found["ratio"].median() < (0.85 if kind == "hot spots" else 1.0)
    assert found["ratio"].max() < 1.3
    assert 0.9 < found["coverage"].mean() < 0.985


@pytest.mark.parametrize("seed", range(4))
def test_a_true_anisotropy_is_found_and_a_false_one_is_not(seed):
    def ratios(kind, count):
        model = explorer.fit(explorer.read(draw(kind, seed, count).train))
        return [s["ratio"] for s in model.summary().figures["structures"]]

    assert min(ratios("true anisotropy", 500)) < 0.45
    assert ratios("hot spots", 60) == [1]


def test_priors_fade_as_the_data_grow():
    def departure(count):
        random = np.random.default_rng(0)
        sites, truth = random.uniform(0, 100, (count, 2)), {"covariance": "exponential"}
        values = literal.draw([truth | {"sill": 1, "range": 4}], 0.3, sites, random)[1]
        ours, plain = (
            explorer.fit(
                explorer.read(sites, values), Auto(**truth, estimator=estimator)
            ).parameters
            for estimator in (None, "reml")
        )
        return abs(np.log(ours.components[0].range / plain.components[0].range))

    assert departure(900) < 0.05 < departure(40)


@pytest.mark.parametrize("kind", KINDS)
def test_tracks_are_told_from_scattered_sites(kind):
    for seed in range(7):
        sample = Sample.of(explorer.read(draw(kind, seed).train), linear=False, average=False)
        tracks = tracks_of(sample)
        assert bool(tracks and tracks.several) == bool(tracks) == (kind in ON_TRACKS)


def test_crossing_tracks_are_joined_and_measured_along_their_length():
    along = np.linspace(0, 100, 200)
    ring = 30 * np.exp(2j * np.pi * np.arange(300) / 300)
    tracks = [along * np.exp(1j * turn) + start for turn, start in ((0.3, -50), (2, 20 - 45j))]
    sites = np.concatenate([*tracks, ring + 1 + 2j])
    data = explorer.read(np.column_stack([sites.real, sites.imag]), sites.real)
    sample = Sample.of(data, linear=False, average=False)
    first, second, third = np.split(chains_of(sample).positions[sample.index], [200, 400])
    for positions in (first, second):
        np.testing.assert_allclose(np.abs(positions - positions[0]), along, atol=1e-6)
    assert np.ptp(third) == pytest.approx(30 * np.pi, rel=0.01)
    assert min(abs(first[0] - second[0]), abs(first[0] - third[0])) > 10_000


def test_the_likelihood_of_an_error_along_tracks_equals_the_dense_one():
    sample = Sample.of(
        explorer.read(draw("crossing tracks", 0, 30).train), linear=False, average=False
    )
    field = {"covariance": "exponential", "sill": 80, "range": 200}
    error = Component("exponential", 20, 300, on_track=True)
    terms = Terms.of(sample, 79, first=80)
    parts = terms.parts(Covariance((Component("exponential", 80, 200), error), 2))
    points, positions = sample.points[:80], chains_of(sample).positions[:80]
    sigma = literal.covariance([field], points, points) + 2 * np.eye(80)
    sigma += 20 * np.exp(-np.abs(positions[:, None] - positions) / 300)
    expected = literal.log_likelihood(sigma, np.ones((80, 1)), sample.columns[:80, 0])
    assert log_likelihood(parts, 1, restricted=False).value == pytest.approx(expected)


@pytest.mark.parametrize(("bend", "jitter"), [(0, 0.4), (100, 0.3)])
def test_rows_with_jittering_fixes_show_the_field_and_not_their_errors(bend, jitter):
    random = np.random.default_rng(0)
    field = matern_field(random)
    y, x = np.meshgrid(np.linspace(0, 1000, 80), np.linspace(0, 1000, 20))
    sites = np.column_stack([(x + bend * np.sin(y / 180)).ravel(), y.ravel()])
    values = field(sites) + random.normal(size=20).repeat(80) + 0.3 * random.normal(size=1600)
    data = explorer.read(sites + random.normal(0, 12.5 * jitter, sites.shape), values)
    model, asked = explorer.fit(data), random.uniform(100, 900, (300, 2))
    assert model.parameters.row_error.sill == pytest.approx(1, rel=0.6)
    ours, plain = (m.predict(asked)["prediction"] for m in (model, InverseDistance().fit(data)))
    assert np.std(ours - field(asked)) < 0.8 * np.std(plain - field(asked))


def test_a_field_that_runs_along_the_tracks_is_not_taken_for_their_error():
    random = np.random.default_rng(0)
    truth = {
        "covariance": "matern",
        "smoothness": 1.5,
        "sill": 1,
        "range": 30,
        "angle": 90,
        "ratio": 0.15,
    }
    sites = np.argwhere(np.ones((60, 16))) * [100 / 60, 100 / 16]
    model = explorer.fit(explorer.read(sites, literal.draw([truth], 0.01, sites, random)[1]))
    assert model.parameters.row_error is None
    assert model.parameters.components[0].ratio == pytest.approx(0.15, abs=0.05)


@pytest.mark.parametrize("transform", ["auto", "none"])
def test_a_few_detections_among_ties_make_no_streak(transform):
    sites = np.random.default_rng(1).uniform(0, 100, (60, 2))
    data = explorer.read(sites, np.append(np.full(57, 0.5), [0.8, 12, 40]))
    model = explorer.fit(data, Auto(transform=transform))
    assert all(c.ratio == 1 for c in model.parameters.components)
    if transform == "auto":
        assert "Many values are 0.5 and none is less" in str(model)
        mapped = model.predict([*sites[[0, -1]]])
        assert mapped["lower"].min() == 0.5
        assert mapped["prediction"][1] > 2 * mapped["prediction"][0]


def test_a_square_grid_has_no_tracks():
    sites = np.argwhere(np.ones((40, 30))) * 0.1
    data = explorer.read(sites, np.sin(sites[:, 0]))
    assert tracks_of(Sample.of(data, linear=False, average=False)) is None


@pytest.mark.parametrize("kind", ["harvester rows", "crossing tracks", "many zeros"])
def test_units_and_row_order_change_nothing(kind):
    survey = draw(kind, 1, 100)
    here = explorer.fit(explorer.read(survey.train)).predict(survey.test[:50])
    units = [0.3048, 0.3048, 1e3]
    moved = (survey.train * units).sample(frac=1, random_state=0)
    there = explorer.fit(explorer.read(moved)).predict(survey.test[:50] * units)
    np.testing.assert_allclose(
        there[["prediction", "se"]] / 1e3, here[["prediction", "se"]], 1e-3, 1e-3
    )


def test_knots_simulate_and_leave_out_as_exact_kriging_does():
    survey = draw("flight legs", 0, 30)
    settings = {"covariance": "matern52", "sill": 100, "range": 150, "nugget": 4}
    exact, near = (
        explorer.fit(explorer.read(survey.train), m(**settings)) for m in (Exact, Vecchia)
    )
    assert type(near._solver).__name__ == "KnotSolver"
    result = near.predict(survey.test[:20], simulations=2000)
    np.testing.assert_allclose(result["se"], exact.predict(survey.test[:20])["se"], 0.01)
    np.testing.assert_allclose(result.filter(like="simulation").std(axis=1), result["se"], 0.07)
    one, other = (model.assess(None) for model in (exact, near))
    assert np.std((one["prediction"] - other["prediction"]) / one["se_obs"]) < 0.3


@pytest.mark.parametrize("method", [Exact, Vecchia])
def test_leaving_a_site_out_equals_a_fit_without_it(survey, method):
    table = pd.concat([survey[:40], survey[:6].assign(value=survey.value[:6] + 0.5)])
    fixed = {"covariance": "exponential", "sill": 2, "range": 20, "nugget": 0.3}
    found = explorer.fit(explorer.read(table), method(**fixed)).assess(None)[["prediction", "se"]]
    for site in (0, 5, 20):
        others = explorer.fit(explorer.read(table.drop(index=site)), Exact(**fixed))
        expected = others.predict(table.loc[[site]])[["prediction", "se"]]
        np.testing.assert_allclose(found[table.index == site], expected, 2e-3)


def test_the_guard_takes_a_plainer_model_where_inverse_distance_wins_clearly(monkeypatch, survey):
    """The choice is made to fail, as it does on data that nobody has thought of."""

    def choose_badly(sample, objective, *arguments, **options):
        choice = select(sample, objective, *arguments, **options)
        parameters, vector = choice.best.parameters, choice.best.vector.copy()
        vector[parameters.slots.index((0, "range"))] -= 6
        return choice._replace(best=replace(choice.best, covariance=parameters.covariance(vector)))

    select = estimation.select
    monkeypatch.setattr(estimation, "select", choose_badly)
    data = explorer.read(pd.concat([survey.assign(x=survey.x + 100 * k) for k in range(3)]))
    summary = explorer.fit(data).summary()
    assert any("as much as inverse distance does, so a plainer" in note for note in summary.notes)
    assert summary.figures["structures"][0]["practical_range"] > 20
