"""The variogram map against literal sums over pairs."""

import math
from itertools import permutations

import numpy as np
import pytest

import explorer
from explorer.core.errors import InputError
from explorer.covariance import variogram_map as module
from explorer.covariance.variogram_map import variogram_map

RINGS, RADIUS = 3, 6371.0


def plane_lag(a, b):
    return b[0] - a[0], b[1] - a[1]


def sphere_lag(a, b):
    """By the navigator's formulas: the chord's length, on the bearing at the arc's midpoint."""
    (lon1, lat1), (lon2, lat2) = np.radians([a, b])
    turn = lon2 - lon1
    haversine = math.sin((lat2 - lat1) / 2) ** 2
    haversine += math.cos(lat1) * math.cos(lat2) * math.sin(turn / 2) ** 2
    x, y = math.cos(lat1) + math.cos(lat2) * math.cos(turn), math.cos(lat2) * math.sin(turn)
    lat = math.atan2(math.sin(lat1) + math.sin(lat2), math.hypot(x, y))
    rest = turn - math.atan2(y, x)
    bearing = math.atan2(
        math.sin(rest) * math.cos(lat2),
        math.cos(lat) * math.sin(lat2) - math.sin(lat) * math.cos(lat2) * math.cos(rest),
    )
    chord = 2 * RADIUS * math.sqrt(haversine)
    return chord * math.sin(bearing), chord * math.cos(bearing)


@pytest.mark.parametrize(
    ("geometry", "lag_of", "corners", "longest"),
    [
        ("plane", plane_lag, [(0, 0), (100, 60)], 45),
        ("sphere", sphere_lag, [(160, -60), (200, -35)], 1_500),
        ("sphere", sphere_lag, [(-180, 75), (180, 90)], 2_000),
    ],
    ids=["plane", "dateline", "pole"],
)
def test_each_cell_is_half_the_mean_square_of_its_pairs(geometry, lag_of, corners, longest):
    random = np.random.default_rng(0)
    sites, values = random.uniform(*corners, (50, 2)), random.normal(size=50)
    side = 2 * RINGS + 1
    pairs, squares = np.zeros((2, side, side))
    for i, j in permutations(range(50), 2):
        east, north = lag_of(sites[i], sites[j])
        if math.hypot(east, north) <= longest:
            cell = tuple(int((part + longest) / (2 * longest) * side) for part in (north, east))
            pairs[cell] += 1
            squares[cell] += (values[i] - values[j]) ** 2
    found = variogram_map(explorer.read(sites, values, geometry=geometry), longest, RINGS)
    np.testing.assert_array_equal(found.pairs, pairs)
    np.testing.assert_allclose(found.semivariance, squares / np.where(pairs, 2 * pairs, np.nan))
    assert not found.sampled


def test_sampled_pairs_give_the_map_of_all_pairs(monkeypatch):
    sites = np.random.default_rng(0).uniform(0, 100, (1_200, 2))
    data = explorer.read(sites, np.sin(sites[:, 0] / 9) + sites[:, 1] / 80)
    whole = variogram_map(data, rings=RINGS)
    monkeypatch.setattr(module, "_DRAWS", 200_000)
    sampled = variogram_map(data, rings=RINGS)
    full = whole.pairs > 5_000
    assert sampled.sampled
    np.testing.assert_allclose(sampled.pairs[full], whole.pairs[full], rtol=0.05)
    np.testing.assert_allclose(sampled.semivariance[full], whole.semivariance[full], rtol=0.07)


def test_no_pair_within_reach_is_refused():
    with pytest.raises(InputError, match="raise the longest lag"):
        variogram_map(explorer.read([[0, 0], [0, 9], [9, 0]], [1, 2, 3]), 1)
