import numpy as np
from scipy.stats import binned_statistic_2d

from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import SPHERE, Bounds
from explorer.plots.raster import rasterise


def test_a_pixel_is_the_mean_of_its_points():
    x, y, z = np.random.default_rng(0).random((3, 5000))
    expected = binned_statistic_2d(y, x, z, bins=(10, 20), range=[(0, 1), (0, 1)]).statistic
    image = rasterise(Observations(np.column_stack([x, y]), z), Grid(Bounds(0, 0, 1, 1), 20, 10))
    np.testing.assert_allclose(image, expected)


def test_longitudes_of_any_convention_meet_in_one_view():
    x, y, z = np.random.default_rng(0).random((3, 20_000))
    x, y = 720 * x - 360, 60 * y
    expected = binned_statistic_2d(y, (x - 90) % 360, z, bins=(6, 20), range=[(0, 60), (0, 360)])
    data = Observations(np.column_stack([x, y]), z, SPHERE)
    image = rasterise(data, Grid(Bounds(90, 0, 450, 60), 20, 6))
    np.testing.assert_allclose(image, expected.statistic)


def test_a_lone_point_becomes_a_dot():
    image = rasterise(Observations([[0.5, 0.5]], [7.0]), Grid(Bounds(0, 0, 1, 1), 99, 99))
    assert 20 < np.sum(image == 7) == np.isfinite(image).sum() < 100


def test_a_grid_seen_from_close_by_has_no_holes():
    sites = Grid(Bounds(0, 0, 1, 1), 20, 20).sites()
    image = rasterise(Observations(sites, sites[:, 0]), Grid(Bounds(0, 0, 1, 1), 110, 110))
    assert np.isfinite(image).all()
