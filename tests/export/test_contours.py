"""Contours of cones and planes, whose lengths and areas are known."""

import numpy as np
import pytest
import shapely

from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.export import reprojection
from explorer.export.contours import Contours, labels

GRID = Grid(Bounds(0, 0, 10, 10), 40, 40)
X, Y = np.meshgrid(GRID.x, GRID.y)


def test_the_contours_of_a_cone_are_circles():
    contours = Contours.of(np.hypot(X - 5, Y - 5), GRID)
    for line in contours.lines([2, 4]):
        np.testing.assert_allclose(np.hypot(*(line.points - 5).T), line.level, atol=0.005)
    bands = contours.bands([2, 4, 99])
    areas = [4 * np.pi, 12 * np.pi, 100 - 16 * np.pi]
    assert [band.shape.area for band in bands] == pytest.approx(areas, rel=0.004)
    assert [band[:2] for band in bands][1] == (2, 4)


def test_lines_and_bands_end_on_the_boundary_itself():
    boundary = shapely.Polygon([(1, 1), (9, 1), (1, 9)], [shapely.box(2, 3, 4, 4).exterior])
    image = np.where(shapely.intersects_xy(boundary, X, Y), X, np.nan)
    contours = Contours.of(image, GRID, boundary)
    ends = sorted(sorted(line.points[[0, -1], 1]) for line in contours.lines([3.3]))
    np.testing.assert_allclose(ends, [[1, 3], [4, 6.7]], atol=1e-9)
    bands = contours.bands([3.3, 5])
    assert all(band.shape.is_valid for band in bands)
    assert sum(band.shape.area for band in bands) == pytest.approx(30)
    assert bands[-1].shape.area == pytest.approx(8)


def test_contours_stop_where_a_value_is_missing():
    lines = Contours.of(np.where(np.abs(Y - 5) < 1, np.nan, X), GRID).lines([5])
    ends = sorted(sorted(line.points[[0, -1], 1]) for line in lines)
    np.testing.assert_allclose(ends, [[0, 3.875], [6.125, 10]])


def test_a_line_round_the_globe_meets_itself_at_the_dateline():
    grid = Grid(Bounds(-180, -90, 180, 90), 36, 18)
    lon, lat = np.meshgrid(grid.x, grid.y)
    (line,) = Contours.of(lat + 20 * np.sin(np.radians(lon + 60)), grid, wraps=True).lines([0])
    assert sorted(line.points[[0, -1], 0]) == [-180, 180]
    assert line.points[0, 1] == pytest.approx(line.points[-1, 1])


def test_labels_lie_along_their_lines_and_apart():
    lines = Contours.of(Y - X, GRID).lines([-0.1, 0, 0.1, 3])
    found = labels(lines, GRID, aspect=0.5, occupied=np.array([[3.5, 6.5]]))
    assert {label.text for label in found} == {"0", "0.1", "3", "−0.1"}
    for label in found:
        assert label.y - label.x == pytest.approx(float(label.text.replace("−", "-")))
        assert label.angle == pytest.approx(np.degrees(np.arctan(2)))
    heights = sorted([label.y for label in found if label.text != "3"])
    assert np.diff(heights).min() > 0.5
    assert all(np.hypot(label.x - 3.5, label.y - 6.5) > 0.5 for label in found)


def test_a_ring_round_the_pole_becomes_a_cap_with_a_hole():
    system = "+proj=aeqd +lat_0=90 +R=6371000"
    degree = 6_371_000 * np.pi / 180
    outer, inner = (shapely.Point(0, 0).buffer(k * degree, quad_segs=90) for k in (20, 10))
    shape = reprojection.moved(outer.difference(inner), system, "EPSG:4326")
    assert shape.is_valid
    assert shape.bounds == pytest.approx((-180, 70, 180, 80), abs=0.001)
    assert shape.area == pytest.approx(3_600, rel=1e-4)
