"""Kriging by tiles, with tiles so small that one solver can check them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.core.data.observations import Names, Observations, place_axes
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.methods.kriging import solver_choice
from explorer.methods.kriging.tiled_model import TiledModel
from explorer.solvers.data_tiles import DataTiles

GIVEN = {"covariance": "exponential", "sill": 1, "range": 15, "nugget": 0.01}


def truth(sites):
    x, y = sites.T
    return x / 40 + np.sin(x / 9) * np.cos(y / 7) + 0.3 * np.sin(x / 2 + y / 3)


def tiled(data, method, rows=700):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver_choice, "WHOLE_UP_TO", 0)
        patch.setattr(solver_choice, "TILE_ROWS", rows)
        model = explorer.fit(data, method)
    assert isinstance(model, TiledModel)
    return model


@pytest.fixture(scope="module")
def holed():
    """The hole is twice as wide as a tile."""
    random = np.random.default_rng(0)
    sites = random.uniform(0, 100, (9_000, 2))
    sites = sites[np.hypot(*(sites - 50).T) > 25]
    return explorer.read(sites, truth(sites) + 0.1 * random.normal(size=len(sites)))


@pytest.fixture(scope="module")
def both(holed):
    method = explorer.Vecchia(trend="linear", **GIVEN)
    return tiled(holed, method), explorer.fit(holed, method)


def test_the_map_is_that_of_one_solver_also_in_a_gap_wider_than_a_tile(both):
    ours, whole = (model.map(grid=(50, 50)) for model in both)
    misses = abs(ours["prediction"] - whole["prediction"]) / whole["se"]
    assert (float(misses.median()) < 0.01, float(misses.max()) < 0.2) == (True, True)
    np.testing.assert_allclose(ours["se"], whole["se"], rtol=0.03)
    figures = both[0].summary().figures
    assert (figures["tiles"], figures["observations"]) == (16, len(both[1].measured))
    assert f"{figures['observations']:,} observations" in both[0].summary().text


def test_no_seam_adds_a_step_to_those_of_one_solver(both):
    along = np.linspace(0, 100, 2_000)
    lines = [np.column_stack([along, np.full(len(along), y)]) for y in (12, 50, 61)]
    ours, whole = (model.predict(np.vstack(lines)) for model in both)
    steps = np.diff((ours["prediction"] - whole["prediction"]).to_numpy().reshape(3, -1))
    assert np.abs(steps).max() < 0.02 * whole["prediction"].std()


def test_a_place_does_not_depend_on_what_else_is_asked(both):
    sites = np.random.default_rng(1).uniform(-20, 120, (40, 2))
    alone, among = both[0].predict(sites[:2]), both[0].predict(sites)[:2]
    np.testing.assert_allclose(alone, among, rtol=1e-12)
    assert both[0].predict(sites[:0]).empty


def test_leave_one_out_and_simulations_agree_too(both):
    ours, whole = (model.assess(None) for model in both)
    np.testing.assert_allclose(ours["prediction"], whole["prediction"], atol=0.02)
    np.testing.assert_allclose(ours["se_obs"], whole["se_obs"], rtol=0.02)
    drawn = both[0].predict([[50, 50], [50, 10], [40, 60]], simulations=400)
    fields = drawn.filter(like="simulation")
    np.testing.assert_allclose(fields.std(axis=1), drawn["se"], rtol=0.15)


def test_a_close_view_is_drawn_from_all_its_rows(both):
    near = Bounds(5, 5, 15, 12)
    stand_in = both[0].stand_in(Grid(near, 20, 20))
    ours, whole = (model.map(grid=(9, 9), bounds=near) for model in (stand_in, both[1]))
    assert len(stand_in.measured) < len(both[1].measured) / 4
    np.testing.assert_allclose(ours["prediction"], whole["prediction"], atol=0.01)


def test_a_wide_view_is_drawn_from_the_rows_nearest_to_its_cells(both):
    wide = Bounds(0, 0, 100, 100)
    stand_in = both[0].stand_in(Grid(wide, 12, 12))
    ours, whole = (model.map(grid=(12, 12), bounds=wide) for model in (stand_in, both[1]))
    assert len(stand_in.measured) < len(both[1].measured) / 8
    assert float((abs(ours["prediction"] - whole["prediction"]) / whole["se"]).median()) < 0.2
    assert 1 <= float((ours["se"] / whole["se"]).median()) < 1.05


def test_a_dense_town_in_a_sparse_country_keeps_its_detail_and_no_tile_has_it_whole():
    random = np.random.default_rng(3)
    sites = np.vstack([random.uniform(0, 100, (4_000, 2)), random.uniform(-1e5, 1e5, (6_000, 2))])
    data, method = explorer.read(sites, truth(sites % 100)), explorer.Vecchia(**GIVEN)
    model, town = tiled(data, method), {"grid": (20, 20), "bounds": (0, 0, 100, 100)}
    ours, whole = model.map(**town), method.fit(data).map(**town)
    np.testing.assert_allclose(ours["se"], whole["se"], rtol=0.03)
    assert max(map(len, model._tiling.rows)) < 4_000


def test_the_sample_of_repeated_sites_is_blind_to_their_values():
    random = np.random.default_rng(4)
    sites = np.repeat(random.uniform(0, 100, (200, 2)), 100, axis=0)
    data = explorer.read(sites, random.normal(size=len(sites)))
    sampled = data.values[DataTiles.of(data, 1_000).overview]
    assert (sampled.mean(), sampled.std()) == pytest.approx((0, 1), abs=0.12)


def test_the_default_on_a_sphere_with_errors_and_a_logarithm_in_any_row_order(globe):
    table = globe.assign(value=np.exp(globe["value"]), sd=lambda t: 0.1 * t["value"])
    method, data = explorer.Auto(transform="log"), explorer.read(table, error="sd")
    ours, whole = tiled(data, method, 900).map(cell=20), explorer.fit(data, method).map(cell=20)
    assert float((abs(ours["prediction"] - whole["prediction"]) / whole["se"]).mean()) < 0.3
    again = tiled(explorer.read(table[::-1], error="sd"), method, 900).map(cell=20)
    np.testing.assert_allclose(again["prediction"], ours["prediction"], rtol=1e-5)


@given(st.integers(0, 99), st.integers(1, 3), st.sampled_from([3, 40, 10**6]))
def test_weights_add_up_to_one_and_each_row_has_a_tile(seed, dimensions, distinct):
    random = np.random.default_rng(seed)
    sites = random.integers(distinct, size=(1_500, dimensions)) ** 2.0
    names = Names(place_axes("xyz"[:dimensions]))
    tiling = DataTiles.of(Observations(sites, random.normal(size=len(sites)), names=names), 200)
    total, seen = np.zeros((2, len(sites)))
    for tile, rows, weights in tiling.shares(sites):
        total[rows] += weights
        seen[rows] += weights * np.isin(rows, tiling.rows[tile])
    np.testing.assert_allclose(total, 1)
    assert seen.min() > 0.2
