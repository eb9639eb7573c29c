import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer
from explorer.core.errors import InputError
from explorer.core.notes import has
from explorer.studies.dnorm import basis, on_data, pictures, remedies, rule
from explorer.studies.dnorm.fit import FLOOR, basis_for, fit
from explorer.studies.dnorm.ratios import all_ratios, ratio_notes, ratio_table, sweep
from explorer.studies.dnorm.restriction import ClosedForm, definite, restricted
from explorer.studies.dnorm.setup import Setup
from tests.studies.dnorm import dense_dnorm as dense

NAMES = ["e_kl", "e_2", "e_max", "e_c"]


def ratios(setup):
    return ratio_table(all_ratios([setup])).iloc[0]


@pytest.fixture
def few_functions(monkeypatch):
    """5 + 16 functions, whose r²×r² system is solved in a moment."""
    whole = basis.centres
    for module in (basis, dense):
        monkeypatch.setattr(module, "centres", lambda *layout: whole(*layout)[:2])
    with explorer.core.runtime.cache.afresh():
        yield


def test_every_ratio_equals_the_papers_equations():
    setup = Setup(size=20, phi=8, lambda2=30, nugget_share=0.1)
    assert not ratios(setup)["binds"]
    np.testing.assert_allclose(ratios(setup)[NAMES].astype(float), dense.ratios(setup), rtol=1e-7)


@pytest.mark.parametrize(
    "choices",
    [
        {"size": 17, "shape": "tent", "lambda2": 3},
        {"size": 18, "layout": "edges", "covariance": "spherical", "nugget_share": 0.9},
        {"size": 21, "layout": "inset", "covariance": "matern32", "phi": 2, "lambda2": 2},
        {"size": 16, "resolutions": 4, "covariance": "gaussian", "nugget_share": 1 / 3},
    ],
)
def test_so_do_they_for_other_targets_and_bases(few_functions, choices):
    setup = Setup(**{"phi": 6, "lambda2": 10} | choices)
    found = ratios(setup)
    assert not found["binds"]
    np.testing.assert_allclose(found[NAMES].astype(float), dense.ratios(setup), rtol=1e-7)


def test_the_constrained_fit_equals_a_convex_solvers(few_functions):
    setup = Setup(size=12, phi=12, lambda2=3000, shape="tent")
    sigma0, s = dense.target(setup), dense.basis(setup)
    assert np.linalg.eigvalsh(dense.d_norm_fit(sigma0, s, setup.lambda2)[0])[0] < 0
    q, r = np.linalg.qr(s)
    k, sigma2 = cp.Variable(r.shape, symmetric=True), cp.Variable(nonneg=True)
    variances = np.einsum("ia,ib->iab", q, q).reshape(len(q), -1) @ cp.vec(k, order="C")
    # The F-norm within the span of Q and outside it, less a constant.
    inner = q.T @ sigma0 @ q
    norm = cp.sum_squares(inner - k - sigma2 * np.eye(len(r)))
    norm += (len(q) - len(r)) * sigma2**2 - 2 * sigma2 * (np.trace(sigma0) - np.trace(inner))
    norm += setup.lambda2 * cp.sum_squares(1 - variances - sigma2)
    cp.Problem(cp.Minimize(norm), [k >> FLOOR * np.eye(len(r))]).solve(solver=cp.CLARABEL)

    found, ours = fit(setup), basis_for(setup).q
    assert (found.binds, found.converged) == (True, True)
    assert found.sigma2 == pytest.approx(sigma2.value, abs=1e-5)
    np.testing.assert_allclose(ours @ found.k_star @ ours.T, q @ k.value @ q.T, atol=1e-4)
    best = np.linalg.inv(r) @ k.value @ np.linalg.inv(r).T
    plain = dense.measures(sigma0, s, *dense.f_norm_fit(sigma0, s))
    expected = plain / dense.measures(sigma0, s, best, sigma2.value)
    np.testing.assert_allclose(ratios(setup)[NAMES].astype(float), expected, rtol=0.02)
    assert has(ratio_notes(all_ratios([setup])), "dnorm_constrained")


@pytest.mark.parametrize(
    "choices",
    [
        {"shape": "tent", "lambda2": 10},
        # Only the nugget leaves σ² room to fall so far.
        {"shape": "tent", "lambda2": 30, "nugget_share": 0.5},
        # The F-norm's fit is restricted too.
        {"covariance": "gaussian", "lambda2": 10, "nugget_share": 0.5},
    ],
)
def test_the_papers_remedy_equals_a_search_over_valid_fits(few_functions, choices):
    setup = Setup(size=12, phi=6, remedy="paper", **choices)
    sigma0, s = dense.target(setup), dense.basis(setup)
    plain, weighted = (dense.restricted_fit(sigma0, s, w, FLOOR) for w in (0, setup.lambda2))
    assert fit(setup).sigma2 == pytest.approx(weighted[1], abs=1e-8)
    expected = dense.measures(sigma0, s, *plain) / dense.measures(sigma0, s, *weighted)
    assert ratios(setup)["binds"]
    np.testing.assert_allclose(ratios(setup)[NAMES].astype(float), expected, rtol=1e-4)

    found, free = remedies.compare(setup), dense.d_norm_fit(sigma0, s, setup.lambda2)
    for ours, literal in ((found.paper, weighted), (found.free, free)):
        assert ours.norm**2 == pytest.approx(dense.squared_norm(sigma0, s, *literal, setup.lambda2))
    assert found.free.norm < found.joint.norm < found.paper.norm


@pytest.mark.parametrize("choices", [{"shape": "tent", "lambda2": 30}, {"lambda2": 3000}])
def test_the_papers_remedy_may_leave_no_fit(few_functions, choices):
    setup = Setup(size=12, phi=6, remedy="paper", **choices)
    assert dense.restricted_fit(dense.target(setup), dense.basis(setup), setup.lambda2, 0) is None
    rows = all_ratios([setup.but(lambda2=1), setup])
    assert ratio_table(rows)[NAMES].isna().sum(axis=1).tolist() == [0, 4]
    assert rows[1].complete
    assert [note.code for note in ratio_notes(rows)] == ["dnorm_no_valid_fit"]
    assert remedies.compare(setup).paper is None
    with pytest.raises(InputError):
        pictures.anatomy(setup)


@pytest.mark.parametrize(("best", "expected"), [(0.5, 1.1), (2, 2), (5, 2.9)])
def test_the_restriction_moves_either_way(best, expected):
    """The eigenvalues are σ² − 1 and 3 − σ²."""
    form = ClosedForm(np.diag([-1.0, 3.0]), np.diag([-1.0, 1.0]), best)
    assert restricted(form, 0.1) == pytest.approx(expected)
    assert restricted(form, 1.01) is None


def test_the_margin_never_refuses_what_the_paper_accepts():
    """The same eigenvalues. None of them reaches a margin of 2."""
    form = ClosedForm(np.diag([-1.0, 3.0]), np.diag([-1.0, 1.0]), 1.01)
    assert definite(form, 0.1) == definite(form, 2) == 1.01
    assert definite(form._replace(best=0.5), 0.1) == pytest.approx(1.1)
    assert 1 < definite(form._replace(best=0.5), 2) < 1 + 1e-9


def test_the_papers_proviso_never_holds_though_its_fits_are_valid():
    setup = Setup(size=20, phi=8, lambda2=30, remedy="paper")
    assert fit(setup).sigma2 > 2 * np.linalg.eigvalsh(dense.target(setup))[0]
    assert list(ratios(setup)) == pytest.approx(list(ratios(setup.but(remedy="joint"))), rel=1e-9)


def test_the_reference_values_at_full_size():
    table = ratio_table(sweep(Setup(), [20, 70], [100, 1000], [0]))
    expected = [
        [1.0000, 1.0009, 1.0440, 1.0170],
        [0.9999, 1.0009, 1.1823, 1.0919],
        [0.9999, 0.9988, 1.1783, 1.0878],
        [0.9994, 0.9875, 1.3499, 1.3655],
    ]
    np.testing.assert_allclose(table[NAMES], expected, atol=1e-4)
    assert not table["binds"].any()
    noise = [fit(Setup(phi=phi, lambda2=0)).sigma2 for phi in (20, 70)]
    assert noise == pytest.approx([0.189220, 0.055529], abs=1e-6)


@settings(max_examples=10)
@given(st.floats(0.5, 50), st.floats(0, 0.9), st.floats(0.1, 1e4), st.sampled_from([3, 4]))
def test_no_weight_changes_nothing_and_any_matches_the_variances_better(phi, share, weight, levels):
    setup = Setup(size=20, phi=phi, nugget_share=share, lambda2=weight, resolutions=levels)
    assert list(ratios(setup.but(lambda2=0))[NAMES]) == [1, 1, 1, 1]
    plain, weighted = pictures.anatomy(setup).variance_errors
    assert np.sum(weighted**2) <= np.sum(plain**2) * (1 + 1e-6)
    assert np.linalg.eigvalsh(fit(setup).k_star)[0] >= FLOOR * (1 - 1e-6)
    assert basis_for(setup).q.shape == (400, {3: 70, 4: 78}[levels])


def test_an_infinite_divergence_is_blank_and_explained():
    rows = all_ratios([Setup(size=20, phi=8, covariance="gaussian")])
    assert np.isnan(rows[0].e_kl)
    assert has(ratio_notes(rows), "dnorm_singular")


def test_the_pictures_show_the_dense_matrices(few_functions):
    setup = Setup(size=19, phi=6, lambda2=10, nugget_share=0.2)
    sigma0, s = dense.target(setup), dense.basis(setup)
    fits = [dense.f_norm_fit(sigma0, s), dense.d_norm_fit(sigma0, s, 10)]
    anatomy, kriged = pictures.anatomy(setup), pictures.kriged(setup, 3)
    matrices, row = [sigma0, *(dense.covariance(s, *f) for f in fits)], np.arange(171, 190)
    for matrix, line in zip(matrices, anatomy.lines, strict=True):
        np.testing.assert_allclose(line.covariance, matrix[180, row], atol=1e-9)
        change = (matrix[180, 180] + np.diag(matrix)[row]) / 2 - matrix[180, row]
        np.testing.assert_allclose(line.semivariance, change, atol=1e-9)
    for matrix, errors in zip(matrices[1:], anatomy.variance_errors, strict=True):
        np.testing.assert_allclose(errors.ravel(), np.diag(matrix - sigma0), atol=1e-9)

    seen = ((kriged.sites - 1) @ [1, 19]).astype(int)
    smooth = [sigma0 - 0.25 * np.eye(361), *(s @ k @ s.T for k, _ in fits)]
    weights = [
        field[:, seen] @ np.linalg.inv(matrix[np.ix_(seen, seen)])
        for field, matrix in zip(smooth, matrices, strict=True)
    ]
    values = np.linalg.lstsq(weights[0], kriged.exact.ravel())[0]
    assert np.var(values - kriged.field.ravel()[seen]) == pytest.approx(0.25, rel=0.3)
    for operator, image in zip(weights, (kriged.exact, *kriged.fitted), strict=True):
        np.testing.assert_allclose(operator @ values, image.ravel(), atol=1e-8)


def test_figure_5_is_on_the_papers_scales():
    plane = rule.plane(Setup())
    assert (plane.weights[1], plane.phis[3]) == (1, 0.2)
    assert (plane.e_c[1, 3], plane.e_c[-1, -1]) == pytest.approx((1.0170, 1.3655), abs=1e-4)
    assert "97 of the 97" in plane.in_words()


def test_outcomes_on_data_are_those_of_fit_and_validate(survey):
    data, method = explorer.read(survey, value="value"), explorer.FRK(functions=40, lambda2=30)
    found = on_data.outcome(data, explorer.FRK(functions=40), 30)
    assert found.condition == explorer.fit(data, method).spectrum().condition
    assert found.scores == pytest.approx(explorer.validate(data, method).scores)


@pytest.mark.parametrize(
    ("crps", "conditions", "suggested"),
    [
        ([1, 1.005, 1.005], [9, 5, 1], 0),
        ([1, 1, 1], [9, 8.9, 8.8], 0),
        ([1, 0.9, 0.905], [1, 9, 5], 2),
        ([1, 0.9, 0.95], [1, 9, 5], 1),
    ],
)
def test_the_suggestion_never_trades_the_map_for_k(crps, conditions, suggested):
    outcomes = [on_data.Outcome(k, conditions[k], {"crps": crps[k]}, "") for k in range(3)]
    assert on_data.suggest(outcomes).lambda2 == suggested
