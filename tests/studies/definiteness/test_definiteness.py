import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

import explorer
from explorer.core.geometry.grid import Grid
from explorer.studies.definiteness.demonstration import SIDE, Demonstration
from explorer.studies.definiteness.fits import Fitting, held_out, rivals
from explorer.studies.definiteness.problem import MomentProblem
from explorer.studies.definiteness.scan import Scan


def bisquares(sites):
    columns = []
    for across in (2, 5):
        side = (np.arange(across) + 0.5) * SIDE / across
        d = cdist(sites, [(x, y) for x in side for y in side]) / (1.5 * SIDE / across)
        columns.append(np.where(d < 1, (1 - d**2) ** 2, 0))
    return np.hstack(columns)


class Literal:
    """Equations 7 to 13 of the paper."""

    def __init__(self, data, bins, weighted):
        across = round(bins**0.5)
        cells = np.floor(data.sites / SIDE * across - 1e-7) @ [1, across]
        members = cells == np.arange(bins)[:, None]
        means, d = members / members.sum(axis=1)[:, None], data.values[:, 0] - data.values.mean()
        moments = np.outer(means @ d, means @ d)
        np.fill_diagonal(moments, means @ d**2)
        a = np.sqrt(members.sum(axis=1)) / (means @ d**2) if weighted else np.ones(bins)
        a /= a.mean()
        self.moments, self.noise = moments * np.sqrt(np.outer(a, a)), np.diag(a)
        self.basis = np.sqrt(a)[:, None] * (means @ bisquares(data.sites))
        inverse = np.linalg.pinv(self.basis)
        self.c, self.d = inverse @ self.moments @ inverse.T, inverse @ self.noise @ inverse.T

    def k(self, sigma2):
        return self.c - sigma2 * self.d

    def squares(self, sigma2):
        fitted = self.basis @ self.k(sigma2) @ self.basis.T + sigma2 * self.noise
        return np.sum((self.moments - fitted) ** 2)


def posed(weighted=False, **choices):
    shown = Demonstration(**choices)
    return MomentProblem.of(shown.data(), Fitting(weighted=weighted).method(shown))


@settings(max_examples=6)
@given(st.integers(0, 99), st.sampled_from(Demonstration.param.bins.objects[:6]), st.booleans())
def test_the_trace_is_the_papers_and_ends_at_the_generalised_eigenvalue(seed, bins, weighted):
    problem = posed(weighted, seed=seed, bins=bins)
    trace, literal = problem.trace(), Literal(problem.data, bins, weighted)
    bound, best = eigh(literal.c, literal.d, eigvals_only=True)[0], trace["sigma2"][0]
    assert problem.bound == pytest.approx(bound, rel=1e-8)
    assert trace["sigma2"].iloc[-1] == pytest.approx(min(bound, best), rel=1e-8)
    assert literal.squares(best) < min(literal.squares(best * k) for k in (0.999, 1.001))
    assert trace["negative_eigenvalues"].iloc[-1] == 0
    for row, following in zip(trace[:4].itertuples(), trace["sigma2"][1:], strict=False):
        values, vectors = np.linalg.eigh(literal.k(row.sigma2))
        e = vectors[:, 0]
        assert row.smallest_eigenvalue == pytest.approx(values[0], rel=1e-6)
        assert row.negative_eigenvalues == np.sum(values < 0)
        assert row.sum_of_squares == pytest.approx(literal.squares(row.sigma2), rel=1e-9)
        assert following == pytest.approx(e @ literal.c @ e / (e @ literal.d @ e), rel=1e-7)


def test_the_variance_map_is_equation_6_even_where_that_is_negative():
    shown = Demonstration()
    data = shown.data().take(np.arange(0, 3600, 7))
    problem, literal = MomentProblem.of(data, Fitting().method(shown)), Literal(data, 100, False)
    scan = Scan.of(problem, Grid(data.bounds, 12, 10))
    curves = scan.curves()
    worst = curves["sigma2"][curves["negative_variance_share"].idxmax()]
    z, new, ones = bisquares(data.sites), bisquares(scan.grid.sites()), np.ones(len(data))
    for sigma2 in (problem.bound / 2, worst):
        k = literal.k(sigma2)
        inverse, cross = np.linalg.inv(z @ k @ z.T + sigma2 * np.eye(len(z))), z @ k @ new.T
        expected = np.diag(new @ k @ new.T - cross.T @ inverse @ cross)
        expected = expected + (1 - ones @ inverse @ cross) ** 2 / inverse.sum()
        np.testing.assert_allclose(scan.at(sigma2).variance.ravel(), expected, rtol=1e-5, atol=1e-7)
    assert expected.min() < 0
    valid = curves["sigma2"] < problem.bound
    assert (valid == (curves["negative_eigenvalues"] == 0)).all()
    assert not curves["negative_variance_share"][valid].any()


def test_the_iteration_arrives_where_k_spans_more_digits_than_a_float():
    problem = MomentProblem.of(explorer.read("ssmis"), explorer.FRK())
    values = problem.eigenvalues(problem.bound / 2)
    assert 0 < values[0] < 1e-13 * values[-1]
    assert problem.trace()["sigma2"].iloc[-1] == pytest.approx(problem.bound, rel=1e-4)


@pytest.mark.parametrize("error", [None, "sd"])
def test_the_results_are_in_the_units_of_the_data(survey, error):
    method, tables = Fitting(functions=20).method(None), []
    for k in (1, 1000):
        scaled = survey.assign(value=survey["value"] * k, sd=survey["sd"] * k)
        tables.append(
            MomentProblem.of(explorer.read(scaled, value="value", error=error), method).trace()
        )
    growth = (tables[1].iloc[0] / tables[0].iloc[0].replace(0, np.nan)).dropna().to_dict()
    assert growth == pytest.approx(
        {
            "sigma2": 1 if error else 1e6,
            "smallest_eigenvalue": 1e6,
            "negative_eigenvalues": 1,
            "sum_of_squares": 1e12,
        }
    )


def test_the_published_intervals_are_too_narrow_and_ours_are_not():
    shown = Demonstration()
    data, methods = shown.data(), list(rivals(Fitting().method(shown)).items())[:2]
    published, ours = (held_out(data, *rival).validation.scores["coverage"] for rival in methods)
    assert published < 0.9 < 0.93 < ours < 0.97
