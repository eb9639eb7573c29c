import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import COLOUR_BAR, LIMITS, SUBTITLE

MAPS = ("data", "prediction", "se")
CELLS = "f.renderers[0].data_source.data.image[0].length"


def test_opens_on_one_large_map_of_the_orbit_with_everything_in_view(visit):
    visit.says("Vecchia kriging of 299,610 observations. Chosen by")
    visit.pick("panel-switch", "Spectrum")
    visit.page.locator(".spectrum canvas").first.wait_for()
    visit.settle().in_view("prediction", "variogram", "spectrum")
    assert visit.figure("prediction", "f.inner_width * f.inner_height") >= 0.45 * 1366 * 768
    assert visit.distortion() == pytest.approx(1)
    assert "Condition number" in visit.figure("spectrum", SUBTITLE)
    expect(visit.point_at(55, 21)).to_contain_text(re.compile(r"Prediction2[\d.]+ ± [\d.]+ K"))

    visit.side_by_side().in_view(*MAPS, "variogram", "spectrum")
    assert visit.distortion() == pytest.approx(1)
    assert len({visit.figure(name, "f.inner_width") for name in MAPS}) == 1
    assert visit.figure("data", LIMITS) == visit.figure("prediction", LIMITS)
    assert visit.figure("data", COLOUR_BAR) == "Brightness temperature (K)"
    assert visit.figure("data coasts", "f.get_length()") > 1000
    visit.side_by_side(False)


def test_panning_goes_round_the_globe_but_not_off_it(visit):
    mouse = visit.page.mouse
    press, start, end = (visit.pixel(*site) for site in ((170, 80), (162, 80), (-10, -85)))
    mouse.move(*press)
    mouse.down()
    mouse.move(*start)  # The first movement only tells a drag from a click.
    with visit.repainting():
        mouse.move(*end)
        mouse.up()
    west, east, south, north = visit.settle().ranges("prediction")
    assert (west, east, (south + north) / 2) == pytest.approx((0, 360, 90), abs=3)
    across = visit.figure("prediction", "f.renderers[0].data_source.data.dw[0]")
    assert across == pytest.approx(360)
    with visit.repainting():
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
