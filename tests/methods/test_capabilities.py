"""What a method declares is what it does."""

from dataclasses import replace

import numpy as np
import pytest

import explorer
from explorer import SPS, InputError
from explorer.core.data.observations import Axis, Names, Observations, place_axes
from explorer.core.data.stream import Stream
from explorer.covariance.nested import Component, Covariance
from explorer.methods import METHODS
from explorer.methods.capabilities import Capability

EACH = [*(kind() for kind in METHODS.values()), SPS(local=True, segment_size=40)]
each_method = pytest.mark.parametrize("method", EACH, ids=[*METHODS, "local sps"])


@pytest.fixture(scope="module")
def data(survey):
    return explorer.read(survey[:120])


def works(attempt):
    try:
        attempt()
    except InputError:
        return False
    return True


@each_method
def test_simulation(data, method):
    model = explorer.fit(data, method)
    assert works(lambda: model.predict([50, 50], simulations=1)) == method.can(
        Capability.SIMULATION
    )


@each_method
def test_footprints(survey, method):
    data = explorer.read(survey[:120], footprint=2)
    assert works(lambda: explorer.fit(data, method)) == method.can(Capability.FOOTPRINTS)


@each_method
def test_streams(data, method):
    """`auto` hands a stream on, but would rather have the rows in memory."""
    stream = Stream([lambda: [data]], len(data))
    takes = method.can(Capability.STREAMS) or method.key == "auto"
    assert works(lambda: explorer.fit(stream, method)) == takes


@each_method
def test_covariates(survey, method):
    data = explorer.read(survey[:120], covariates=["height"])
    sites = {"x": [50, 50], "y": [50, 50], "height": [0, 1]}
    low, high = explorer.fit(data, method).predict(sites)["prediction"]
    assert (high - low == pytest.approx(0.5, abs=0.25)) == method.can(Capability.COVARIATES)


@each_method
def test_tuning_and_landmarks(data, method):
    by_hand = Covariance((Component("spherical", 2.0, 33.0),), 0.1)
    model = explorer.fit(data, method.tuned(by_hand))
    assert (model.structures() == by_hand.components) == method.can(Capability.TUNING)
    assert bool(model.landmarks().centres) == method.can(Capability.LANDMARKS)


@each_method
@pytest.mark.parametrize("role", ["depth", "time"])
def test_depth_or_time_is_never_taken_for_a_third_distance(data, method, role):
    names = Names((*place_axes("xy", "m"), Axis("third", role, "days")))
    layered = replace(data, sites=np.column_stack([data.sites, np.arange(120)]), names=names)
    np.testing.assert_array_equal(layered.points, data.points)
    assert (layered.bounds, layered.distance_unit) == (data.bounds, "m")
    with pytest.raises(InputError, match=f"no model for {role}.*'third'"):
        explorer.fit(layered, method)


def test_every_column_of_the_sites_needs_an_axis():
    with pytest.raises(ValueError, match="axis"):
        Observations(np.eye(3), np.zeros(3))
