"""Lessons, links and presentation."""

import numpy as np
from playwright.sync_api import expect

from explorer.app.pages.weights.store import CovarianceSettings
from explorer.covariance.shape import Shape
from explorer.studies.weights import weigh
from tests.browser.driver import PATIENCE_MS

# Whether the element is whole in the window, with nothing over its last line.
IN_SIGHT = """part => {
    const {left, right, top, bottom} = part.getBoundingClientRect()
    const over = part.getRootNode().elementFromPoint(left + 9, bottom - 9)
    return top >= 0 && right <= innerWidth && bottom <= innerHeight && part.contains(over)
}"""


def test_a_lesson_from_dragging_a_point_to_presenting(stations):
    visit, page = stations, stations.page
    visit.click("Learn")
    page.get_by_role("link", name="What kriging does").click()
    first = visit.finds("At the target")
    handles, field = page.locator(".points .handle"), page.locator(".points .field")
    expect(handles).to_have_count(count := 6)
    handles.first.drag_to(field, target_position={"x": 20, "y": 20})
    field.click(position={"x": 30, "y": 120})
    expect(handles).to_have_count(count + 1)
    handles.nth(1).dblclick()
    expect(handles).to_have_count(count)
    handles.nth(1).press("Delete")
    expect(handles).to_have_count(count - 1)
    assert [text[:1] for text in handles.all_text_contents()] == [*"ADEF", ""]
    handles.last.press("ArrowLeft")
    chosen = visit.linked("weights.target")
    points = np.array(
        [p.split(",") for p in chosen["weights.points"].split("~") if "," in p], float
    )
    target = np.array(chosen["weights.target"].split(","), float)
    model = CovarianceSettings()
    found = weigh(points, target, Shape.named(model.covariance), model.range, model.nugget)
    assert len(points) == count - 2
    assert visit.finds(f"kriging gives {found.prediction:.1f}.") != first

    visit.click("Next")
    assert visit.linked(step="2").keys() == {"page", "lesson", "step", "v"}
    question = page.locator(".question p")
    size = question.evaluate("p => parseFloat(getComputedStyle(p).fontSize)")
    page.get_by_role("button", name="Present").click()
    visit.linked("present")
    assert question.evaluate("p => parseFloat(getComputedStyle(p).fontSize)") > 1.3 * size
    page.keyboard.press("PageDown")
    visit.linked(step="3")
    page.get_by_role("button", name="Present").click()
    visit.click("All lessons")
    page.get_by_role("link", name="Reading a variogram").click()
    expect(page.locator(".telling p")).not_to_contain_text("…", timeout=PATIENCE_MS)
    marked = page.locator("[style*='outline: rgb(224, 168, 0)']")
    expect(marked).to_have_count(1)
    expect(marked.get_by_role("slider", name="Sill")).to_be_attached()


def test_the_contents_lead_to_a_step_with_its_own_figures_and_back(stations):
    visit, page = stations, stations.page
    visit.click("Learn")
    visit.follow("page=learn")
    cards = page.locator(".contents").get_by_role("link")
    expect(cards).to_have_count(8)
    assert cards.locator("img").evaluate_all("all => all.every(img => img.naturalWidth > 0)")
    expect(cards.nth(1)).to_contain_text("Over what distance are values alike?")
    expect(cards.nth(1)).to_contain_text("12 minutes")
    cards.nth(1).press("Enter")
    visit.linked(lesson="variogram", step="1")
    visit.finds("have a variance of")
    visit.in_view("survey", "guesses")
    expect(page.locator(".guessed_field")).to_have_count(0)
    page.go_back()
    expect(cards.first).to_be_visible()
    visit.follow("page=variogram")
    visit.finds("Your curve")
    visit.in_view("survey", "guesses", "guessed_field")


def test_the_finding_is_in_sight_on_a_projector_and_on_a_tablet(stations):
    visit, page = stations, stations.page
    finding = page.locator(".finding p").locator("visible=true")
    present = page.get_by_role("button", name="Present")
    for link, words in (
        ("lesson=variogram&step=5", "The truth is 8"),
        ("page=variogram&variogram.machine=1", "The machine's misses"),
    ):
        visit.follow(f"{link}&present=1")
        visit.finds(words)
        for width, height in ((1920, 1080), (1024, 768), (768, 1024), (1366, 768)):
            page.set_viewport_size({"width": width, "height": height})
            for part in (finding, present):
                page.wait_for_function(IN_SIGHT, arg=part.element_handle())
    present.click()
    expect(present).to_have_attribute("aria-pressed", "false")
