"""No click on a menu, or just after one, is lost."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS


def test_a_menu_opens_though_it_moves_during_the_click(stations):
    """New data move the controls under them, as scrolling does here."""
    page = stations.settle().page
    box = page.get_by_role("combobox", name="Method")
    box.hover()
    top = box.bounding_box()["y"]
    page.mouse.down()
    page.locator(".sidebar").evaluate("bar => bar.scrollBy(0, bar.scrollTop > 60 ? -60 : 60)")
    assert abs(box.bounding_box()["y"] - top) > box.bounding_box()["height"]
    page.mouse.up()
    page.get_by_role("menuitem", name="Automatic").click()


def test_a_slider_takes_a_press_right_after_a_menu_closes(stations):
    visit, page = stations.settle(), stations.page
    sill = visit.value_of("Sill")
    fitted = sill.inner_text()
    page.get_by_role("combobox", name="Method").click()
    rail = visit.rail("Sill")
    page.get_by_role("menuitem", name="Automatic").click()
    page.mouse.click(rail["x"] + 0.2 * rail["width"], rail["y"] + rail["height"] / 2)
    expect(sill).not_to_have_text(fitted, timeout=PATIENCE_MS)
    expect(page.get_by_role("menuitem")).to_have_count(0)
    visit.click("Back to fitted")
    visit.says("Chosen by")
