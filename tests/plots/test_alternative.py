"""Figures in words."""

from dataclasses import replace

import numpy as np

from explorer.core.geometry.spaces import Bounds
from explorer.plots import maps
from explorer.plots.alternative import described
from explorer.plots.chart import Axis, Chart, Series, level, marks
from explorer.plots.papers import basics
from explorer.plots.style import BLUE, VALUE_COLOURS, literal


def test_a_chart_gives_its_axes_and_the_course_of_each_series():
    x, y = Axis("Lag (km)", 0, 42), Axis("Ratio", 0.9990, 1.0011)
    series = [
        level(1, x),
        Series([0, 10, 20, 30, 40], [1, 1.00084, 1.0002, np.nan, 0.99931], BLUE, "Fitted"),
        marks([10], [1.00084], BLUE),
        marks([], [], BLUE, "Constrained"),
    ]
    assert described(Chart("Gain", x, y, series, "All the data")) == (
        "Chart: Gain. All the data. Across: Lag (km), marked from 0 to 40. "
        "Up: Ratio, marked from 0.9990 to 1.0010. "
        "Fitted: from 1 at 0 to 0.99931 at 40, highest 1.00084 at 10."
    )


def test_bars_are_read_by_their_names():
    words = described(basics.weights(np.array([0.75, 0.375, -0.125]), "ACD"))
    assert words.endswith("3 bars: 0.75 at A, 0.375 at C, −0.125 at D.")


def test_a_rug_under_a_histogram_has_no_heights():
    rug = marks([4, 1, 9, 2], [-0.2, -0.7, -0.4, -0.9], BLUE)
    chart = Chart("Histogram", Axis("Zinc", 0, 10), Axis("Samples", -1, 3, whole=True), [rug])
    assert described(chart).endswith("4 points: along the bottom, from 1 to 9.")


def test_a_map_gives_its_area_and_where_its_extremes_lie():
    values = np.zeros((6, 9))
    values[0, 8], values[3, 4], values[5, 0] = -2.5, 1234.6, np.nan
    scale = maps.Scale(VALUE_COLOURS, (0, 1), literal("Cost ($)"))
    layers = [maps.field(values, Bounds(-10, 40, 20, 60), scale), maps.dots(np.ones((7, 2)), BLUE)]
    picture = maps.Map(layers, "Prediction", degrees=True)
    assert described(picture) == (
        "Map: Prediction. It covers longitude from −10 to 20 and latitude from 40 to 60. "
        "Cost ($) runs from −2.5 (south-east) to 1,230 (middle). Marked: 7 points."
    )
    assert "(lower right)" in described(replace(picture, axes=False))
    values[0, 0] = -2.5
    layers[0] = maps.field(values, Bounds(-10, 40, 20, 60), scale)
    assert "runs from −2.5 to 1,230 (middle)" in described(picture)


def test_a_figure_with_no_numbers_yet_claims_none():
    blank = maps.field(np.full((2, 2), np.nan), Bounds(0, 0, 1, 1), maps.Scale([BLUE], (0, 1), "z"))
    assert described(maps.Map([blank], "No map", axes=False)) == "Picture: No map."
    chart = Chart("Waiting", Axis.around("x", []), Axis.around("y", [], log=True), [])
    assert described(chart).endswith(", logarithmic.")
