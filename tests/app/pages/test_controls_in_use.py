"""The Map page's controls agree with the model on screen, also after the browser's Back."""

from dataclasses import replace

import pytest

from explorer.app.pages.map.settings.method_controls import MethodControls
from explorer.app.ui.widgets import controls_in
from explorer.core.notes import has


@pytest.fixture
def page(arrive, monkeypatch):
    """Gives a settled visitor, their Map store, and what finds a control by its tag."""
    monkeypatch.setattr("explorer.app.pages.map.store.MapStore._judge", lambda _: None)

    def page(**link):
        visitor = arrive(link)
        layout = MethodControls(store := visitor.store("map")).layout
        return visitor.settle(), store, lambda tag: controls_in(layout)[tag]

    return page


def test_the_menus_follow_the_sliders_and_take_them_back(page):
    visitor, store, find = page(method="exact", covariance="exponential")
    assert (find("anisotropic").value, find("estimator").value) == ("none", "automatic: ml")
    for name, text in (("ratio", "0.4"), ("angle", "213"), ("smoothness", "1.2345678")):
        find(name)._handle_msg({"typed": text})
    assert ",1.2345678,33,0.4~" in visitor.settle().link()["tuning"]
    assert find("anisotropic").value == "long axis 33°, by the sliders"
    assert find("covariance").value == "matern, by the sliders"
    find("anisotropic").value = "none"
    visitor.settle()
    assert (store.model.structures()[0].ratio, find("anisotropic").value) == (1, "none")


def test_automatic_choices_are_named_and_idle_controls_are_greyed(page):
    visitor, store, find = page(covariance="spherical", nugget="0.25")
    assert (find("transform").value, find("anisotropic").value) == ("auto: none", "automatic: none")
    assert (find("stationary").value, find("stationary").disabled) == (True, True)
    assert not store.choice.method.stationary
    find("anisotropic").value = "fitted"
    visitor.settle()
    (structure,) = store.model.structures()
    assert find("anisotropic").value == f"fitted: long axis {structure.angle:.0f}°"


def test_fixed_rank_kriging_shows_how_many_resolutions_it_has(page):
    _, store, find = page(method="frk", resolutions="6", published="1")
    levels = len(store.model.landmarks().centres)
    assert levels < 6
    assert find("resolutions").remark == f"({levels} in use)"
    assert (find("damping").remark, find("damping").disabled) == ("(0 in use)", True)


def test_the_bins_are_automatic_until_a_number_is_typed(page):
    visitor, store, find = page(method="frk", functions="20")
    assert find("bins").label == f"Bins M: {len(store.model.landmarks().bins)} in use"
    find("bins").value = "100"
    assert visitor.settle().link()["bins"] == "100"
    assert has(store.model.summary().notes, "frk_too_many_bins")


def test_a_stored_link_still_switches_on_the_centres_of_the_bins(page):
    visitor, store, _ = page(method="frk", functions="20", bins="1")
    assert (store.display.bin_centres, store.choice.method.bins) == (True, None)
    assert (visitor.problems, visitor.link()["bin_centres"]) == ([], "1")


def test_a_refused_setting_is_not_shown_as_in_use(page):
    visitor, store, find = page(method="exact", transform="none")
    store.choice.method.lower_limit, store.choice.method.upper_limit = 2.0, 1.0
    find("transform").value = "log"
    assert visitor.settle().store("map").error
    assert find("transform").value == "none, not log"


def test_an_earlier_link_takes_back_every_later_choice(page):
    visitor, store, find = page(method="frk", functions="20")
    first = visitor.link()
    store.choice.method.functions = 30
    store.layer = replace(store.layer, kind="Exceedance")
    store.areas.choose("boundary", "hull")
    visitor.store("dnorm").setup.phi = 33
    visitor.settle().follow(first)
    assert visitor.settle().link() == first
    assert store.area.region is None
    assert find("functions").scale["texts"][find("functions").scale["position"]] == "20"
