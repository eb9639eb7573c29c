"""No click on a menu, or just after one, is lost."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS


def test_a_menu_opens_though_it_moves_during_the_click(stations):
    """New data move the controls under them, as folding or unfolding the Columns does here."""
    page = stations.settle().page
    fold = page.locator(".MuiCardHeader-root", has_text="Columns").get_by_role("button")
    box = page.get_by_role("combobox", name="Method")
    box.hover()
    top = box.bounding_box()["y"]
    page.mouse.down()
    fold.dispatch_event("click")
    moved = "([box, top]) => Math.abs(box.getBoundingClientRect().y - top) > 100"
    page.wait_for_function(moved, arg=[box.element_handle(), top])
    page.mouse.up()
    page.get_by_role("menuitem", name="Automatic").click()
    stations.unfold("Columns")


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
