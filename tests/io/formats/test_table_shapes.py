"""Merged cells, headings of two rows, and text of shapes that no table has."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import explorer
from explorer import InputError
from explorer.io.sources import open_table
from tests.paths import FILES

HEADER, ROWS = "x,y,z\n", "".join(f"{k},{k % 7}.5,{k % 5}\n" for k in range(600))


def workbook(path, text, *merged):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def rows(data):
    return np.hstack([data.sites, data.values]).tolist()


def test_merged_cells_count_in_all_their_rows():
    stored = pd.read_excel(FILES / "merged.xlsx", engine="openpyxl").ffill()
    data = explorer.read(FILES / "merged.xlsx")
    assert rows(data) == stored[["lon", "lat", "temperature"]].to_numpy().tolist()
    assert len(data) == 30


def test_merging_makes_no_rows_and_no_header(tmp_path):
    text = "\n,A title\n,x,y,z\n,1,2,3\n\n,4,5,6\n,,,7\n,,,8"
    merged = ("B2:D2", "B4:B5", "C4:C5", "D4:D5", "B6:B7", "C6:C7")
    data = explorer.read(workbook(tmp_path / "a.xlsx", text, *merged))
    assert rows(data) == [[1, 2, 3], [4, 5, 6], [4, 5, 7]]


def test_merged_cells_in_ods(tmp_path):
    def cell(value, attributes=""):
        kind = (
            'value-type="string" o:string-value'
            if value.isalpha()
            else 'value-type="float" o:value'
        )
        return f'<table:table-cell {attributes} o:{kind}="{value}"/>'.replace(" o:", " office:")

    tall, blank = 'table:number-rows-spanned="2"', "<table:table-cell/>"
    covered = '<table:covered-table-cell table:number-columns-repeated="2"/>'
    lines = [cell("x") + cell("y") + cell("z"), cell("1", tall) + cell("2", tall) + cell("3")]
    lines += [covered + cell("4"), blank + blank + cell("5")]
    table = f'<table:table-row table:number-rows-repeated="2">{blank}</table:table-row>'
    table += "".join(f"<table:table-row>{blank}{line}</table:table-row>" for line in lines)
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert rows(explorer.read(tmp_path / "a.ods")) == [[1, 2, 3], [1, 2, 4]]


@pytest.mark.parametrize(
    ("heading", "merged", "names"),
    [
        ("x,y,Metals,\n,,Cu,Pb", "A1:A2 B1:B2 C1:D1", "x,y,Cu,Pb"),
        ("Position,,Cu,Pb\nlon,lat,,", "A1:B1 C1:C2 D1:D2", "lon,lat,Cu,Pb"),
        ("x,y,Cu,\n,,mean,sd", "A1:A2 B1:B2 C1:D1", "x,y,Cu mean,Cu sd"),
        ("x,y,Cu,\n,,Result,Q", "A1:A2 B1:B2 C1:D1", "x,y,Cu,Cu Q"),
        ("x,y,Yield,\n,,2019,2020", "A1:A2 B1:B2 C1:D1", "x,y,Yield 2019,Yield 2020"),
        ("x,y,Cu,Pb\n,,ppm,ppm", "A1:A2 B1:B2", "x,y,Cu,Pb"),
        ("x,y,Salinity,Cu\n,,PSU,", "A1:A2 B1:B2 D1:D2", "x,y,Salinity,Cu"),
        ("Site:,Mill,,\n,x,y,value", "", "column1,x,y,value"),
        (",,May,June\nx,y,rain,rain", "", "x,y,May rain,June rain"),
        ("x,y,Cu,Pb\n,,,", "A1:A2 B1:B2 C1:C2 D1:D2", "x,y,Cu,Pb"),
    ],
)
def test_headings_of_two_rows_in_a_workbook_and_saved_as_text(tmp_path, heading, merged, names):
    (tmp_path / "a.csv").write_text(text := f"{heading}\n1,2,3,4\n5,6,7,8\n")
    for path in (tmp_path / "a.csv", workbook(tmp_path / "a.xlsx", text, *merged.split())):
        table = open_table(path)
        assert table.names == names.split(",")
        assert table.frame.to_numpy().tolist() == [[1, 2, 3, 4], [5, 6, 7, 8]]


@pytest.mark.parametrize("separator", ",;\t| ")
def test_too_many_columns(read, separator):
    line = separator.join(["1"] * 50_000) + "\n"
    for text, number in ((line * 3, "1"), (HEADER + ROWS + line, "602")):
        with pytest.raises(InputError, match=f"Line {number} of .* 50,000 cells"):
            read(text)


@pytest.mark.parametrize("character", ',1"/')
def test_one_huge_line(read, character):
    with pytest.raises(InputError, match="Line 1 of"):
        read(character * 20_000_000)


def test_a_wide_header_over_short_rows(read):
    wide = (",".join(["1"] * 300) + "\n") * 501
    with pytest.raises(InputError, match="far fewer cells"):
        read(wide + "1,2\n" * 200_000)


@pytest.mark.parametrize(
    "make",
    [
        lambda: "\n" * 2_000_000 + HEADER + ROWS,
        lambda: HEADER + "\n" * 2_000_000 + ROWS,
        lambda: HEADER + ROWS + " \n" * 1_000_000,
        lambda: "# A long preamble\n" * 900 + HEADER + ROWS,
        lambda: "x,y,z,shape\n" + ROWS.replace("\n", f',"{"1 2, " * 300_000}"\n', 1),
    ],
    ids=["blank above", "blank within", "blank below", "comments", "quoted cell"],
)
def test_bulk_that_hides_no_rows(read, make):
    assert len(read(make())) == 600
