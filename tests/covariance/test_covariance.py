import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.core.geometry.frame import Frame
from explorer.core.geometry.spaces import PLANE, SPHERE
from explorer.covariance.nested import Component
from explorer.solvers.conditionals import condition
from tests.methods import literal

LINE = Frame.of(PLANE, np.zeros((1, 1)))


def check(family, smoothness):
    h = np.concatenate([[0], np.geomspace(1e-9, 200, 4000)])
    kernel = Component(family, 1.0, 1.0, smoothness).kernel(LINE)
    expected = literal.correlation(family, h, smoothness)
    error = np.abs(kernel.paired(h[:, None], np.zeros(1)) - expected)
    assert (error <= 2e-9 * (1 - expected) + 1e-11).all()


@pytest.mark.parametrize("family", ["exponential", "gaussian", "spherical"])
def test_tables_equal_the_formulas(family):
    check(family, 0.5)


@given(st.floats(0.2, 10))
def test_any_matern_equals_the_bessel_formula(smoothness):
    check("matern", smoothness)


def test_practical_ranges():
    assert Component("exponential", 1, 2).practical_range == pytest.approx(2 * np.log(20), 1e-3)
    assert Component("gaussian", 1, 1).practical_range == pytest.approx(np.log(20) ** 0.5, 1e-3)
    assert Component("matern", 1, 1, 1.5).practical_range == pytest.approx(4.744, 1e-3)


@pytest.mark.parametrize("middle", [(10, 50), (180, -30)])
def test_regional_anisotropy_follows_the_compass(middle):
    bearings = np.radians([30, 120, 210, 300])
    offsets = 40 * np.column_stack([np.sin(bearings), np.cos(bearings)])
    ring = SPHERE.embed(SPHERE.shift(np.array(middle, float), offsets))
    frame = Frame.of(SPHERE, ring)
    kernel = Component("exponential", 1, 100, angle=30, ratio=0.25).kernel(frame)
    shared = kernel.paired(frame.place(ring), frame.place(SPHERE.embed(np.array(middle))))
    np.testing.assert_allclose(shared, np.exp([-0.4, -1.6, -0.4, -1.6]), rtol=1e-3)


@pytest.mark.parametrize("angle", [0, 90])
def test_worldwide_anisotropy_is_the_same_at_every_longitude(globe, angle):
    frame = Frame.of(SPHERE, SPHERE.embed(globe[["lon", "lat"]].to_numpy()))
    kernel = Component("exponential", 1, 500, angle=angle, ratio=0.5).kernel(frame)
    for longitude in (0, 40, 90, 200):
        here = np.array([longitude, 0.0])
        ends = SPHERE.shift(here, np.array([[0, 100.0], [100.0, 0]]))
        shared = kernel.paired(*(frame.place(SPHERE.embed(s)) for s in (ends, here)))
        np.testing.assert_allclose(shared, np.exp([-0.2, -0.4])[:: -1 if angle else 1], rtol=1e-3)


@pytest.fixture(scope="module")
def world(globe):
    embedded = SPHERE.embed(globe[["lon", "lat"]].to_numpy()[:400])
    return Frame.of(SPHERE, embedded), embedded


@given(st.floats(-180, 180), st.floats(-75, 75), st.floats(0, 180))
def test_any_bearing_holds_anywhere_on_the_globe(world, longitude, latitude, angle):
    frame, here = world[0], np.array([longitude, latitude])
    kernel = Component("exponential", 1, 50, angle=angle, ratio=0.25).kernel(frame)
    bearings = np.radians([angle, angle + 90])
    ends = SPHERE.shift(here, 10 * np.column_stack([np.sin(bearings), np.cos(bearings)]))
    shared = kernel.paired(*(frame.place(SPHERE.embed(s)) for s in (ends, here)))
    np.testing.assert_allclose(shared, np.exp([-0.2, -0.8]), rtol=1e-3)


@pytest.mark.parametrize("spread", [1, 40, 90])
def test_a_place_has_no_ghost_across_the_equator(spread):
    frame = Frame.of(SPHERE, SPHERE.embed(np.array([[-100.0, -spread], [-110, spread], [-90, 0]])))
    kernel = Component("matern", 1, 20_000, 1.5, angle=0, ratio=0.02).kernel(frame)
    meridian = SPHERE.embed(np.column_stack([np.full(50, -104.0), np.linspace(21, -60, 50)]))
    shared = kernel.paired(frame.place(meridian), frame.place(meridian[0]))
    assert (np.diff(shared) < 0).all()


@pytest.mark.parametrize("family", ["exponential", "gaussian", "spherical", "matern"])
@pytest.mark.parametrize(("length", "angle", "ratio"), [(3_000, 35, 0.3), (20_000, 0, 0.02)])
def test_turning_axes_equal_the_dense_formula_and_are_valid(world, family, length, angle, ratio):
    frame, embedded = world
    kernel = Component(family, 2, length, 1.5, angle, ratio).kernel(frame)
    points = frame.place(embedded)
    found = kernel.between(points, points)
    assert np.linalg.eigvalsh(found)[0] > -1e-8

    inner = np.flatnonzero(np.abs(SPHERE.locate(embedded)[:, 1]) < 85)[:40]
    east, north, _ = SPHERE.axes(SPHERE.locate(embedded[inner]))
    short = np.cos(np.radians(angle)) * east - np.sin(np.radians(angle)) * north
    own = np.eye(3) - (1 - ratio**2) * short[:, :, None] * short[:, None]
    mean, apart = (own[:, None] + own) / 2, embedded[inner, None] - embedded[inner]
    h = np.sqrt(np.einsum("ija,ijab,ijb->ij", apart, np.linalg.inv(mean), apart)) / length
    expected = 2 * ratio / np.sqrt(np.linalg.det(mean)) * literal.correlation(family, h, 1.5)
    np.testing.assert_allclose(found[np.ix_(inner, inner)], expected, atol=1e-7)

    links = inner[None, :-1].astype(np.int32)
    weights, _ = condition(kernel, points, np.ones(400), links, points[inner[-1:]], np.zeros(1))
    solved = np.linalg.solve(expected[:-1, :-1] + np.eye(39), expected[:-1, -1])
    np.testing.assert_allclose(weights[0], solved, atol=1e-7)
