"""SPS on the Map page, and the Sparse precision page."""

import numpy as np
import pytest
from playwright.sync_api import expect

import explorer
from explorer.core.wording import amount
from explorer.studies.sps.scenario import Scenario
from tests.browser.driver import COLOUR_BAR, IMAGE, PATIENCE_MS


def test_alpha_and_the_segmentation_change_the_map(stations, few_stations):
    visit, data = stations, explorer.read(few_stations)
    visit.choose("Method", "Sparse precision")
    visit.says("2 random blocks")
    with visit.settle().repainting():
        visit.slide("Sparsity α", 7 / 19)
    with visit.settle().repainting():
        visit.choose("Segmentation", "Spatial")
    visit.says(explorer.fit(data, explorer.SPS(alpha=1e-4, segmentation="spatial")).summary().text)
    visit.click("A fit for each block")
    visit.says("2 local fits")
    visit.click("Local range")
    visit.until("prediction", f"{COLOUR_BAR} == 'Range (km)'")
    visit.choose("Method", "Automatic")
    visit.until("prediction", "f.title.text.startsWith('Prediction')")


def test_the_sparse_precision_page(stations):
    visit = stations
    visit.click("Sparse precision")
    visit.finds("the truth is 10, 8 and 2")
    visit.page.locator(".graph canvas").first.wait_for()
    visit.in_view("model_covariance", "estimated_precision", "graph", "covariance_spectra")
    visit.slide("Sites n", 0)
    with visit.settle().repainting("estimated_precision"):
        visit.slide("Sparsity α", 13 / 18)
    method = explorer.SPS(alpha=0.01)
    figures = (
        explorer.fit(Scenario(sites=50, covariance="exponential", nugget=2.0).data(), method)
        .summary()
        .figures
    )
    visit.finds(f"range φ = {amount(figures['ranges'][0])},")
    entries = visit.download("Download table")
    assert 2 * (len(entries) - 50) / 50 == pytest.approx(figures["entries_per_row"])
    assert visit.rows("graph", 1) + visit.rows("graph", 2) == 3 * (len(entries) - 50)
    assert np.isfinite(visit.figure("estimated_precision", IMAGE)).sum() <= 2 * len(entries) - 50

    visit.click("Near-sparsity")
    expect(visit.page.locator(".shares")).to_contain_text("True precision", timeout=PATIENCE_MS)
    visit.click("The bound")
    visit.finds("of a site's 50")
    assert visit.download("Download table")["sites"].max() == 50
    visit.click("Extrapolation")
    visit.until("extrapolation key", "f.data.label.length > 2")
    visit.in_view("ball", "extrapolation")
    visit.click("Two stages")
    visit.until("solver_traces key", "f.data.label.length == 3")
    columns, _, published = (ys[-1] for ys in visit.chart_layer("solver_traces", "lines")["ys"])
    assert columns < 0.01 < 1 < published
    visit.click("The α path")
    visit.page.locator(".path_range canvas").first.wait_for()
    path = visit.download("Download table").set_index("alpha")
    assert path["range"][0.01] == pytest.approx(figures["ranges"][0], rel=0.01)

    visit.slide("Sites n", 3 / 7)
    visit.click("Rivals")
    estimates = visit.page.locator(".estimates")
    expect(estimates).to_contain_text("Covariogram", timeout=PATIENCE_MS)
    visit.click("Stop")
    expect(visit.page.get_by_role("button", name="Stopped; go on")).to_be_visible()
    expect(estimates.locator("tr", has_text="Deviance")).to_contain_text("…")
    visit.click("Blocks")
    visit.click("My data")
    visit.finds("°C²")
    visit.until("local_sill", f"{COLOUR_BAR} == 'Sill (°C²)'")
