"""Cressie and Johannesson's Section 4, against literal sums and the paper's own counts."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import explorer
from explorer.core.data.support import Places
from explorer.core.notes import has
from explorer.studies.frk import analysis, timings
from explorer.studies.frk.analysis import Analysis, Maps
from explorer.studies.frk.semivariograms import Semivariograms, misfit, usual_places, usual_radius


def test_the_ozone_day_has_the_papers_design_and_its_close_variograms():
    model = Analysis().method().fit(data := analysis.stand_in())
    figures, maps = model.summary().figures, Maps.of(model)
    assert (figures["functions_by_resolution"], figures["bins"]) == ([32, 92, 272], 812)
    assert (figures["settings"]["published"], figures["settings"]["weighted"]) == (True, True)
    assert (len(data), maps.prediction.size, maps.grid.cell) == (173_405, 51_840, (1.25, 1))
    rmse, covered = maps.against_truth()
    assert rmse < 0.1 * maps.truth.std()
    assert covered < 0.2
    places = usual_places(data)
    assert places.tolist() == [[0, latitude] for latitude in (-90, -54, -18, 18, 54, 90)]
    assert usual_radius(data) == 3000
    polar, tropical = Semivariograms.of(model, places[[0, 3]]).variograms
    assert polar.classical[-1] > 25 * tropical.classical[-1]
    assert max(misfit(polar), misfit(tropical)) < 0.15


@pytest.mark.parametrize("fit", ["weighted", "unweighted"])
def test_figure_3_averages_the_data_and_equation_2_13_over_the_same_pairs(survey, fit):
    data = explorer.read(survey)
    model = Analysis(fit=fit, functions=30, bins=64).method().fit(data)
    local = Semivariograms.of(model, [(40, 60), (500, 500)], 25)
    assert local.variograms[1] is None
    assert has(local.notes, "study_places_without_data")
    near = np.hypot(survey.x - 40, survey.y - 60).to_numpy() <= 25
    sites, (i, j) = data.sites[near], np.triu_indices(near.sum(), 1)
    c = model.covariance(sites, sites)
    halves = {
        "root_empirical": pdist(data.values[near], "sqeuclidean") / 2,
        "root_fitted": (c[i, i] + c[j, j]) / 2 - c[i, j] + model.noise_variance,
    }
    lag, table = np.ceil(pdist(sites) / 25 * 20), local.table()
    for name, values in halves.items():
        expected = [np.sqrt(values[lag == k].mean()) for k in range(1, 21) if any(lag == k)]
        np.testing.assert_allclose(table[name], expected, rtol=1e-8)


def test_the_printed_appendix_inflates_the_noise_by_the_count_of_a_bin():
    # Seven by seven clusters of nine sites, each of which is a bin.
    side = np.add.outer(np.arange(7.0), [-0.1, 0, 0.1]).ravel()
    sites = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    data = explorer.read(sites, np.sin(sites[:, 0]) + np.random.default_rng(0).normal(size=441))
    mean, printed = (
        Analysis(fit=fit, functions=20, bins=50).method().fit(data).noise_variance
        for fit in ("weighted", "printed")
    )
    assert printed == pytest.approx(9 * mean)


def test_other_data_get_six_of_their_own_sites_whatever_the_order_of_the_rows(survey):
    data, shuffled = (explorer.read(rows) for rows in (survey, survey[::-1]))
    places = usual_places(data)
    assert places.tolist() == usual_places(shuffled).tolist()
    assert all(place in data.sites.tolist() for place in places.tolist())
    assert (np.diff(places[:, 1]) > 10).all()


@pytest.mark.parametrize(("weighted", "error"), [(False, None), (True, "sd")])
def test_the_timed_steps_give_the_published_fits_maps(survey, weighted, error):
    data, sites = (
        explorer.read(survey, error=error),
        np.random.default_rng(0).uniform(0, 99, (9, 2)),
    )
    method = explorer.FRK(functions=30, published=True, weighted=weighted)
    reduction, _, _ = method.moment_problem(data)
    run = timings.timed_run(data, reduction, Places(sites, data.geometry), weighted=weighted)
    expected = method.fit(data).predict(sites)
    assert run.seconds.keys() == timings.STEPS.keys()
    np.testing.assert_allclose(
        [run.prediction, run.se], expected[["prediction", "se"]].T, rtol=1e-7
    )
