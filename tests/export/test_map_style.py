"""A style's colours, classes and levels."""

import numpy as np
import pytest
from bokeh.palettes import Viridis256
from matplotlib.colors import to_rgba_array

from explorer import InputError
from explorer.export.map_style import MapStyle, colour_scale, contour_levels, usual_limits


def test_the_usual_colours_are_viridis_between_the_limits():
    scale = colour_scale(MapStyle(), (10.0, 20.0))
    np.testing.assert_allclose(to_rgba_array(scale.palette), to_rgba_array(Viridis256), atol=0.005)
    assert scale.index(np.array([-5, 10, 15, 19.99, 99])).tolist() == [0, 0, 128, 255, 255]


def test_under_a_logarithm_the_geometric_mean_has_the_middle_colour():
    plain, scale = (colour_scale(MapStyle(), (4.0, 100.0), name) for name in ("none", "log"))
    middle = scale.colours[scale.index(np.array(20.0))]
    assert plain.colours.index(middle) in (127, 128)
    assert colour_scale(MapStyle(show="exceedance"), (0.0, 1.0), "log").stretch == "none"


def test_classes_divide_typed_limits_evenly_and_a_break_is_in_the_class_above():
    scale = colour_scale(MapStyle(classes=4, colour_limits=(0, 10)), (1.0, 2.0))
    assert (scale.breaks, len(set(scale.palette))) == ((2.5, 5.0, 7.5), 4)
    assert scale.index(np.array([-1, 2.49, 2.5, 7.5, 50])).tolist() == [0, 0, 1, 3, 3]
    assert [scale.palette[k] for k in (255, 256)] == list(scale.colours[:2])


@pytest.mark.parametrize("transform", ["none", "log", "sqrt"])
@pytest.mark.parametrize("limits", [(113.0, 1839.0), (0.0, 1e-9), (1e6, 1e6 + 1), (-3.0, 4.0)])
def test_there_are_as_many_classes_as_were_asked_for(transform, limits):
    for count in (2, 7, 20):
        scale = colour_scale(MapStyle(classes=count), limits, transform)
        assert len(scale.colours) == count
        assert limits[0] < scale.breaks[0] <= scale.breaks[-1] < limits[1]


def test_automatic_contours_are_round_or_follow_the_classes():
    for style, levels in (
        (MapStyle(contours="auto:3"), (500, 1000, 1500)),
        (MapStyle(contours="auto", classes="200,900"), (200, 900)),
        (MapStyle(contours="600, −300"), (-300, 600)),
        (MapStyle(contours=8), (8,)),
    ):
        assert contour_levels(style, colour_scale(style, (113.0, 1839.0))) == levels


def test_one_typed_limit_may_lie_beyond_the_other_automatic_one():
    assert colour_scale(MapStyle(colour_limits=(50, "auto")), (0.0, 10.0)).limits == (50, 60)


def test_a_flat_or_blank_image_still_has_limits():
    for image in (np.zeros(4), np.full(4, 7.0), np.full(4, np.nan)):
        low, high = usual_limits("prediction", image, None)
        assert low < high


@pytest.mark.parametrize(
    "bad",
    [
        {"classes": 1},
        {"classes": "300"},
        {"classes": True},
        {"contours": "1,nan"},
        {"contours": "auto:0"},
        {"contours": [[1, 2]]},
        {"colour_limits": (3, 3)},
        {"colour_limits": 3},
        {"colours": "jet"},
        {"title": 5},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused(bad):
    with pytest.raises(InputError, match="must be"):
        MapStyle(**bad)
