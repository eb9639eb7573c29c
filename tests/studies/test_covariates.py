"""The covariates' coefficients and their gain."""

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer.studies.covariates import covariate_effects


def test_coefficients_are_those_of_generalised_least_squares_and_gains_those_of_validate():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(0, 100, (60, 3)), columns=["x", "y", "height"])
    table["soil"] = random.choice(["clay", "loam", "sand"], 60)
    logs = 0.02 * table.height - (table.soil == "sand") + random.normal(0, 0.2, 60)
    table["value"] = np.exp(logs)
    given = {"covariance": "exponential", "sill": 0.03, "range": 20, "nugget": 0.01}
    method = explorer.Exact(transform="log", **given)
    effects = covariate_effects(explorer.read(table, covariates=["height", "soil"]), method)

    distances = np.hypot(*(np.subtract.outer(table[n].values, table[n].values) for n in "xy"))
    precision = np.linalg.inv(0.03 * np.exp(-distances / 20) + 0.01 * np.eye(60))
    terms = np.column_stack([np.ones(60), table.height, table.soil == "loam", table.soil == "sand"])
    covariance = np.linalg.inv(terms.T @ precision @ terms)
    names, estimates, errors, labels, against = zip(*effects.coefficients, strict=True)
    assert (names, labels) == (("height", "soil", "soil"), ("", "loam", "sand"))
    assert against[1:] == ("clay", "clay")
    np.testing.assert_allclose(estimates, (covariance @ terms.T @ precision @ logs)[1:], rtol=1e-4)
    np.testing.assert_allclose(errors, np.sqrt(np.diag(covariance))[1:], rtol=1e-4)

    assert len(effects.errors) == 4
    for used, error in effects.errors.items():
        data = explorer.read(table, covariates=sorted(used))
        assert error == pytest.approx(explorer.validate(data, method).scores["rmse"])
