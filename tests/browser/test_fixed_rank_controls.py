"""The Map page under fixed rank kriging."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import explorer
from tests.browser.driver import SUBTITLE


@pytest.fixture(scope="module", autouse=True)
def fixed_rank(visit):
    visit.choose("Method", "Fixed rank kriging")
    visit.says("Fixed rank kriging of")
    visit.settle()


def test_overlays_fading_and_local_variograms(visit):
    assert visit.rows("prediction", -1) == visit.rows("prediction", -2) == 0
    veiled = "f.renderers[1].data_source.data.image[0].some(v => v > 1)"
    assert visit.figure("prediction", veiled)
    for switch in ("Basis centres", "Bin centres", "Fade far from data"):
        visit.click(switch)
    visit.until("prediction", f"!{veiled}")
    figures = explorer.fit(explorer.read("ssmis"), explorer.FRK()).summary().figures
    assert visit.rows("prediction", -1) == figures["functions"]
    assert visit.rows("prediction", -2) == figures["bins"]

    gamma = "[...f.data.y]"
    everywhere = visit.figure("variogram marks", gamma)
    visit.page.mouse.click(*visit.pixel(55, 20))
    visit.until("variogram", f"{SUBTITLE}.startsWith('Near 5')")
    assert visit.figure("variogram marks", gamma) != everywhere
    visit.page.mouse.click(*visit.pixel(140, -10))
    visit.complains("nearer the data")
    assert visit.figure("variogram marks", gamma) == []
    visit.click("Variogram of all data")
    visit.until("variogram", f"{SUBTITLE} == 'All the data'")
    assert visit.figure("variogram marks", gamma) == everywhere
    visit.unfold("Variogram")
    visit.choose("Direction", "E–W")
    visit.until("variogram", "f.title.text == 'Variogram, bearing 90°'")
    assert visit.figure("variogram marks", gamma) != everywhere
    visit.choose("Direction", "All")
    visit.click("Fade far from data")


def test_zoom_is_linked_predicts_again_and_survives_a_refit(visit):
    cells = (
        "f.renderers[0].data_source.data.dw[0] / f.renderers[0].data_source.data.image[0].shape[1]"
    )
    coarse = visit.side_by_side().figure("prediction", cells)
    visit.page.mouse.move(*visit.pixel(55, 20, "data"))
    with visit.repainting():
        visit.page.mouse.wheel(0, -400)
    zoomed = visit.settle().ranges("data")
    assert visit.ranges("se") == zoomed
    assert visit.figure("prediction", cells) < coarse / 1.3

    visit.pick("panel-switch", "Spectrum")
    visit.page.locator(".spectrum canvas").first.wait_for()
    condition = visit.figure("spectrum", SUBTITLE)
    for share in (2 / 7, 3 / 7):
        with visit.repainting():
            visit.slide("Diagonal weight", share)
    visit.until("spectrum", f"{SUBTITLE} != {condition!r}")
    assert visit.ranges("data") == zoomed

    table = visit.download("Download")
    assert zoomed[0] <= table["lon"].min() < table["lon"].max() <= zoomed[1]
    model = explorer.fit(explorer.read("ssmis"), explorer.FRK(lambda2=10))
    np.testing.assert_allclose(table[::500], model.predict(table[::500]), rtol=1e-6)

    with visit.repainting():
        visit.click("Whole map")
    visit.page.set_viewport_size({"width": 1920, "height": 1080})
    visit.until("prediction", "f.inner_width > 600")
    assert visit.settle().distortion() == pytest.approx(1)
    assert visit.ranges("data")[:2] == pytest.approx([-180, 180])
    visit.page.set_viewport_size({"width": 1366, "height": 768})
    visit.side_by_side(False)


def test_the_globe_turns_by_a_click_and_by_a_drag(visit):
    with visit.settle().repainting():
        visit.pick("view", "South pole")
    # In this projection a latitude φ lies 2R tan((90° − |φ|) / 2) from the pole.
    expect(visit.settle().point_at(2 * 6371e3 * np.tan(np.radians(10)), 0)).to_contain_text(
        re.compile(r"At(89\.\d+|90(\.\d+)?)°E (69\.9\d*|70(\.0\d*)?)°S")
    )
    with visit.repainting():
        visit.pick("view", "Globe")
    visit.page.mouse.click(*visit.settle().pixel(0, 0))
    before = visit.linked("centre_lon", "centre_lat", view="globe")
    visit.page.mouse.move(*visit.settle().pixel(0, 0))
    visit.page.mouse.down()
    visit.page.mouse.move(*visit.pixel(0, -6371e3 / 2), steps=4)
    visit.page.mouse.up()
    visit.page.wait_for_url(lambda url: f"centre_lat={before['centre_lat']}&" not in url)
    turned = int(visit.linked()["centre_lat"]) - int(before["centre_lat"])
    assert 20 < turned <= 31
    with visit.settle().repainting():
        visit.pick("view", "Flat map")
    visit.settle()


def test_the_last_of_several_quick_changes_wins(visit):
    visit.slide("Basis functions", 0.99)
    visit.slide("Basis functions", 0.6)
    visit.slide("Basis functions", 80 / 980)
    expected = explorer.fit(explorer.read("ssmis"), explorer.FRK(functions=100)).summary().text
    visit.says(expected)
    visit.settle().says(expected)
    visit.click("Fit exactly as published")
    visit.says("far too narrow")
