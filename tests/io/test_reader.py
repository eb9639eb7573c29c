import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.core.notes import has
from explorer.io.datasets import BUNDLED
from explorer.io.formats.layout import File
from explorer.io.sources import open_table
from explorer.io.writer import csv_text

CLEAN = "lon,lat,temp\n10.5,50.25,-1.5\n11.5,51.25,2.75\n12.5,49.5,3\n"
EXPECTED = [[10.5, 50.25, -1.5], [11.5, 51.25, 2.75], [12.5, 49.5, 3]]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("temp", "température").encode("cp1252"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("-", "−"),
        CLEAN.replace("temp\n", "temp\ndegrees_east,degrees_north,°C\n"),
        CLEAN.replace("lon,lat", "Longitude (°E),LATITUDE"),
        "# 1, 2, 3\nSurvey of 2020,,\n" + CLEAN,
        "lat,temp,lon\n50.25,-1.5,10.5\n51.25,2.75,11.5\n49.5,3,12.5\n",
        "no,lon,lat,2020\n1,10.5,50.25,-1.5\n2,11.5,51.25,2.75\n3,12.5,49.5,3\n",
        'name,lon,lat,temp\n"a, #1",10.5,50.25,-1.5\n"b\nc",11.5,51.25,2.75\nd,12.5,49.5,3\n',
    ],
)
def test_files_as_people_save_them(read, content):
    data = read(content)
    assert np.hstack([data.sites, data.values]).tolist() == EXPECTED
    assert data.geometry.name == "sphere"


def test_a_file_with_no_header_keeps_its_first_row(read):
    data = read(CLEAN.partition("\n")[2])
    assert np.hstack([data.sites, data.values]).tolist() == EXPECTED
    assert has(data.notes, "no_header")


def test_incomplete_rows_are_dropped_and_counted(read):
    data = read(CLEAN + "1,2,\n1,2,n/a\nNaN,2,3\n1,2,inf\n1,2\n")
    assert len(data) == 3
    assert "Dropped 5 rows with no number in 'lon' and 'temp'." in data.notes


@pytest.mark.parametrize("code", [-9999, 9.97e36, -99])
def test_fill_values_are_missing_unless_asked_for(read, code):
    data = read(f"{CLEAN}1,2,{code}\n")
    assert data.values.ravel().tolist() == [-1.5, 2.75, 3]
    assert any("--keep-fill-values" in note for note in data.notes)
    assert read(f"{CLEAN}1,2,{code}\n", keep_fill_values=True).values[-1] == pytest.approx(code)


def test_a_code_that_fits_in_is_a_value(read):
    assert len(read(CLEAN + "1,2,-99\n1,3,-120\n")) == 5
    assert len(read("x,y,z\n1,2,0\n2,1,5000\n3,3,-99\n")) == 2


def test_north_before_east_is_not_transposed(read):
    assert read("N,E,z\n1.5,2,3\n").sites.tolist() == [[2, 1.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("lon,lat,temp\n", "no rows of numbers"),
        (b"PK\x03\x04\x14\0\0", "damaged zip"),
        (b"\x7fELF\x02\x01\x01\0 and so on", "not a text table"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged gzip"),
        (CLEAN + "1,2,<0.5\n", "'<0.5' in data row 4"),
        (CLEAN + "1,2,3,5\n", "more cells than column names in data row 4"),
        (CLEAN + "1,5,2,5,3,5\n", "more cells than the header in line 5"),
        (CLEAN + '1,2,"3\n', "never closed"),
        ("x y z\n1 2 3\n4 6\n7 8 9\n", "too few cells in line 3"),
        ("x;y;z\n1;2;1,234\n3;4;5,678\n", "decimals or thousands"),
        ("x;y;z\n1,5;2,5;1.25\n3,5;4,5;5,5\n", "'1.25' in data row 1"),
        ("x,y,a,b\n1,2,3,4\n", r"\('a' and 'b'\); choose one with --value"),
        ("x,y,a,b\n1,2,<3,4\n2,1,5,4\n", "choose one with --value"),
        ("id,x,y\n1,2,3\n", "no obvious column of values"),
        ("a,b,c,d\n1.5,2,3,4\n", "--x and --y"),
        ("x,y,value,value\n1,2,3,4\n", "several columns"),
        ("lon,lat,v\n50,120,1\n", "swapped, or use --geometry plane"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(explorer.InputError, match=message):
        read(content)


def test_the_value_is_never_an_id_a_time_or_an_error(read):
    data = read("StationID,lon,lat,year,co2,co2std\n7,1,2,2003,380,1.5\n3,2,1,2003,381,1.2\n")
    assert (data.names.value, data.error) == ("co2", None)
    assert "'co2' as the value" in data.notes[0]


def test_an_upload_is_limited_after_unpacking():
    with pytest.raises(explorer.InputError, match="more than 1 MB"):
        open_table(File("It", gzip.compress(b"1,2,3\n" * 200_000), 1_000_000))


@given(st.text(st.characters(codec="utf-8", exclude_categories=["Cc", "Z"]), max_size=12))
def test_any_column_name_survives_writing_and_reading(tail):
    table = pd.DataFrame(EXPECTED, columns=["x", "y", f"a{tail}"])
    pd.testing.assert_frame_equal(open_table(File("It", csv_text(table).encode())).frame, table)


def test_objects_in_memory():
    table = pd.DataFrame(EXPECTED, columns=["x", "y", "z"])
    array = table.to_numpy()
    for arguments in (
        [table],
        [table.set_index(["x", "y"])],
        [table.to_dict("list")],
        [table.to_xarray()],
        [table.set_index(["x", "y"]).sort_index()["z"].to_xarray()],
        [array],
        [array[:, :2], array[:, 2]],
        [(array[:, 0], array[:, 1], array[:, 2])],
    ):
        data = explorer.read(*arguments)
        assert np.hstack([data.sites, data.values]).tolist() == EXPECTED


def test_masked_values_are_missing():
    values = np.ma.masked_equal([1.0, -9999, 3], -9999)
    assert explorer.read(np.array(EXPECTED)[:, :2], values).values.tolist() == [[1], [3]]


def test_time_slices_are_not_pooled():
    cube = xr.DataArray(np.ones((2, 2, 2)), {"time": [1, 2], "lat": [0, 1], "lon": [0, 1]})
    with pytest.raises(explorer.InputError, match="2 slices along 'time'"):
        explorer.read(cube)
    assert len(explorer.read(cube.isel(time=0))) == 4


@pytest.mark.parametrize("dataset", BUNDLED.values(), ids=BUNDLED)
def test_bundled_data_are_as_listed(dataset):
    data = explorer.read(dataset.name)
    assert (len(data), data.names.value) == (dataset.rows, dataset.value)
    assert dataset.simulated == has(data.notes, "simulated_data")
    if dataset.simulated:
        pd.testing.assert_frame_equal(dataset.source(), dataset.load().frame)
