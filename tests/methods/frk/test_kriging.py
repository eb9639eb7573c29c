"""Predictions and errors against dense kriging with the same K."""

import numpy as np
import pandas as pd
import pytest

import explorer
from tests.methods import dense

SITES = pd.DataFrame(
    np.random.default_rng(5).uniform([-20, -20, -2], [120, 120, 2], (40, 3)),
    columns=["x", "y", "height"],
)


def compare(model, sites, basis, trend, new_basis, new_trend, rtol=1e-6, **options):
    data, figures = model.observations, model.summary().figures
    published = figures["settings"]["published"]
    noise = np.full(len(data), model.noise_variance)
    if data.error is not None:
        noise = data.error**2 * (model._estimate.sigma2 if published else 1)
    noise = noise + (0 if published else model._residuals.fine * model._design.scale**2)
    k = dense.fitted_k(model)
    mean, variance = dense.krige(k, basis, trend, noise, data.values[:, 0], new_basis, new_trend)
    ours = model.predict(sites, **options)
    np.testing.assert_allclose(ours["prediction"], mean, rtol=rtol, atol=rtol)
    return ours, variance


def with_safeguards(model, sites, variance):
    """The default does not let the kriging variance fall below what the bin means alone support,
    and adds the variance that lies outside the basis."""
    basis = dense.bisquares(model, sites)
    rank = basis.shape[1]
    outside = np.diag(model.covariance(sites, sites) - basis @ dense.fitted_k(model) @ basis.T)
    least = np.diag(basis @ model._binned_error[:rank, :rank] @ basis.T)
    unit, residuals = model._design.scale**2, model._residuals
    variance, fine = np.maximum(variance, least * unit), residuals.fine * unit
    return (
        variance + fine + (outside - fine) * np.maximum(1 - variance / unit / residuals.spread, 0)
    )


@pytest.mark.parametrize("error", [None, "sd"])
@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(("lambda2", "weighted"), [(0, False), (0, True), (30, False)])
def test_plane_with_a_linear_trend_and_a_covariate(survey, error, published, lambda2, weighted):
    data = explorer.read(survey, error=error, covariates="height")
    settings = {"published": published, "lambda2": lambda2, "weighted": weighted}
    model = explorer.fit(
        data, explorer.FRK(functions=30, resolutions=2, trend="linear", **settings)
    )
    trend, new_trend = (
        np.column_stack([np.ones(len(t)), t.x, t.y, t.height]) for t in (survey, SITES)
    )
    basis, new_basis = (dense.bisquares(model, t[["x", "y"]]) for t in (survey, SITES))
    ours, variance = compare(model, SITES, basis, trend, new_basis, new_trend, rtol=1e-5)
    if not published:
        variance = with_safeguards(model, SITES[["x", "y"]], variance)
    np.testing.assert_allclose(ours["se"] ** 2, variance, rtol=1e-4)
    np.testing.assert_allclose(ours["se_obs"] ** 2, variance + model.noise_variance, rtol=1e-4)
    np.testing.assert_allclose(ours["upper"] - ours["prediction"], 1.959964 * ours["se_obs"], 1e-6)


@pytest.mark.parametrize("region", ["lat < 100", "abs(lon) > 150 and abs(lat) < 30", "lat > 50"])
def test_sphere_global_across_the_dateline_and_round_a_pole(globe, region):
    rows = globe.query(region)[:900]
    data, sites = explorer.read(rows[20:]), rows[["lon", "lat"]][:20]
    model = explorer.fit(data, explorer.FRK(functions=40))
    basis, new_basis = dense.bisquares(model, data.sites), dense.bisquares(model, sites)
    ours, variance = compare(
        model, sites, basis, np.ones((len(data), 1)), new_basis, np.ones((20, 1))
    )
    np.testing.assert_allclose(ours["se"] ** 2, with_safeguards(model, sites, variance), rtol=1e-5)


def averaged_bisquares(model, sites, side):
    steps = (np.arange(24) + 0.5) / 24 - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return np.mean([dense.bisquares(model, sites + side * offset) for offset in offsets], axis=0)


def test_footprints_and_blocks_average_the_basis(survey):
    data, sites = explorer.read(survey, footprint=12), survey[["x", "y"]].to_numpy()[:15]
    model = explorer.fit(data, explorer.FRK(functions=30, resolutions=2, published=True))
    basis, new_basis = (
        averaged_bisquares(model, data.sites, 12),
        averaged_bisquares(model, sites, 25),
    )
    ones = np.ones((600, 1))
    ours, variance = compare(model, sites, basis, ones, new_basis, ones[:15], 1e-3, block=25)
    np.testing.assert_allclose(ours["se"] ** 2, variance, rtol=0.02)


def test_a_cell_average_is_the_mean_of_its_points_and_is_better_known():
    model = explorer.FRK().fit(explorer.read("rain"))
    coarse = model.map(grid=(8, 6), average=True)
    points = model.map(grid=(8 * 30, 6 * 30))
    area = np.cos(np.radians(points["lat"]))
    fine = (points * area).coarsen(lon=30, lat=30).mean() / area.coarsen(lat=30).mean().data[
        :, None
    ]
    np.testing.assert_allclose(coarse["prediction"], fine["prediction"], atol=0.2)
    ratio = (coarse["se"] / fine["se"]).to_numpy()
    assert ratio.max() < 1
    assert np.median(ratio) > 0.1


def test_a_site_with_its_own_error_uses_it_and_others_get_the_median(survey):
    model = explorer.FRK().fit(explorer.read(survey, error="sd"))
    result = model.predict(pd.DataFrame({"x": [50, 50], "y": [50, 50], "sd": [3, np.nan]}))
    noise = np.sqrt(result["se_obs"] ** 2 - result["se"] ** 2)
    np.testing.assert_allclose(noise, [3, survey["sd"].median()])


def test_the_spectrum_is_that_of_k(survey):
    model = explorer.fit(explorer.read(survey), explorer.FRK(functions=40, lambda2=100))
    expected = np.linalg.eigvalsh(dense.fitted_k(model))[::-1]
    assert expected[-1] > 0
    np.testing.assert_allclose(model.spectrum().eigenvalues, expected, rtol=1e-6)
    assert model.spectrum().condition == pytest.approx(np.linalg.cond(dense.fitted_k(model)))
