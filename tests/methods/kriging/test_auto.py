"""What the default chooses, and how honest its error bars are."""

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer import Auto
from explorer.core.notes import has
from explorer.core.scores import Scores, score
from explorer.io.simulated import cloud_truth
from tests.methods import literal

RESULTS = ["prediction", "se", "se_obs"]


def simulated(structures, nugget, count=900, seed=0):
    random = np.random.default_rng(seed)
    sites = random.uniform(0, 100, (count, 2))
    return explorer.read(sites, literal.draw(structures, nugget, sites, random)[1])


def chosen(data):
    return explorer.fit(data).summary().figures


def test_picks_the_solver_by_size(survey, globe):
    assert chosen(explorer.read(survey))["solver"] == "exact"
    summary = explorer.fit(explorer.read(globe)).summary()
    assert (summary.figures["method"], summary.figures["solver"]) == ("auto", "vecchia")
    assert "Chosen by penalised likelihood: Matérn" in summary.text


def test_finds_a_plain_model_where_that_is_the_truth():
    figures = chosen(simulated([{"covariance": "exponential", "sill": 2, "range": 10}], 0.1))
    (found,) = figures["structures"]
    assert (found["covariance"], found["ratio"]) == ("exponential", 1)
    assert found["sill"] / found["range"] == pytest.approx(0.2, rel=0.2)


def test_finds_smoothness_anisotropy_and_the_nugget():
    truth = {
        "covariance": "matern",
        "smoothness": 1.5,
        "sill": 2,
        "range": 12,
        "angle": 120,
        "ratio": 0.3,
    }
    figures = chosen(simulated([truth], 0.05))
    (found,) = figures["structures"]
    assert found["smoothness"] == pytest.approx(1.5, abs=0.4)
    assert found["angle"] == pytest.approx(120, abs=5)
    assert found["ratio"] == pytest.approx(0.3, abs=0.07)
    assert figures["nugget"] == pytest.approx(0.05, rel=0.3)


def test_finds_a_second_scale():
    short = {"covariance": "gaussian", "sill": 1, "range": 2.5}
    structures = chosen(simulated([short, short | {"sill": 6, "range": 30}], 0.01, 2000))[
        "structures"
    ]
    near, far = sorted(s["practical_range"] for s in structures)
    assert near < 8
    assert far > 30


@pytest.mark.parametrize("count", [60, 300, 3000])
def test_says_when_there_is_no_structure(count):
    random = np.random.default_rng(count)
    values = 5 + 2 * random.normal(size=count)
    model = explorer.fit(explorer.read(random.random((count, 2)), values))
    assert has(model.summary().notes, "no_structure")
    spread = values.std(ddof=1) * ((count - 1) / (count - 4)) ** 0.5
    expected = [values.mean(), spread / count**0.5, spread * (1 + 1 / count) ** 0.5]
    np.testing.assert_allclose(model.predict([[0.5, 0.5], [3, 3]])[RESULTS], [expected] * 2, 0.02)


def test_small_samples_are_about_as_good_as_with_the_true_model():
    truth = {"covariance": "exponential", "sill": 1, "range": 20}
    tables = {"auto": [], "true": []}
    for seed in range(20):
        both = simulated([truth], 0.1, 120, seed)
        for name, method in (("auto", Auto()), ("true", Auto(**truth, nugget=0.1))):
            model = explorer.fit(both.take(slice(20)), method)
            tables[name].append(model.assess(both.take(slice(20, None))))
    ours, best = (Scores.of(pd.concat(parts)) for parts in tables.values())
    assert ours.rmse < 1.06 * best.rmse
    assert ours.coverage > 0.92


def test_copied_rows_change_nothing(survey):
    plain, copied = (
        explorer.fit(explorer.read(t))
        for t in (survey[:200], pd.concat([survey[:200], survey[:20]]))
    )
    assert any("20 rows that only copy" in note for note in copied.summary().notes)
    np.testing.assert_allclose(
        copied.predict(survey[200:250]), plain.predict(survey[200:250]), 0.02
    )


def test_a_given_nugget_is_not_scaled():
    result = explorer.fit(explorer.read("stations"), Auto(nugget=4)).map(grid=(10, 10))
    np.testing.assert_allclose(result["se_obs"] ** 2 - result["se"] ** 2, 4)


@pytest.mark.parametrize("typo", [30, 1000])
def test_a_wild_value_is_named(survey, typo):
    table = survey[:300].copy()
    assert not has(explorer.fit(explorer.read(table)).summary().notes, "suspect_value")
    table.loc[7, "value"] = typo
    words = f"{typo} at ({table.x[7]:.8g}, {table.y[7]:.8g}), in data row 8,"
    assert any(words in note for note in explorer.fit(explorer.read(table)).summary().notes)


def test_no_sites_give_no_rows(survey):
    model = explorer.fit(explorer.read(survey[:60]), Auto(transform="log"))
    assert model.predict(np.empty((0, 2)), simulations=2, threshold=1).shape == (0, 11)
    assert model.predict(np.empty((0, 2)), block=3).shape == (0, 8)


def test_clusters_in_ten_dimensions():
    random = np.random.default_rng(0)
    sites = random.random((10, 10)).repeat(30, axis=0) + 1e-4 * random.normal(size=(300, 10))
    values = np.sin(5e3 * sites[:, 0])
    model = explorer.fit(explorer.read(sites, values), Auto(sill=1, range=1e-4, nugget=0))
    np.testing.assert_allclose(model.predict(sites[:5])["prediction"], values[:5], atol=1e-6)


@pytest.mark.parametrize("count", [2, 3, 5, 9, 12, 20, 50])
def test_a_handful_of_points_gives_a_map(survey, count):
    mapped = explorer.fit(explorer.read(survey[:count])).map(grid=(5, 5), simulations=1)
    assert np.isfinite(mapped.to_array()).all()
    assert np.abs(mapped["prediction"] - 10).max() < 5


@pytest.mark.parametrize("shape", ["constant", "plane", "one site", "line", "outlier", "stations"])
@pytest.mark.parametrize("count", [60, 2000])
def test_awkward_data_give_sane_maps(shape, count):
    random = np.random.default_rng(0)
    sites = random.random((count, 2))
    if shape in ("one site", "line", "stations"):
        sites = {
            "one site": 0 * sites,
            "line": sites[:, [0, 0]],
            "stations": sites[np.arange(count) % 20],
        }[shape]
    values = np.sin(4 * sites[:, 0]) + 0.1 * random.normal(size=count)
    values = {"constant": np.full(count, 0.7), "plane": sites @ [0.5, 0.4]}.get(shape, values)
    if shape == "outlier":
        sites[0] = 1e4
    data = explorer.read(sites, values, keep_far_rows=True)
    result = explorer.fit(data).predict(sites + 1e-3, simulations=1)
    assert np.isfinite(result.to_numpy()).all()
    assert np.sqrt(np.mean((result["prediction"] - values) ** 2)) < (
        0.002 if shape in ("constant", "plane") else 0.12
    )


@pytest.mark.parametrize("name", ["survey", "grid"])
def test_units_offsets_and_row_order_change_nothing(survey, name):
    table = survey[["x", "y", "value"]]
    if name == "grid":
        rain = explorer.read("rain")
        table = pd.DataFrame({"x": np.arange(3000) % 60, "y": np.arange(3000) // 60})
        table = table.assign(value=rain.values[4000:7000, 0]).query(
            "not (20 < x < 35 and 10 < y < 30)"
        )
    sites = np.random.default_rng(0).integers(0, 60, (200, 2)) * 1.0
    # Rain has a true zero, which a shift would take away.
    shift = 3e-3 if name == "survey" else 0.0
    here = explorer.fit(explorer.read(table)).predict(sites)[RESULTS]
    moved = (table * [30.48, 30.48, 1e-6] + [5e5, 4.1e6, shift]).sample(frac=1, random_state=0)
    there = explorer.fit(explorer.read(moved)).predict(sites * 30.48 + [5e5, 4.1e6])[RESULTS]
    np.testing.assert_allclose((there - [shift, 0, 0]) * 1e6, here, atol=1e-4 * table.value.std())


def test_longitude_conventions_agree(globe):
    sites = globe[["lon", "lat"]][:50] * 0.99
    here, there = (
        explorer.fit(explorer.read(t)).predict(sites)
        for t in (globe, globe.assign(lon=globe.lon % 360))
    )
    np.testing.assert_allclose(here, there, atol=1e-5)


def test_filters_noise_and_covers_the_truth_under_clouds():
    data = explorer.read("clouds")
    mapped = explorer.fit(data).map(grid=(150, 100)).to_dataframe().reset_index()
    truth = cloud_truth(mapped[list(data.names.coordinates)].to_numpy())
    scores = score(truth, mapped["prediction"].to_numpy(), mapped["se"].to_numpy())
    assert 0.92 < scores.coverage < 0.98


@pytest.mark.parametrize("count", [1200, 2600])
def test_error_bars_follow_the_roughness_unless_switched_off(count):
    random = np.random.default_rng(1)
    sites = random.uniform(0, 100, (count, 2))
    values = literal.draw([{"covariance": "exponential", "sill": 1, "range": 8}], 0, sites, random)[
        1
    ]
    values *= np.interp(sites[:, 0], [45, 55], [0.4, 2])
    data, test = explorer.read(sites[400:], values[400:]), explorer.read(sites[:400], values[:400])
    local, flat = (explorer.validate(data, Auto(stationary=s), test=test) for s in (False, True))
    np.testing.assert_allclose(local.table["prediction"], flat.table["prediction"])
    calm, rough = sites[:400, 0] < 40, sites[:400, 0] > 60
    assert local.table["se"][rough].mean() > 2 * local.table["se"][calm].mean()
    assert flat.table["se"][rough].mean() == pytest.approx(flat.table["se"][calm].mean(), rel=0.15)
    assert local.scores["crps"] < 0.96 * flat.scores["crps"]
    assert np.mean(np.abs(local.table["z"][rough]) < 1.96) > 0.9


def test_a_stationary_field_keeps_stationary_error_bars():
    data = simulated([{"covariance": "exponential", "sill": 2, "range": 10}], 0.1, 2000)
    local, flat = (
        explorer.fit(data, Auto(stationary=s)).map(grid=(20, 20))["se"] for s in (False, True)
    )
    np.testing.assert_allclose(local, flat, rtol=0.08)


def test_a_given_parameter_means_one_stationary_structure(survey):
    data = explorer.read(survey)
    figures = explorer.fit(data, Auto(range=20)).summary().figures
    assert [(s["covariance"], s["range"], s["ratio"]) for s in figures["structures"]] == [
        ("exponential", 20, 1)
    ]
    assert figures["error_bars"] == "stationary"
    figures = explorer.fit(data, Auto(nugget=0.3)).summary().figures
    assert (figures["nugget"], figures["error_bars"]) == (0.3, "local")


def test_footprints_go_to_the_method_that_takes_them(survey):
    data = explorer.read(survey, footprint=3)
    summary = explorer.fit(data).summary()
    assert summary.figures["method"] == "frk"
    assert has(summary.notes, "chose_frk")
    with pytest.raises(explorer.InputError, match="frk"):
        explorer.fit(data, explorer.Exact())


def test_stations_that_were_read_many_times_give_their_noise_and_a_sharp_map():
    def field(sites):
        return np.sin(sites[:, 0] / 14) * np.cos(sites[:, 1] / 10)

    random = np.random.default_rng(5)
    sites = np.repeat(random.uniform(0, 100, (200, 2)), 60, axis=0)
    data = explorer.read(sites, field(sites) + 0.2 * random.normal(size=len(sites)))
    model, asked = explorer.fit(data), random.uniform(10, 90, (300, 2))
    for fitted in (model, explorer.fit(data, explorer.FRK(functions=20))):
        assert fitted.noise_variance == pytest.approx(0.04, rel=0.08)
    assert np.std(model.predict(asked)["prediction"] - field(asked)) < 0.04
