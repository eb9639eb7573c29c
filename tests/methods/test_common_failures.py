"""Where kriging programs commonly fail, for every method."""

import re

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer import InputError
from explorer.methods import METHODS

RANDOM = np.random.default_rng(7)
SITES = RANDOM.integers(0, 1_000, (120, 2))
VALUES = 10 + 2 * np.sin(SITES[:, 0] / 200) * np.cos(SITES[:, 1] / 300) + RANDOM.normal(0, 0.1, 120)
COLUMNS = ["prediction", "se", "se_obs"]


@pytest.fixture(params=METHODS.values(), ids=METHODS)
def method(request):
    return request.param()


def read(sites=SITES, values=VALUES, names=("x", "y"), **more):
    return explorer.read(
        pd.DataFrame(sites, columns=names).assign(value=values, **more), covariates=list(more)
    )


def mapped(data, method, **options):
    model = explorer.fit(data, method)
    return model.map(grid=(12, 12), **options)[COLUMNS].to_array().to_numpy(), str(model)


@pytest.mark.parametrize("apart", [0, 1e-9])
def test_two_values_at_one_site_are_replicates(method, apart):
    sites, values = np.vstack([SITES, SITES[:5] + apart]), np.append(VALUES, VALUES[:5] + 0.3)
    images, words = mapped(read(sites, values), method)
    assert np.isfinite(images).all()
    assert 7 < images[0].min() < images[0].max() < 13
    assert "5 rows at a repeated site" in words
    assert "spatial structure" not in words


def test_blanks_and_fill_values_are_dropped_and_counted(method):
    odd = ["", "NaN", "n/a", "-9999", "9.97e36"]
    images, words = mapped(
        read(np.vstack([SITES, SITES[:5] + 1]), [*map(repr, VALUES.tolist()), *odd]), method
    )
    np.testing.assert_allclose(images, mapped(read(), method)[0])
    assert "Dropped 5 rows" in words
    assert "--keep-fill-values" in words


def test_equal_values_give_the_constant(method):
    if method.key == "frk":
        with pytest.raises(InputError, match="All values equal 7, so the map is that constant"):
            mapped(read(values=7.0), method)
        return
    images, words = mapped(read(values=7.0), method)
    np.testing.assert_allclose(images[0], 7)
    assert images[1].max() < 1e-6
    assert "do not vary" in words


@pytest.mark.parametrize("rows", [1, 2])
def test_one_or_two_rows_give_a_map_or_the_minimum(method, rows):
    try:
        images = mapped(read(SITES[:rows], VALUES[:rows]), method)[0]
    except InputError as refusal:
        images = str(refusal)
    if isinstance(images, str):
        assert re.search(r"(at least|needs) \d+", images)
    else:
        assert np.isfinite(images).all()
        assert np.abs(images[0] - VALUES[:rows].mean()).max() <= np.ptp(VALUES[:rows]) + 1e-9


@pytest.mark.parametrize("slope", [0, 1])
def test_a_line_of_points(method, slope):
    t = np.arange(100.0)
    model = explorer.fit(read(np.column_stack([t, slope * t]), np.sin(t / 15)), method)
    assert model.predict([[40.5, slope * 40.5]])["prediction"][0] == pytest.approx(
        np.sin(2.7), abs=0.15
    )
    assert np.abs(model.map(grid=(8, 8))["prediction"]).max() < 2


@pytest.mark.parametrize("seed", range(3))
def test_white_noise_gives_a_flat_map_and_says_so(method, seed):
    random = np.random.default_rng(seed)
    images, words = mapped(read(random.random((200, 2)), random.normal(size=200)), method)
    assert images[0].std() < 0.3
    assert "no spatial structure" in words.lower()


@pytest.mark.parametrize(("across", "up"), [(1.0, 1), (1e6, 1), (1, 1e8), (1, 1e-8)])
def test_integers_and_other_units_give_the_same_map(method, across, up):
    found = mapped(read(SITES * across, VALUES * up), method)[0]
    np.testing.assert_allclose(found / up, mapped(read(), method)[0], rtol=2e-3)


def test_the_dateline_is_an_ordinary_place(method):
    degrees, names = SITES / 100 + [175, -5], ("lon", "lat")
    grids = [
        explorer.fit(
            read(
                np.column_stack([(degrees[:, 0] - west) % 360 + west, degrees[:, 1]]), names=names
            ),
            method,
        ).map(cell=1)
        for west in (-180, 0, 20)
    ]
    for grid in grids:
        assert (grid["lon"].min(), grid["lon"].max()) == (175.5, 184.5)
        np.testing.assert_allclose(grid["prediction"], grids[0]["prediction"], rtol=1e-4)
    apart = explorer.fit(read(degrees, names=names), method).predict([[179.99, 0], [-179.99, 0]])
    assert np.ptp(apart["prediction"]) < 0.05


def test_far_sites_get_a_warning_and_a_huge_grid_a_size_that_works(method):
    model = explorer.fit(read(SITES * 100), method)
    assert "1 of 2 sites lie over" in model.predict([SITES[0] * 100, [1e7, 1e7]]).attrs["notes"][-1]
    with pytest.raises(
        InputError, match=r"has 9,\d{3},\d{3},\d{3} cells.*cell size of 2\d or more"
    ):
        model.map(cell=1)


def test_a_missing_covariate_says_how_to_supply_it(method):
    model = explorer.fit(read(height=RANDOM.normal(size=120)), method)
    for ask in (model.map, lambda: model.predict([[1, 2]])):
        with pytest.raises(InputError, match=r"--raster height=FILE.*--at"):
            ask()


def test_prediction_at_a_datum_with_no_nugget(method):
    method = method.but(nugget=0) if "nugget" in method.declared() else method
    found = explorer.fit(read(), method).predict(SITES)
    assert np.isfinite(found).all().all()
    if method.key not in ("frk", "invcov"):
        np.testing.assert_allclose(found["prediction"], VALUES, atol=1e-5)
        assert found["se"].max() < 1e-3
