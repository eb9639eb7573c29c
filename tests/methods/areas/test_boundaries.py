"""Boundaries in any form and system, and grids in another system."""

import json

import numpy as np
import pandas as pd
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer import Exact, InputError
from explorer.core.geometry import polygons
from explorer.core.geometry.spaces import PLANE, SPHERE
from explorer.core.notes import has
from explorer.io.polygons import land

UTM = "EPSG:32633"
TO_DEGREES = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform
CORNER = np.array([500_000, 5_000_000])
RINGED = shapely.box(10, 10, 60, 80).difference(shapely.box(20, 20, 40, 40))
FIELD = shapely.transform(RINGED.union(shapely.box(70, 30, 90, 50)), lambda xy: 10 * xy + CORNER)


def in_degrees(sites):
    return np.column_stack(TO_DEGREES(*sites.T))


@pytest.fixture(scope="module")
def table(survey):
    return survey[:100].assign(x=10 * survey.x + CORNER[0], y=10 * survey.y + CORNER[1])


@pytest.fixture(scope="module")
def model(table):
    return explorer.fit(explorer.read(table, crs=UTM), Exact(sill=2, range=250, nugget=0.2))


@pytest.fixture(scope="module")
def worldwide(globe):
    return explorer.fit(explorer.read(globe[:200]), Exact(sill=1, range=3_000, nugget=0.1))


def saved(path, shape, system):
    shapes = shapely.to_wkb([shape])
    driver = "KML" if path.suffix == ".kml" else None
    pyogrio.raw.write(
        path, shapes, [], [], driver=driver, geometry_type=shape.geom_type, crs=system
    )
    return path


@pytest.mark.parametrize("name", ["utm.gpkg", "utm.shp", "degrees.geojson", "degrees.kml", "a.wkt"])
def test_a_boundary_sets_the_extent_and_masks_the_map(model, tmp_path, name):
    path = tmp_path / name
    if name.startswith("degrees"):
        saved(path, shapely.transform(FIELD, in_degrees), "EPSG:4326")
    elif name.startswith("utm"):
        saved(path, FIELD, UTM)
    else:
        path.write_text(FIELD.wkt, encoding="utf-8")
    mapped = model.map(boundary=path, grid=(16, 14))
    np.testing.assert_allclose(mapped["x"][[0, -1]], CORNER[0] + np.r_[125, 875], atol=0.01, rtol=0)
    inside = shapely.contains_xy(FIELD, *np.meshgrid(mapped["x"], mapped["y"]))
    whole = model.map(grid=(16, 14), bounds=FIELD.bounds)
    for variable in whole:
        np.testing.assert_allclose(mapped[variable], whole[variable].where(inside), rtol=1e-4)


def test_corners_in_a_table_a_closed_track_and_projected_geojson(model, tmp_path):
    square = shapely.box(*(CORNER + 100), *(CORNER + 500))
    corners = shapely.get_coordinates(square)
    pd.DataFrame(corners[:-1], columns=["easting", "northing"]).to_csv(tmp_path / "a.csv")
    (tmp_path / "b.geojson").write_text(json.dumps(square.__geo_interface__), encoding="utf-8")
    saved(tmp_path / "c.gpkg", shapely.LineString([*corners[:-1], corners[0] + 0.001]), UTM)
    pd.DataFrame({"name": ["a"], "WKT": [square.wkt]}).to_csv(tmp_path / "d.csv", index=False)
    for given_as in (*sorted(tmp_path.iterdir()), corners, square.wkt):
        assert model.zones(given_as)["area"].item() == pytest.approx(160_000, 1e-4), given_as


def test_sites_outside_are_left_out(model, table):
    found = model.predict(table, boundary=FIELD)
    assert found.index.equals(table.index[shapely.contains_xy(FIELD, table.x, table.y)])
    assert has(found.attrs["notes"], "sites_outside")


def test_tiles_and_simulations_are_masked_alike(model, monkeypatch):
    monkeypatch.setattr(model, "band_cells", 40)
    whole = model.map(boundary=FIELD, cell=50, simulations=1)
    bands = [band["prediction"] for band in model.tiles(boundary=FIELD, cell=50)]
    assert len(bands) > 3
    np.testing.assert_allclose(np.vstack(bands), whole["prediction"])
    np.testing.assert_array_equal(whole["simulation_1"].isnull(), whole["prediction"].isnull())


@pytest.mark.parametrize(
    ("boundary", "words"),
    [
        (
            CORNER + np.array([(0, 0), (900, 900), (900, 0), (0, 900)]),
            r"invalid.*\(500450, 5000450",
        ),
        (CORNER + np.array([(0, 0), (10, 10), (20, 20)]), "is empty"),
        ("POLYGON EMPTY", "is empty"),
        ({"type": "FeatureCollection", "features": []}, "is empty"),
        (shapely.Point(CORNER), "is empty of polygons.*Point"),
        (shapely.box(0, 0, 100, 100), "far from the data.*no coordinate system"),
        (shapely.box(45, 15, 45.1, 15.1).__geo_interface__, "far from the data.*swapped"),
        ({"type": "Polygon", "coordinates": "no"}, "invalid"),
        ("nowhere.geojson", "no file"),
        ("sea", "no sea"),
    ],
)
def test_a_bad_boundary_gets_a_sentence_that_says_why(model, boundary, words):
    with pytest.raises(InputError, match=words):
        model.map(boundary=boundary)


def test_the_dateline_is_an_ordinary_place(worldwide):
    halves = shapely.box(170, -10, 180, 10).union(shapely.box(-180, -10, -160, 10))
    crossing = shapely.Polygon([(170, -10), (-160, -10), (-160, 10), (170, 10)])
    expected = worldwide.map(bounds=(170, -10, 200, 10), cell=5)
    for shape in (
        halves,
        crossing,
        shapely.box(170, -10, 200, 10),
        shapely.box(-190, -10, -160, 10),
    ):
        assert worldwide.map(boundary=shape, cell=5).equals(expected)


def test_wide_boxes_are_not_taken_to_cross_the_dateline(worldwide):
    for west, east in ((-180, 180), (0, 360)):
        zone = worldwide.zones(shapely.box(west, -30, east, 30))
        assert zone["area"].item() == pytest.approx(2 * np.pi * 6371**2, rel=1e-5)


def test_land_and_sea(worldwide):
    """Land is 29% of the Earth's surface."""
    assert polygons.area(land(), SPHERE) / (4 * np.pi * 6371**2) == pytest.approx(0.29, abs=0.005)
    dry = [(20, 10), (100, 50), (0, -89), (-175, 67), (179.5, 71.2), (134, -25)]
    wet = [(-30, 30), (51, 42), (0, 89), (180, 0), (-179, 60)]
    assert worldwide.predict(dry + wet, boundary="land").index.tolist() == list(range(len(dry)))
    on_land, at_sea = (worldwide.map(boundary=side, cell=10)["se"] for side in ("land", "sea"))
    assert (on_land.isnull() != at_sea.isnull()).all()


def test_a_hull_holds_all_the_sites_also_around_a_pole():
    random = np.random.default_rng(0)
    polar = np.column_stack([random.uniform(-180, 180, 50), random.uniform(70, 80, 50)])
    shape = polygons.hull(polar, SPHERE).buffer(0.02)
    assert shapely.contains_xy(shape, [*polar, (12, 89.9)]).all()
    assert not shapely.contains_xy(shape, 12, 69)


@pytest.mark.parametrize("average", [False, True])
def test_a_grid_in_another_system_is_predicted_there(table, average):
    lon, lat = TO_DEGREES(table.x, table.y)
    data = explorer.read(pd.DataFrame({"lon": lon, "lat": lat, "value": table.value}))
    round_model = explorer.fit(data, Exact(sill=2, range=0.25, nugget=0.2))
    mapped = round_model.map(to_crs=UTM, cell="100m", average=average)
    assert (mapped["x"] % 100 == 50).all()
    assert pyproj.CRS(mapped.attrs["crs"]).to_epsg() == 32633
    centres = np.stack(np.meshgrid(mapped["x"], mapped["y"]), axis=-1).reshape(-1, 2)
    expected = round_model.predict(in_degrees(centres), block=0.1 if average else None)
    for name in ("prediction", "se"):
        found = mapped[name].to_numpy().ravel()
        np.testing.assert_allclose(found, expected[name], rtol=3e-3 if average else 1e-9)


def test_another_system_needs_the_datas_own(survey):
    with pytest.raises(InputError, match="--crs"):
        explorer.fit(explorer.read(survey[:30]), Exact()).map(to_crs=UTM)


@given(st.integers(0, 999), st.sampled_from([0.002, 0.1, 1]))
def test_nodes_have_a_shapes_centre_of_mass_however_thin_it_is(seed, width):
    path = np.random.default_rng(seed).uniform(0, 10, (4, 2))
    shape = polygons.united([shapely.LineString(path).buffer(width)])
    sites, shares = polygons.nodes(shape, PLANE, 2_000)
    assert shares.sum() == pytest.approx(1)
    np.testing.assert_allclose(
        shares @ sites, shape.centroid.coords[0], atol=0.1 * 0.002**0.5 / width**0.5 + 0.005
    )


def test_a_globe_shows_its_near_side_and_finds_the_land_there(worldwide):
    globe = "+proj=ortho +lat_0=50 +lon_0=20"
    mapped = worldwide.map(to_crs=globe, boundary="land", grid=(40, 40))
    centres = np.stack(np.meshgrid(mapped["x"], mapped["y"]), axis=-1).reshape(-1, 2)
    near = np.linalg.norm(centres, axis=1) < 6.2e6
    lon, lat = pyproj.Transformer.from_crs(globe, 4326, always_xy=True).transform(*centres[near].T)
    drawn = mapped["se"].notnull().to_numpy().ravel()[near]
    assert np.mean(drawn == shapely.contains_xy(land(), lon, lat)) > 0.995


def test_a_map_that_would_be_blank_or_distorted_says_so(model):
    with pytest.raises(InputError, match="No cell has its centre"):
        model.map(boundary=FIELD.boundary.buffer(0.1), grid=(3, 3))
    for system, foreign in (("EPSG:32632", False), ("EPSG:32630", True), ("EPSG:3857", False)):
        assert (
            has(model.map(to_crs=system, grid=(2, 2)).attrs["notes"], "foreign_system") == foreign
        )


def test_the_hull_is_the_same_region_in_any_system(globe):
    northern = explorer.fit(
        explorer.read(globe[globe.lat.between(20, 60) & (globe.lon > 60)]), Exact()
    )
    mapped = northern.map(boundary="hull", to_crs="EPSG:3857", grid=(30, 30))
    centres = np.stack(np.meshgrid(mapped["x"], mapped["y"]), axis=-1).reshape(-1, 2)
    degrees = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform(*centres.T)
    kept = northern.predict(np.column_stack(degrees), boundary="hull").index
    assert np.flatnonzero(mapped["se"].notnull()).tolist() == kept.tolist()
