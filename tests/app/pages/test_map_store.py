"""The phases of the Map page's work."""

from dataclasses import replace

import explorer
from explorer.app.pages.map.store import Phase


def test_a_choice_made_off_screen_is_fitted_when_the_page_comes_back(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    visitor.turn("weights")
    store.choice.switch(explorer.Exact)
    assert (store.phase, store.finished, store.settled) == (Phase.OUTDATED, True, False)
    visitor.turn("map")
    visitor.settle()
    assert store.phase is Phase.MAPPED
    assert store.method_of[store.scene.model].key == "exact"
    assert store.charts.model is store.scene.model
    assert store.verdict.validation is not None


def test_stopping_keeps_the_map_and_resuming_takes_up_the_choice(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    before = store.scene
    store.choice.switch(explorer.Exact)
    store.stop()
    visitor.settle()
    assert (store.phase, store.scene) == (Phase.STOPPED, before)
    store.refit()
    visitor.settle()
    assert store.method_of[store.scene.model].key == "exact"


def test_a_refused_choice_keeps_the_last_map_and_it_still_zooms(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    model, width = store.model, store.scene.grid.bounds.width
    store.choice.method.upper_limit = -1e6
    visitor.settle()
    store.framing.magnify(4)
    store.framing.follow_browser(replace(store.framing.view, bounds=store.framing.zoom), False)
    visitor.settle()
    assert "upper limit" in store.error
    assert store.scene.model is model
    assert store.scene.grid.bounds.width < width / 2


def test_a_links_zoom_waits_for_its_data_whatever_the_old_maps_report(arrive):
    visitor = arrive().settle()
    store = visitor.store("map")
    old_view = store.framing.view
    visitor.follow({"data": "class/wells.csv", "zoom": "10,20,40,50"})
    assert store.phase is Phase.AWAITING_DATA
    store.framing.follow_browser(old_view, True)
    visitor.settle()
    assert len(store.scene.model.measured) == 80
    assert store.framing.zoom == (10, 20, 40, 50)
