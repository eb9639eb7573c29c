"""A covariate of classes gives what indicators made by hand give."""

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer import InputError
from tests.paths import FILES

PATH = FILES / "soil_class.csv"
METHOD = explorer.Exact(covariance="exponential", sill=0.1, range=100, nugget=0.01)


@pytest.fixture
def soils():
    table = pd.read_csv(PATH)
    table.loc[::7, "soil"] = "Peat "
    return table


def by_hand(table):
    soil = table["soil"].str.strip().str.lower()
    return table.assign(peat=soil == "peat", sand=soil == "sand")


def test_classes_predict_as_indicators_do(soils, tmp_path):
    data = explorer.read(soils, covariates="soil")
    plain = explorer.read(by_hand(soils), value="om", covariates=["peat", "sand"])
    sites = soils[:20].assign(x=soils.x + 9)
    sites.to_csv(tmp_path / "sites.csv")
    ours = explorer.fit(data, METHOD).predict(explorer.read_sites(tmp_path / "sites.csv", data))
    pd.testing.assert_frame_equal(ours, explorer.fit(plain, METHOD).predict(by_hand(sites)))
    assert explorer.read(PATH, covariates="soil").names.covariates == ("soil=sand",)


def test_test_data_may_lack_some_classes(soils):
    train, test = soils[:100], soils[100:].query("soil == 'sand'")
    tables = [
        explorer.validate(explorer.read(a, **how), METHOD, test=explorer.read(b, **how)).table
        for a, b, how in [
            (train, test, {"covariates": "soil"}),
            (by_hand(train), by_hand(test), {"value": "om", "covariates": ["peat", "sand"]}),
        ]
    ]
    np.testing.assert_allclose(tables[0]["prediction"], tables[1]["prediction"])


def test_a_class_that_was_not_seen_is_never_taken_for_another(soils):
    soils.loc[1, "soil"] = None
    data = explorer.read(soils, covariates="soil", where="soil!=peat")
    assert len(data) == len(soils) - len(soils[::7]) - 1
    model = explorer.fit(data, METHOD)
    with pytest.raises(InputError, match="Site 1 has 'peat' in 'soil'"):
        model.predict(soils)
    with pytest.raises(InputError, match="needs the class 'soil'"):
        model.map()
    with pytest.raises(InputError, match="150 different words"):
        explorer.read(soils.assign(soil=[f"plot {k}" for k in range(150)]), covariates="soil")
