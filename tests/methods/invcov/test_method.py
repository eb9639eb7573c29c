"""The method `invcov`, against the paper's equations written out with whole matrices."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import explorer
from explorer import InputError, InvCov
from explorer.core.notes import has
from explorer.covariance.shape import Shape
from explorer.methods.invcov import search
from explorer.methods.invcov.operators import invcov
from explorer.methods.invcov.problem import InvCovProblem, Rank
from explorer.studies.invcov.survey import SurveyDesign, square_grid

CORRELATIONS = {
    "gaussian": lambda h: np.exp(-(h**2)),
    "exponential": lambda h: np.exp(-h),
    "matern32": lambda h: (1 + h) * np.exp(-h),
}
TARGETS = np.random.default_rng(5).uniform(-0.2, 1.2, (40, 2))


def table(sites, values):
    return pd.DataFrame({"x": sites[:, 0], "y": sites[:, 1], "value": np.ravel(values)})


def field(covariance="gaussian", sites=60, **design):
    data = SurveyDesign(covariance=covariance, sites=sites, **design).survey().data
    return explorer.read(table(data.sites, data.values + 3))


class Literal:
    def __init__(self, sites, z, covariance, phi, count, projection):
        self.sites, self.z, self.projection, m = sites, z, projection, len(z)
        self.rho = lambda other: CORRELATIONS[covariance](cdist(sites, other) / phi)
        d, p = np.linalg.eigh(self.rho(sites))
        lambdas, mu = invcov(d[::-1][:count].copy(), projection)
        spectrum, one = np.append(lambdas, [mu] * (m - count)), np.ones(m)
        self.a = a = p[:, ::-1] @ np.diag(spectrum) @ p[:, ::-1].T
        self.beta = one @ a @ z / (one @ a @ one)
        form, correction = (z - self.beta) @ a @ (z - self.beta), np.mean(1 / spectrum)
        self.sill, self.size = correction * form / m, correction * one @ a @ one
        constant = m * (np.log(m) - np.log(2 * np.pi) - 1) / 2
        self.log_likelihood = constant + np.log(spectrum).sum() / 2 - m / 2 * np.log(form)

    def krige(self, targets, shrunk):
        """The predictions, the paper's variances, and the weights' real ones; for a sill of 1."""
        m, a, r = len(self.z), self.a, self.rho(targets)
        c = r * ((m + 1) * self.projection - 1) / (m**2 + 2 * m) if shrunk else r
        lagrange = (1 - (a @ c).sum(0)) / a.sum()
        w = a @ (c + lagrange)
        real = 1 - 2 * (w * r).sum(0) + (w * (self.rho(self.sites) @ w)).sum(0)
        return self.z @ w, 1 - (w * c).sum(0) + lagrange, real


@pytest.mark.parametrize("k1", ["on", "off"])
@pytest.mark.parametrize(
    ("covariance", "count", "projection"),
    [("gaussian", 14, 13), ("exponential", 12, 11), ("matern32", 20, 8)],
)
def test_estimates_kriging_and_leave_one_out_follow_the_paper(covariance, count, projection, k1):
    data, given = field(covariance), (covariance, 0.4, count, projection)
    method = InvCov(
        covariance=covariance, range=0.4, eigenvalues=count, projection=projection, k1=k1
    )
    model, z = explorer.fit(data, method), data.values[:, 0]
    literal, figures = Literal(data.sites, z, *given), model.summary().figures
    assert figures["mean"] == pytest.approx(literal.beta)
    assert figures["structures"][0]["sill"] == pytest.approx(literal.sill)
    assert figures["log_likelihood"] == pytest.approx(literal.log_likelihood)
    assert figures["effective_size"] == pytest.approx(literal.size)
    pseudo = np.linalg.pinv(literal.rho(data.sites), 2.0**-26).sum()
    assert figures["effective_size_pseudo_inverse"] == pytest.approx(pseudo)

    def check(found, mean, published, real, notes):
        np.testing.assert_allclose(found["prediction"], mean, rtol=1e-8)
        expected = literal.sill * np.where(published < 0, real, published)
        np.testing.assert_allclose(found["se"] ** 2, expected, rtol=1e-6)
        negative = int(np.sum(published < 0))
        assert any(f"negative at {negative} of" in note for note in notes) == (negative > 0)
        assert negative or (covariance, k1) != ("exponential", "off")

    found = model.predict(TARGETS)
    check(found, *literal.krige(TARGETS, k1 == "on"), found.attrs["notes"])
    others = [Literal(np.delete(data.sites, j, 0), np.delete(z, j), *given) for j in range(len(z))]
    left_out = np.hstack([o.krige(data.sites[[j]], k1 == "on") for j, o in enumerate(others)])
    scored = explorer.validate(data, method, split="loo")
    check(scored.table, *left_out, scored.notes)


def test_an_area_is_the_mean_of_its_points_and_a_trend_is_reproduced():
    data = field()
    sloping = explorer.read(table(data.sites, data.values[:, 0] + data.sites @ [40, -7]))
    method = InvCov(range=0.5, eigenvalues=12, projection=8, k1="off", trend="linear")
    level, model = explorer.fit(data, method), explorer.fit(sloping, method)
    rise = model.predict(TARGETS)["prediction"] - level.predict(TARGETS)["prediction"]
    np.testing.assert_allclose(rise, TARGETS @ [40, -7], atol=1e-8)
    area = model.predict([[0.5, 0.5]], block=0.4)
    points = model.predict(0.35 + 0.3 * square_grid(4))
    assert area["prediction"][0] == pytest.approx(points["prediction"].mean())
    assert 0 < area["se"][0] < points["se"].mean()


def test_algorithm_1_finds_the_highest_likelihood():
    data = field(seed=2)
    figures = explorer.fit(data, InvCov(eigenvalues=15, algorithm=1)).summary().figures
    others = [
        Literal(data.sites, data.values[:, 0], "gaussian", phi, 15, 14).log_likelihood
        for phi in np.geomspace(0.05, 3, 60)
    ]
    assert figures["search"] == "peak"
    assert max(others) - 1e-3 < figures["log_likelihood"] < max(others) + 1


def test_algorithm_2_stays_where_the_likelihood_rises_and_says_so():
    data = field(seed=2)
    peak = explorer.fit(data, InvCov(eigenvalues=15, algorithm=1)).phi
    below, above = (
        explorer.fit(data, InvCov(eigenvalues=15, start_range=factor * peak))
        for factor in (0.7, 1.3)
    )
    low, high = (
        Literal(data.sites, data.values[:, 0], "gaussian", 0.7 * peak + a, 15, 14).log_likelihood
        for a in (-1e-5, 1e-5)
    )
    assert (below.phi, above.phi) == (0.7 * peak, pytest.approx(peak, rel=0.01))
    assert below.summary().figures["eta"] == pytest.approx(
        (high - low) / 2e-5 / (1.4 * peak), rel=1e-3
    )
    assert has(below.summary().notes, "invcov_range_is_start")
    assert not has(above.summary().notes, "invcov_range_is_start")


@pytest.mark.parametrize(
    ("likelihood", "algorithm", "phi", "ending"),
    [
        (lambda p: -(np.log(p / 0.3) ** 2), search.penalised, 0.3, "peak"),
        (lambda p: -(np.log(p / 3) ** 2), search.penalised, 1, "start"),
        (lambda p: -(np.log(p / 3) ** 2), search.maximised, 3, "peak"),
        (np.log, search.maximised, 16, "longest"),
        (lambda p: -p, search.penalised, 1 / 16, "shortest"),
        (lambda p: p if p < 5 else -np.inf, search.maximised, 4, "rounding"),
    ],
)
def test_the_searches_on_known_curves(likelihood, algorithm, phi, ending):
    found = algorithm(likelihood, 1.0, (0.06, 17))
    assert (found.phi, found.ending) == (pytest.approx(phi, rel=2e-3), ending)


def test_the_default_starts_near_the_truth_and_leaves_out_k1():
    survey = SurveyDesign(sites=200, practical_range=0.4).survey()
    model = explorer.fit(survey.data, InvCov())
    figures = model.summary().figures
    assert figures["start_range"] == pytest.approx(survey.phi, rel=0.3)
    assert (figures["k1"], figures["projection"]) == (None, figures["eigenvalues"] - 1)
    miss = model.predict(survey.grid.sites())["prediction"] - survey.truth.ravel()
    assert np.sqrt(np.mean(miss**2)) < 0.1 * survey.truth.std()


def test_an_overshoot_is_named_with_its_cure_and_k1_then_wins():
    data, method = (
        field("exponential", 150),
        InvCov(covariance="exponential", range=0.1, eigenvalues=50),
    )
    summary = explorer.fit(data, method).summary()
    assert summary.figures["k1"] == pytest.approx((151 * 49 - 1) / (150**2 + 300))
    cure = int(str(summary).partition("held, L = ")[2].split()[0])
    d = np.linalg.eigvalsh(np.exp(-cdist(data.sites, data.sites) / 0.1))[::-1].copy()
    assert invcov(d[:50], cure)[1] * d[50] <= 1 < invcov(d[:50], cure + 1)[1] * d[50]
    assert has(summary.notes, "invcov_overshoot")
    cured = explorer.fit(data, method.but(projection=cure, k1="off"))
    assert not has(cured.summary().notes, "invcov_overshoot")
    assert not cured.map(grid=(20, 20)).attrs.get("negative_variances")


def test_n_by_share_by_tolerance_over_a_tie_and_within_rounding():
    data = field(source="grid", sites=121)
    d = np.linalg.eigvalsh(np.exp(-cdist(data.sites, data.sites, "sqeuclidean") / 0.16))[::-1]

    def kept(**rule):
        summary = explorer.fit(data, InvCov(**{"range": 0.4} | rule)).summary()
        return summary.figures["eigenvalues"], summary.figures["projection"], summary

    assert d[:5].sum() < 0.8 * 121 < d[:6].sum()
    assert kept(variance_share=0.8)[:2] == (6, 5)
    assert kept(eigenvalue_tolerance=1e-4)[0] == np.sum(d > 1e-4 * d[0])
    assert kept(eigenvalues=2)[:2] == (3, 2)
    assert "Raised N from 2 to 3" in str(kept(eigenvalues=2, projection=1)[2])
    count, projection, summary = kept(range=5, eigenvalues=100, projection=90)
    assert projection < count < 30
    assert has(summary.notes, "invcov_rank_lowered")
    assert has(summary.notes, "invcov_projection_lowered")


def test_a_matrix_that_cholesky_refuses_gives_a_map_true_to_five_digits():
    survey = SurveyDesign(sites=150, practical_range=3).survey()
    model = explorer.fit(survey.data, InvCov(range=survey.phi, eigenvalues=30))
    with pytest.raises(np.linalg.LinAlgError):
        np.linalg.cholesky(model.covariance(survey.data.sites, survey.data.sites))
    np.testing.assert_allclose(
        model.predict(survey.grid.sites())["prediction"], survey.truth.ravel(), atol=5e-5
    )


def test_repeated_sites_act_as_their_mean():
    data = field(sites=15)
    z, method = data.values[:, 0], InvCov(range=0.3, eigenvalues=15, k1="off")
    twice = explorer.read(table(np.tile(data.sites, (2, 1)), [z - 0.1, z + 0.1]))
    once, both = (explorer.fit(d, method).predict(TARGETS) for d in (data, twice))
    np.testing.assert_allclose(both["prediction"], once["prediction"], atol=1e-7)
    assert np.isfinite(explorer.validate(twice, InvCov(), split="loo").table["se"]).all()


@pytest.mark.parametrize(("across", "up"), [(1e6, 1e-8), (1e-3, 1e8)])
def test_units_and_row_order_do_not_matter(across, up):
    data, order = field("matern32"), np.random.default_rng(0).permutation(60)
    other = explorer.read(table(across * data.sites[order], up * data.values[order]))
    expected = explorer.fit(data, InvCov()).predict(TARGETS)[["prediction", "se"]]
    found = explorer.fit(other, InvCov()).predict(across * TARGETS)[["prediction", "se"]]
    np.testing.assert_allclose(found / up, expected, rtol=1e-5)


def test_constant_values_a_line_three_sites_and_no_targets():
    line = np.column_stack([np.arange(30.0), np.zeros(30)])
    model = explorer.fit(explorer.read(table(line, np.full(30, 7.0))), InvCov())
    np.testing.assert_allclose(
        model.predict(TARGETS)[["prediction", "se"]], [[7, 0]] * 40, atol=1e-9
    )
    assert has(model.summary().notes, "invcov_no_variation")
    model = explorer.fit(explorer.read(table(line, np.sin(line[:, 0] / 4))), InvCov())
    assert model.predict([[10.5, 0]])["prediction"][0] == pytest.approx(np.sin(10.5 / 4), abs=0.01)
    assert model.predict(np.empty((0, 2))).empty
    few = explorer.fit(field().take(slice(3)), InvCov())
    assert np.isfinite(few.predict(TARGETS)).all().all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"eigenvalues": 5, "projection": 5}, "L must be below"),
        ({"variance_share": 0.5, "projection": 20}, "the rule gives N"),
        ({"eigenvalues": 5, "variance_share": 0.9}, "give only one"),
        ({"nugget": 0.1}, "has none"),
        ({"covariance": "spherical"}, "must be one of"),
        ({"covariance": "gaussian", "smoothness": 2}, "its own smoothness"),
        ({"range": 1, "start_range": 2}, "not searched for"),
        ({"range": 1e9}, "shorter range"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        explorer.fit(field(), InvCov(**settings))


def test_too_many_rows_or_too_few_sites_are_refused():
    with pytest.raises(InputError, match="at most 6,000 observations, and these are 10,266"):
        explorer.fit(explorer.read("rain"), InvCov())
    with pytest.raises(InputError, match="3 distinct sites, not 2"):
        explorer.fit(field().take(np.array([0, 1, 0, 1])), InvCov())


def test_leave_one_out_with_part_of_the_spectrum_is_within_a_thousandth_of_the_spread():
    data = field("matern32").take(np.arange(1_700) % 60)
    sites = data.sites + np.random.default_rng(0).normal(0, 0.05, (1_700, 2))
    problem = InvCovProblem.of(explorer.read(table(sites, data.values)), Shape.named("exponential"))
    found = problem.left_out(0.3, [Rank(20)], [np.array([900])])[0][0]
    points, z = problem.sites.points, problem.values[:, 0]
    rest = Literal(np.delete(points, 900, 0), np.delete(z, 900), "exponential", 0.3, 20, 19)
    mean, published, _ = rest.krige(points[[900]], False)
    assert found.mean.item() == pytest.approx(mean.item(), abs=z.std() / 1000)
    assert found.published.item() == pytest.approx(published.item(), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_white_noise_gives_a_calm_map(seed):
    random = np.random.default_rng(seed)
    model = explorer.fit(
        explorer.read(table(random.random((120, 2)), random.normal(size=120))), InvCov()
    )
    assert model.map(grid=(20, 20))["prediction"].std() < 0.5
