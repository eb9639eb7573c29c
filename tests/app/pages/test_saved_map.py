"""What is saved is what was seen."""

import io
import json
import runpy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr

from explorer.app.jobs.limits import Limits
from explorer.app.pages.map.view.saved_map import FORMATS, SavedMap
from explorer.core.errors import InputError
from explorer.export.figure import page
from explorer.export.map_layer import MapLayer
from explorer.export.recipe import Recipe
from explorer.reports.run import Run

pytestmark = pytest.mark.usefixtures("few_cells")

WELLS = {"data": "class/wells.csv", "value": "value", "crs": "EPSG:32633"}
CORNERS = [(10, 10), (70, 20), (30, 90)]
BOUNDARY = "~".join(f"{x},{y}" for x, y in CORNERS)


def saved(visitor, kind):
    return SavedMap.of(visitor.settle().store("map")).encoded(FORMATS[kind])


@pytest.mark.parametrize("layer", ["prediction", "standard-error", "exceedance", "simulated-field"])
def test_a_picture_has_the_values_colours_and_contours_on_screen(arrive, monkeypatch, layer):
    style = {"classes": "4", "contours": "auto", "se.classes": "3", "se.contours": "auto:4"}
    visitor = arrive(WELLS | style | {"layer": layer, "boundary": BOUNDARY, "zoom": "20,20,50,50"})
    runs = []
    monkeypatch.setattr(Run, "contents", lambda run, path, _: runs.append(run) or {path: b""})
    saved(visitor, "PDF picture")
    scene, (run,) = visitor.store("map").scene, runs
    (seen,) = scene.styled.values()
    drawn = MapLayer.of(run.result, run.model.measured, run.recipe.made_style())
    assert (drawn.scale, drawn.levels) == (seen.scale, seen.levels)
    assert drawn.grid.bounds == pytest.approx(scene.grid.bounds)
    inside = shapely.intersects_xy(shapely.Polygon(CORNERS), scene.grid.sites())
    image = scene.se if layer == "standard-error" else scene.shown
    expected = np.where(inside, image.ravel(), np.nan)
    np.testing.assert_allclose(drawn.image.ravel(), expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("fade", "faded"), [("1", True), ("0", False)])
def test_a_picture_fades_where_the_screen_does(arrive, monkeypatch, fade, faded):
    visitor, runs = arrive({"boundary": "0,0~400,0~400,100~0,100", "fade": fade}), []
    monkeypatch.setattr(Run, "contents", lambda run, path, _: runs.append(run) or {path: b""})
    saved(visitor, "SVG picture")
    figure = page.drawn(runs[0].result, runs[0].model.measured, runs[0].recipe.made_style())
    _, *veils = figure.axes[0].images
    assert len(veils) == faded
    for veil in veils:
        remoteness = visitor.store("map").scene.remoteness
        known = np.isfinite(remoteness)
        far = remoteness[known] > 1
        assert 0 < far.mean() < 1
        np.testing.assert_array_equal(veil.get_array()[known, 3] > 0.4, far)


def test_a_table_is_masked_and_has_the_cells_and_the_system_asked_for(arrive):
    visitor = arrive(WELLS | {"boundary": BOUNDARY, "cell": "5m"})
    table = pd.read_csv(io.BytesIO(saved(visitor, "CSV")))
    centres = 2.5 + 5 * np.indices((20, 20)).reshape(2, -1).T
    inside = centres[shapely.intersects_xy(shapely.Polygon(CORNERS), centres)]
    assert sorted(map(tuple, table[["x", "y"]].to_numpy())) == sorted(map(tuple, inside))
    visitor.store("map").saving.to_crs = "EPSG:4326"
    degrees = pd.read_csv(io.BytesIO(saved(visitor, "CSV")))
    assert len(degrees) == pytest.approx(len(table), rel=0.1)
    assert degrees["lon"].between(10.51, 10.52).all()


def test_bands_fill_the_boundary(arrive):
    visitor = arrive(WELLS | {"boundary": BOUNDARY, "classes": "9,10"})
    features = json.loads(saved(visitor, "Bands: GeoJSON"))["features"]
    area = sum(shapely.geometry.shape(feature["geometry"]).area for feature in features)
    assert len(features) == 3
    assert area * 111_000**2 == pytest.approx(shapely.Polygon(CORNERS).area, rel=0.01)


def test_the_script_and_the_settings_repeat_the_map(arrive, folder, tmp_path):
    link = {"boundary": BOUNDARY, "cell": "5m", "layer": "standard-error", "se.contours": "auto"}
    visitor = arrive(WELLS | link | {"se.colours": "blues", "samples": "0"})
    (tmp_path / "wells.csv").write_bytes((folder / "wells.csv").read_bytes())
    for kind, name in (("Python script", "script.py"), ("NetCDF", "map.nc")):
        (tmp_path / name).write_bytes(saved(visitor, kind))
    with xr.open_dataset(tmp_path / "map.nc") as mapped:
        np.testing.assert_allclose(
            runpy.run_path(tmp_path / "script.py")["result"]["se"], mapped["se"]
        )
    recipe, second = Recipe.load(saved(visitor, "Settings"), ""), arrive().settle()
    store = second.store("map")
    second.data.open("class/wells.csv", lambda: visitor.data.opened, partial(store.expect, recipe))
    assert saved(second, "Settings") == recipe.encoded()
    assert (store.layer.kind, store.display.samples) == ("Standard error", False)


def test_a_masked_globe_is_saved_and_comes_back(arrive, world):
    box = "-160,-20~-100,-20~-100,50~-160,50"
    visitor = arrive({"view": "globe", "centre_lon": "-120", "boundary": box}, world)
    table = pd.read_csv(io.BytesIO(saved(visitor, "CSV")))
    scene = visitor.store("map").scene
    lon, lat = pyproj.Proj(scene.area.projection.crs)(*scene.grid.sites().T, inverse=True)
    inside = (np.abs(lon + 130) < 30) & (np.abs(lat - 15) < 35)
    np.testing.assert_allclose(table["prediction"], scene.shown.ravel()[inside], rtol=1e-6)
    second, recipe = arrive(config=world).settle(), Recipe.load(saved(visitor, "Settings"), "")
    restore = partial(second.store("map").expect, recipe)
    second.data.open(world.catalogue.start, lambda: visitor.data.opened, restore)
    assert second.settle().store("map").area.projection == scene.area.projection


def test_a_shared_server_refuses_a_huge_grid_and_a_system_that_names_a_file(arrive, config):
    link = WELLS | {"cell": "5cm", "to_crs": "+init=/no/such/file:1"}
    visitor = arrive(link, replace(config, limits=Limits(shared=True)))
    assert "cannot name a file" in visitor.problems[0]
    with pytest.raises(InputError, match="the limit is 1,000,000"):
        saved(visitor, "GeoTIFF")
