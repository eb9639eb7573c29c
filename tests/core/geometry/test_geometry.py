import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.core.data.observations import Observations
from explorer.core.data.support import Cells, Places, Squares
from explorer.core.errors import InputError
from explorer.core.geometry.grid import make_grid
from explorer.core.geometry.spaces import PLANE, SPHERE, Bounds

places = st.tuples(st.floats(-360, 360), st.floats(-90, 90))


@given(places, places)
def test_distance_is_the_chord_of_the_haversine_formula(a, b):
    (lon1, lat1), (lon2, lat2) = np.radians([a, b])
    haversine = np.sin((lat2 - lat1) / 2) ** 2
    haversine += np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    chord = np.linalg.norm(SPHERE.embed(np.array(a)) - SPHERE.embed(np.array(b)))
    assert chord == pytest.approx(2 * 6371 * np.sqrt(haversine), abs=1e-6)


@given(places, st.floats(-3000, 3000), st.floats(-3000, 3000))
def test_a_shift_travels_its_length(site, east, north):
    start = np.array(site)
    end = SPHERE.shift(start, np.array([east, north]))
    chord = np.linalg.norm(SPHERE.embed(end) - SPHERE.embed(start))
    assert 2 * 6371 * np.arcsin(chord / 2 / 6371) == pytest.approx(np.hypot(east, north), abs=1e-6)


@pytest.mark.parametrize(
    ("longitudes", "west", "east"),
    [
        ([170, -175, 179], 170, 185),
        ([530, 185, 179], 170, 185),
        ([350, 10], -10, 10),
        (range(0, 360, 20), -180, 180),
    ],
)
def test_bounds_take_the_short_way_round(longitudes, west, east):
    sites = np.column_stack([longitudes, np.linspace(0, 20, len(longitudes))])
    assert SPHERE.bounds(sites) == (west, 0, east, 20)


def test_cells_tile_the_globe_and_never_pass_a_pole():
    world = Bounds(-180, -90, 180, 90)
    quarter = make_grid(SPHERE, world, 0.25, None)
    assert (quarter.nx, quarter.ny, quarter.x[0], quarter.y[-1]) == (1440, 720, -179.875, 89.875)
    for cell in (0.7, 7, 11, 50):
        assert np.abs(make_grid(SPHERE, world, cell, None).y).max() <= 90


@pytest.mark.parametrize(
    ("cell", "shape", "message"),
    [
        (1, None, "10,000,000,000 cells.*cell size of 22"),
        (0, None, "positive"),
        (np.nan, None, "positive"),
        (None, (0, 5), "positive whole"),
        (100, (5, 5), "not both"),
    ],
)
def test_impossible_grids_are_refused(cell, shape, message):
    with pytest.raises(InputError, match=message):
        make_grid(PLANE, Bounds(0, 0, 1e5, 1e5), cell, shape)


def test_cell_averages_on_the_sphere_weigh_by_area():
    nodes, weights = Places(np.array([[0.0, 60]]), SPHERE, support=Cells(10, 60)).quadrature(3000)
    # Archimedes: area is uniform in height, here from sin 30° to sin 90°.
    assert weights[0] @ nodes[0, :, 2] == pytest.approx(0.75 * 6371)


@pytest.mark.parametrize("side", [0.0, 0.3, 3.0, 30.0])
def test_variance_share_is_the_mean_correlation_within_the_square(side):
    a, b = np.random.default_rng(0).uniform(0, side, (2, 2_000_000, 2))
    square = Places(np.zeros((1, 2)), PLANE, support=Squares(np.array([side])))
    expected = np.exp(-np.linalg.norm(a - b, axis=1)).mean()
    assert square.variance_share(1.0)[0] == pytest.approx(expected, rel=0.02)


@given(st.integers(0, 99), st.sampled_from([2, 10, 10**9]))
def test_rows_are_sorted_by_place_and_alike_from_any_order(seed, distinct):
    random = np.random.default_rng(seed)
    data = Observations(random.integers(distinct, size=(50, 2)), random.normal(size=50))
    ordered, again = data.thin(50), data.take(random.permutation(50)).thin(50)
    np.testing.assert_array_equal(ordered.sites, data.sites[np.lexsort(data.sites.T)])
    np.testing.assert_array_equal(ordered.values, again.values)
