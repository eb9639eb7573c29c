"""The default on small files of the kinds that once drew nonsense."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import maximum_filter

import explorer
from explorer import Auto, Exact, Vecchia
from explorer.core.notes import has
from explorer.methods import BASELINES, METHODS
from tests.paths import REFERENCE

FOLDER = REFERENCE / "maps"


@cache
def read(name):
    return explorer.read(FOLDER / f"{name}.csv.gz")


def fitted(name, **settings):
    model = explorer.fit(read(name), Auto(**settings))
    return model.summary(), model.map(grid=(50, 50))


@pytest.mark.parametrize(
    ("name", "settings", "spots"),
    [("soil_two_hotspots", {}, 2), ("soil_hotspots_flat", {}, 2), ("peak_70", {"nugget": 0}, 1)],
)
def test_high_samples_are_local_highs_and_no_stripes(name, settings, spots):
    (summary, mapped), data = fitted(name, **settings), read(name)
    assert [s["ratio"] for s in summary.figures["structures"]] == [1]
    assert "no spatial structure" not in str(summary).lower()
    image = mapped["prediction"].to_numpy()
    peaks = np.argwhere((image == maximum_filter(image, 7)) & (image > 3 * np.median(image)))
    places = np.column_stack([mapped["x"][peaks[:, 1]], mapped["y"][peaks[:, 0]]])
    for site in data.sites[np.argsort(-data.values[:, 0])[:spots]]:
        assert np.linalg.norm(places - site, axis=1).min() < 30


def test_legs_that_disagree_are_no_gradient():
    summary, mapped = fitted("out_and_back_flight")
    assert 43 < mapped["prediction"].min() < mapped["prediction"].max() < 112
    assert 58 < mapped["prediction"].median() < 78
    assert mapped["se"].max() < 30
    assert has(summary.notes, "plainer_model")


@pytest.mark.parametrize(
    "settings",
    [
        {"covariance": "exponential", "sill": 300, "range": 50},
        {"covariance": "matern32", "sill": 300, "range": 20},
        {"covariance": "matern52", "sill": 3e8, "range": 705, "angle": 33, "ratio": 0.055},
    ],
)
def test_vecchia_is_near_exact_kriging_beside_a_dense_track(settings):
    exact, near = (
        explorer.fit(read("out_and_back_flight"), method(**settings, nugget=3)).map(grid=(25, 25))
        for method in (Exact, Vecchia)
    )
    assert np.abs((near["prediction"] - exact["prediction"]) / exact["se"]).max() < 0.4
    assert np.abs(near["se"] / exact["se"] - 1).max() < 0.05


def test_a_lake_beside_a_coast_stays_positive_and_near_the_data():
    _, mapped = fitted("coast_and_lake")
    assert mapped["lower"].min() > 0
    assert mapped["prediction"].max() < 1.3 * read("coast_and_lake").values.max()


def test_a_track_has_no_ghost_across_the_equator():
    method = Auto(covariance="matern32", angle=0, ratio=0.02, range=20_000)
    sites = pd.read_csv(FOLDER / "mirror_sites.csv.gz")
    north, equator, south, _ = explorer.fit(read("one_pass"), method).predict(sites)["se"]
    assert north < equator < south


def test_rows_of_a_harvester_leave_no_hairlines():
    model = explorer.fit(read("harvest_rows"))
    assert model.summary().figures["row_error"]["angle"] == pytest.approx(53, abs=0.5)
    across = np.outer(np.linspace(-20, 20, 200), [np.cos(np.radians(53)), -np.sin(np.radians(53))])
    line = model.predict(read("harvest_rows").sites.mean(axis=0) + across)["prediction"]
    assert np.count_nonzero(np.diff(np.sign(np.diff(line)))) <= 4


@pytest.mark.parametrize("name", ["rain_mostly_dry", "yield_zero_patches"])
def test_zeros_give_nothing_negative_and_no_worse_an_error(name):
    assert fitted(name)[1].to_array().min() >= 0
    ours, plain = (
        explorer.validate(read(name), Auto(transform=t), split="loo").scores
        for t in ("auto", "none")
    )
    assert ours["rmse"] < plain["rmse"]
    assert ours["crps"] < 0.95 * plain["crps"]


@pytest.mark.parametrize(("name", "top"), [("cover_percent", 100), ("presence", 1)])
def test_shares_are_offered_their_limits_and_keep_them(name, top):
    assert any(f"--lower-limit 0 --upper-limit {top}." in note for note in fitted(name)[0].notes)
    summary, mapped = fitted(name, lower_limit=0, upper_limit=top)
    assert not has(summary.notes, "looks_like_shares")
    assert 0 <= mapped.to_array().min() < 0.02 * top
    assert 0.98 * top < mapped["prediction"].max() <= mapped["upper"].max() <= top


@pytest.mark.parametrize("name", ["bad_ship_track", "monitor_days"])
def test_no_good_value_is_blamed(name):
    assert "far from those around it" not in str(explorer.fit(read(name)))


def test_one_bad_track_is_named_and_leaves_the_map_alone():
    (summary, mapped), depths = fitted("bad_ship_track"), read("bad_ship_track").values
    (note,) = (note for note in summary.notes if note.code == "odd_tracks")
    assert f" {np.sum(depths < -6_000)} rows " in note
    assert -4_000 < mapped["prediction"].min() < -3_700
    assert -3_400 < mapped["prediction"].max() < depths.max()


@pytest.mark.parametrize("method", [*METHODS.values(), *BASELINES.values()], ids=lambda m: m.key)
def test_near_copies_are_left_out_together(method):
    result = explorer.validate(read("near_copies"), method(), split="loo")
    assert len(result.table) == 300
    assert result.scores["rmse"] > 0.7


@pytest.mark.parametrize("split", ["loo", "random", "blocks"])
def test_near_copies_count_once(split):
    thrice, once = (
        explorer.validate(read(name), split=split) for name in ("near_copies", "near_copies_once")
    )
    assert thrice.scores["rmse"] == pytest.approx(once.scores["rmse"], 0.001)
    assert sum(note.code in ("repeats", "repeated_sites") for note in thrice.notes) == 1


def test_a_curve_apart_from_the_dots_says_why(survey):
    notes = explorer.fit(read("coast_and_lake")).variogram().attrs["notes"]
    assert sum("curve lies above its dots" in note for note in notes) == 1
    assert explorer.fit(explorer.read(survey)).variogram().attrs["notes"] == []


@pytest.mark.parametrize("name", ["yield_zero_patches", "harvest_rows"])
def test_the_curve_allows_for_limits_and_row_errors(name):
    table = explorer.fit(read(name)).variogram()
    np.testing.assert_allclose(table["fitted"], table["classical"], 0.25)
