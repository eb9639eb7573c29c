"""Back and Forward, typed numbers, and a boundary that is drawn."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS


def test_back_steps_over_a_drag_and_a_zoom(stations):
    visit, page = stations.settle(), stations.page
    visit.type("Range φ", "1234.5")
    expect(visit.value_of("Range φ")).to_have_text("1,234.5 km")
    typed, sill = visit.linked("tuning")["tuning"], visit.value_of("Sill").inner_text()
    rail = visit.rail("Sill")
    with visit.holding("Sill", 0.1):
        page.mouse.move(rail["x"] + 0.8 * rail["width"], rail["y"] + rail["height"] / 2, steps=5)
    page.wait_for_url(lambda url: typed not in url)
    dragged = visit.linked("tuning")["tuning"]
    page.locator(".prediction").get_by_role("img").press("+")
    visit.linked("zoom")

    page.go_back()
    assert "zoom" not in visit.linked(tuning=typed)
    expect(visit.settle().value_of("Sill")).to_have_text(sill, timeout=PATIENCE_MS)
    page.go_forward()
    visit.linked("zoom", tuning=dragged)
    page.go_back()
    page.go_back()
    visit.says("305 observations. Chosen by")


def test_a_drawn_boundary_gives_a_total_and_holds_the_new_sites(stations):
    visit, page = stations.settle(), stations.page
    visit.unfold("Boundary, zones")
    visit.choose("Boundary", "Draw on the map")
    for count, corner in enumerate([(-120, 30), (-80, 30), (-100, 55), (-130, 60)], 1):
        expect(page.get_by_text(f"map: {count - 1} corner")).to_be_visible()
        page.mouse.click(*visit.pixel(*corner))
    expect(page.get_by_text("map: 4 corners")).to_be_visible()
    visit.click("Undo")
    visit.click("Finish")
    assert visit.linked("boundary")["boundary"].count("~") == 2

    visit.type("Threshold", "10")
    expect(page.locator(".totals-words")).to_contain_text("above 10", timeout=PATIENCE_MS)
    visit.type("New sites", "3")
    with page.expect_download() as waiting:
        page.locator(".sites-downloads").get_by_text("GPX").click()
    assert waiting.value.path().read_text().count("<wpt") == 3

    for _ in range(3):
        page.go_back()
    expect(page.get_by_role("combobox", name="Boundary")).to_have_text("None", timeout=PATIENCE_MS)
    visit.unfold("Boundary, zones")
