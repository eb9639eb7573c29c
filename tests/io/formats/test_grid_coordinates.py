"""Cells of NetCDF grids lie where CF puts them, in what is read and in what is written."""

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Proj, Transformer

import explorer
from explorer import InputError
from explorer.io.open_table import OpenTable
from tests.grids import VALUES, decisions, in_degrees, lon_lat, mapped, saved
from tests.paths import FILES

X, Y = 400_000 + 1_000 * np.arange(4), 5_000_000 + 1_000 * np.arange(3)
CONE = {"longitude_of_central_meridian": 10, "latitude_of_projection_origin": 20}
POLE = {"grid_mapping_name": "polar_stereographic", "standard_parallel": 71}
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}
SATELLITE = {
    "grid_mapping_name": "geostationary",
    "perspective_point_height": 35_786_023.0,
    "longitude_of_projection_origin": -75.0,
    "earth_radius": 6_371_000.0,
}
CASES = [
    ("degrees.nc", {}, (10, 50)),
    ("long_wave.nc", {"value": "t"}, (10, 50)),
    ("goes.nc", {}, (-87.51, 35.96)),
    ("lcc_km.nc", {}, (-86.27, 46.44)),
    ("lcc_feet.nc", {}, (-86.27, 46.44)),
    ("lcc_km_false.nc", {}, (-86.27, 46.44)),
    ("rotated_cf56.nc", {}, (10.45, 48.49)),
    ("rotated_axis.nc", {}, (10.45, 48.49)),
    ("groups.nc", {"value": "south/t"}, (15, -40.65)),
    ("groups.nc", {"value": "north/t"}, (15, 49.65)),
    ("two_mappings_b.nc", {}, (-2, 52.6)),
]


@pytest.mark.parametrize(("name", "options", "first"), CASES)
def test_the_first_cell_is_in_place(name, options, first):
    data = explorer.read(FILES / name, **options)
    assert (len(data), tuple(lon_lat(data)[0].round(2))) == (120, first)
    assert (data.grid is None) == name.startswith("rotated")


@pytest.mark.parametrize(
    ("name", "options", "suffixes"),
    [
        ("goes.nc", {}, ("tif", "nc")),
        ("lcc_feet.nc", {}, ("tif", "nc")),
        ("rotated_cf56.nc", {}, ("tif", "nc")),
        ("rotated_axis.nc", {}, ("tif", "nc")),
        ("rotated_axis.nc", {"x": "rlon", "y": "rlat"}, ("nc",)),
    ],
)
def test_gdal_finds_each_value_at_its_place_in_the_outputs(tmp_path, name, options, suffixes):
    data = explorer.read(FILES / name, **options)
    method = explorer.Exact(covariance="exponential", sill=9, range=1e6, nugget=0)
    result = explorer.fit(data, method).map(grid=(150, 150))
    inner = np.arange(120).reshape(10, 12)[1:-1, 1:-1].ravel()
    for suffix in suffixes:
        explorer.write(result, path := tmp_path / f"map.{suffix}")
        with rasterio.open(path if suffix == "tif" else f"NETCDF:{path}:prediction") as raster:
            change = Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True)
            places = zip(*change.transform(*lon_lat(data)[inner].T), strict=True)
            found = [cell[0] for cell in raster.sample(places, 1)]
        # Neighbouring cells differ by up to 1 K.
        np.testing.assert_allclose(found, data.values[inner, 0], atol=0.1)
    if "tif" not in suffixes:
        with pytest.raises(InputError, match="GeoTIFF cannot hold"):
            explorer.write(result, tmp_path / "map.tif")


@pytest.mark.parametrize(
    ("names", "east", "north", "factor"),
    [
        (("a", "b"), {"units": "degreeE"}, {"units": "degree_N"}, 1),
        (("a", "b"), {"standard_name": "longitude"}, {"standard_name": "latitude"}, 1),
        (("lon", "lat"), {"units": "degrees", "axis": "X"}, {"units": "Degrees", "axis": "Y"}, 1),
        (("nav_lon", "nav_lat"), {}, {}, 1),
        (("lonCell", "latCell"), {"units": "radians"}, {"units": "radians"}, np.pi / 180),
        (("a", "b"), {"units": "degrees_west"}, {"units": "degrees_S"}, -1),
    ],
)
def test_longitude_and_latitude_among_lookalikes(tmp_path, names, east, north, factor):
    dataset = in_degrees()
    axes = {
        "lon": ("lon", factor * dataset.lon.values, east),
        "lat": ("lat", factor * dataset.lat.values, north),
    }
    dataset = dataset.assign_coords(axes).rename(dict(zip(axes, names, strict=True)))
    for name, unit in (("long_wave", ""), ("lat_heat", "W m-2"), ("sat_lon", "degrees_east")):
        dataset[name] = dataset["t"].assign_attrs(units=unit)
    data = explorer.read(saved(dataset, tmp_path), value="t")
    np.testing.assert_allclose(data.sites[[0, -1]], [[10, 50], [13, 52]])
    assert (data.geometry.name, bool(decisions(data))) == ("sphere", factor != 1)


@pytest.mark.parametrize(
    ("mapping", "definition"),
    [
        ({"spatial_ref": CRS(32633).to_wkt("WKT1_GDAL")}, "EPSG:32633"),
        ({"crs_wkt": "unknown", "epsg_code": "EPSG:32633"}, "EPSG:32633"),
        ({"EPSG": 32633}, "EPSG:32633"),
        ({"proj4_string": "+proj=utm +zone=33 +south +units=km"}, "EPSG:32733"),
        (
            {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": 45, **CONE},
            "+proj=lcc +lat_1=45 +lat_2=45 +lat_0=20 +lon_0=10",
        ),
        (
            {"grid_mapping_name": "albers_conical_equal_area", "standard_parallel": "45", **CONE},
            "+proj=aea +lat_1=45 +lat_2=45 +lat_0=20 +lon_0=10",
        ),
        (
            POLE | {"latitude_of_projection_origin": -90, "longitude_of_projection_origin": 70},
            "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=70",
        ),
        (
            {"grid_mapping_name": "sinusoidal", "earth_radius": 6371.0, "epsg_code": 4326, **CONE},
            "+proj=sinu +lon_0=10 +R=6371000",
        ),
    ],
)
def test_the_forms_of_a_grid_mapping(tmp_path, mapping, definition):
    data = explorer.read(saved(mapped(X, Y, mapping), tmp_path))
    np.testing.assert_allclose(lon_lat(data)[0], Proj(definition)(X[0], Y[0], inverse=True))


@given(
    st.sampled_from([("km", 1e3), ("100 m", 100), ("feet", 0.3048), ("Meters", 1)]),
    st.sampled_from([32633, 2263]),
)
def test_the_unit_of_the_axes_does_not_move_the_cells(unit, code):
    name, metres = unit
    data = explorer.read(mapped(X / metres, Y / 50 / metres, {"EPSG": code}, name))
    own = CRS(code).axis_info[0].unit_conversion_factor
    # "feet" passes for the survey foot, which is two millionths longer.
    np.testing.assert_allclose(data.sites[0] * own, [X[0], Y[0] / 50], rtol=3e-6)


@pytest.mark.parametrize("false_easting", [500, 500_000])
def test_a_false_easting_beside_axes_in_km(false_easting):
    mapping = {n: v for n, v in CRS(32633).to_cf().items() if n != "crs_wkt"}
    data = explorer.read(mapped(X / 1e3, Y / 1e3, mapping | {"false_easting": false_easting}, "km"))
    np.testing.assert_allclose(lon_lat(data)[0], Proj(32633)(X[0], Y[0], inverse=True))


def test_the_users_system_also_sets_the_unit():
    data = explorer.read(mapped(X / 1e3, Y / 1e3, {}, "km"), crs=32633)
    assert data.sites[0].tolist() == [X[0], Y[0]]
    with pytest.raises(InputError, match="'furlongs', which is no length"):
        explorer.read(mapped(X, Y, {"EPSG": 32633}, "furlongs"))


def with_degrees(dataset, code=32633):
    lon, lat = Proj(code)(*np.meshgrid(X, Y), inverse=True)
    return dataset.assign(lon=(("y", "x"), lon), lat=(("y", "x"), lat))


@pytest.mark.parametrize("text", ["crs: x y wgs: lat lon", "wgs: lat lon crs: y x", "/crs"])
def test_the_long_form_in_either_order(tmp_path, text):
    dataset = with_degrees(mapped(X, Y, {"EPSG": 32633})).assign(wgs=((), 0, {"EPSG": 4258}))
    dataset["t"].attrs["grid_mapping"] = text
    data = explorer.read(path := saved(dataset, tmp_path))
    assert (CRS(data.names.crs).to_epsg(), data.grid.nx, decisions(data)) == (32633, 4, [])
    crs = explorer.read(path, x="lon", y="lat").names.crs
    assert (crs and CRS(crs).to_epsg()) == (4258 if "wgs" in text else None)


@pytest.mark.parametrize(
    ("reference", "code"),
    [("crs", 32634), ("/crs", 32633), ("../../crs", 32633), ("../../other/crs", 32635)],
)
def test_a_grid_mapping_by_path_or_by_proximity(tmp_path, reference, code):
    with netCDF4.Dataset(path := tmp_path / "groups.nc", "w") as file:
        for name, centres in (("x", X), ("y", Y)):
            file.createDimension(name, len(centres))
            file.createVariable(name, "f8", name)[:] = centres
        for name, own in (("crs", 32633), ("other/crs", 32635), ("outer/crs", 32634)):
            file.createVariable(name, "i4").epsg_code = own
        value = file.createVariable("outer/inner/t", "f8", ("y", "x"))
        value[:], value.grid_mapping = VALUES, reference
    assert CRS(explorer.read(path).names.crs).to_epsg() == code


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"grid_mapping_name": "flat_earth"}, "cannot be understood"),
        ({"grid_mapping_name": "transverse_mercator", "meridian": 15}, "cannot be understood"),
        (None, "is missing"),
    ],
)
def test_a_mapping_that_is_of_no_use_is_named(tmp_path, mapping, words):
    dataset = mapped(X, Y, mapping or {}).drop_vars([] if mapping else "crs")
    data = explorer.read(saved(dataset, tmp_path))
    assert data.names.crs is None
    assert f"'crs' {words}, so the map has no coordinate system" in decisions(data)[0]
    data = explorer.read(saved(with_degrees(dataset), tmp_path))
    assert (data.geometry.name, words in decisions(data)[0]) == ("sphere", True)


def test_a_projection_is_not_laid_on_axes_that_count_pixels():
    swath = with_degrees(mapped(range(4), range(3), {}, unit="")).drop_attrs()
    with pytest.raises(InputError, match="look like degrees"):
        explorer.read(swath, value="t", crs=32633)


def test_longitude_and_latitude_overrule_a_mapping_that_contradicts_them():
    data = explorer.read(with_degrees(mapped(X, Y, {"EPSG": 32633}), 32733))
    assert data.sites[0, 1] < 0
    assert "puts the cells elsewhere" in decisions(data)[0]


def test_angles_from_another_meridian_do_not_overrule_a_mapping():
    paris, dataset = CRS(27572), mapped(X, Y, {"EPSG": 27572})
    change = Transformer.from_crs(paris, paris.geodetic_crs, always_xy=True)
    lon, lat = change.transform(*np.meshgrid(X, Y))
    data = explorer.read(dataset.assign(lon=(("y", "x"), lon), lat=(("y", "x"), lat)))
    assert (data.sites[0].tolist(), decisions(data)) == ([X[0], Y[0]], [])


def test_a_rotated_grid_without_true_degrees_gets_them(tmp_path):
    whole = xr.load_dataset(FILES / "rotated_cf56.nc", decode_coords=False)
    expected = np.column_stack([whole[name].values.ravel() for name in ("lon", "lat")])
    bare = whole.drop_vars(["lon", "lat"])
    open_table = OpenTable.of(path := saved(bare, tmp_path))
    for data in (open_table.read()[0], explorer.read(path, **open_table.options())):
        np.testing.assert_allclose(data.sites, expected)
        assert (data.names.coordinates, data.names.crs) == (("lon", "lat"), None)
    with pytest.raises(InputError, match="no grid mapping says where the pole is"):
        explorer.read(saved(bare.drop_vars("rotated_pole"), tmp_path))


def test_a_geotiff_with_a_rotated_pole(tmp_path):
    profile = {"driver": "GTiff", "width": 4, "height": 3, "count": 1, "dtype": "float64"}
    corner = rasterio.Affine(1, 0, -0.5, 0, -1, 0.5)
    crs = CRS.from_cf(ROTATED).to_wkt()
    with rasterio.open(tmp_path / "a.tif", "w", crs=crs, transform=corner, **profile) as raster:
        raster.write(VALUES, 1)
    np.testing.assert_allclose(explorer.read(tmp_path / "a.tif").sites[0], [18, 90 - 39.25])


@pytest.mark.parametrize("sweep", ["x", "y"])
@pytest.mark.parametrize(("unit", "size"), [("rad", 1), ("microradian", 1e-6), ("", 1)])
def test_scan_angles_by_the_geometry_of_the_view(sweep, unit, size):
    x, y = np.array([0.05, 0.1, 0.15, 0.2]), np.array([0.05, 0.1, 0.15])
    data = explorer.read(mapped(x / size, y / size, SATELLITE | {"sweep_angle_axis": sweep}, unit))
    a, b = (angles.ravel() for angles in np.meshgrid(x, y))
    east = np.sin(a) * (1 if sweep == "x" else np.cos(b))
    north = np.sin(b) * (np.cos(a) if sweep == "x" else 1)
    down, radius = np.cos(a) * np.cos(b), SATELLITE["earth_radius"]
    orbit = radius + SATELLITE["perspective_point_height"]
    seen = (square := (orbit * down) ** 2 - orbit**2 + radius**2) > 0
    reach = orbit * down[seen] - np.sqrt(square[seen])
    lon = -75 + np.degrees(np.arctan2(reach * east[seen], orbit - reach * down[seen]))
    lat = np.degrees(np.arcsin(reach * north[seen] / radius))
    np.testing.assert_allclose(lon_lat(data), np.column_stack([lon, lat]))
    assert (len(data), data.grid.nx) == (4, 4)
