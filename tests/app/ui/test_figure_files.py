"""Saving a figure that is on the screen."""

import asyncio
import csv
import io

import numpy as np
import pandas as pd

from explorer.app.ui.figure_files import answer, content_of
from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import subscripted
from explorer.plots import maps
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.papers import basics
from explorer.plots.style import BLUE, DARK, LIGHT, VALUE_COLOURS

VALUES = np.arange(12.0).reshape(3, 4)
FIELD = maps.field(VALUES, Bounds(0, 0, 4, 3), maps.Scale(VALUE_COLOURS, (0, 11), "z"))
PICTURE = maps.Map([FIELD, maps.dots(np.array([[0.2, 0.2], [3, 2]]), DARK.ink)], "A field")


def table_of(figure, zoom=None):
    return pd.read_csv(io.BytesIO(content_of(figure, ".csv", zoom)))


def test_the_numbers_of_a_zoomed_map_are_those_in_view():
    assert len(table_of(PICTURE)) == 12 + 2
    table = table_of(PICTURE, [2.9, 1, 50, 50])
    assert list(table["z"].dropna()) == [6, 7, 10, 11]
    assert table.query("series != 'Cells'")[["x", "y"]].to_numpy().tolist() == [[3, 2]]
    matrix = table_of(maps.Map([FIELD], "A matrix", axes=False), [0, 2, 1, 3])
    assert matrix[["Row", "Column", "z"]].to_numpy().tolist() == [[1, 1, 8]]


def test_a_users_words_stay_text_in_the_numbers():
    x, y = Axis("=x", 0, 2), Axis(subscripted("E_KL"), -2, 2)
    chart = Chart(subscripted("../E_KL"), x, y, [Series([1], [-1.5], BLUE, "@a;=b")])
    saved = asyncio.run(answer(chart, ".csv", None))
    assert saved["name"] == "e_kl.csv"
    text = saved["content"].decode()
    assert list(csv.reader(io.StringIO(text))) == [
        ["series", "'=x", "E_KL"],
        ["'@a;=b", "1.0", "-1.5"],
    ]
    assert '"\'@a;=b"' in text


def test_a_dark_pages_ink_is_dark_on_paper():
    picture = content_of(PICTURE, ".svg").decode()
    assert DARK.ink not in picture
    assert f"fill: {LIGHT.ink}; fill-opacity: 0.6" in picture


def test_the_board_of_points_is_saved_with_its_weights():
    board = basics.board({"A": (1, 2, 10), "C": (5, 2, 20)}, (2, 2), np.array([0.75, 0.25]))
    rows = table_of(board).set_index("about")
    assert rows.loc["C", ["x", "y", "value", "weight"]].tolist() == [5, 2, 20, 0.25]
    assert "A: 10 × 0.75" in content_of(board, ".svg").decode()


def test_what_cannot_be_saved_gets_a_sentence():
    assert "in view" in asyncio.run(answer(PICTURE, ".svg", [10, 10, 20, 20]))["problem"]
    assert "SVG, PDF or CSV" in asyncio.run(answer(PICTURE, ".png", None))["problem"]
