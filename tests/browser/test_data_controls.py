import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import COLOUR_BAR, SUBTITLE, Visit


def test_other_data_sets_bring_their_own_labels_and_aspect(stations, browser, url):
    visit = stations
    visit.page.mouse.click(*visit.settle().pixel(-100, 40))
    visit.until("variogram", f"{SUBTITLE}.startsWith('Near')")
    visit.choose("Data set", "Storm rainfall")
    visit.says("10,266 observations")
    visit.until("variogram", f"{SUBTITLE} == 'All the data'")
    assert visit.figure("se", COLOUR_BAR) == "Standard error (mm)"
    assert visit.distortion() == pytest.approx(1 / np.cos(np.radians(35)), rel=0.02)
    visit.choose("Data set", "Cloudy scene")
    visit.says("simulated, not measured")
    assert visit.distortion() == pytest.approx(1)
    assert visit.rows("data", 1) == 0

    neighbour = Visit(browser, url)
    neighbour.says("299,610 observations")
    neighbour.page.close()


def test_upload_with_hostile_names_then_mistakes(stations, survey, tmp_path):
    visit, name = stations, "<img src=x onerror=alert(1)>"
    dialogs = []
    visit.page.on("dialog", dialogs.append)
    table = survey.rename(columns={"value": name}).assign(x=survey.x * 50 + 5e5, y=survey.y * 50)
    table.to_csv(tmp_path / "mine.csv", index=False)
    visit.upload(tmp_path / "mine.csv")
    visit.says(f"'{name}' and 'height' could each be the value")
    assert visit.settle().figure("data", COLOUR_BAR) == name
    west, east, south, north = visit.ranges("data")
    assert west < table.x.min() < table.x.max() < east
    assert south < table.y.min() < table.y.max() < north
    visit.page.mouse.move(*visit.pixel(502_500, 2500))
    expect(visit.page.locator(".bk-tooltip-row-label").first).to_contain_text(name)

    with visit.repainting():
        visit.choose("Value", "height")
    good = visit.settle().digest()
    visit.choose("Geometry", "Sphere")
    visit.complains("off the globe")
    visit.choose("Geometry", "Plane")
    expect(visit.settle().alert).to_have_count(0)

    for content, sentence in ((b"PK\x03\x04\0", "not a text table"), (b"", "is empty")):
        (tmp_path / "bad.csv").write_bytes(content)
        visit.page.wait_for_timeout(2100)  # The button clears itself before it takes another.
        visit.upload(tmp_path / "bad.csv")
        visit.complains(sentence)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(201_000_000)
    visit.upload(tmp_path / "huge.csv")
    visit.complains("limit is 200 MB")
    assert visit.digest() == good
    assert dialogs == []
    assert visit.page.locator("img[src=x]").count() == 0


def test_an_upload_beyond_one_websocket_message(stations, tmp_path):
    visit = stations
    x, y = np.random.default_rng(0).random((2, 400_000))
    pd.DataFrame({"x": x, "y": y, "z": x * y}).to_csv(tmp_path / "big.csv", index=False)
    assert (tmp_path / "big.csv").stat().st_size > 21e6
    visit.upload(tmp_path / "big.csv")
    visit.says("400,000 observations")
    pd.DataFrame({"x": x, "y": y, "z": np.where(x < 0.1, -9999, y)})[:500].to_csv(
        tmp_path / "next.csv"
    )
    visit.upload(tmp_path / "next.csv")
    visit.says("Took -9999")
    expect(visit.page.get_by_role("combobox", name="Data set")).to_contain_text("next.csv")
    visit.click("Take codes like −9999 for data")
    visit.says("500 observations")
