"""By keyboard and screen reader."""

import pytest
from playwright.sync_api import expect

from tests.browser.axe import serious_faults
from tests.browser.driver import PATIENCE_MS

PAPERS = ("Fixed rank", "D-norm", "Positive definite", "Near-singular", "Sparse precision")


@pytest.fixture(scope="module", params=["light", "dark"])
def visit(stations, request):
    """The Map page, in each theme."""

    def toggle_to(theme):
        stations.click("Toggle theme")
        stations.page.wait_for_url(lambda url: ("theme=dark" in url) == (theme == "dark"))
        stations.page.locator(f".mui-{theme}").first.wait_for()

    stations.click("Map")
    if request.param == "dark":
        toggle_to("dark")
    yield stations
    if request.param == "dark":
        toggle_to("light")


def figures_are_described(page):
    drawn = page.locator(".box:has(canvas)").locator("visible=true")
    drawn.first.wait_for()
    for words in drawn.evaluate_all("boxes => boxes.map(box => box.ariaLabel)"):
        assert words.startswith(("Chart: ", "Map: ", "Picture: "))


def test_the_map_page_by_keyboard(stations):
    visit = stations
    page, press = visit.judged().page, visit.page.keyboard.press
    slider = page.get_by_role("slider", name="Range φ")
    before = float(slider.input_value())
    slider.press("ArrowRight")
    visit.linked("tuning")
    visit.settle()
    shown = visit.value_of("Range φ").inner_text()
    expect(slider).to_have_attribute("aria-valuetext", shown)
    assert shown.endswith(" km")
    assert before < float(slider.input_value())
    assert float(slider.input_value()) == pytest.approx(float(shown[:-3].replace(",", "")), 0.01)

    for name, tip in (("Range φ", "How far apart"), ("Stationary error bars", "Give calm")):
        control = page.get_by_role("slider" if "φ" in name else "switch", name=name, exact=True)
        control.press("Shift+Tab" if "φ" in name else "Tab")
        expect(page.get_by_role("img", name=f"About {name}")).to_be_focused()
        expect(page.get_by_role("tooltip")).to_contain_text(tip)
        press("Escape")
        expect(page.get_by_role("tooltip")).to_have_count(0)
    visit.click("Back to fitted")

    menu = page.get_by_role("combobox", name="File format")
    chosen = menu.inner_text()
    menu.press("Space")
    expect(page.get_by_role("menuitem", name=chosen, exact=True)).to_be_focused()
    assert serious_faults(page) == []
    press("Escape")
    expect(menu).to_be_focused()
    expect(menu).to_have_text(chosen)


def test_axe_sees_into_shadow_trees(stations):
    visit = stations
    label = visit.page.locator(".slider:visible .label").first
    label.evaluate("node => node.innerHTML += '<button id=fault></button>'")
    label.evaluate("node => node.style.color = '#aaa'")
    found = {rule for rule, *_ in serious_faults(visit.page)}
    label.evaluate("node => { node.style.color = ''; node.lastChild.remove() }")
    assert found == {"button-name", "color-contrast"}


def test_the_map_and_compare_pages(visit):
    figures_are_described(visit.judged().page)
    expect(visit.page.locator(".verdict [aria-live=polite]")).to_contain_text("Held-out error")
    assert serious_faults(visit.page) == []
    visit.click("Compare")
    expect(visit.status).to_contain_text("Held out", timeout=PATIENCE_MS)
    figures_are_described(visit.page)
    assert serious_faults(visit.page) == []


@pytest.mark.parametrize("tab", PAPERS)
def test_a_papers_page(visit, tab):
    visit.click(tab)
    expect(visit.page.get_by_role("button", name=tab, pressed=True)).to_be_visible()
    equation = visit.page.locator(".introduction math").locator("visible=true")
    expect(equation).to_have_count(1, timeout=PATIENCE_MS)
    figures_are_described(visit.page)
    assert serious_faults(visit.page) == []


def test_the_lessons_and_presenting(visit):
    page = visit.page
    visit.click("Learn")
    page.get_by_role("link", name="What kriging does").wait_for()
    assert serious_faults(visit.page) == []
    page.get_by_role("link", name="What kriging does").press("Enter")
    finding = visit.finds("At the target")
    expect(page.locator(".finding [aria-live=polite]:visible")).to_have_text(finding)
    faults = serious_faults(page)
    visit.click("Present")
    visit.linked(present="1")
    faults += serious_faults(page)
    visit.click("Present")
    visit.click("All lessons")
    assert faults == []
