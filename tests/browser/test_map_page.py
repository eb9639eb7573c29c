import pytest
from playwright.sync_api import expect

from tests.browser.driver import COLOUR_BAR, SUBTITLE

MAPS = ("data", "prediction", "se")
CELLS = "f.renderers[0].data_source.data.image[0].length"


def test_opens_on_the_orbit_with_everything_in_view(visit):
    visit.says("Vecchia kriging of 299,610 observations. Chosen by")
    visit.settle()
    for name in (*MAPS, "variogram", "spectrum"):
        box = visit.page.locator(f".{name} canvas").first.bounding_box()
        assert box["x"] + box["width"] <= 1366
        assert 200 < box["height"] <= 768 - box["y"]
    assert visit.distortion() == pytest.approx(1)
    assert len({visit.figure(name, "f.inner_width") for name in MAPS}) == 1
    scale = "[f.right[0].color_mapper.low, f.right[0].color_mapper.high]"
    assert visit.figure("data", scale) == visit.figure("prediction", scale)
    assert visit.figure("data", COLOUR_BAR) == "Brightness temperature (K)"
    assert visit.rows("data", 1) > 1000
    assert "Condition number" in visit.figure("spectrum", SUBTITLE)

    visit.page.mouse.move(*visit.pixel(55, 21))
    expect(visit.page.locator(".bk-tooltip-row-value").first).to_contain_text("2")


def test_panning_goes_round_the_globe_but_not_off_it(visit):
    mouse = visit.page.mouse
    press, start, end = (visit.pixel(*site) for site in ((170, 80), (162, 80), (-10, -85)))
    mouse.move(*press)
    mouse.down()
    mouse.move(*start)  # The first movement only tells a drag from a click.
    with visit.repainting("data"):
        mouse.move(*end)
        mouse.up()
    west, east, south, north = visit.settle().ranges("data")
    assert (west, east, (south + north) / 2) == pytest.approx((0, 360, 90), abs=3)
    assert visit.figure("data", "f.renderers[0].data_source.data.dw[0]") == pytest.approx(360)
    with visit.repainting("data"):
        visit.click("Whole map")


def test_a_coarse_map_comes_first_and_each_structure_has_its_sliders(visit):
    visit.settle()
    first, sharp = visit.value_of("Range φ").inner_text(), visit.figure("prediction", CELLS)
    visit.click("Structure 2")
    expect(visit.value_of("Range φ")).not_to_have_text(first)
    with visit.repainting():
        visit.slide("Sill", 0.7)
    assert visit.figure("prediction", CELLS) < sharp / 4
    visit.until("prediction", f"{CELLS} == {sharp}")
    visit.click("Structure 1")
    expect(visit.value_of("Range φ")).to_have_text(first)

    visit.choose("Method", "Exact kriging")
    visit.complains("use the method Vecchia")
    expect(visit.value_of("Range φ")).to_be_hidden()
