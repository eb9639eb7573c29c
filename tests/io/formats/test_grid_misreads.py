"""Grids whose attributes, or whose way through xarray, change what their numbers mean."""

import h5py
import numpy as np
import pytest
import rasterio
import xarray as xr

import explorer
from explorer import InputError
from explorer.core.notes import has
from tests.grids import VALUES, decisions, in_degrees, saved

LON, LAT = np.meshgrid(10.0 + np.arange(4), 50.0 + np.arange(3))
SITES = np.column_stack([LON.ravel(), LAT.ravel()]).tolist()


def test_a_data_array_finds_the_degrees_that_it_does_not_list(tmp_path):
    fields = {"nav_lon": LON, "nav_lat": LAT, "h": VALUES}
    dataset = xr.Dataset({name: (("eta", "xi"), cells) for name, cells in fields.items()})
    array = xr.load_dataset(saved(dataset, tmp_path))["h"]
    assert explorer.read(array).sites.tolist() == SITES
    assert has(explorer.read(array[::-1]).notes, "placed_by_position")


@pytest.mark.parametrize("packing", [{}, {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}])
def test_arithmetic_in_place_ends_the_valid_range(tmp_path, packing):
    largest = np.int16(580) if packing else 290.0
    path = saved(in_degrees(valid_max=largest), tmp_path, encoding={"t": packing})
    dataset = xr.load_dataset(path)
    assert len(explorer.read(dataset.isel(lat=[1, 2]))) == 7
    dataset["t"] += 5
    data = explorer.read(dataset)
    assert data.values[:, 0].tolist() == (VALUES.ravel() + 5).tolist()
    assert has(data.notes, "range_not_applied")


def test_jaxa_spells_its_scale_with_a_space(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["lon"], file["lat"] = LON, LAT
        file["t"] = np.where(VALUES > 280, 100 * VALUES, -32_768).astype("i2")
        file["t"].attrs["SCALE FACTOR"] = np.float32([0.01])
    assert explorer.read(path).values[:, 0].tolist() == VALUES.ravel()[1:].tolist()


def test_a_scale_under_an_unknown_name_gets_a_note():
    assert has(explorer.read(in_degrees(VALUES.astype("i2"), Scale=10)).notes, "unknown_scale")


@pytest.mark.parametrize("scale", [1, 0.01])
def test_flags_among_measurements_are_missing(tmp_path, scale):
    stored = np.uint8([251, 254, *range(10)]).reshape(3, 4)
    path = saved(in_degrees(stored, scale_factor=scale, flag_values=np.uint8([251, 254])), tmp_path)
    for source in (path, xr.load_dataset(path)):
        assert explorer.read(source).values[:, 0] == pytest.approx(scale * np.arange(10))
    assert len(explorer.read(path, keep_fill_values=True)) == 12
    assert len(explorer.read(in_degrees(stored % 2, flag_values=[0, 1]))) == 12


@pytest.mark.parametrize(
    ("kind", "first", "code"),
    [("int16", 33, "scale_tags_applied"), ("float32", 280, "scale_tags_ignored")],
)
def test_a_scale_in_the_tags_of_a_tiff(tmp_path, kind, first, code):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, 10, 0, -1, 50)}
    with rasterio.open(path := tmp_path / "a.tif", "w", "GTiff", 4, 3, 1, dtype=kind, **place) as f:
        f.write(VALUES.astype(kind), 1)
        f.update_tags(1, scale_factor="0.1", add_offset="5")
    data = explorer.read(path)
    assert (data.values[0, 0], has(data.notes, code)) == (first, True)


def test_radians_that_state_no_unit():
    def cells(x, y):
        fields = {x: np.radians(LON), y: np.radians(LAT), "t": VALUES}
        return xr.Dataset({name: ("n", own.ravel(), {"a": 1}) for name, own in fields.items()})

    assert explorer.read(cells("lonCell", "latCell")).sites == pytest.approx(np.array(SITES))
    assert has(explorer.read(cells("lon", "lat")).notes, "may_be_radians")


def test_a_data_tree_is_read_as_its_file(tmp_path):
    path = saved(in_degrees(), tmp_path, group="a/b")
    with xr.open_datatree(path) as tree:
        assert explorer.read(tree).fingerprint == explorer.read(path).fingerprint
    with pytest.raises(InputError, match="open_datatree"):
        explorer.read(xr.load_dataset(path))


def test_a_scale_in_text_which_xarray_cannot_apply(tmp_path):
    path = saved(in_degrees(VALUES.astype("i2"), scale_factor="0.5"), tmp_path)
    with xr.open_dataset(path) as dataset, pytest.raises(InputError, match="mask_and_scale"):
        explorer.read(dataset)
    assert explorer.read(xr.load_dataset(path, mask_and_scale=False)).values[0, 0] == 140


def test_gmt_says_in_long_names_that_its_axes_are_degrees():
    grid = in_degrees().rename(lon="x", lat="y")
    grid["x"].attrs["long_name"], grid["y"].attrs["long_name"] = "longitude", "latitude"
    data = explorer.read(grid)
    assert (data.geometry.name, decisions(data)) == ("sphere", [])


@pytest.mark.parametrize(("unit", "label"), [("months", "1960-02"), ("years", "1961-07")])
def test_months_and_years_are_those_of_the_calendar(unit, label):
    time = xr.DataArray([0.5, 1.5], dims="time", attrs={"units": f"{unit} since 1960-01-01"})
    cube = (in_degrees() + xr.DataArray([0, 100], dims="time")).assign_coords(time=time)
    assert explorer.read(cube, time=label).values[0, 0] == 380
