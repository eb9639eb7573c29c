"""The Fixed rank page."""

import numpy as np
from playwright.sync_api import expect

import explorer
from explorer.studies.frk.analysis import Analysis, Maps
from tests.browser.driver import IMAGE, PATIENCE_MS


def test_the_page_opens_on_the_papers_maps_and_takes_other_data(stations, few_stations):
    visit = stations
    visit.click("Fixed rank")
    visit.finds("hold the simulated truth on")
    expect(visit.page.locator(".frk_se canvas").first).to_be_in_viewport(ratio=1)
    expect(visit.page.get_by_role("button", name="Present")).to_be_in_viewport(ratio=1)
    assert visit.rows("frk_centres", -1) == 396

    visit.click("Honest errors")
    visit.page.locator(".preset[aria-pressed=true]:visible").wait_for()
    visit.click("My data")
    expected = Maps.of(Analysis(fit="ours").method().fit(explorer.read(few_stations)))
    visit.finds(expected.in_words())
    np.testing.assert_allclose(visit.figure("frk_se", IMAGE), expected.se.ravel(), rtol=1e-5)
    visit.click("Local variograms")
    visit.finds("root semivariogram")
    assert len(visit.download("Download table").groupby(["lon", "lat"])) == 6
    visit.click("Timings")
    expect(visit.page.locator(".frk_steps")).to_contain_text("141 s", timeout=PATIENCE_MS)
