"""No click on a menu, or just after one, is lost."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS


def test_a_menu_opens_though_new_data_move_it_during_the_click(stations, few_stations):
    visit, page = stations, stations.page
    visit.choose("Data set", "Weather stations")
    visit.says("1,219 observations")
    box = page.get_by_role("combobox", name="Method")
    box.hover()
    before = box.bounding_box()
    page.mouse.down()
    visit.upload(few_stations)
    visit.says("305 observations")
    assert abs(box.bounding_box()["y"] - before["y"]) > before["height"]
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
