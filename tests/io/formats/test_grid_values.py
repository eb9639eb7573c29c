"""Values of grids: packing, valid ranges, masks, slices and flags, from files and from xarray."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

import explorer
from explorer import InputError
from explorer.core.notes import has
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from tests.grids import VALUES, decisions, in_degrees, mapped, saved
from tests.paths import FILES

pytestmark = pytest.mark.filterwarnings("ignore:variable .t. has multiple fill values")

EOS = {"HDFEOSVersion": "HDFEOS_V2.19"}
USAGE = {"Slope_and_Offset_Usage": "value = scale_factor*(stored integer - add_offset)"}


def test_modis_packs_as_hdf4_does():
    data = explorer.read(FILES / "modis.nc")
    np.testing.assert_allclose(data.values, explorer.read(FILES / "degrees.nc").values, atol=0.005)
    assert "scale × (stored − offset)" in decisions(data)[0]


@pytest.mark.parametrize(
    ("stored", "scale", "offset", "own", "of_file", "value", "noted"),
    [
        (13_000, 0.01, -15_000, {"units": "K"}, {}, 280, True),
        (500, 0.01, 280, {"units": "K"}, EOS, 285, False),
        (500, 0.1, -100, {}, {}, -50, False),
        (500, 0.1, -100, {}, USAGE, 60, True),
        (500, 0.1, -100, {}, EOS, 60, True),
        (500, 0.1, -100, {}, EOS | {"Conventions": "CF-1.6"}, -50, True),
        (500, 0.1, -100, {}, {"HDFEOSVersion": "HDFEOS_5.1"}, -50, False),
        (500, 0.1, -100, {"calibrated_nt": 22}, {}, 60, True),
        (500, 0.1, -100, {"packing_convention": "non-netCDF"}, {}, 60, True),
        (500, 0.1, -100, {"packing_convention": "netCDF"}, EOS, -50, False),
        (245, 0.002, 0.49, {}, EOS, 0.98, True),
        (500, 0.001, 0, {}, EOS, 0.5, False),
        (7_500, 10_000, 0, {}, EOS, 0.75, True),
        (7, 10_000, 0, {}, {}, 70_000, False),
    ],
)
def test_the_packing_convention_goes_by_evidence(
    tmp_path, stored, scale, offset, own, of_file, value, noted
):
    packing = {"scale_factor": float(scale), "add_offset": float(offset)}
    dataset = in_degrees(np.full((3, 4), stored, "i2"), **packing, **own).assign_attrs(of_file)
    data = explorer.read(saved(dataset, tmp_path))
    assert (data.values[0, 0], bool(decisions(data))) == (value, noted)


@pytest.mark.parametrize(
    ("attributes", "kept"),
    [
        ({"valid_range": np.array([0, 100], "i1")}, [0, 50, 100]),
        ({"valid_min": np.int8(50), "scale_factor": 0.5}, [25, 50]),
        ({"valid_max": 25.0, "valid_min": 0.0, "scale_factor": 0.5}, [0, 25]),
        ({"valid_range": np.array([1, -2], "i1")}, [50, 100, 200]),
    ],
)
def test_valid_ranges(tmp_path, attributes, kept):
    stored = np.tile(np.array([0, 50, 100, -56], "i1"), (3, 1))
    path = saved(in_degrees(stored, **attributes), tmp_path)
    for source in (path, xr.load_dataset(path)):
        assert np.unique(explorer.read(source).values).tolist() == kept


def test_a_geotiff_with_an_alpha_band_of_floats():
    data = explorer.read(FILES / "warped_alpha.tif")
    assert (len(data), data.values.min() > 270, data.grid.nx) == (120, True, 14)


def test_alpha_mask_and_nodata_all_hide_cells(tmp_path):
    profile = {"driver": "GTiff", "width": 4, "height": 1, "count": 2, "dtype": "uint8"}
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine.scale(2, -2), "nodata": 3}
    with rasterio.open(tmp_path / "a.tif", "w", alpha="yes", **profile, **place) as raster:
        raster.write(np.array([[[1, 2, 3, 4]], [[0, 255, 255, 128]]], "u1"))
        raster.write_mask(np.array([[True, False, True, True]]))
    assert explorer.read(tmp_path / "a.tif").values.tolist() == [[4]]


def test_wrf_has_slices():
    with pytest.raises(InputError, match=r"3 slices along 'Time'.*--time"):
        explorer.read(FILES / "wrf.nc")
    expected = xr.load_dataset(FILES / "wrf.nc")["T2"][2].values.ravel()
    assert explorer.read(FILES / "wrf.nc", time=2).values[:, 0].tolist() == expected.tolist()


@pytest.mark.parametrize("time", ["2020-03-18_06:00:00", "2020-03-18 06", 1])
def test_a_moving_nest_is_sliced_by_its_times(tmp_path, time):
    dataset = xr.load_dataset(FILES / "wrf.nc")
    dataset["XLONG"] = dataset["XLONG"] + xr.DataArray([0, 1, 2], dims="Time")
    dataset["Times"] = "Time", [f"2020-03-18_{hour:02}:00:00".encode() for hour in (0, 6, 12)]
    path = saved(dataset, tmp_path, engine="scipy")
    for source in (path, xr.load_dataset(path)):
        data = explorer.read(source, time=time)
        assert (len(data), data.sites[0].tolist()) == (120, [11, 50])


def test_argo_by_its_character_flags_and_its_pressure():
    argo = xr.load_dataset(path := FILES / "argo_char_qc.nc")
    top = argo.isel(N_LEVELS=0)
    expected = top["TEMP"].values[top["TEMP_QC"] == b"1"].tolist()
    for source in (path, argo, [File("argo.nc", path.read_bytes(), 10**6)]):
        for options in (
            {"slices": {"N_LEVELS": 0}, "where": "TEMP_QC=1"},
            {"where": ["PRES<10", "TEMP_QC<2"]},
        ):
            assert explorer.read(source, value="TEMP", **options).values[:, 0].tolist() == expected
    for where in ("TEMP_QC=1", "TEMP>10", "LATITUDE>0"):
        with pytest.raises(InputError, match="3 slices along 'N_LEVELS'"):
            explorer.read(path, value="TEMP", where=where)


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_flags_of_letters_digits_and_words(tmp_path, format):
    columns = {name: np.arange(5.0) for name in ("lon", "lat", "t")}
    columns |= {"qc": ["1", "1", "A", " ", "2"], "ship": ["Alba", "Bo", "Bo", "", "Alba"]}
    dataset = xr.Dataset({name: ("row", cells) for name, cells in columns.items()})
    path = saved(dataset, tmp_path, format=format)
    for where, kept in (
        ("qc=1", [0, 1]),
        ("qc!=1", [2, 4]),
        ("qc=2,a", [2, 4]),
        ("ship!=bo", [0, 4]),
    ):
        assert explorer.read(path, where=where).values[:, 0].tolist() == kept
    with pytest.raises(InputError, match="holds text"):
        explorer.read(path, value="ship")


def test_a_filter_on_a_dimensions_labels_stands_for_the_slice(tmp_path):
    days = xr.DataArray(np.arange(5.0), {"time": pd.date_range("2020-03-17", periods=5)})
    cube = in_degrees()["t"] + 100 * days
    path = saved(xr.Dataset({"t": cube, "wind": cube}), tmp_path)
    data = explorer.read(path, value="t", where="time=2020-03-18")
    assert data.on_its_grid().tolist() == (VALUES + 100).tolist()
    assert len(explorer.read(path, value="t", where="time>2020-03-19")) == 24
    with pytest.raises(InputError, match="5 slices along 'time'"):
        explorer.read(path, value="t", where="wind>0")


def same(first, second):
    np.testing.assert_array_equal(first.sites, second.sites)
    np.testing.assert_array_equal(first.values, second.values)
    assert (first.names, first.grid, first.notes) == (second.names, second.grid, second.notes)


@pytest.mark.parametrize("decoding", [{}, {"decode_coords": "all"}, {"decode_cf": False}])
@pytest.mark.parametrize("name", ["packed", "modis", "lcc_km", "goes", "rotated_axis"])
def test_an_xarray_object_gives_what_its_file_gives(name, decoding):
    by_path = explorer.read(path := FILES / f"{name}.nc")
    dataset = xr.load_dataset(path, **decoding)
    same(explorer.read(dataset), by_path)
    array = explorer.read(dataset[by_path.names.value])
    np.testing.assert_allclose(array.sites, by_path.sites)
    np.testing.assert_array_equal(array.values, by_path.values)
    assert (array.names, array.grid) == (by_path.names, by_path.grid)


def test_the_packed_file_loses_what_is_past_its_valid_range():
    data = explorer.read(xr.load_dataset(FILES / "packed.nc")["t"].isel(lat=slice(2)))
    assert (len(data), data.values.max() < 290) == (21, True)


@given(
    st.sampled_from([0.01, 0.25, 0.0019073]),
    st.sampled_from([0, 273.15, -40]),
    st.sampled_from([np.float32, np.float64]),
)
def test_decoding_by_xarray_changes_no_digit(scale, offset, precision):
    stored = np.arange(-30_000, 30_000, 5_000, dtype="i2").reshape(3, 4) + 7
    packing = {"scale_factor": precision(scale), "add_offset": precision(offset)}
    raw = in_degrees(stored, valid_max=np.int16(20_007), _FillValue=np.int16(7), **packing)
    same(data := explorer.read(xr.decode_cf(raw)), explorer.read(raw))
    assert len(data) == 10


def test_values_computed_from_a_file_are_not_held_to_its_range(tmp_path):
    dataset = xr.load_dataset(saved(in_degrees(valid_range=[150.0, 350]), tmp_path))
    with xr.set_options(keep_attrs=True):
        data = explorer.read(dataset["t"] - 273)
    assert data.values[:, 0].tolist() == (VALUES.ravel() - 273).tolist()
    assert has(data.notes, "range_not_applied")


def test_modis_that_xarray_has_unpacked_for_good_gets_a_warning():
    data = explorer.read(xr.load_dataset(FILES / "modis.nc")["Cloud_Top_Temperature"] + 1)
    assert has(data.notes, "unpacked_by_xarray")


def test_a_spatial_ref_coordinate_needs_no_attribute_that_names_it():
    array = mapped(range(4), range(3), {}, unit="")["t"].drop_attrs()
    array = array.assign_coords(spatial_ref=((), 0, {"spatial_ref": CRS(32633).to_wkt()}))
    data = explorer.read(array.expand_dims(band=[1]))
    assert (CRS(data.names.crs).to_epsg(), data.grid.nx, decisions(data)) == (32633, 4, [])


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_slices_of_an_xarray_object(calendar):
    days = xr.date_range("2020-02-27", periods=3, calendar=calendar)
    steps = xr.DataArray(np.arange(6.0).reshape(3, 2), {"time": days, "member": ["a", "b"]})
    cube = in_degrees()["t"] + steps
    data = explorer.read(cube, time="2020-02-28", slices={"member": "b"})
    assert data.on_its_grid().tolist() == (VALUES + 3).tolist()
    assert OpenTable.of(cube).table.choices["member"] == ["a", "a", "b"]
    assert len(explorer.read(cube.isel(time=0, member=0).sel(lat=51))) == 4


def test_an_array_without_coordinates_is_placed_by_its_positions():
    data = explorer.read(xr.DataArray(VALUES, dims=("y", "x")))
    assert (data.sites[-1].tolist(), data.values[-1, 0]) == ([3, 2], 291)
    with pytest.raises(InputError, match="Cannot tell which variables"):
        explorer.read(xr.DataArray(VALUES, attrs={"scale_factor": 2}))
