"""The large map's keys, its look, and the figures' buttons."""

import numpy as np
import pandas as pd
import pyproj
import pytest
from playwright.sync_api import expect

from tests.browser.driver import LIMITS

_UNITS = {"m": 1, "km": 1e3}


def test_the_scale_bar_is_true_at_any_zoom(stations):
    visit, lengths = stations.settle(), []
    for _ in range(2):
        with visit.repainting():
            visit.click("Zoom in")
        west, east, south, north = visit.settle().ranges("prediction")
        bar = visit.page.locator(".prediction .scale-bar")
        number, unit, *_ = bar.inner_text().split()
        share = bar.locator("i").bounding_box()["width"] / visit.figure(
            "prediction", "f.inner_width"
        )
        y = round((south + north) / 2)
        *_, step = pyproj.Geod(a=6371e3, b=6371e3).inv(0, y, share * (east - west) / 100, y)
        lengths.append(float(number.replace(",", "")) * _UNITS[unit])
        assert lengths[-1] == pytest.approx(100 * step, rel=0.01)
    assert lengths[1] < lengths[0]
    with visit.repainting():
        visit.click("Whole map")


def test_a_figure_is_maximised_until_escape(stations):
    visit = stations.judged()
    distortion = visit.settle().distortion()
    for name in ("variogram", "prediction"):
        width = visit.figure(name, "f.inner_width")
        visit.page.locator(f".{name}").get_by_role("button", name="Maximise").click()
        visit.until(name, "f.inner_width > 1200")
        expect(visit.page.locator(f".{name} .caption")).to_contain_text("Held-out error")
        assert visit.settle().distortion() == pytest.approx(distortion)
        visit.page.keyboard.press("Escape")
        visit.until(name, f"f.inner_width == {width}")


def test_the_samples_and_the_key_follow_typed_colours(stations, few_stations):
    visit, table = stations.settle(), pd.read_csv(few_stations)
    visit.unfold("Colours and contours")
    visit.type("Colours from", "-10")
    visit.type("Colours to", "-20")
    expect(visit.page.get_by_text("the lower first")).to_be_visible()
    visit.type("Colours to", "30")
    visit.type("Classes", "4")
    visit.type("Contours", "5, 15")
    visit.until("prediction words", "f.data.text.includes('15')")
    assert visit.figure("prediction", LIMITS) == [-10, 30]
    expect(visit.page.locator(".prediction .marks span")).to_have_text(["0", "10", "20"])
    dots = pd.DataFrame(visit.chart_layer("prediction", "samples"))
    assert sorted(dots["value"]) == pytest.approx(sorted(table["temp_C"]))
    classes = dots.groupby(np.digitize(dots["value"], [0, 10, 20]))["fill_color"]
    assert (classes.nunique() == 1).all()
    assert dots["fill_color"].nunique() == 4
    south = table.loc[table["lat"].idxmin()]
    expect(visit.point_at(south.lon, south.lat)).to_contain_text(f"Sample{south.temp_C:g} °C")
    visit.linked(colour_limits="-10,30", classes="4", contours="5,15")

    visit.click("Lock the limits")
    for box in ("Classes", "Contours"):
        visit.type(box, "")
    visit.until("prediction words", "f.data.text.length == 0")
    assert visit.figure("prediction", LIMITS) != [-10, 30]
    visit.unfold("Colours and contours")
