import numpy as np

from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import subscripted
from explorer.plots import maps, style
from explorer.plots.chart import Axis, Chart, Series, level, marks, upright
from explorer.plots.outlets import numbers

IMAGE = maps.field(
    np.array([[1.0, np.nan], [3, 4]]), Bounds(0, 10, 4, 12), maps.Scale(["#000000"], (0, 4), "z")
)


def lines(figure):
    return numbers.table(figure).to_csv(index=False, float_format="%g").splitlines()


def test_a_chart_gives_its_values_and_not_their_places_on_the_axes():
    x, y = Axis(style.literal("US$"), 0, 100, "log1p"), Axis(subscripted("E_KL"), 1, 9, "log")
    broken = Series([0, np.nan, 99], [2, np.nan, 3], "red", "Fit")
    series = [level(5, x), upright(7, y), broken, Series([], [], "red", "Key"), marks([1], [8], "")]
    assert lines(Chart("", x, y, series)) == [
        "series,US$,E_KL",
        "Level line 1,,5",
        "Upright line 1,7,",
        "Fit,0,2",
        "Fit,99,3",
        "Points 1,1,8",
    ]


def test_named_positions_get_their_names_and_equal_headings_stay_apart():
    x, y = Axis("n", -1, 2, names=("A", "B")), Axis("n", 0, 9)
    found = lines(Chart("", x, y, [marks([1.2], [4], "red", "Box")]))
    assert found == ["series,n,n [y],name on x", "Box,1.2,4,B"]


def test_a_map_gives_its_cells_and_its_points_but_no_coast():
    sites = np.array([[2.0, 11]])
    picture = maps.Map([IMAGE, maps.coasts(sites, "grey"), maps.dots(sites, "red")], "", ("E", "N"))
    assert lines(picture) == [
        "series,E,N,z",
        "Cells,1,10.5,1",
        "Cells,1,11.5,3",
        "Cells,3,11.5,4",
        "Points 1,2,11,",
    ]


def test_a_matrix_counts_its_rows_from_the_top():
    found = lines(maps.Map([IMAGE], "", axes=False))
    assert found == ["series,Column,Row,z", "Cells,1,1,3", "Cells,2,1,4", "Cells,1,2,1"]
