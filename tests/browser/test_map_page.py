import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import explorer
from tests.browser.driver import Visit

MAPS = ("data", "prediction", "se")
RANGES = "[f.x_range.start, f.x_range.end, f.y_range.start, f.y_range.end]"
SUBTITLE = "f.above.at(-1).text"
COLOUR_BAR = "f.right[0].title"


def layer_rows(visit, name, layer):
    return visit.figure(name, f"f.renderers.at({layer}).data_source.get_length()")


def distortion(visit):
    """Degrees or units per pixel across, over the same up."""
    west, east, south, north = visit.figure("prediction", RANGES)
    width, height = visit.figure("prediction", "[f.inner_width, f.inner_height]")
    return (east - west) / width / ((north - south) / height)


def fixed_rank(visit):
    visit.choose("Method", "Fixed rank kriging")
    visit.says("Fixed rank kriging of")
    return visit.settle()


def test_opens_on_the_orbit_with_everything_in_view(visit):
    visit.says("Vecchia kriging of 299,610 observations. Chosen by")
    for name in (*MAPS, "variogram", "spectrum"):
        box = visit.page.locator(f".{name} canvas").first.bounding_box()
        assert box["x"] + box["width"] <= 1366
        assert 200 < box["height"] <= 768 - box["y"]
    assert distortion(visit) == pytest.approx(1)
    assert len({visit.figure(name, "f.inner_width") for name in MAPS}) == 1
    scale = "[f.right[0].color_mapper.low, f.right[0].color_mapper.high]"
    assert visit.figure("data", scale) == visit.figure("prediction", scale)
    assert visit.figure("data", COLOUR_BAR) == "Brightness temperature (K)"
    assert layer_rows(visit, "data", 1) > 1000
    assert "Condition number" in visit.figure("spectrum", SUBTITLE)

    visit.page.mouse.move(*visit.pixel(55, 21))
    expect(visit.page.locator(".bk-tooltip-row-value").first).to_contain_text("2")


def test_zoom_is_linked_predicts_again_and_survives_a_refit(visit):
    fixed_rank(visit)
    cells = (
        "f.renderers[0].data_source.data.dw[0] / f.renderers[0].data_source.data.image[0].shape[1]"
    )
    coarse = visit.figure("prediction", cells)
    visit.page.mouse.move(*visit.pixel(55, 20, "data"))
    with visit.repainting():
        visit.page.mouse.wheel(0, -400)
    zoomed = visit.settle().figure("data", RANGES)
    assert visit.figure("se", RANGES) == zoomed
    assert visit.figure("prediction", cells) < coarse / 1.3

    condition = visit.figure("spectrum", SUBTITLE)
    for share in (2 / 7, 3 / 7):
        with visit.repainting():
            visit.slide("Diagonal weight", share)
    visit.until("spectrum", f"{SUBTITLE} != {condition!r}")
    assert visit.figure("data", RANGES) == zoomed

    with visit.page.expect_download() as download:
        visit.click("Download view as CSV")
    table = pd.read_csv(download.value.path())
    assert zoomed[0] <= table["lon"].min() < table["lon"].max() <= zoomed[1]
    model = explorer.fit(explorer.read("ssmis"), explorer.FRK(lambda2=10))
    np.testing.assert_allclose(table[::500], model.predict(table[::500]), rtol=1e-6)

    with visit.repainting():
        visit.click("Whole map")
    visit.page.set_viewport_size({"width": 1920, "height": 1080})
    visit.until("prediction", "f.inner_width > 600")
    assert distortion(visit.settle()) == pytest.approx(1)
    assert visit.figure("data", RANGES)[:2] == pytest.approx([-180, 180])


def test_panning_goes_round_the_globe_but_not_off_it(visit):
    mouse = visit.page.mouse
    press, start, end = (visit.pixel(*site) for site in ((170, 80), (162, 80), (-10, -85)))
    mouse.move(*press)
    mouse.down()
    mouse.move(*start)  # The first movement only tells a drag from a click.
    with visit.repainting("data"):
        mouse.move(*end)
        mouse.up()
    west, east, south, north = visit.settle().figure("data", RANGES)
    assert (west, east, (south + north) / 2) == pytest.approx((0, 360, 90), abs=3)
    assert visit.figure("data", "f.renderers[0].data_source.data.dw[0]") == pytest.approx(360)


def test_the_last_of_several_quick_changes_wins(visit):
    fixed_rank(visit).slide("Basis functions", 0.99)
    visit.slide("Basis functions", 0.6)
    visit.slide("Basis functions", 80 / 980)
    expected = explorer.fit(explorer.read("ssmis"), explorer.FRK(functions=100)).summary().text
    visit.says(expected)
    visit.settle().says(expected)
    visit.click("Fit exactly as published")
    visit.says("far too narrow")


def test_overlays_fading_and_local_variograms(visit):
    fixed_rank(visit)
    assert layer_rows(visit, "prediction", -1) == layer_rows(visit, "data", -1) == 0
    veiled = "f.renderers[1].data_source.data.image[0].some(v => v > 1)"
    assert visit.figure("prediction", veiled)
    for switch in ("Basis centres", "Bin centres", "Fade far from data"):
        visit.click(switch)
    visit.until("prediction", f"!{veiled}")
    figures = explorer.fit(explorer.read("ssmis"), explorer.FRK()).summary().figures
    assert layer_rows(visit, "prediction", -1) == figures["functions"]
    assert layer_rows(visit, "data", -1) == figures["bins"]

    gamma = "[...f.renderers[0].data_source.data.gamma]"
    everywhere = visit.figure("variogram", gamma)
    visit.page.mouse.click(*visit.pixel(55, 20))
    visit.until("variogram", f"{SUBTITLE}.startsWith('Near 5')")
    assert visit.figure("variogram", gamma) != everywhere
    visit.page.mouse.click(*visit.pixel(140, -10))
    visit.complains("nearer the data")
    assert visit.figure("variogram", gamma) == []
    visit.click("Variogram of all data")
    visit.until("variogram", f"{SUBTITLE} == 'All the data'")
    assert visit.figure("variogram", gamma) == everywhere
    visit.unfold("Variogram")
    visit.choose("Direction", "E–W")
    visit.until("variogram", "f.title.text == 'Variogram, bearing 90°'")
    assert visit.figure("variogram", gamma) != everywhere


def test_other_data_sets_bring_their_own_labels_and_aspect(visit, browser, url):
    visit.page.mouse.click(*visit.pixel(140, -10))
    visit.complains("nearer the data")
    visit.choose("Data set", "Storm rainfall")
    visit.says("10,266 observations")
    visit.until("variogram", f"{SUBTITLE} == 'All the data'")
    expect(visit.settle().alert).to_have_count(0)
    assert visit.settle().figure("se", COLOUR_BAR) == "Standard error (mm)"
    assert distortion(visit) == pytest.approx(1 / np.cos(np.radians(35)), rel=0.02)
    visit.choose("Data set", "Cloudy scene")
    visit.says("simulated, not measured")
    assert distortion(visit.settle()) == pytest.approx(1)
    assert layer_rows(visit, "data", 1) == 0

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
    west, east, south, north = visit.figure("data", RANGES)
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


def test_the_dark_page_gets_light_text(stations):
    visit = stations
    light = visit.figure("variogram", "f.title.text_color")
    visit.page.get_by_role("button", name="Toggle theme").click()
    visit.until("variogram", f"f.title.text_color != {light!r}")
    dark = {visit.figure(name, "f.title.text_color") for name in ("data", "variogram")}
    assert len(dark) == 1
    assert int(light[1:3], 16) < 80 < 200 < int(dark.pop()[1:3], 16)
