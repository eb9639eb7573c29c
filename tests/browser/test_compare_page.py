import numpy as np
import pytest
from playwright.sync_api import expect

import explorer
from explorer.methods import BASELINES, METHODS
from tests.browser.driver import IMAGE, LIMITS, PATIENCE_MS


def finished(visit, words):
    expect(visit.status).to_contain_text(words, timeout=2 * PATIENCE_MS)
    return visit.download("Download scores as CSV").set_index("method")


def test_all_methods_on_one_split_with_their_maps(stations, few_stations):
    visit, data = stations, explorer.read(few_stations)
    visit.click("Compare")
    scores = finished(visit, "blocks")
    assert list(scores.index) == [kind.title for kind in (METHODS | BASELINES).values()]
    expect(visit.page.locator(".scores tbody tr")).to_have_count(len(scores))
    # Sparse precision takes much of so few stations' variance for a nugget.
    assert scores["rmse"].drop("Sparse precision").idxmax() == "Least-squares trend"
    assert visit.figure("first", LIMITS) == visit.figure("second", LIMITS)
    first, second, difference = (
        np.array(visit.figure(n, IMAGE)) for n in ("first", "second", "difference")
    )
    np.testing.assert_allclose(first - second, difference, atol=1e-4)

    visit.choose("Right map", "Thin-plate spline")
    visit.until("difference", "f.title.text == 'Automatic − Thin-plate spline'")
    for title in ("Automatic", "Exact kriging"):
        visit.page.get_by_role("checkbox", name=title).click()
    visit.choose("Hold out", "Random sites")
    visit.choose("Share held out", "50%")
    visit.choose("Folds", "1")
    scores = finished(visit, ", 50% at a time, in 1 fold")
    expected = explorer.validate(data, explorer.FRK(), split="random", holdout=0.5, folds=1).scores
    assert scores.loc["Fixed rank kriging"].drop("seconds").to_dict() == pytest.approx(expected)
    assert "Automatic" not in scores.index

    visit.choose("Data set", "Cloudy scene")
    expect(visit.page.locator(".scores")).to_contain_text("left out", timeout=PATIENCE_MS)
    for title in ("Automatic", "Exact kriging"):
        visit.page.get_by_role("checkbox", name=title).click()
    expect(visit.page.locator(".scores")).to_contain_text("at most 10,000", timeout=PATIENCE_MS)
    visit.click("Map")
    visit.says("42,000 observations")
