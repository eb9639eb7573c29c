"""The boundary, the zones and the new sites, at the level of the stores."""

import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

from explorer.app.pages.map.areas import results
from explorer.app.pages.map.areas.store import BOUNDARY, ZONES
from explorer.app.pages.map.overlays import Click
from explorer.app.state.data_store import UPLOAD
from explorer.export.recipe import Recipe
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from tests.shapes import save

FIXED = {"method": "exact", "sill": "1", "range": "20", "nugget": "0.1", "v": "1"}
TRIANGLE = "10,10~70,10~10,50"


def geojson(name, **shapes):
    features = [
        {"type": "Feature", "properties": {"name": title}, "geometry": shapely.geometry.mapping(s)}
        for title, s in shapes.items()
    ]
    return File(name, json.dumps({"type": "FeatureCollection", "features": features}).encode())


HALVES = geojson("halves.geojson", west=shapely.box(0, 0, 40, 60), east=shapely.box(40, 0, 80, 60))


@pytest.fixture(autouse=True)
def _no_verdict(monkeypatch):
    monkeypatch.setattr("explorer.app.pages.map.store.MapStore._judge", lambda _: None)


def test_a_link_gives_totals_and_sites_within_its_boundary(arrive):
    link = FIXED | {"boundary": TRIANGLE, "suggest": "3", "threshold": "0.5", "panel": "totals"}
    visitor = arrive(link).settle()
    page = visitor.store("map")
    assert (visitor.problems, visitor.link()) == ([], link)
    triangle = shapely.Polygon([(10, 10), (70, 10), (10, 50)])
    (whole,) = page.areas.results.totals.whole.to_dict("records")
    assert whole["area"] == pytest.approx(60 * 40 / 2)
    assert whole["area_above"] == page.model.area_above(0.5, boundary=triangle)["area_above"]
    expected = page.model.suggest(3, boundary=triangle, threshold=0.5)
    np.testing.assert_array_equal(page.overlays.shown["sites"].points, expected[["x", "y"]])
    assert shapely.from_wkt(page.areas.recorded()["boundary"]) == triangle


def test_the_results_follow_the_model_and_go_with_the_data(arrive):
    visitor = arrive(FIXED | {"boundary": "hull", "suggest": "2"}).settle()
    page = visitor.store("map")
    page.areas.upload(ZONES, [HALVES])
    visitor.settle()
    before = page.areas.results.totals
    assert before.names == ["west", "east"]
    page.choice.method.sill = 4.0
    visitor.settle()
    assert (page.areas.results.totals.zones["se"] > before.zones["se"]).all()

    visitor.data.leave_out(3)
    assert {"boundary", "zones", "suggest"} <= visitor.settle().link().keys()
    visitor.data.pick("class/wells.csv")
    assert not {"boundary", "zones", "suggest", "panel"} & visitor.settle().link().keys()
    assert (page.boundary, page.overlays.shown, page.areas.results.sites) == (None, {}, None)


def test_a_boundary_is_drawn_with_undo_and_a_crossed_one_is_refused(arrive):
    visitor = arrive(FIXED).settle()
    page = visitor.store("map")

    def click(*corners):
        for corner in corners:
            assert page.overlays.take(Click(corner, corner, (0.2, 0.2), page.area))

    page.areas.start_drawing()
    click((10.013, 10), (70, 10), (10, 50), (70, 50), (10.1, 10.1))
    visitor.settle()
    assert "crosses itself" in page.boundary_problem
    page.areas.sketch.undo()
    page.areas.finish_drawing()
    assert visitor.settle().link()["boundary"] == TRIANGLE
    assert (page.overlays.tool, page.boundary_problem, page.area.region.area) == (None, "", 1200)
    page.areas.start_drawing()
    page.areas.cancel_drawing()
    assert visitor.settle().store("map").area.region.area == 1200


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (geojson("far.geojson", a=shapely.box(9000, 0, 9001, 1)), "far from the data"),
        (geojson("points.geojson", a=shapely.Point(1, 1)), "empty of polygons"),
        (File("cut.geojson", b'{"type": '), "invalid"),
    ],
)
def test_a_refused_boundary_changes_nothing(arrive, file, cause):
    visitor = arrive(FIXED | {"boundary": "hull"}).settle()
    page = visitor.store("map")
    scene = page.scene
    page.areas.upload(BOUNDARY, [file])
    assert visitor.settle().link()["boundary"] == "hull"
    assert cause in page.boundary_problem
    assert page.scene is scene


def test_polygons_in_the_main_upload_are_the_boundary_and_return_to_their_browser(
    arrive, survey, tmp_path
):
    save(tmp_path / "plot.shp", [shapely.box(10, 10, 60, 40)], kind="Polygon", name=["plot"])
    parts = [File(path.name, path.read_bytes()) for path in tmp_path.iterdir()]
    table = File("mine.csv", survey[["x", "y", "value"]][:50].to_csv(index=False).encode())
    visitor = arrive(FIXED, browser="mine").settle()

    def take_data(files):
        assert files == [table]
        visitor.data.open(UPLOAD, lambda: OpenTable.of(files))

    visitor.store("map").areas.sort_upload([*parts, table, HALVES], take_data)
    link = visitor.settle().link()
    page = arrive(link, browser="mine").settle().store("map")
    assert page.area.region.area == 50 * 30
    assert page.areas.results.totals.zones["area"].tolist() == [30 * 30, 20 * 30]
    recorded = page.areas.recorded()
    assert (recorded["boundary"], recorded["zones"]) == ("plot.shp", "halves.geojson")

    stranger = arrive(FIXED | {"boundary": link["boundary"]}, browser="theirs")
    assert "does not travel" in stranger.problems[0]
    assert stranger.link() == FIXED


@pytest.mark.parametrize(("first", "taken"), [("field", False), ("stations", True)])
def test_a_boundary_waits_for_its_data_and_for_their_system(arrive, survey, first, taken):
    plot = shapely.box(500_010, 4_400_010, 500_060, 4_400_040)
    to_degrees = pyproj.Transformer.from_crs(32614, 4326, always_xy=True).transform
    in_degrees = shapely.transform(plot, lambda xy: np.column_stack(to_degrees(*xy.T)))
    file = geojson("plot.geojson", a=in_degrees)
    rows = survey[["x", "y", "value"]][:50] + np.array([500_000, 4_400_000, 0])
    table = File("mine.csv", rows.to_csv(index=False).encode())
    visitor = arrive(FIXED | {"data": first}).settle()
    page = visitor.store("map")

    def upload(name):
        visitor.data.open(UPLOAD, lambda: OpenTable.of([File(name, table.read())]))
        visitor.settle()

    def set_system(crs):
        visitor.data.change(lambda opened: opened.with_roles(replace(opened.columns, crs=crs)))
        visitor.settle()

    page.areas.upload(BOUNDARY, [file])
    assert ("boundary" in visitor.settle().link()) == taken
    upload("mine.csv")
    assert "states a coordinate system and the data do not" in page.boundary_problem
    set_system("EPSG:32614")
    assert (page.area.region.area, page.boundary_problem) == (pytest.approx(50 * 30), "")

    upload("other.csv")
    assert page.boundary is None
    page.areas.upload(BOUNDARY, [file])
    assert "boundary" not in visitor.settle().link()
    set_system("EPSG:32614")
    assert page.area.region.area == pytest.approx(50 * 30)


def test_a_settings_file_names_uploads_and_never_a_path(arrive, tmp_path):
    (path := tmp_path / "secret.geojson").write_bytes(HALVES.read())
    visitor = arrive(FIXED).settle()
    page = visitor.store("map")
    predict = {"boundary": "POLYGON ((10 10, 70 10, 10 50, 10 10))", "threshold": 0.5}
    recipe = Recipe.of([], {}, page.choice.method, predict, zones=str(path), suggestions=2)
    page.expect(recipe)
    visitor.data.pick("class/wells.csv")
    link = visitor.settle().link()
    assert (link["boundary"], link["threshold"], link["suggest"]) == (TRIANGLE, "0.5", "2")
    assert page.areas.source(ZONES) is None
    assert "upload those too" in visitor.problems[0]


def test_a_sample_shows_its_own_polygons(arrive):
    visitor = arrive(FIXED | {"data": "field"}).settle()
    page = visitor.store("map")
    expected = page.model.zones("field", boundary="field")
    assert page.areas.results.totals.names == expected["block"].tolist()
    np.testing.assert_allclose(page.areas.results.totals.zones["total"], expected["total"])
    page.areas.choose(BOUNDARY, "none")
    assert arrive(visitor.link()).settle().store("map").area.region is None


@pytest.mark.parametrize(
    "pair", ["boundary=/etc/hosts", "boundary=1,2~3,4", "zones=hull", "suggest=-1"]
)
def test_a_bad_value_in_a_link_is_reported(arrive, pair):
    visitor = arrive(FIXED | dict([pair.split("=")]))
    assert pair in visitor.problems[0]
    assert visitor.link() == FIXED


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(12.345, 1.44, "12.3 ± 1.4"), (123456, 2345, "123,500 ± 2,300"), (2, 0, "2 ± 0")],
)
def test_a_value_has_the_digits_that_its_error_allows(value, error, text):
    assert results.plus_minus(value, error) == text
