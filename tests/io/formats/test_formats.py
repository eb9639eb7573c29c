"""Binary formats, written by other libraries than those that read them wherever there is one."""

import json
import struct

import fastparquet
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS

import explorer
from explorer import InputError
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from tests.rasters import write_geotiff

ROWS = [[10.5, 50.25, -1.5], [-11.5, 51.25, 1.234], [12.5, -49.5, 3]]
TABLE = pd.DataFrame(ROWS, columns=["lon", "lat", "temp"])


def rows(data):
    return np.hstack([data.sites, data.values]).tolist()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Only words"])
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_title_units_and_numbers_typed_as_text(tmp_path):
    cells = [["Survey", 2020], [], [None, "Lon", "Lat", "Temp"], [None, "°", "°", "°C"]]
    cells += [[None, 10.5, 50.25, "-1,5"], [None, *ROWS[1]], [None, "12°30′E", -49.5, 3]]
    data = explorer.read(workbook(tmp_path / "a.xlsx", Data=cells))
    assert (rows(data), data.names.unit) == (ROWS, "°C")
    both = workbook(tmp_path / "b.xlsx", May=cells, June=[["x", "y", "z"], [1, 2, 3]])
    with pytest.raises(InputError, match=r"'May' and 'June'.*--sheet"):
        explorer.read(both)
    assert rows(explorer.read(both, sheet="june")) == [[1, 2, 3]]
    assert OpenTable.of(both).options()["sheet"] == "May"


def test_parquet_and_geoparquet(tmp_path):
    days = pd.to_datetime(["2020-03-18 06:00", "2020-03-18 22:00", "2020-03-19 03:00"])
    fastparquet.write(tmp_path / "a", TABLE.assign(time=days))
    assert rows(explorer.read(tmp_path / "a", where="time=2020-03-18")) == ROWS[:2]
    shapes = TABLE[["temp"]].assign(shape=[struct.pack("<BIdd", 1, 1, *row[:2]) for row in ROWS])
    geo = {"primary_column": "shape", "columns": {"shape": {"crs": CRS(32633).to_json_dict()}}}
    fastparquet.write(tmp_path / "b", shapes, custom_metadata={"geo": json.dumps(geo)})
    data = explorer.read(tmp_path / "b")
    assert (rows(data), data.geometry.name, CRS(data.names.crs).to_epsg()) == (ROWS, "plane", 32633)


def test_geojson_points(read):
    def feature(kind, place, **properties):
        shape = kind and {"type": kind, "coordinates": place}
        return {"type": "Feature", "geometry": shape, "properties": properties}

    features = [
        feature("Point", row[:2], id=k, temp=row[2], tags=[1]) for k, row in enumerate(ROWS)
    ]
    features += [feature(None, None, temp=5), feature("Point", [0, 0], temp=None)]
    data = read(json.dumps({"type": "FeatureCollection", "features": features}))
    assert (rows(data), data.geometry.name) == (ROWS, "sphere")
    assert "Dropped 2 rows" in data.notes[-1]
    for content, words in (
        ({"type": "FeatureCollection", "features": [feature("Polygon", [])]}, "centroids"),
        ({"type": "FeatureCollection", "features": [7]}, "not as GeoJSON"),
        ({"a": 1}, "no GeoJSON"),
    ):
        with pytest.raises(InputError, match=words):
            read(json.dumps(content))


@pytest.fixture
def cube(tmp_path):
    """Packed, with latitude falling, longitude before it, and a hole."""
    values = 280 + np.arange(24.0).reshape(2, 4, 3) / 4
    values[1, 0, 0] = np.nan
    places = {
        "time": pd.date_range("2020-03-18", periods=2),
        "lon": [350.0, 351, 352, 353],
        "lat": [2.0, 1, 0],
    }
    about = {"units": "kelvin", "long_name": "Sea temperature"}
    variables = {"sst": (list(places), values, about), "wind": (list(places), values * 0 + 5)}
    dataset = xr.Dataset(
        variables | {"land": (("lat", "lon"), np.eye(3, 4, dtype="i1"), {"flag_values": [0, 1]})},
        places,
    )
    packing = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 273.0, "_FillValue": -5}
    dataset.to_netcdf(tmp_path / "cube.nc", engine="scipy", encoding={"sst": packing})
    return tmp_path / "cube.nc", dataset


@pytest.mark.parametrize("time", ["2020-03-19", 1, "2020-03-19T00:00"])
def test_a_netcdf_grid(cube, time):
    path, dataset = cube
    data = explorer.read(path, value="SST", time=time)
    expected = dataset["sst"][1].to_series().dropna().reset_index()
    assert sorted(rows(data)) == sorted(expected.to_numpy().tolist())
    assert (data.names.unit, data.names.label) == ("K", "Sea temperature")
    assert (data.grid.bounds, data.grid.nx) == ((349.5, -0.5, 353.5, 2.5), 4)
    dry = explorer.read(path, value="sst", time=time, where="land=1")
    assert dry.sites.tolist() == [[351, 1], [352, 0]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, r"\('sst' and 'wind'\); choose one with --value"),
        (
            {"value": "sst"},
            "2 slices along 'time', from 2020-03-18 to 2020-03-19; choose one with --time",
        ),
        ({"value": "sst", "time": "2020-03"}, "fits 2 slices"),
        ({"value": "sst", "time": "2021-01-01"}, "fits no slices"),
        ({"value": "sst", "slices": {"depth": 0}}, "no further dimension 'depth'"),
        ({"value": "ice"}, "no variable 'ice'"),
    ],
)
def test_a_netcdf_file_asks_for_its_variable_and_slice(cube, options, words):
    with pytest.raises(InputError, match=words):
        explorer.read(cube[0], **options)


def test_an_upload_takes_the_first_choices_and_can_be_repeated(cube):
    open_table = OpenTable.of([File("cube.nc", cube[0].read_bytes(), 10**6)])
    assert len(open_table.table.notes) == 1
    assert open_table.value_guessed
    assert {"sst", "wind"} <= set(open_table.possible_values)
    options = {name: value for name, value in open_table.options().items() if value is not None}
    assert rows(explorer.read(cube[0], **options)) == rows(open_table.read()[0])


def test_a_plain_hdf5_swath_in_groups(tmp_path):
    lat, lon = np.mgrid[:3, :3].astype("f4")
    stored = np.array([[10, 20, 30], [40, -7, 60], [70, 5_000, 90]], "i2")
    with h5py.File(tmp_path / "swath.h5", "w") as file:
        for name, shift in (("S1", 0), ("S2", 100)):
            file[f"{name}/Geolocation/Latitude"], file[f"{name}/Geolocation/Longitude"] = (
                lat,
                lon + shift,
            )
            file[f"{name}/Data/Tb"], file[f"{name}/Data/Quality"] = stored, np.eye(3, dtype="u1")
            about = {
                "MissingValue": -7,
                "ScaleFactor": 0.1,
                "Offset": 200.0,
                "ValidRange": [0, 1_000],
            }
            file[f"{name}/Data/Tb"].attrs.update(about | {"Units": np.bytes_("K")})
        file["S2/Geolocation/Latitude"][0, 0] = -999
    with pytest.raises(InputError, match="'S1/Data/Tb' and 'S2/Data/Tb'"):
        explorer.read(tmp_path / "swath.h5")
    data = explorer.read(tmp_path / "swath.h5", value="/S2/Data/Tb", where="Quality=0")
    assert rows(data) == [[101, 0, 202], [102, 0, 203], [100, 1, 204], [102, 1, 206], [100, 2, 207]]
    assert (data.names.unit, data.geometry.name, data.grid) == ("K", "sphere", None)


def test_a_projected_netcdf_grid_and_a_list_of_points(tmp_path):
    axes = {
        "y": ("y", [5_000.0, 5_001], {"units": "km"}),
        "x": ("x", [400.0, 401, 402], {"units": "km"}),
    }
    rain = (
        ("y", "x"),
        np.array([[1, 2, -56], [4, 5, 6]], "i1"),
        {"grid_mapping": "utm", "_Unsigned": "true"},
    )
    xr.Dataset({"rain": rain, "utm": ((), 0, CRS(32633).to_cf())}, axes).to_netcdf(
        tmp_path / "a.nc", engine="scipy"
    )
    data = explorer.read(tmp_path / "a.nc")
    assert (rows(data)[2], CRS(data.names.crs).to_epsg()) == ([402_000, 5_000_000, 200], 32633)
    days = pd.to_datetime(["2020-03-18", "2020-03-19", "2020-03-19"])
    TABLE.assign(time=days).rename_axis("obs").to_xarray().to_netcdf(tmp_path / "b.nc")
    assert rows(explorer.read(tmp_path / "b.nc", where="time=2020-03-19")) == ROWS[1:]


def test_a_geotiff_with_nodata(tmp_path):
    write_geotiff(
        tmp_path / "a.tif", np.array([[1, 2, 3], [4, 0, 6]], "u2"), 500, 900, 10, 32633, nodata=0
    )
    data = explorer.read(tmp_path / "a.tif")
    assert rows(data) == [[505, 895, 1], [515, 895, 2], [525, 895, 3], [505, 885, 4], [525, 885, 6]]
    assert (data.grid.bounds, data.distance_unit) == ((500, 880, 530, 900), "m")


@pytest.mark.parametrize("kind", ["xlsx", "sparse", "parquet", "nc", "tif"])
def test_damage_and_what_unpacks_past_the_limit_are_refused(tmp_path, kind):
    path, zeros = tmp_path / "a", np.zeros((300, 300))
    if kind == "xlsx":
        workbook(path, Data=[["x", "y", "z"], *[[1, 2, 3]] * 3_000])
    elif kind == "sparse":
        workbook(path, Data=[["x", "y", "z"], [1, 2, 3], *[[]] * 900, {"ZZ": 1}])
    elif kind == "parquet":
        pd.DataFrame(zeros.reshape(-1, 3), columns=list("xyz")).to_parquet(path)
    elif kind == "nc":
        grid = xr.DataArray(zeros, {"y": range(300), "x": range(300)}, name="z")
        grid.to_netcdf(path, encoding={"z": {"zlib": True}})
    else:
        write_geotiff(path, zeros, 0, 0, 1, 32633)
    content = path.read_bytes()
    assert len(content) < 200_000
    with pytest.raises(InputError, match="unpacks to more than"):
        OpenTable.of([File("a", content, 200_000)])
    with pytest.raises(InputError, match="damaged"):
        OpenTable.of([File("a", content[: len(content) // 2])])
