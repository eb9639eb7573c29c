from urllib.parse import parse_qsl

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import explorer
from benchmarks.surveys import draw
from explorer.app.links import Link, as_text, number, written
from explorer.app.pages.map.choices import MapChoices
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.config import ServerConfig
from explorer.export.recipe import Recipe
from explorer.io.open_table import OpenTable
from explorer.methods import METHODS
from tests.paths import REFERENCE
from tests.shapes import save

STORED = REFERENCE / "links" / "version-1.txt"


def parsed(query):
    return dict(parse_qsl(query))


@pytest.mark.parametrize("query", STORED.read_text(encoding="utf-8").split())
def test_a_stored_link_applies_whole_and_is_written_back(arrive, query):
    visitor = arrive(parsed(query))
    assert visitor.problems == []
    assert visitor.link() == parsed(query)


def test_a_first_visit_has_an_empty_link(arrive):
    assert arrive().settle().link() == {}


def test_a_link_gives_the_same_map(arrive, folder):
    query = "data=class/wells.csv&value=height&error=sd&method=exact&nugget=0.25&zoom=10,20,40,50"
    visitor = arrive(parsed(query)).settle()
    store = visitor.store("map")
    data = explorer.read(folder / "wells.csv", value="height", error="sd")
    assert (
        store.model.summary().text == explorer.fit(data, explorer.Exact(nugget=0.25)).summary().text
    )
    assert store.scene.grid.bounds[1::2] == pytest.approx((20, 50))
    assert visitor.link() == parsed(f"{query}&v=1")


def test_tuned_sliders_travel(arrive):
    first = arrive({"method": "exact"}).settle()
    store = first.store("map")
    store.choice.tuning = store.model.parameters.__class__(store.model.parameters.components, 0.75)
    second = arrive(first.settle().link()).settle()
    assert second.store("map").model.parameters.nugget == 0.75
    assert second.store("map").scene.se == pytest.approx(store.scene.se, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "spelt_out"),
    [("lognormal", {"transform": "log"}), ("many zeros", {"lower_limit": "0"})],
)
def test_sliders_stay_on_the_scale_that_was_chosen_and_travel_with_it(arrive, kind, spelt_out):
    config = ServerConfig(Catalogue(OpenTable.of(draw(kind, 0, 24).train)))
    first = arrive(config=config).settle()
    store = first.store("map")
    before = store.scene.shown
    store.choice.tuning = store.model.parameters
    link = first.settle().link()
    assert spelt_out.items() <= link.items()
    np.testing.assert_allclose(store.scene.shown, before, rtol=1e-9)
    second = arrive(link, config).settle()
    assert second.link() == link
    np.testing.assert_allclose(second.store("map").scene.shown, before, rtol=1e-3, atol=1e-6)
    store.choice.tuning = None
    assert first.settle().link() == {}


@pytest.mark.parametrize("mark", ["rows", "tracks"])
def test_a_row_error_travels_with_the_sliders(mark):
    text = f"matern,20,150,1,0,1~{mark},matern,500,9,1.5,53,0.07~150"
    chosen = MapChoices.of(Link({"tuning": text}), explorer.Auto())
    assert len(chosen.method.tuning.components) == 1
    assert chosen.method.tuning.row_error.on_track == (mark == "tracks")
    assert chosen.written(explorer.Auto()) == {"tuning": text}
    stored = Recipe.load(Recipe.of([], {}, chosen.method, {}).encoded(), "it")
    assert stored.made_method().tuning == chosen.method.tuning


def test_a_tuning_with_no_transform_named_is_on_the_raw_scale(arrive):
    config = ServerConfig(Catalogue(OpenTable.of(draw("lognormal", 0, 24).train)))
    link = parsed("tuning=matern,200,150,1.5,30,0.5~25&v=1")
    visitor = arrive(link, config).settle()
    figures = visitor.store("map").model.summary().figures
    assert (figures["transform"], figures["lower_limit"], figures["nugget"]) == ("none", None, 25)
    assert visitor.link() == link


@pytest.mark.parametrize(
    ("pair", "why"),
    [
        ("functions=many", "it must be a number"),
        ("functions=²", "it must be a number"),
        ("functions=1_0", "it must be a number"),
        ("functions=nan", "it must be a number"),
        ("functions=1e9", "up to 2,000"),
        ("functions=50.5", "whole number"),
        ("published=maybe", "it must be 1 or 0"),
        ("neighbours=5", "no such setting"),
        ("zoom=3,2,1,0", "west,south,east,north"),
        ("site=1", "x,y"),
        ("seed=-1", "whole number"),
        ("theme=pink", "one of"),
        ("page=home", "one of"),
        ("step=99", "one of"),
        ("v=2", "one of"),
        ("data=../secret.csv", "one of"),
        ("data=class/../secret.csv", "one of"),
        ("dnorm.size=100000", "up to"),
        ("weights.points=1,2", "x,y,value"),
        ("weights.target=99,1", "from 0 to 20"),
        ("value=depth", "depth"),
        ("crs=+init=/etc/passwd:1", "cannot name a file"),
    ],
)
def test_a_bad_value_is_reported_and_the_rest_applies(arrive, pair, why):
    name, _, text = pair.partition("=")
    good = {"method": "frk", "lambda2": "30", "v": "1"}
    visitor = arrive(good | {name: text})
    if name in ("value", "crs"):
        visitor.settle()
    (problem,) = visitor.problems
    assert name in problem
    assert why in problem
    assert visitor.link() == good


def test_the_layer_of_a_file_and_that_of_the_map_travel_apart(arrive, config, survey, tmp_path):
    sites = shapely.points(survey[["x", "y"]][:40].to_numpy())
    for name in ("value", "height"):
        save(tmp_path / "farm.gpkg", sites, name, **{name: survey[name][:40]})
    link = {"data": "class/farm.gpkg", "file_layer": "height", "value": "height", "v": "1"}
    link |= {"layer": "simulated-field", "keep_far_rows": "true"}
    visitor = arrive(
        link, ServerConfig(Catalogue(config.catalogue.open("start"), tmp_path))
    ).settle()
    assert (visitor.problems, visitor.link()) == ([], link)
    np.testing.assert_array_equal(visitor.data.observations.values[:, 0], survey["height"][:40])


def test_an_upload_does_not_travel(arrive):
    visitor = arrive(parsed("data=upload&file=00&method=exact&zoom=1,2,3,4"))
    assert "does not travel with a link" in visitor.problems[0]
    assert visitor.link() == {"method": "exact", "v": "1"}


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_keep_every_digit(value):
    assert number(as_text(value)) == value


@pytest.mark.parametrize("kind", METHODS.values())
@given(data=st.data())
def test_any_text_is_used_or_reported(kind, data):
    names = st.sampled_from([*kind.declared(), "tuning", "zoom", "site", "layer", "lags"])
    texts = st.text(min_size=1) | st.text("0123456789.,~-e", min_size=1, max_size=6)
    link = Link({"method": kind.key} | data.draw(st.dictionaries(names, texts, max_size=4)))
    method = MapChoices.of(link, explorer.Auto()).method
    again = Link(written(method, kind()))
    assert again.settings(kind()).chosen() == method.chosen()
    assert again.problems == []
    assert all(problem.startswith("Left out") for problem in link.problems)


def test_a_zoom_beside_the_data_is_reported(arrive):
    visitor = arrive(parsed("data=stations&method=frk&zoom=20,-50,30,-40"))
    visitor.settle()
    assert visitor.problems == ["Its zoom shows none of the data."]
    assert "zoom" not in visitor.link()
