import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.core.covariance import Component, Packed
from explorer.core.frame import Frame
from explorer.core.geometry import PLANE, SPHERE
from tests.methods import literal

LINE = Frame.of(PLANE, np.zeros((1, 1)))


def check(family, smoothness):
    h = np.concatenate([[0], np.geomspace(1e-9, 200, 4000)])
    packed = Packed.of([Component(family, 1.0, 1.0, smoothness)], LINE)
    expected = literal.correlation(family, h, smoothness)
    error = np.abs(packed.paired(h[:, None], np.zeros(1)) - expected)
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
    packed = Packed.of([Component("exponential", 1, 100, angle=30, ratio=0.25)], frame)
    shared = packed.paired(frame.place(ring), frame.place(SPHERE.embed(np.array(middle))))
    np.testing.assert_allclose(shared, np.exp([-0.4, -1.6, -0.4, -1.6]), rtol=1e-3)


@pytest.mark.parametrize("angle", [0, 90])
def test_worldwide_anisotropy_is_the_same_at_every_longitude(globe, angle):
    frame = Frame.of(SPHERE, SPHERE.embed(globe[["lon", "lat"]].to_numpy()))
    packed = Packed.of([Component("exponential", 1, 500, angle=angle, ratio=0.5)], frame)
    for longitude in (0, 40, 90, 200):
        here = np.array([longitude, 0.0])
        ends = SPHERE.shift(here, np.array([[0, 100.0], [100.0, 0]]))
        shared = packed.paired(*(frame.place(SPHERE.embed(s)) for s in (ends, here)))
        np.testing.assert_allclose(shared, np.exp([-0.2, -0.4])[:: -1 if angle else 1], rtol=1e-3)
