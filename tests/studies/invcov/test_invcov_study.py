"""The InvCov study: the paper's tables, its rivals, and the data of the page."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.stats import norm

import explorer
from explorer.covariance.shape import Shape
from explorer.methods.invcov.operators import invcov
from explorer.methods.invcov.problem import Rank
from explorer.methods.invcov.sites import Sites
from explorer.studies.invcov import monte_carlo, remedies, rivals, tables
from explorer.studies.invcov.conditioning import Conditioning
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.survey import SurveyDesign, square_grid

# Table 2 of Pérez, Acosta and Vallejos (2023), in units of −0.0001: by practical range, then N.
TABLE_2 = {
    "exponential": [495, 400, 335, 201, 153, 123, 112, 84, 66],
    "gaussian": [437, 328, 257, 53, 32, 19, 8, 4, 2],
    "matern32": [493, 389, 318, 145, 104, 77, 56, 38, 27],
}
PUBLISHED = -1e-4 * np.array(list(TABLE_2.values()))
# Each correlation function, and its practical range over φ, as the paper gives them.
MODELS = [
    (lambda h: np.exp(-h), 2.996),
    (lambda h: np.exp(-(h**2)), 1.731),
    (lambda h: (1 + h) * np.exp(-h), 4.744),
]


def table_2_at(sites):
    entries = []
    for (rho, scale), practical in product(MODELS, (0.5, 1, 1.5)):
        d = np.linalg.eigvalsh(rho(cdist(sites, sites) * scale / practical))[::-1]
        entries += [1 - 1 / (d[0] * invcov(d[:n].copy(), n - 1)[0][0]) for n in (9, 10, 11)]
    return np.reshape(entries, (3, 9))


def random_sites(seed):
    return np.random.default_rng(seed).random((100, 2))


def test_table_2_on_the_grid_differs_from_the_papers_as_the_manual_says():
    found = tables.table("2")["value"].to_numpy().reshape(3, 9)
    np.testing.assert_allclose(found, table_2_at(square_grid(21)), rtol=5e-3)
    ratios = found / PUBLISHED
    assert list(ratios.min(axis=1)) == pytest.approx([0.93, 1.06, 1.00], abs=0.01)
    assert list(ratios.max(axis=1)) == pytest.approx([1.00, 1.49, 1.20], abs=0.01)


def test_table_2_at_100_random_sites_is_the_papers():
    """The paper does not give its sites. Seed 135 is the closest of the first 150, and the paper
    rounds to 0.0001."""
    np.testing.assert_allclose(table_2_at(random_sites(135)), PUBLISHED, rtol=0.03, atol=5e-5)
    others = np.array([table_2_at(random_sites(seed)) for seed in range(30)])
    assert ((others.min(axis=0) < PUBLISHED) & (others.max(axis=0) > PUBLISHED)).all()


def test_table_1_ranks_the_models_as_the_paper_says():
    table = tables.table("1", ranks=[Rank(10)])
    rmse = table.pivot(index="practical_range", columns="covariance", values="value")
    assert (rmse.loc[0.5].idxmax(), rmse.loc[1.5].idxmin()) == ("gaussian", "gaussian")
    assert (rmse.diff().dropna() < 0).all().all()


@pytest.fixture(scope="module")
def rough():
    data = SurveyDesign(covariance="exponential", sites=70, practical_range=0.5).survey().data
    return data, Sites(data.points, Shape.named("exponential"), None)


def test_ml_with_a_fixed_nugget_equals_exact_krigings_fit(rough):
    data, sites = rough
    found = rivals.maximum_likelihood(sites, data.values[:, 0], 0.01, 0.5)
    figures = explorer.fit(data, explorer.Exact(nugget=0.01)).summary().figures
    structure = figures["structures"][0]
    assert found[:3] == pytest.approx(
        (figures["mean"], structure["sill"], structure["range"]), rel=0.01
    )


def test_the_pairwise_fit_maximises_the_conditional_densities(rough):
    data, sites = rough
    z, distances = data.values[:, 0], cdist(data.sites, data.sites)
    i, j = np.repeat(np.arange(70), 3), distances.argsort(axis=1)[:, 1:4].ravel()

    def objective(p):
        shared, total = np.exp(p[1] - distances[i, j] / np.exp(p[2])), np.exp(p[1]) + 0.01
        mean = p[0] + shared / total * (z[j] - p[0])
        return -norm.logpdf(z[i], mean, np.sqrt(total - shared**2 / total)).sum()

    best = minimize(objective, [0, 0, -1]).x
    assert rivals.pairwise(sites, z, 0.01, 0.5)[:3] == pytest.approx(
        [best[0], *np.exp(best[1:])], rel=0.01
    )


@pytest.mark.parametrize("covariance", ["gaussian", "exponential", "matern32"])
def test_simulated_fields_have_their_covariance(covariance):
    design = SurveyDesign(source="grid", sites=16, covariance=covariance, practical_range=0.2)
    fields = np.array([design.but(seed=seed).survey().truth for seed in range(3)])
    shape = Shape.named(covariance)
    # Half the mean squared difference varies far less from field to field than a covariance does.
    for lag in (1, 3, 6):
        found = np.mean((fields[:, lag:] - fields[:, :-lag]) ** 2) / 2
        rho = shape.at(np.array(lag / 64 / 0.2 * shape.practical))
        assert found == pytest.approx(1 - rho, rel=0.15)


def test_transects_are_cut_from_the_truth_and_defeat_cholesky():
    survey = SurveyDesign(source="transects").survey()
    data = survey.data
    assert (len(data), len(np.unique(data.sites[:, 0]))) == (427, 7)
    cells = cdist(data.sites, survey.grid.sites()).argmin(axis=1)
    np.testing.assert_array_equal(survey.truth.ravel()[cells], data.values[:, 0])
    sites = Sites(data.points, Shape.named("gaussian"), "transects")
    assert Conditioning.of(sites, 0.5).cholesky_fails
    short = Conditioning.of(sites, 0.1)
    assert short.condition == pytest.approx(np.linalg.cond(sites.matrix(0.1)))


def test_a_remedys_map_marks_its_negative_variances():
    survey = SurveyDesign(covariance="exponential", sites=80).survey()
    method = explorer.InvCov(covariance="exponential", eigenvalues=10, k1="off")
    remedy = remedies.by_invcov(survey, method)
    mapped = remedy.model.map(grid=(64, 64), bounds=survey.grid.bounds)
    np.testing.assert_allclose(remedy.prediction, mapped["prediction"])
    assert remedy.negative.sum() == mapped.attrs["negative_variances"] > 0
    np.testing.assert_array_equal(remedy.variance < 0, remedy.negative)
    valid = ~remedy.negative
    np.testing.assert_allclose(remedy.se[valid], mapped["se"].to_numpy()[valid])


def test_the_start_decides_invcovs_range_and_not_that_of_ml():
    runs = [monte_carlo.estimates(Experiment(start=start), range(8)) for start in ("truth", "half")]
    summary = monte_carlo.summarise(pd.concat(runs)).query("quantity == 'range'")
    medians = summary.set_index(["method", "start"])["value"]
    assert list(medians["InvCov"]) == pytest.approx([1, 0.5])
    assert list(medians["ML"]) == pytest.approx([1, 1], abs=0.15)
    later = monte_carlo.estimates(Experiment(), [7])
    pd.testing.assert_frame_equal(later, runs[0].tail(3).reset_index(drop=True))
