"""Rasters that come as tables, and how they agree with the data."""

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer.core.errors import InputError
from explorer.core.notes import has
from explorer.io.open_table import OpenTable

_Y, _X = np.mgrid[0:101:10, 0:101:10].reshape(2, -1)
SITES = pd.DataFrame(np.random.default_rng(0).uniform(0, 100, (30, 3)), columns=["x", "y", "value"])


def slope(factor=1.0):
    return pd.DataFrame({"x": _X, "y": _Y, "height": factor * (2 * _X + _Y)})


def test_a_table_on_an_even_grid_is_a_raster_and_scattered_rows_are_not():
    data = explorer.read(SITES, rasters={"height": slope().sample(frac=1, random_state=0)})
    np.testing.assert_allclose(data.covariates[:, 0], 2 * SITES.x + SITES.y)
    for rows in (SITES, slope()[::12]):
        with pytest.raises(InputError, match="no regular grid"):
            explorer.read(SITES, rasters={"height": rows})


def test_observations_go_to_the_page_with_their_covariates_and_row_numbers():
    table = SITES.assign(soil=["clay", "loam", "sand"] * 10)
    data = explorer.read(table, covariates="soil", rasters={"height": slope()}, leave_out=4)
    opened = OpenTable.from_observations(data)
    again = opened.read()[0]
    assert opened.unmapped == ("soil",)
    np.testing.assert_array_equal(again.row_numbers, data.row_numbers)
    first, second = (pd.DataFrame(d.covariates, columns=d.names.covariates) for d in (data, again))
    pd.testing.assert_frame_equal(first, second, check_like=True)


def test_a_raster_in_another_unit_than_its_column_is_noted_and_shares_no_cache():
    table = SITES.assign(height=2 * SITES.x + SITES.y)
    metres, feet = (explorer.read(table, rasters={"height": slope(f)}) for f in (1, 3.28))
    assert not has(metres.notes, "raster_disagrees")
    assert has(feet.notes, "raster_disagrees")
    assert metres.fingerprint != feet.fingerprint
