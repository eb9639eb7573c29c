import numpy as np
from scipy.stats import binned_statistic_2d

from explorer.core.geometry import Bounds
from explorer.core.grid import Grid
from explorer.plots.raster import rasterise


def test_a_pixel_is_the_mean_of_its_points():
    x, y, z = np.random.default_rng(0).random((3, 5000))
    expected = binned_statistic_2d(y, x, z, bins=(10, 20), range=[(0, 1), (0, 1)]).statistic
    image = rasterise(np.column_stack([x, y]), z, Grid(Bounds(0, 0, 1, 1), 20, 10))
    np.testing.assert_allclose(image, expected)


def test_a_lone_point_becomes_a_dot():
    image = rasterise(np.array([[0.5, 0.5]]), np.array([7.0]), Grid(Bounds(0, 0, 1, 1), 99, 99))
    assert 20 < np.sum(image == 7) == np.isfinite(image).sum() < 100


def test_a_grid_seen_from_close_by_has_no_holes():
    sites = Grid(Bounds(0, 0, 1, 1), 20, 20).sites()
    image = rasterise(sites, sites[:, 0], Grid(Bounds(0, 0, 1, 1), 110, 110))
    assert np.isfinite(image).all()
