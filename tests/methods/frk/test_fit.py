"""The moment fit against literal formulas and an independent convex solver."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh

import explorer
from explorer.core.notes import has
from explorer.methods.frk.closed_form import ClosedForm
from explorer.methods.frk.constrained import fit_constrained
from explorer.methods.frk.lattices import geodesic_grid
from explorer.methods.frk.published import MARGIN, Pencil, cutting_planes
from explorer.methods.frk.stages import pose_target
from tests.methods import dense


def problem(survey, **settings):
    """A small fit, and its binned matrices worked out from the rows, in standard units."""
    method = explorer.FRK(functions=14, resolutions=2, trend="linear", damping=0, **settings)
    model = explorer.fit(explorer.read(survey), method)
    trend = np.column_stack([np.ones(len(survey)), survey.x, survey.y])
    z = survey["value"].to_numpy() / survey["value"].std(ddof=0)
    basis, empirical, mean = dense.binned(model, z - trend @ np.linalg.lstsq(trend, z)[0])
    weights = np.sqrt((mean > 0).sum(axis=1)) / np.diag(empirical) if method.weighted else 1
    root = np.diag(np.sqrt(weights / np.mean(weights) * np.ones(len(mean))))
    target, ridge = pose_target(model._reduction, weighted=method.weighted)
    return model, target, ridge, root @ basis, root @ empirical @ root, root @ root


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("lambda2", [0, 10, 1000])
def test_constrained_fit_equals_a_convex_solvers(survey, lambda2, weighted):
    model, target, ridge, basis, empirical, nugget = problem(
        survey, lambda2=lambda2, weighted=weighted
    )
    q, r = np.linalg.qr(basis)
    k_star, sigma2 = cp.Variable(r.shape, symmetric=True), cp.Variable(nonneg=True)
    misfit = empirical - q @ k_star @ q.T - sigma2 * nugget
    objective = cp.sum_squares(misfit) + lambda2 * cp.sum_squares(cp.diag(misfit))
    floor = 1e-3 * np.diag(empirical).mean() * np.eye(len(r))
    best = cp.Problem(cp.Minimize(objective), [k_star >> floor]).solve(cp.CLARABEL)

    tight = fit_constrained(target, lambda2, tolerance=1e-9, most_steps=5000)
    factor = r @ ridge.factor(tight, target.floor, 0)
    np.testing.assert_allclose(factor @ factor.T, k_star.value, atol=2e-3)
    assert tight.sigma2 == pytest.approx(sigma2.value, abs=1e-4)
    assert target.objective(tight.k_star, tight.sigma2, lambda2) == pytest.approx(best, rel=1e-6)

    # The model's own K, at the tolerance that users get.
    k_star.value, sigma2.value = r @ model._k @ r.T, model._estimate.sigma2
    assert objective.value == pytest.approx(best, rel=5e-3)


def test_closed_form_is_equation_17_of_the_d_norm_paper(survey):
    _, target, _, _, empirical, _ = problem(survey)
    q, shifted = target.q, empirical - 0.1 * np.eye(len(empirical))
    columns = np.column_stack([np.outer(row, row).ravel() for row in q])
    expected = np.linalg.solve(
        np.eye(len(columns)) + 50 * columns @ columns.T,
        (q.T @ shifted @ q).ravel() + 50 * columns @ np.diag(shifted),
    )
    np.testing.assert_allclose(
        ClosedForm(target, 50).solve(sigma2=0.1)[0].ravel(), expected, atol=1e-9
    )


@pytest.mark.parametrize("weighted", [False, True])
def test_published_fit_is_equation_3_8_under_its_bound(survey, weighted):
    model, _, _, basis, empirical, nugget = problem(survey, published=True, weighted=weighted)
    q, r = np.linalg.qr(basis)
    p = q @ q.T
    response, regressor = (a - p @ a @ p for a in (empirical, nugget))
    least_squares = np.sum(response * regressor) / np.sum(regressor**2)
    bound = eigh(q.T @ empirical @ q, q.T @ nugget @ q, eigvals_only=True)[0]
    assert bound < least_squares
    sigma2, lift = (1 - MARGIN) * bound, np.linalg.solve(r, q.T)
    assert model._estimate.sigma2 == pytest.approx(sigma2)
    np.testing.assert_allclose(model._k, lift @ (empirical - sigma2 * nugget) @ lift.T, rtol=1e-5)
    assert any("under its bound" in note for note in model.summary().notes)


def test_cutting_planes_descend_to_the_generalised_eigenvalue(survey):
    _, target, *_ = problem(survey, published=True)
    cuts = cutting_planes(target)
    assert cuts[0].negative_eigenvalues > 0
    assert np.all(np.diff([cut.sigma2 for cut in cuts]) < 0)
    assert np.all(np.diff([cut.sum_of_squares for cut in cuts]) > -1e-12)
    assert cuts[-1].sigma2 == pytest.approx(Pencil.of(target, 0).bound(), rel=1e-7)


def test_damping_is_ridge_regression_of_the_bin_means(survey):
    model, target, ridge, basis, *_ = problem(survey)
    radii, estimate = model._design.basis.radii, model._estimate
    inverse = np.linalg.inv(basis.T @ basis + 3 * ridge.delta * np.diag(radii.min() / radii))
    lift, floor = inverse @ target.r.T, target.floor
    expected = lift @ (estimate.k_star - floor * np.eye(len(radii))) @ lift.T + floor * inverse
    factor = ridge.factor(estimate, floor, 3)
    np.testing.assert_allclose(factor @ factor.T, expected, atol=1e-10)


def test_a_solver_that_stops_early_says_so(survey):
    _, target, *_ = problem(survey)
    estimate = fit_constrained(target, 1000, most_steps=2)
    assert has(estimate.notes, "frk_not_converged")
    assert estimate.eigenvalues.min() >= target.floor


@given(
    seed=st.integers(0, 1000),
    count=st.integers(10, 300),
    lambda2=st.sampled_from([0, 1, 1000]),
    published=st.booleans(),
    weighted=st.booleans(),
    geometry=st.sampled_from(["plane", "sphere"]),
    spread=st.sampled_from([(1, 1), (50, 0), (180, 90), (0.01, 20)]),
)
def test_k_is_positive_definite_and_the_map_finite(seed, count, geometry, spread, **settings):
    random = np.random.default_rng(seed)
    sites = random.uniform(-1, 1, (count, 2)) ** 3 * spread
    values = sites[:, 0] / spread[0] + random.standard_t(2, count).round()
    model = explorer.fit(explorer.read(sites, values, geometry=geometry), explorer.FRK(**settings))
    figures = model.summary().figures
    assert figures["functions"] < figures["bins"] < count
    assert model.spectrum().eigenvalues.min() > 0
    assert np.isfinite(model.map(grid=(9, 9)).to_dataarray()).all()


def test_the_globe_gets_the_papers_grids():
    assert [len(geodesic_grid(size)[0]) for size in (3, 9, 27, 81)] == [32, 92, 272, 812]
    figures = explorer.FRK().fit(explorer.read("ozone")).summary().figures
    assert (figures["functions_by_resolution"], figures["bins"]) == ([32, 92, 272], 812)


@pytest.mark.parametrize(("most", "expected"), [(50, 49), (100, 100), (143, 132)])
def test_the_bins_are_the_finest_grid_within_the_setting(most, expected):
    sites = np.stack(np.meshgrid(np.linspace(0, 100, 41), np.linspace(0, 98, 41)), -1)
    data = explorer.read(sites.reshape(-1, 2), np.sin(sites / 20).sum(axis=-1).ravel())
    summary = explorer.fit(data, explorer.FRK(bins=most, functions=60)).summary()
    assert summary.figures["bins"] == expected
    assert summary.figures["functions"] <= min(60, expected / 1.25)
    assert has(summary.notes, "frk_few_bins") == (most == 50)


def test_bins_beyond_half_the_observations_are_not_made(survey):
    summary = explorer.fit(explorer.read(survey), explorer.FRK(bins=900, functions=20)).summary()
    assert 250 < summary.figures["bins"] <= 300
    assert has(summary.notes, "frk_too_many_bins")
