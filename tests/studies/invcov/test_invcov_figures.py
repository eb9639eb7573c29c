"""Figures 4, 9, 10 and 14 of the InvCov paper, against computations with every matrix formed."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import explorer
from explorer.methods.invcov.operators import invcov
from explorer.studies.invcov import application, mean_map, remedies, timing
from explorer.studies.invcov.monte_carlo import Experiment, estimates
from explorer.studies.invcov.survey import SurveyDesign, square_grid
from explorer.studies.invcov.variograms import FieldVariograms

CORRELATIONS = {"exponential": lambda h: np.exp(-h), "gaussian": lambda h: np.exp(-(h**2))}


def ordinary_kriging(inverse, shared):
    """Equations 5.1 and 5.2: the weights (m, M), and the variance in units of the sill."""
    ones = inverse.sum(axis=0)
    multiplier = (1 - shared @ ones) / ones.sum()
    weights = shared @ inverse + np.outer(multiplier, ones)
    return weights, 1 - np.sum(weights * shared, axis=1) + multiplier


def invcov_matrix(matrix, count):
    """Equation 4.8, with L = N − 1."""
    values, vectors = np.linalg.eigh(matrix)
    lambdas, mu = invcov(values[::-1][:count].copy(), count - 1)
    return (vectors * np.append(np.full(len(matrix) - count, mu), lambdas[::-1])) @ vectors.T


def test_each_fields_variogram_is_the_classical_one():
    experiment = Experiment(covariance="exponential", practical_range=1.5)
    found, fields = FieldVariograms.of(experiment, 3), experiment.fields()
    usual = explorer.variogram(explorer.read(fields.points, fields.values(2)), lags=10, max_lag=1)
    np.testing.assert_allclose(found.semivariances[2], usual["classical"])
    np.testing.assert_allclose(found.lags, usual["lag"])
    rows = found.each_field().query("field == 2")
    np.testing.assert_allclose(rows[["lag", "semivariance"]], usual[["lag", "classical"]])


def test_variograms_are_unbiased_even_where_cholesky_fails_but_most_lie_low():
    found = FieldVariograms.of(Experiment(practical_range=5), 4_000)
    errors = found.semivariances.std(axis=0) / 4_000**0.5
    summary = found.summary()
    assert (abs(summary["mean"] - summary["truth"]) < 3 * errors).all()
    assert (summary["value"] < 0.8 * summary["truth"]).all()
    np.testing.assert_allclose(found.truth[3:], 1 - np.exp(-((found.lags[3:] / 2.8888) ** 2)), 0.01)


@pytest.mark.parametrize(
    "experiment",
    [
        Experiment(practical_range=2.5),
        Experiment(covariance="exponential", start="variogram", eigenvalues=12),
    ],
    ids=["one range for all fields", "a range for each"],
)
def test_the_mean_maps_are_those_of_the_papers_equations(experiment, monkeypatch):
    monkeypatch.setattr(mean_map, "SIDE", 7)
    monkeypatch.setattr(mean_map, "BATCH", 2)
    found, fields = mean_map.mean_maps(experiment, range(3)), experiment.fields()
    rho, count = CORRELATIONS[experiment.covariance], experiment.eigenvalues
    among, towards = (cdist(a, fields.points) for a in (fields.points, square_grid(7)))
    true = rho(towards / fields.phi)
    ideal = true @ np.linalg.pinv(rho(among / fields.phi), 1e-13, hermitian=True)
    images = []
    for row in estimates(experiment, range(3)).query("method == 'InvCov'").itertuples():
        phi, z = row.range / fields.shape.practical, fields.values(row.field)
        inverse = invcov_matrix(rho(among / phi), count)
        for k1 in ((101 * (count - 1) - 1) / (100**2 + 200), 1):
            weights, variance = ordinary_kriging(inverse, k1 * rho(towards / phi))
            missed = ((weights - ideal) @ z) ** 2 + 1 - np.sum(ideal * true, axis=1)
            images.append([weights @ z, row.variance * variance, missed])
    expected = np.reshape(images, (3, 2, 3, 7, 7)).mean(axis=0).swapaxes(0, 1)
    assert found.fields == 3
    np.testing.assert_allclose(found.prediction, expected[0], atol=1e-8)
    np.testing.assert_allclose(found.variance, expected[1], atol=1e-8)
    np.testing.assert_allclose(found.squared_error, expected[2], atol=1e-4, rtol=1e-4)
    table = found.table().query("k1 == 'off' and x == 1 and y == 0")
    assert table["prediction"].item() == found.prediction[1, 0, -1]


def test_every_timed_fit_does_all_its_work(monkeypatch):
    """A cached decomposition would make a later timing look quick."""
    sizes, whole = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda m: sizes.append(len(m)) or whole(m))
    experiment = Experiment(practical_range=2)
    timing.timed(experiment, 120, 1)
    once = sizes.count(120)
    timing.timed(experiment, 120, 1)
    assert sizes.count(120) == 2 * once > 0
    table = pd.DataFrame({"sites": [1, 2, 4, 8], "seconds": [9, 1, 4, 16]})
    assert timing.power(table) == pytest.approx(2)


def test_figure_14_equals_kriging_each_site_from_the_others():
    survey = SurveyDesign(covariance="exponential", sites=40).survey()
    method = explorer.InvCov(covariance="exponential", eigenvalues=22, k1="off")
    fits = {
        "InvCov": remedies.by_invcov(survey, method),
        "ML": remedies.by_rival("ML", survey, method, 0.1, 0.3),
    }
    table, order = application.left_out(fits), np.argsort(survey.data.sites[:, 0])
    sites, z = survey.data.sites[order], survey.data.values[order, 0]
    for title, remedy in fits.items():
        (_, sill, phi, _), expected = remedy.estimate, []
        total = sill + remedy.nugget
        matrix = (sill * np.exp(-cdist(sites, sites) / phi) + remedy.nugget * np.eye(40)) / total
        for j in range(40):
            others = np.delete(np.arange(40), j)
            among, shared = matrix[np.ix_(others, others)], matrix[[j]][:, others]
            inverse = invcov_matrix(among, 22) if title == "InvCov" else np.linalg.inv(among)
            ((w,), (stated,)) = ordinary_kriging(inverse, shared)
            real = 1 - 2 * w @ shared[0] + w @ among @ w
            expected.append(
                [total * (real if stated < 0 else stated), w @ z[others] - z[j], stated < 0]
            )
        found = table.query("method == @title")[["variance", "error", "negative"]]
        np.testing.assert_allclose(found.astype(float), expected, atol=1e-6)
    assert 0 < table["negative"].sum() < 40
