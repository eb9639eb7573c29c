"""Files that read without complaint in more than one way, of which one is right."""

import h5py
import numpy as np
import pytest
import xarray as xr

import explorer
from explorer import InputError
from explorer.core.notes import has


def gridded(path, lon, lon_units="degrees_east", **variables):
    """Two latitudes, with the same row of each variable at both."""
    fields = {n: (("lat", "lon"), np.tile(row, (2, 1)), a) for n, (row, a) in variables.items()}
    places = {"lat": [50.0, 51.0], "lon": ("lon", np.array(lon, float), {"units": lon_units})}
    xr.Dataset(fields, places).to_netcdf(path)
    return path


@pytest.mark.parametrize(
    "quality",
    [
        (np.arange(101, dtype="u1"), {"scale_factor": np.float32(0.01)}),
        (np.arange(-50, 51, dtype="i2"), {"scale_factor": 0.01, "add_offset": 0.5}),
        ((np.arange(101) / 100).astype("f4"), {}),
    ],
)
def test_a_threshold_holds_for_the_values_on_it(tmp_path, quality):
    path = gridded(tmp_path / "a.nc", range(101), t=(np.arange(101.0), {}), q=quality)
    for step in (7, 57, 70, 74, 75):
        for sign, kept in (("=", 1), (">=", 101 - step), (">", 100 - step), ("<", step)):
            assert len(explorer.read(path, value="t", where=f"q{sign}{step / 100}")) == 2 * kept


@pytest.mark.parametrize(
    ("text", "site"),
    [
        ("Latitude (°S),Longitude (°W),t\n45.5,11.5,1", [-11.5, -45.5]),
        ("Latitude (°N),Longitude (°W),t\n45.5,-11.5,1", [-11.5, 45.5]),
        ("lat,lon,t\ndeg S,deg W,degC\n45.5,11.5,1", [-11.5, -45.5]),
        ("lat_S,lonWest,t\n45.5,11.5,1", [-11.5, -45.5]),
        ("lat,NS,lon,EW,t\n45.5,S,11.5,W,1", [-11.5, -45.5]),
        ("lat,a,lon,b,t\n45.5,North,11.5,West,1", [-11.5, 45.5]),
        ("lat,aspect,lon,t\n45.5,S,11.5,1", [11.5, 45.5]),
        ("lat (N/S),lon (E/W),t\n45.5,11.5,1", [11.5, 45.5]),
    ],
)
def test_a_hemisphere_stated_apart_from_the_number(read, text, site):
    assert read(text).sites.tolist() == [site]


def test_hemispheres_that_contradict_the_signs_are_refused(read):
    with pytest.raises(InputError, match="both signs"):
        read("lon (°W),lat,t\n1,2,3\n-1,2,4")
    with pytest.raises(InputError, match="says north"):
        read("lat,NS,lon,EW,t\n-45.5,N,11.5,W,1")


def test_degrees_west_in_netcdf(tmp_path):
    path = gridded(tmp_path / "a.nc", [-1, 0, 1, 2], "degrees_west", t=([1.0, 0, -1, -2], {}))
    data = explorer.read(path)
    assert (data.sites[:, 0] == data.values[:, 0]).all()
    assert data.on_its_grid()[0].tolist() == [-2, -1, 0, 1]


@pytest.mark.parametrize("lon", [[358, 359, 0, 1], [178, 179, -180, -179]])
def test_a_grid_across_a_seam_stays_one_grid(tmp_path, lon):
    path = gridded(tmp_path / "a.nc", lon, t=([1.0, 2, 3, 4], {}))
    assert explorer.read(path).on_its_grid().tolist() == [[1, 2, 3, 4]] * 2
    assert explorer.read(path, geometry="plane").grid is None


def test_a_square_grid_in_plain_hdf5(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["lon"], file["lat"] = np.arange(3.0), np.arange(50.0, 53)
        file["rain"] = np.repeat(np.arange(3.0), 3).reshape(3, 3)
        file["snow"] = np.ones((3, 3))
        file["rain"].attrs["DimensionNames"] = "lon,lat"
    data = explorer.read(path, value="rain")
    assert (data.sites[:, 0] == data.values[:, 0]).all()
    assert has(explorer.read(path, value="snow").notes, "square_grid")


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        ([13, 17, -8888], 2),
        ([13, 17, -999.9, 999.9], 2),
        ([13, 17, 99.99], 2),
        ([40, 60, 99.9], 3),
        ([20, 300, 999], 3),
    ],
)
def test_codes_that_are_ordinary_values_too_must_stand_far_apart(read, values, kept):
    assert len(read("x,y,t\n" + "".join(f"{k},0,{v}\n" for k, v in enumerate(values)))) == kept


def test_a_last_site_with_a_gap_is_no_footer(read, tmp_path):
    (tmp_path / "at.csv").write_text("name,x,y\n007,1,2\nb,3,4\nc,5,\nSource: survey,,\n")
    sites = explorer.read_sites(tmp_path / "at.csv", read("x,y,t\n1,2,3"))
    assert sites.x.tolist() == [1, 3, 5]


def test_site_names_are_no_values_and_constants_come_last(read):
    with pytest.raises(InputError, match=r"value \('Au' and 'level'\)"):
        read("a,x,y,level,Au\nS1,1,2,0,5\nS2,3,4,0,6")


def test_what_is_not_read_is_named(read, tmp_path):
    with pytest.raises(InputError, match="several conditions"):
        read("x,y,t\n1,2,3", where="t>1 and t<5")
    ragged = gridded(tmp_path / "a.nc", [0, 1], size=([2, 3], {"sample_dimension": "obs"}))
    with pytest.raises(InputError, match="ragged"):
        explorer.read(ragged)


def test_a_unit_of_degrees_east_outranks_a_name_that_says_west(read):
    data = read("lon_w,lat,t\ndegrees_east,degrees_north,K\n10,45,280\n11,46,281\n", x="lon_w")
    assert data.sites[:, 0].tolist() == [10, 11]
