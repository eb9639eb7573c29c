import pandas as pd

from explorer.export.formats.tables import as_csv


def test_whole_numbers_with_gaps_are_written_whole():
    table = pd.DataFrame({"id": pd.array([2**53 + 1, None], "Int64"), "area": [1.0, 2.5]})
    assert as_csv(table) == "id,area\n9007199254740993,1.0\n,2.5\n"


def test_text_stays_one_cell_whatever_a_spreadsheet_splits_on():
    table = pd.DataFrame({"name": ["north;=1+1", "=A1"], "area": [1.0, 2.5]})
    assert as_csv(table) == 'name,area\n"north;=1+1",1.0\n"\'=A1",2.5\n'
