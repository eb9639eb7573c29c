"""The SPS study: the paper's tables, its rivals, and the path along α."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from explorer import SPS
from explorer.studies.sps import anatomy, rivals, sparsity
from explorer.studies.sps.case import SPSCase
from explorer.studies.sps.scenario import Scenario


def test_table_1():
    table = pd.DataFrame(sparsity.table_1([100], 10, 0))
    assert list(table["value"][3:]) == pytest.approx([13.00, 32.31, 52.86], rel=0.05)
    assert list(table["value"][:3]) == pytest.approx([0.29, 2.52, 9.34], rel=0.35)


def test_figure_8_errors_fall_with_the_realisations():
    table = pd.DataFrame(sparsity.figure_8([30], 0)).query("quantity == 'precision_error'")
    errors = table.pivot(index="realisations", columns="method", values="value")
    assert (errors.diff().dropna() < 0).all().all()
    assert (errors["SPS, α of the theory"] < errors["Inequality 42"]).all()
    assert errors["SPS, α of the practice"].iloc[-1] < 0.01


@pytest.mark.parametrize("per_axis", [False, True])
def test_ml_maximises_the_gaussian_density(per_axis):
    case = SPSCase.of(Scenario(sites=50, realisations=4, covariance="exponential", range=20))
    field = case.field
    values = field.values * field.variance**0.5

    def objective(logs):
        *ranges, sill, nugget = np.exp(logs)
        matrix = sill * np.exp(
            -cdist(field.points / ranges, field.points / ranges)
        ) + nugget * np.eye(50)
        return -multivariate_normal(cov=matrix).logpdf(values.T).sum()

    expected = np.exp(minimize(objective, np.log([20, 20, 8, 4] if per_axis else [20, 8, 4])).x)
    shape = SPS().shape
    found = rivals.best_of(
        rivals.by_likelihood(field, np.arange(50), shape, range(3), per_axis=per_axis)
    )
    assert [*found.ranges, found.sill, found.nugget] == pytest.approx(expected, rel=2e-3)


def test_the_covariogram_and_the_path_agree_with_the_truth_and_with_cold_fits():
    case, method = SPSCase.of(Scenario(sites=60, realisations=300)), SPS(covariance="gaussian")
    found = rivals.by_covariogram(case.field, np.arange(60), method.shape)
    assert [*found.ranges, found.sill, found.nugget] == pytest.approx([10, 8, 4], rel=0.12)
    path = anatomy.path(case.field, method.plan).set_index("alpha")
    for alpha in (0, 1e-4, 0.01):
        cold = case.fit(method.but(alpha=alpha)).covariance
        expected = [cold.components[0].range, cold.sill, cold.nugget]
        assert list(path.loc[alpha][:3]) == pytest.approx(expected, rel=0.01)
    assert path["entries_per_row"].dropna().is_monotonic_decreasing


def test_many_sites_are_simulated_with_the_same_covariance():
    data = Scenario(sites=2_500, realisations=30, range=5, nugget=0).data()
    distances, products = (
        cdist(data.sites[:400], data.sites),
        data.values[:400] @ data.values.T / 30,
    )
    for lag in (1, 4, 6):
        ring = np.abs(distances - lag) < 0.2
        assert products[ring].mean() == pytest.approx(8 * np.exp(-((lag / 5) ** 2)), rel=0.1)


def test_most_single_starts_reach_the_peak():
    field, shape = SPSCase.of(Scenario(sites=100)).field, Scenario().shape
    deviances = np.array(
        [f.deviance for f in rivals.by_likelihood(field, np.arange(100), shape, range(10))]
    )
    assert np.mean(deviances < deviances.min() + 0.01) >= 0.7
