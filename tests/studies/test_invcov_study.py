"""The InvCov study: the paper's tables, its rivals, and the data of the page."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.stats import norm

import explorer
from explorer.covariance.shape import Shape
from explorer.methods.invcov.problem import Rank
from explorer.methods.invcov.sites import Sites
from explorer.studies.invcov import monte_carlo, remedies, rivals, tables
from explorer.studies.invcov.conditioning import Conditioning
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.survey import SurveyDesign

# Table 2 of Pérez, Acosta and Vallejos (2023), in units of −0.0001: by practical range, then N.
TABLE_2 = {
    "exponential": [495, 400, 335, 201, 153, 123, 112, 84, 66],
    "gaussian": [437, 328, 257, 53, 32, 19, 8, 4, 2],
    "matern32": [493, 389, 318, 145, 104, 77, 56, 38, 27],
}


def test_table_2():
    expected = -1e-4 * np.ravel(list(TABLE_2.values()))
    np.testing.assert_allclose(tables.table("2")["value"], expected, atol=0.005)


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
    design = SurveyDesign(source="grid", sites=441, covariance=covariance, practical_range=0.2)
    fields = np.array([design.but(seed=seed).survey().truth for seed in range(3)])
    shape = Shape.named(covariance)
    for lag in (0, 3, 6):
        found = np.mean(fields[:, lag:] * fields[:, : 64 - lag])
        assert found == pytest.approx(
            shape.at(np.array(lag / 64 / 0.2 * shape.practical)), abs=0.15
        )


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
    assert np.sum(remedy.se < 0) == mapped.attrs["negative_variances"]
    np.testing.assert_allclose(remedy.se[remedy.se > 0], mapped["se"].to_numpy()[remedy.se > 0])


def test_the_start_decides_invcovs_range_and_not_that_of_ml():
    runs = [monte_carlo.estimates(Experiment(start=start), range(8)) for start in ("truth", "half")]
    summary = monte_carlo.summarise(pd.concat(runs)).query("quantity == 'range'")
    medians = summary.set_index(["method", "start"])["value"]
    assert list(medians["InvCov"]) == pytest.approx([1, 0.5])
    assert list(medians["ML"]) == pytest.approx([1, 1], abs=0.15)
    later = monte_carlo.estimates(Experiment(), [7])
    pd.testing.assert_frame_equal(later, runs[0].tail(3).reset_index(drop=True))
