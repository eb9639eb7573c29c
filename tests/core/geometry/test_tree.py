import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from explorer.core.geometry.tree import Tree


@st.composite
def clouds(draw):
    """Points in one to four dimensions; on a coarse grid they tie and repeat."""
    random = np.random.default_rng(draw(st.integers(0, 99)))
    points = random.normal(size=(draw(st.integers(1, 300)), draw(st.integers(1, 4))))
    return np.round(3 * points) if draw(st.booleans()) else points


@given(clouds())
def test_each_point_is_the_furthest_from_those_before(points):
    order, spacing = Tree.of(points).max_min()
    assert sorted(order) == list(range(len(points)))
    away = np.minimum.accumulate(cdist(points[order], points[order]), axis=0)
    np.testing.assert_allclose(spacing[1:], np.diag(away, 1))
    np.testing.assert_allclose(spacing[1:], away.max(axis=1)[:-1])


@given(clouds(), st.integers(1, 12), st.integers(0, 300))
def test_nearest_equals_brute_force(points, count, before):
    queries = points[:20] + 0.3
    rows, distances = Tree.of(points).nearest(queries, count, before)
    apart = np.pad(cdist(queries, points[:before]), ((0, 0), (0, count)), constant_values=np.inf)
    np.testing.assert_allclose(distances, np.sort(apart)[:, :count])
    np.testing.assert_allclose(np.take_along_axis(apart, rows, axis=1), distances)


@given(clouds(), st.integers(1, 12))
def test_the_graph_links_to_the_nearest_earlier_rows(points, count):
    order, links = Tree.of(points).graph(count)
    assert sorted(order) == list(range(len(points)))
    assert (links < np.arange(len(points))[:, None]).all()
    assert ((links >= 0).sum(axis=1) == np.minimum(np.arange(len(points)), count)).all()
    apart = cdist(points, points)
    for row, linked in zip(order, links, strict=True):
        found = order[linked[linked >= 0]]
        assert (found < row).all()
        np.testing.assert_allclose(apart[row, found], np.sort(apart[row, :row])[:count])
