"""What the large map shows: its area, its projection, its style, and what takes its clicks."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

from explorer.app.pages.map.overlays import Overlay, Tool
from explorer.app.pages.map.view.painter import Painter
from explorer.app.ui.projection import Projection
from explorer.app.ui.scenes import Layer
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from explorer.io.polygons import read_polygons
from explorer.plots.style import LIGHT

pytestmark = pytest.mark.usefixtures("few_cells")

TRIANGLE = shapely.Polygon([(10, 10), (70, 20), (30, 90)])


def layers(store):
    picture = Painter(store, store.scene, LIGHT).pictures()["prediction"]
    return {layer["name"].split()[1]: layer["data"] for layer in picture.layers}


def zoom_in(visitor):
    framing = visitor.store("map").framing
    framing.magnify(3)
    framing.follow_browser(replace(framing.view, bounds=framing.zoom), False)
    return visitor.settle().store("map").framing.zoom


@pytest.mark.parametrize(
    "projection", [Projection((0, 90), True), Projection((0, -90), True), Projection((170, -35))]
)
def test_a_projection_is_that_of_proj(projection):
    sites = np.random.default_rng(0).uniform([-180, -90], [180, 90], (200, 2))
    places = projection.forward(sites)
    seen = np.isfinite(places[:, 0])
    assert 70 < seen.sum() < 130
    expected = np.column_stack(pyproj.Proj(projection.crs)(*sites[seen].T))
    np.testing.assert_allclose(places[seen], expected, atol=1e-3)
    np.testing.assert_allclose(projection.inverse(expected), sites[seen], atol=1e-7)


def test_a_cap_round_the_pole_is_a_disc_without_a_seam():
    disc = Projection((0, 90), True).shape(shapely.box(-180, 70, 180, 90))
    assert len(disc.geoms) == 1
    assert not disc.geoms[0].interiors
    assert disc.area == pytest.approx(np.pi * (2 * 6371e3 * np.tan(np.radians(10))) ** 2, rel=1e-4)


def test_a_boundary_sets_the_home_and_masks_along_its_edge(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    zoom_in(visitor)
    store.boundary = read_polygons(TRIANGLE)
    scene = visitor.settle().store("map").scene
    assert store.framing.zoom is None
    assert scene.grid.bounds == pytest.approx(TRIANGLE.bounds, abs=1.3)
    distance = shapely.distance(TRIANGLE, shapely.points(scene.grid.sites()))
    blank, side = np.isnan(scene.shown).ravel(), max(scene.grid.cell)
    assert not blank[distance < 0.7 * side].any()
    assert blank[distance > 3 * side].all()
    uncovered = shapely.box(*scene.grid.bounds).difference(scene.outside)
    assert uncovered.symmetric_difference(TRIANGLE).area < 1e-9


def test_a_boundary_far_from_the_data_is_refused_and_the_map_stays(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    store.boundary = read_polygons(shapely.box(900, 900, 950, 950))
    visitor.settle()
    assert "far from the data" in store.boundary_problem
    assert np.isfinite(store.scene.shown).all()


def test_the_zoom_stays_with_its_data_set(arrive, survey):
    visitor = arrive(
        {"data": "class/wells.csv", "colour_limits": "1,2", "colours": "blues"}
    ).settle()
    store, data = visitor.store("map"), visitor.data
    zoom = zoom_in(visitor)
    options = data.opened.options() | {"where": ["x>5"]}
    data.open(data.name_in_use, lambda: OpenTable.by_options(data.opened.source, options))
    assert len(visitor.settle().store("map").model.measured) < 80
    assert (store.framing.zoom, visitor.link()["colour_limits"]) == (zoom, "1,2")
    # Other data, at the very same sites.
    twin = survey[:80].query("x > 5")[["x", "y", "value"]].to_csv(index=False).encode()
    data.open("upload", lambda: OpenTable.of([File("twin.csv", twin)]))
    link = visitor.settle().link()
    assert store.framing.zoom is None
    assert link["colours"] == "blues"
    assert not {"zoom", "colour_limits"} & link.keys()


def test_each_layer_keeps_its_own_style_and_all_travel_in_a_link(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    store.restyle(classes="10.0", contours="auto", title="Wells, 2020", colour_limits=["", "12"])
    store.layer = Layer("Standard error")
    store.restyle(colours="blues", colour_limits="0,2")
    with pytest.raises(InputError, match="lower first"):
        store.restyle(colour_limits="3,1")
    store.arrangement.side_by_side = True
    second = arrive(visitor.settle().link()).settle()
    assert (second.problems, second.link()) == ([], visitor.link())
    styled = second.store("map").scene.styled
    assert styled["Standard error"].scale.limits == (0, 2)
    assert styled["Data"].scale == styled["Prediction"].scale
    assert styled["Prediction"].scale.breaks == styled["Prediction"].levels == (10,)


def test_contours_lie_where_the_model_has_their_level(arrive):
    store = arrive({"contours": "auto:3"}).settle().store("map")
    layer = store.scene.styled["Prediction"]
    span = np.ptp(layer.scale.limits)
    assert layer.labels
    for level, points in layer.lines:
        np.testing.assert_allclose(store.model.predict(points)["prediction"], level, atol=span / 50)


def test_overlays_are_drawn_and_clicks_go_to_a_tool_then_to_pickers(arrive):
    store = arrive().settle().store("map")
    sites, picked, corners = store.model.measured.places, [], []
    store.overlays.put("new", Overlay(points=np.array([[20.0, 30]]), labels=["1"]))
    assert (layers(store)["marks"]["x"], layers(store)["words"]["text"]) == ([20], ["1"])

    def pick(click):
        picked.append(click.nearest(sites[:5]))
        return picked[-1] is not None

    store.overlays.pickers = [pick]
    store.pick(tuple(sites[3] + 0.1))
    assert (picked, store.site) == ([3], None)
    store.pick(tuple(sites[3] + 5))
    assert store.site == tuple(sites[3] + 5)
    store.overlays.tool = Tool("", lambda click: corners.append(click.site))
    store.pick((1.0, 2.0))
    assert (corners, len(picked)) == ([(1, 2)], 2)


def test_the_globe_is_predicted_in_its_projection_and_turns_to_a_click(arrive, world):
    visitor = arrive({"view": "globe", "centre_lon": "170", "centre_lat": "60"}, world).settle()
    store = visitor.store("map")
    scene, proj = store.scene, pyproj.Proj(proj="ortho", lon_0=170, lat_0=60, R=6371e3)
    assert scene.grid.bounds == Bounds(-6371e3, -6371e3, 6371e3, 6371e3)
    sites = np.column_stack(proj(*scene.grid.sites()[::97].T, inverse=True))
    on_globe, shown = np.isfinite(sites[:, 0]), scene.shown.ravel()[::97]
    expected = store.model.predict(sites[on_globe])["prediction"]
    np.testing.assert_allclose(shown[on_globe], expected, atol=1e-6)
    assert np.isnan(shown[~on_globe]).all()
    store.pick(proj(-150, 20))
    assert visitor.settle().link().items() >= {"centre_lon": "-150", "centre_lat": "20"}.items()
    assert store.scene.area.projection.centre == (-150, 20)


def test_a_boundary_behind_the_globe_leaves_it_blank(arrive, world):
    link = {"view": "globe", "centre_lon": "0", "centre_lat": "0", "contours": "auto"}
    link |= {"boundary": "150,0~170,0~160,30", "layer": "simulated-field"}
    store = arrive(link, world).settle().store("map")
    assert not store.error
    assert np.isnan(store.scene.shown).all()
    assert not any(line.size for line in layers(store)["contours"]["xs"])
