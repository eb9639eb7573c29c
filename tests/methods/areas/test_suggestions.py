"""Suggested sites against kriging again with those sites added."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from scipy.stats import norm

import explorer
from explorer import Exact, InputError
from explorer.core.notes import has
from explorer.methods import METHODS

FIXED = Exact(sill=2, range=25, nugget=0.2)
FIELD = shapely.Polygon([(0, 0), (100, 0), (100, 100), (50, 60), (0, 100)])


@pytest.fixture(scope="module")
def few(survey):
    return explorer.read(survey[:30])


def errors_with(data, new):
    sites, values = np.vstack([data.sites, new]), np.r_[data.values[:, 0], np.zeros(len(new))]
    model = explorer.fit(explorer.read(sites, values), FIXED)
    return model.map(grid=(60, 60), boundary=FIELD)["se"]


def test_the_gains_are_those_of_kriging_again_and_beat_other_choices(few):
    table = explorer.fit(few, FIXED).suggest(6, boundary=FIELD)
    sites = table[["x", "y"]].to_numpy()
    assert shapely.contains_xy(FIELD, sites).all()
    after = [float(np.sqrt((errors_with(few, sites[:k]) ** 2).mean())) for k in range(7)]
    np.testing.assert_allclose([table.attrs["before"], *table["mean_se"]], after, rtol=0.003)
    np.testing.assert_allclose(table["gain"], -np.diff(after), rtol=0.05)
    trials = np.random.default_rng(0).uniform(0, 100, (25, 1, 2))
    best = explorer.fit(few, FIXED).suggest(1, boundary=FIELD)["mean_se"].item()
    assert best < min(float(np.sqrt((errors_with(few, new) ** 2).mean())) for new in trials)


def test_with_a_threshold_the_doubt_is_the_mean_over_possible_outcomes(few):
    model = explorer.fit(few, FIXED)
    table = model.suggest(3, boundary=FIELD, threshold=11)
    now = model.map(grid=(60, 60), boundary=FIELD)
    later = errors_with(few, table[["x", "y"]].to_numpy()).to_numpy()
    # The new data move each prediction by a normal amount, whose variance is what they explain.
    shifts = norm.ppf((np.arange(200) + 0.5) / 200)[:, None, None]
    means = now["prediction"].to_numpy() + shifts * np.sqrt(now["se"].to_numpy() ** 2 - later**2)
    chances = norm.sf(11, means, later)
    assert table["doubt"].iloc[-1] == pytest.approx(np.nanmean(4 * chances * (1 - chances)), 0.01)
    at_sites = model.predict(table, threshold=11)["exceedance"]
    assert at_sites.between(0.15, 0.85).all()


@pytest.mark.parametrize("method", METHODS.values())
def test_every_method_samples_the_gap_first(survey, method):
    data = explorer.read(survey[np.hypot(survey.x - 60, survey.y - 40) > 22][:250])
    table = explorer.fit(data, method()).suggest(2, boundary=shapely.box(10, 10, 90, 90))
    assert np.hypot(table.x[0] - 60, table.y[0] - 40) < 20
    assert (table["gain"] > 0).all()


def test_many_rows_and_their_order(survey, monkeypatch):
    monkeypatch.setattr("explorer.methods.areas.suggestions._MOST_ROWS", 400)
    monkeypatch.setattr("explorer.methods.areas.suggestions._CANDIDATES", 300)
    table = survey[np.hypot(survey.x - 60, survey.y - 40) > 15]
    first, second = (explorer.fit(explorer.read(t), FIXED).suggest(3) for t in (table, table[::-1]))
    np.testing.assert_allclose(first, second, rtol=1e-6)
    assert np.hypot(first.x[0] - 60, first.y[0] - 40) < 10


@pytest.mark.parametrize("count", [0, 501, 2.5])
def test_a_bad_count_is_refused(few, count):
    with pytest.raises(InputError, match="from 1 to 500"):
        explorer.fit(few, FIXED).suggest(count)


def test_with_no_structure_the_sites_are_spread_out(survey):
    model = explorer.fit(explorer.read(survey[:60]), Exact(sill=0, range=1, nugget=1))
    table = model.suggest(5)
    assert pdist(table[["x", "y"]]).min() > 12
    assert has(table.attrs["notes"], "any_site_will_do")
