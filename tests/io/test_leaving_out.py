"""Rows that are left out by their numbers, and the numbers that observations keep."""

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer.core.errors import InputError
from explorer.io.formats.layout import File, Layout
from explorer.io.open_table import OpenTable
from explorer.io.tables.columns import Columns


@pytest.fixture
def table():
    """Each row's value is ten times its number."""
    numbers = np.arange(1, 13)
    x, y = np.random.default_rng(0).uniform(100, 200, (2, 12))
    return pd.DataFrame({"x": x, "y": y, "qc": numbers % 3, "value": 10.0 * numbers})


def note(data, code):
    (found,) = [note for note in data.notes if note.code == code]
    return found


def test_numbers_outlast_filters_gaps_far_rows_and_taking(table, tmp_path):
    table.loc[1, "value"], table.loc[6, ["x", "y"]] = np.nan, 1e6
    table = pd.concat([table, table[7:].assign(x=table.x + 1, value=table.value + 50)])
    table.to_csv(path := tmp_path / "rows.csv", index=False)
    data = explorer.read(path, where="qc>0", leave_out=[10, 4, 4])
    assert data.row_numbers.tolist() == [1, 5, 8, 11, 13, 15, 16]
    for part in (data, data.take(slice(2, 5)), data.thin(4)):
        np.testing.assert_array_equal(10 * part.row_numbers, part.values[:, 0])
    assert note(data, "rows_left_out") == "Left out data rows 4 and 10, as asked."
    assert "data row 7 " in note(data, "far_rows")
    assert "Kept the 11 of 17 rows" in note(data, "rows_filtered")


def test_the_row_that_a_refusal_names_can_be_left_out(table):
    table = table.astype({"value": object})[3:]
    table.loc[4, "value"] = "see notes"
    with pytest.raises(InputError, match="data row 5"):
        explorer.read(table)
    assert explorer.read(table, leave_out=5).row_numbers.tolist() == [4, *range(6, 13)]


def test_several_files_are_numbered_as_one(table, tmp_path):
    for k in (0, 1):
        table[6 * k : 6 * k + 6].to_csv(tmp_path / f"{k}.csv", index=False)
    data = explorer.read(tmp_path / "*.csv", leave_out=np.array([2, 8]))
    assert set(table.value) - set(data.values[:, 0]) == {20, 80}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([13], "no data row 13"),
        ([0, 3, -1], "no data rows -1 and 0"),
        ([10**30], "no data row"),
        ([2.5], "'2.5' is none"),
        ([float("nan")], "'nan' is none"),
        ([True, False], "'True' is none"),
        ("3-5", "'3-5' is none"),
        (range(1, 13), "every row"),
    ],
)
def test_what_is_no_row_is_refused(table, rows, words):
    with pytest.raises(InputError, match=words):
        explorer.read(table, leave_out=rows)


def test_a_stream_refuses_rather_than_keeping_the_rows(table, tmp_path):
    table.to_parquet(path := tmp_path / "rows.parquet")
    with pytest.raises(InputError, match="read them whole"):
        explorer.stream(path, leave_out=[1])


def test_a_new_layout_keeps_the_roles_if_it_keeps_the_columns(table):
    file = File("rows.csv", table.to_csv(index=False).encode())
    opened = OpenTable.of([file], Columns(values=("qc",), leave_out=(2,)))
    assert opened.with_layout(Layout(encoding="cp1252")).columns == opened.columns
    assert opened.with_layout(Layout(header=2)).columns.leave_out == ()
