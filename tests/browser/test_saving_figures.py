"""The button in a figure's corner."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import IMAGE


def saved(visit, figure, kind):
    part = visit.page.locator(f".{figure}")
    part.get_by_role("button", name="Save figure").click()
    with visit.page.expect_download() as waiting:
        part.get_by_role("button", name=kind).click()
    return waiting.value


def test_a_preset_and_its_figures_as_files(stations):
    visit, page = stations, stations.page
    visit.click("D-norm")
    preset = page.locator(".preset:visible").first
    preset.click()
    expect(preset).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".finding sub:visible").first).to_have_text("KL")
    visit.until("e_c marks", "f.get_length() > 20")
    picture = saved(visit, "e_c", "SVG")
    assert picture.suggested_filename == "condition-number-of-k.svg"
    assert "Condition number of K</text>" in picture.path().read_text(encoding="utf-8")
    assert saved(visit, "e_c", "PDF").path().read_bytes().startswith(b"%PDF")

    visit.slide("Lattice side", 0)
    expect(preset).to_have_attribute("aria-pressed", "false")
    visit.click("Why it works")
    visit.until("d_variance", f"{IMAGE}.length == 20 * 20")
    whole = pd.read_csv(saved(visit, "d_variance", "CSV").path())
    np.testing.assert_allclose(whole.iloc[:, -1], visit.figure("d_variance", IMAGE), rtol=1e-6)
    page.locator(".d_variance").get_by_role("img").press("+")
    west, east, south, north = visit.ranges("d_variance")
    seen = whole[
        whole.x.between(west - 0.49, east + 0.49) & whole.y.between(south - 0.49, north + 0.49)
    ]
    part = pd.read_csv(saved(visit, "d_variance", "CSV").path())
    assert 0 < len(part) < len(whole)
    pd.testing.assert_frame_equal(part, seen.reset_index(drop=True))
