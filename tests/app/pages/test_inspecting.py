"""Looking at the data on the Map page: leaving rows out, covariates, and what stays chosen."""

import runpy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import explorer
from explorer.app.pages.data.controls import DataControls
from explorer.app.pages.map.inspect.covariate_card import with_error
from explorer.app.pages.map.inspect.store import InspectStore
from explorer.app.rehearsal import Rehearsal
from explorer.app.state.rasters import with_uploaded
from explorer.core.errors import InputError
from explorer.core.notes import has
from explorer.export import script
from explorer.export.recipe import Recipe
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from explorer.studies.covariates import Coefficient

QUICK = {"method": "exact", "covariance": "exponential"}


def _height(lon, lat):
    return 200 + 150 * np.sin(20 * lon) * np.cos(20 * lat)


def as_file(name, table):
    return File(name, table.to_csv(index=False).encode(), limit=10**6)


@pytest.fixture(scope="module")
def wells():
    """Row 7 is far too high."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.uniform(10, 11, (40, 2)), columns=["lon", "lat"])
    table["east"], table["north"] = 7e4 * table.lon, 1e5 * table.lat
    table["height_m"] = _height(table.lon, table.lat)
    table["zinc"] = np.exp(table.height_m / 150 + random.normal(0, 0.1, 40))
    table.loc[6, "zinc"] = 90.0
    return table


@pytest.fixture(scope="module")
def heights():
    lat, lon = np.mgrid[9.8:11.2:60j, 9.8:11.2:60j].reshape(2, -1)
    return as_file("dem.csv", pd.DataFrame({"lon": lon, "lat": lat, "height_m": _height(lon, lat)}))


class Looking(Rehearsal):
    """A visitor with the side panel's store."""

    def __init__(self, config, link=QUICK, browser="b" * 32):
        super().__init__(config, browser)
        self.data, self.maps = self.visitor.data, self.visitor.store("map")
        self.inspect = InspectStore(self.maps)
        self.visitor.follow(link)
        self.settle()

    def settle(self):
        while not all(store.finished for store in (self.data, self.maps, self.inspect)):
            self._posted.get()()

    def roles(self, **roles):
        self.data.change(lambda opened: opened.with_roles(replace(opened.columns, **roles)))
        self.settle()
        return self.data.opened.columns


@pytest.fixture
def visit(config, monkeypatch):
    monkeypatch.setattr("explorer.app.pages.map.store.MapStore._judge", lambda _: None)
    made = []
    yield lambda *given: made.append(Looking(config, *given)) or made[-1]
    for each in made:
        each.visitor.close()


@pytest.fixture
def looking(visit, wells):
    looking = visit()
    looking.data.open(
        "upload", partial(OpenTable.by_options, [as_file("wells.csv", wells)], {"value": "zinc"})
    )
    looking.settle()
    return looking


def test_a_sample_is_picked_left_out_recorded_and_put_back(looking, visit, wells, tmp_path):
    maps, inspect = looking.maps, looking.inspect
    maps.choice.method.param.update(transform="log", upper_limit=500)
    looking.settle()
    histogram = inspect.finding.result
    assert histogram.counts.tolist() == np.histogram(np.log(wells.zinc), 6)[0].tolist()
    inspect.pick_on_the_histogram(np.log10(90), -1)
    assert inspect.picked == 7
    inspect.toggle()
    looking.settle()
    looking.data.leave_out(12)
    looking.settle()
    assert (len(maps.model.measured), maps.model.measured.values.max() < 90) == (38, True)
    assert (maps.model.transform.name, maps.model.transform.upper) == ("log", 500)
    crosses = maps.overlays.shown["left out"].points
    np.testing.assert_allclose(crosses, wells[["lon", "lat"]].iloc[[6, 11]])

    link = looking.visitor.link()
    assert link["leave_out"] == "7,12"
    assert visit(link).inspect.left_out == (7, 12)
    recipe = Recipe.of(
        *looking.data.origins[maps.model.measured], explorer.Exact(), {"grid": (3, 3)}
    )
    wells.to_csv(tmp_path / "wells.csv", index=False)
    (tmp_path / "again.py").write_bytes(script.encoded(recipe, maps.model.measured))
    again = runpy.run_path(tmp_path / "again.py")["observations"]
    np.testing.assert_array_equal(again.values, maps.model.measured.values)

    for rows in ((7,), ()):
        looking.data.undo()
        looking.settle()
        assert inspect.left_out == rows
    assert not looking.data.can_undo
    assert "leave_out" not in looking.visitor.link()


def test_a_click_on_a_sample_picks_it_and_one_elsewhere_gives_a_local_variogram(looking, wells):
    maps = looking.maps
    maps.arrangement.panel = "directions"
    looking.settle()
    east_west = looking.inspect.finding.result[0]["E–W"]
    expected = maps.model.variogram(direction=90)
    np.testing.assert_allclose(east_west.classical, expected["classical"])
    maps.pick((wells.lon[20], wells.lat[20]))
    assert (looking.inspect.picked, maps.site, maps.arrangement.panel) == (21, None, "histogram")
    maps.pick((10.5, 10.5))
    assert (looking.inspect.picked, maps.site) == (None, (10.5, 10.5))


def test_a_refused_fit_still_has_its_histogram_from_which_to_mend_it(looking):
    looking.maps.choice.method.upper_limit = 50
    looking.roles(where=("zinc>0",))
    assert "upper limit" in looking.maps.error
    looking.inspect.pick_on_the_histogram(90, -1)
    looking.inspect.toggle()
    looking.settle()
    assert (looking.inspect.left_out, looking.maps.error) == ((7,), "")


def test_a_link_to_shared_data_holds_rows_and_reports_a_wrong_one(visit):
    looking = visit(QUICK | {"leave_out": "3,5"})
    assert (len(looking.data.observations), looking.visitor.link()["leave_out"]) == (58, "3,5")
    looking = visit(QUICK | {"leave_out": "3,61"})
    assert len(looking.data.observations) == 60
    assert "no data row 61" in looking.visitor.problems[0]


def test_the_transform_stays_with_the_quantity_and_the_geometry_follows_the_columns(looking):
    choice = looking.maps.choice
    choice.method.param.update(transform="log", lower_limit=0.1)
    looking.roles(where=("zinc<50",))
    assert looking.roles(crs="EPSG:4326").geometry == "sphere"
    assert looking.roles(x="east", y="north", crs="EPSG:32633").geometry == "plane"
    assert looking.roles(x="lon", y="lat", crs=None).geometry == "sphere"
    assert looking.roles(geometry="plane").geometry == "plane"
    assert looking.roles(where=()).geometry == "plane"
    assert (looking.maps.model.transform.name, choice.method.lower_limit) == ("log", 0.1)
    looking.roles(values=("height_m",))
    assert (choice.method.transform, choice.method.lower_limit) == ("none", None)


def test_controls_that_cannot_be_read_are_marked_or_taken_back(looking):
    controls = DataControls(looking.data, looking.maps.expect, looking.maps.areas.sort_upload)
    reading = controls._reading
    reading._left_out.value = "41"
    looking.settle()
    assert (reading._left_out.value, controls._unread.visible) == ("", False)
    assert "no data row 41" in looking.data.error
    reading._roles["where"].value = "zinc<0"
    looking.settle()
    assert controls._unread.visible
    looking.data.revert()
    looking.settle()
    assert (reading._roles["where"].value, controls._unread.visible) == ("", False)


def test_a_covariate_is_mapped_once_it_has_a_raster_which_a_reload_finds(looking, visit, heights):
    maps, data = looking.maps, looking.data
    data.leave_out(7)
    looking.roles(covariates=("height_m",))
    assert (len(data.observations), maps.scene.model.measured.covariates) == (39, None)
    assert has(maps.scene.summary.notes, "covariates_not_mapped")
    effects = looking.inspect.finding.result
    assert effects.errors[frozenset(["height_m"])] < effects.errors[frozenset()]

    data.change(partial(with_uploaded, files=[heights], limit=heights.size))
    looking.settle()
    assert maps.scene.model.measured.names.covariates == ("height_m",)
    assert data.origins[data.observations][1]["rasters"] == {"height_m": "dem.csv"}
    link = looking.visitor.link()
    assert visit(link).data.observations.fingerprint == data.observations.fingerprint
    stranger = visit(QUICK | {"rasters": link["rasters"]}, "c" * 32)
    assert stranger.data.observations.rasters == ()
    assert "Upload the raster" in stranger.visitor.problems[0]
    with pytest.raises(InputError, match="MB in all"):
        with_uploaded(data.opened, [heights], limit=2 * heights.size - 1)


def test_settings_come_back_with_their_raster_and_their_rows(visit, wells, heights):
    looking = visit()
    read = {"value": "zinc", "leave_out": [7], "rasters": {"height_m": "grids/dem.csv"}}
    recipe = Recipe.of(["wells.csv"], read, explorer.Exact(covariance="exponential"), {})
    controls = DataControls(looking.data, looking.maps.expect, looking.maps.areas.sort_upload)
    controls._receive(
        [File("settings.json", recipe.encoded()), heights, as_file("wells.csv", wells)]
    )
    looking.settle()
    data = looking.maps.model.measured
    assert (len(data), [raster.name for raster in data.rasters]) == (39, ["height_m"])


def test_settings_cannot_name_a_raster_on_the_server(wells, heights, tmp_path):
    (path := tmp_path / "dem.csv").write_bytes(heights.content)
    with pytest.raises(InputError, match="upload it together"):
        OpenTable.by_options(wells, {"rasters": {"height_m": str(path)}})


@pytest.mark.parametrize(
    ("estimate", "error", "text"),
    [
        (-0.0077712, 0.000183, "−0.00777 ± 0.00018"),
        (1234.5, 210.0, "1,234 ± 210"),
        (2.345, None, "2.35"),
    ],
)
def test_a_coefficient_has_the_places_of_its_error(estimate, error, text):
    assert with_error(Coefficient("height", estimate, error)) == text
