"""The protocol of Rivera's Tables II and III, against literal fits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

import explorer
from explorer.core.notes import has
from explorer.methods.baselines import Spline
from explorer.studies.definiteness.even_layout import even_layout
from explorer.studies.definiteness.hold_outs import HoldOuts, Protocol, summarise


def middles(across):
    side = (np.arange(across) + 0.5) / across
    return np.array([(x, y) for y in side for x in side])


@pytest.fixture(scope="module")
def study():
    """Random sites that span the unit square, about six to a bin."""
    random = np.random.default_rng(0)
    sites = np.vstack([[0, 0], [1, 1], random.random((2398, 2))])
    values = np.sin(9 * sites).prod(axis=1) + 3 * sites[:, 0] + random.normal(0, 0.3, len(sites))
    return HoldOuts.of(explorer.read(sites, values), Protocol(bins=400))


def test_least_squares_and_fixed_rank_kriging_are_the_papers_equations(study):
    sites, y, held = study.data.sites, study.data.values[:, 0], study.held(0.15, 0)
    scores = study.scores([0], [0.15]).set_index("model")
    assert (held.sum(), scores["functions"]["frk"], scores["constrained"]["frk"]) == (
        360,
        305,
        False,
    )
    x = np.column_stack([np.ones(len(y)), sites])
    d = y - x @ np.linalg.lstsq(x[~held], y[~held])[0]
    assert scores["mspe"]["ols"] == pytest.approx(np.mean(d[held] ** 2))

    z = np.hstack(
        [(1 - (cdist(sites, middles(k)) * k / 1.5) ** 2).clip(0) ** 2 for k in (4, 8, 15)]
    )
    w = cdist(middles(20), sites[~held]).argmin(axis=0) == np.arange(400)[:, None]
    w = w[w.any(axis=1)] / w.sum(axis=1)[w.any(axis=1), None]
    moments = np.outer(w @ d[~held], w @ d[~held])
    np.fill_diagonal(moments, w @ d[~held] ** 2)
    lift = np.linalg.pinv(w @ z[~held])
    q = np.linalg.qr(w @ z[~held])[0]
    sigma2 = 0.999 * eigh(q.T @ moments @ q, eigvals_only=True)[0]
    k = lift @ (moments - sigma2 * np.eye(len(w))) @ lift.T
    # Equation 5, as the mixed model's equations.
    both = np.hstack([z, x])
    system = both[~held].T @ both[~held] + np.pad(sigma2 * np.linalg.inv(k), (0, 3))
    predicted = both[held] @ np.linalg.solve(system, both[~held].T @ y[~held])
    assert scores["mspe"]["frk"] == pytest.approx(np.mean((y[held] - predicted) ** 2), rel=1e-4)


def test_the_spline_on_shared_functions_is_the_baseline_and_sees_no_held_out_value(study):
    data, held = study.data, study.held(0.25, 0)
    predicted = study._surface(held, spline=True)
    own = Spline().fit(data.take(~held)).predict(data.sites[held])["prediction"]
    # The baseline takes its knots from the other rows alone; the noise is 0.3.
    assert np.std(predicted - own) < 0.01
    spoilt = replace(study, data=replace(data, values=data.values + 99 * held[:, None]))
    np.testing.assert_allclose(spoilt._surface(held, spline=True), predicted)


def test_the_errors_do_not_depend_on_the_units(survey):
    small = survey[:150]
    large = small.assign(x=1e4 * small["x"] + 5e6, y=1e4 * small["y"], value=1e9 * small["value"])
    first, second = (
        HoldOuts.of(explorer.read(rows), Protocol()).scores([0], [0.25]) for rows in (small, large)
    )
    np.testing.assert_allclose(second["mspe"], 1e18 * first["mspe"], rtol=1e-6)


def test_small_data_get_fewer_functions_and_a_table_of_means(survey):
    study = HoldOuts.of(explorer.read(survey[:200]), Protocol())
    scores = study.scores([0, 1], [0.5])
    assert scores["functions"].max() == 16
    assert all(has(study.notes(scores), c) for c in ("study_fewer_resolutions", "study_thin_bins"))
    first, second = (scores["mspe"][scores["repeat"] == k].to_numpy() for k in (1, 2))
    table = summarise(scores)
    assert list(table["model"]) == ["ols", "spline", "frk"]
    np.testing.assert_allclose(table["mspe"], (first + second) / 2)
    np.testing.assert_allclose(table["sd"], np.abs(first - second) / np.sqrt(2))


@pytest.mark.parametrize("shape", ["strip", "region", "dateline", "cap", "globe"])
def test_any_extent_gets_the_papers_numbers_and_no_site_is_bare(globe, shape):
    lon, lat = globe["lon"], globe["lat"]
    sites = {
        "strip": {"x": 2 * lon, "y": lat},
        "region": {"lon": lon / 15 - 140, "lat": lat / 7 + 17},
        "dateline": {"lon": (lon / 15 + 360) % 360 - 180, "lat": lat / 7},
        "cap": {"lon": lon, "lat": 90 - np.sqrt(np.abs(lat)) * 3},
        "globe": {"lon": lon, "lat": lat},
    }[shape]
    data = explorer.read(globe[["value"]].assign(**sites))
    layout = even_layout(data, 900)
    assert (np.bincount(layout.basis.levels).tolist(), len(layout.bins)) == ([16, 64, 225], 900)
    finest = layout.basis.take(layout.basis.levels == 2)
    assert finest.at(data.points).max(axis=1).toarray().min() > 0.3
