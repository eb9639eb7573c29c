"""Coverage against known truths, invariances, and awkward data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer
from explorer.core.data.stream import Stream
from explorer.core.notes import has
from explorer.io import simulated
from tests.methods import dense


def same(first, second, tolerance=1e-6):
    for name in ("prediction", "se", "se_obs"):
        np.testing.assert_allclose(first[name], second[name], rtol=tolerance, atol=tolerance)


def covered(truth, result, se):
    return np.mean(np.abs(truth - result["prediction"]) <= 1.96 * result[se])


@pytest.mark.parametrize("stated", [False, True])
def test_intervals_cover_95_percent_of_fields_drawn_from_the_model(stated):
    random = np.random.default_rng(0)
    sites, new = random.uniform(0, 1, (5000, 2)), random.uniform(0, 1, (500, 2))
    method = explorer.FRK(functions=80)
    layout = explorer.fit(explorer.read(sites, sites[:, 0]), method)
    basis, new_basis = dense.bisquares(layout, sites), dense.bisquares(layout, new)
    field, observed = [], []
    for _ in range(20):
        eta = random.normal(size=basis.shape[1])
        values = 5 + basis @ eta + random.normal(0, 0.5, len(sites))
        data = explorer.read(sites, values, error=0.5 if stated else None)
        result, truth = explorer.fit(data, method).predict(new), 5 + new_basis @ eta
        field.append(covered(truth, result, "se"))
        observed.append(covered(truth + random.normal(0, 0.5, len(new)), result, "se_obs"))
    assert np.mean(observed) == pytest.approx(0.95, abs=0.015)
    assert np.mean(field) == pytest.approx(0.95, abs=0.035)


@pytest.mark.parametrize(
    ("name", "truth", "noise"),
    [
        ("ozone", simulated.ozone_truth, simulated.OZONE_NOISE),
        ("clouds", simulated.cloud_truth, simulated.CLOUD_NOISE),
    ],
)
def test_the_simulated_truths_are_recovered(name, truth, noise):
    model = explorer.FRK().fit(explorer.read(name))
    sites = np.random.default_rng(0).uniform(
        *np.reshape(model.observations.bounds, (2, 2)), (5000, 2)
    )
    result, expected = model.predict(sites), truth(sites)
    assert np.std(result["prediction"] - expected) < 0.2 * expected.std()
    assert 0.92 <= covered(expected, result, "se") <= 0.98
    assert np.sqrt(model.noise_variance) == pytest.approx(noise, rel=0.05)


def test_the_default_escapes_both_traps_of_the_published_fit():
    data = explorer.read("elevation").thin(20_000)
    gap = np.linalg.norm(data.sites - data.sites.mean(axis=0), axis=1) < 0.04
    gap |= np.arange(len(data)) % 10 == 0
    truth, known = data.values[gap, 0], data.take(~gap)
    ours = explorer.FRK().fit(known).predict(data.sites[gap])
    published = explorer.fit(known, explorer.FRK(published=True)).predict(data.sites[gap])
    assert covered(truth, published, "se_obs") < 0.5 < 0.85 < covered(truth, ours, "se_obs")
    assert np.std(ours["prediction"] - truth) < np.std(published["prediction"] - truth)


def test_far_from_the_data_the_error_is_the_fields_own_spread():
    data = explorer.read("ssmis")
    result = explorer.FRK().fit(data).predict([[150, -10], [-60, 0]])
    np.testing.assert_allclose(result["se_obs"], data.values.std(), rtol=0.25)
    assert "2 of 2 sites" in result.attrs["notes"][0]


@settings(max_examples=8)
@given(turns=st.integers(-1, 1), seed=st.integers(0, 99), regional=st.booleans())
def test_longitude_convention_and_row_order_change_nothing(globe, turns, seed, regional):
    rows = globe.query("abs(lon) > 140 and abs(lat) < 30") if regional else globe
    other = rows.assign(lon=rows.lon % 360 + 360 * turns).sample(frac=1, random_state=seed)
    method = explorer.FRK(functions=150, lambda2=10)
    first, second = (
        explorer.fit(explorer.read(t), method).map(grid=(20, 10)) for t in (rows, other)
    )
    np.testing.assert_allclose(first["lon"], second["lon"])
    same(first, second)


@pytest.mark.parametrize("name", ["ssmis", "elevation"])
def test_nor_do_they_on_large_gridded_data(name):
    data = explorer.read(name)
    order = np.random.default_rng(0).permutation(len(data))
    other = explorer.read(data.sites[order] + [360, 0], data.values[order], geometry="sphere")
    same(*(explorer.FRK().fit(rows).map(grid=(20, 10)) for rows in (data, other)))


@pytest.mark.parametrize(
    ("length", "unit", "origin"), [(1e6, 1e-8, 0), (1e-3, 1e8, 0), (1, 1, 4e6)]
)
def test_units_and_offsets_only_rescale_the_map(length, unit, origin):
    data = explorer.read("clouds").thin(5000)
    sites, method = data.sites[:50] + 0.3, explorer.FRK(functions=100, trend="linear")
    moved = explorer.read(data.sites * length + origin, (data.values + origin) * unit)
    result = explorer.fit(moved, method).predict(sites * length + origin) / unit
    result["prediction"] -= origin
    same(result, explorer.fit(data, method).predict(sites), 1e-5)


def test_a_stream_of_chunks_gives_the_same_model(survey):
    parts = [explorer.read(survey[k : k + 170], error="sd") for k in range(0, 600, 170)]
    whole = explorer.FRK().fit(explorer.read(survey, error="sd"))
    same(
        explorer.FRK().fit(Stream([parts[:1].copy, parts[1:].copy], 600)).map(grid=(9, 9)),
        whole.map(grid=(9, 9)),
    )


def test_a_stream_uses_every_row_while_holding_few():
    data = explorer.read("clouds")
    model = explorer.FRK().fit(Stream([data.chunks], len(data), held=8000))
    assert len(model.observations) == pytest.approx(8000, rel=0.04)
    assert model.summary().figures["observations"] == 42_000
    assert model.observations.bounds == data.bounds
    sites = data.sites[::40]
    assert np.std(model.predict(sites)["prediction"] - simulated.cloud_truth(sites)) < 0.3


def test_a_stream_tells_noise_from_detail_that_its_sample_is_too_sparse_for():
    random = np.random.default_rng(0)
    sites = random.uniform(0, 100, (60_000, 2))
    detail = np.sin(2 * sites[:, 0]) * np.sin(2 * sites[:, 1])
    data = explorer.read(sites, sites[:, 0] / 10 + detail + 0.3 * random.normal(size=len(sites)))
    whole, streamed = (
        explorer.FRK(functions=40).fit(source).noise_variance
        for source in (data, Stream([data.chunks], len(data), held=2000))
    )
    assert streamed == pytest.approx(whole, abs=0.01)


def test_each_realisation_gets_its_own_prediction(survey):
    sites, z = survey[["x", "y"]].to_numpy(), survey["value"].to_numpy()
    model = explorer.FRK().fit(explorer.read(sites, np.column_stack([z, 7 - z])))
    result, single = (
        model.predict(sites[:9]),
        explorer.FRK().fit(explorer.read(sites, z)).predict(sites[:9]),
    )
    np.testing.assert_allclose(result["prediction_0"], single["prediction"], rtol=1e-6)
    np.testing.assert_allclose(result["prediction_1"], 7 - single["prediction"], rtol=1e-6)
    assert model.map(grid=(4, 3))["prediction"].dims == ("y", "x", "realisation")


def test_three_coordinates():
    sites = np.random.default_rng(0).uniform(0, 1, (3000, 3))
    truth = np.sin(4 * sites).prod(axis=1)
    model = explorer.FRK().fit(explorer.read(sites[100:], truth[100:]))
    assert np.std(model.predict(sites[:100])["prediction"] - truth[:100]) < 0.2 * truth.std()


def test_a_covariates_slope_is_recovered(survey):
    model = explorer.FRK().fit(explorer.read(survey.assign(flat=3), covariates=["height", "flat"]))
    assert model.summary().figures["slopes"] == {"height": [pytest.approx(0.5, abs=0.05)]}
    assert any("'flat' out of the trend" in note for note in model.summary().notes)
    with pytest.raises(explorer.InputError, match="--at"):
        model.map()


def test_rows_with_huge_errors_are_all_but_ignored(survey):
    wild = survey[:30].assign(value=1e4, sd=1e5)
    sites = survey[["x", "y"]][:30]
    clean, spoiled = (
        explorer.FRK().fit(explorer.read(rows, error="sd")).predict(sites)
        for rows in (survey, pd.concat([survey, wild]))
    )
    assert np.abs(clean["prediction"] - spoiled["prediction"]).max() < 0.6


def test_white_noise_gives_a_flat_map_and_says_so():
    random = np.random.default_rng(0)
    model = explorer.FRK().fit(explorer.read(random.random((2000, 2)), random.normal(size=2000)))
    assert model.map(grid=(20, 20))["prediction"].std() < 0.01
    assert "only the trend" in model.summary().text
    assert has(model.summary().notes, "frk_no_structure")


def test_points_on_a_line_and_repeated_sites():
    along = np.repeat(np.linspace(0, 10, 100), 20)
    noise = np.random.default_rng(0).normal(0, 0.1, 2000)
    data = explorer.read(np.column_stack([along, 2 * along]), np.sin(along) + noise)
    model = explorer.fit(data, explorer.FRK(trend="linear"))
    np.testing.assert_allclose(model.predict(data.sites)["prediction"], np.sin(along), atol=0.1)
    assert np.sqrt(model.noise_variance) == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[:9], "at least 10 observations"),
        (lambda t: t.assign(value=3.5), "All values equal 3.5"),
        (lambda t: t.assign(x=1, y=2), "one site"),
    ],
)
def test_data_that_cannot_be_kriged_get_a_sentence(survey, change, message):
    with pytest.raises(explorer.InputError, match=message):
        explorer.FRK().fit(explorer.read(change(survey)))


@pytest.mark.parametrize(
    "wrong",
    [{"lambda2": -1}, {"lambda2": np.nan}, {"functions": 2.5}, {"trend": "x"}, {"lambda": 1}],
)
def test_bad_settings_are_named(wrong):
    with pytest.raises(explorer.InputError, match=next(iter(wrong))):
        explorer.FRK(**wrong)


def test_lambda2_redoes_only_the_covariance_fit(survey):
    first, second = (explorer.fit(explorer.read(survey), explorer.FRK(lambda2=v)) for v in (0, 100))
    assert first._reduction is second._reduction
    assert not np.allclose(first._k, second._k)
