"""Lessons, links and presentation."""

import numpy as np
from playwright.sync_api import expect

from explorer.app.pages.weights.store import CovarianceSettings
from explorer.covariance.shape import Shape
from explorer.studies.weights import weigh
from tests.browser.driver import PATIENCE_MS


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
