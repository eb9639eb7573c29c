"""The Map page's covariance sliders, layers and verdict."""

import re

import numpy as np
from playwright.sync_api import expect

import explorer
from explorer.core.wording import amount
from tests.browser.driver import PATIENCE_MS

CURVE = "[...f.data.ys.at(-1)]"


def test_a_drag_moves_the_curve_and_a_release_the_map(stations, few_stations):
    visit, data = stations, explorer.read(few_stations)
    visit.choose("Method", "Exact kriging")
    visit.says("Fitted by maximum likelihood: exponential")
    fitted = explorer.fit(data, explorer.Exact()).summary().figures
    (structure,) = fitted["structures"]
    assert amount(structure["sill"], "°C²") in visit.settle().value_of("Sill").inner_text()
    curve, picture = visit.figure("variogram lines", CURVE), visit.digest()

    with visit.repainting(), visit.holding("Range φ", 1 / 6):
        visit.until("variogram lines", f"{CURVE}[0] > 2 * {curve[0]}")
        assert visit.digest() == picture
    visit.says("As given")
    table = visit.settle().download("Download")[::500]
    tuned = explorer.Exact(
        sill=structure["sill"], range=structure["range"] / 10, nugget=fitted["nugget"]
    )
    np.testing.assert_allclose(
        table, explorer.fit(data, tuned).predict(table), rtol=1e-5, atol=1e-5
    )

    visit.slide("Axis ratio", 9 / 19)
    visit.slide("Long axis", 6 / 35)
    visit.says("long axis 30°, ratio 0.5")
    expect(visit.page.locator(".dial g")).to_have_attribute("transform", "rotate(30)")
    expect(visit.page.locator(".dial ellipse")).to_have_attribute("rx", "11")
    visit.click("Range ellipses")
    visit.until("prediction", "f.title.text.endsWith('no range fits on the map')")
    visit.slide("Range φ", 0.01)
    visit.until("prediction lines", "f.data.xs.some(line => line.length > 100)")
    visit.click("Range ellipses")

    visit.click("Back to fitted")
    visit.says("Fitted by maximum likelihood")
    assert visit.settle().digest() == picture
    assert "1.00" in visit.value_of("Axis ratio").inner_text()
    visit.choose("Method", "Automatic")
    visit.says("Chosen by")


def test_exceedance_and_simulated_layers(stations, few_stations):
    visit, model = stations, explorer.fit(explorer.read(few_stations))
    visit.click("Exceedance")
    visit.until("prediction", "f.right[0].title == 'Probability'")
    with visit.settle().repainting():
        visit.slide("Threshold", 0.3)
    threshold = float(
        re.search(r"exceeding (\S+) °C", visit.settle().figure("prediction", "f.title.text"))[1]
    )
    table = visit.download("Download")[::500]
    np.testing.assert_allclose(
        table, model.predict(table, threshold=threshold), rtol=1e-4, atol=1e-4
    )

    visit.click("Simulation")
    visit.until("prediction", "f.title.text.startsWith('Simulated field')")
    field = visit.settle().digest()
    with visit.repainting():
        visit.click("Simulate another")
    assert visit.settle().digest() != field
    visit.click("Prediction")
    visit.unfold("Boundary, zones")
    expect(visit.page.get_by_role("textbox", name="Threshold, °C")).to_have_value(f"{threshold:g}")
    visit.type("Threshold, °C", "")
    visit.page.wait_for_url(lambda url: "threshold" not in url)
    visit.unfold("Boundary, zones")


def test_the_verdict_arrives_warns_and_shows_its_plots(stations, few_stations):
    visit = stations.judged()
    expect(visit.verdict).to_contain_text(explorer.validate(explorer.read(few_stations)).verdict)
    box = visit.verdict.bounding_box()
    assert box["y"] + box["height"] < 768
    visit.click("Show the checks")
    visit.page.locator(".calibration canvas").first.wait_for()
    expect(visit.page.locator(".prediction canvas").first).to_be_hidden()
    assert len(visit.chart_layer("agreement", "marks")["x"]) == 305
    covered = "f.data.y.at(-2)"
    assert 92 < visit.figure("calibration marks", covered) < 98

    visit.slide("Sill", 0.1)
    expect(visit.verdict).to_contain_text("Do not trust", timeout=PATIENCE_MS)
    visit.until("calibration marks", f"{covered} < 80")
    visit.click("Back to the maps")
    expect(visit.page.locator(".prediction canvas").first).to_be_visible()
    visit.click("Back to fitted")
    visit.says("Chosen by")


def test_limits_and_the_transform_have_controls(stations, few_stations):
    visit = stations
    visit.unfold("More settings")
    visit.type("Upper limit", "warm")
    expect(visit.page.get_by_text("Not used: it must be a number.")).to_be_visible()
    visit.type("Upper limit", "5")
    visit.complains("The upper limit of 5 rules out")
    visit.type("Upper limit", "32")
    visit.says("No result is above 32 °C")
    visit.choose("Transform", "sqrt")
    visit.complains("give an offset of at least")
    visit.type("Offset", "50")
    visit.says("Modelled sqrt(value + 50)")
    visit.linked(transform="sqrt", offset="50", upper_limit="32")
    table = visit.settle().download("Download")[::500]
    method = explorer.Auto(transform="sqrt", offset=50, upper_limit=32)
    expected = explorer.fit(explorer.read(few_stations), method).predict(table)
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-4, atol=1e-4)

    visit.choose("Transform", "auto")
    expect(visit.page.get_by_role("textbox", name="Offset")).to_be_hidden()
    visit.type("Upper limit", "")
    expect(visit.page.locator(".summary")).not_to_contain_text(
        "No result is above", timeout=PATIENCE_MS
    )
    visit.says("Chosen by")


def test_the_dark_page_gets_light_text(stations):
    visit = stations.settle()
    light = visit.figure("variogram", "f.title.text_color")
    visit.page.get_by_role("button", name="Toggle theme").click()
    visit.until("variogram", f"f.title.text_color != {light!r}")
    dark = {visit.figure(name, "f.title.text_color") for name in ("prediction", "variogram")}
    assert len(dark) == 1
    visit.page.get_by_role("button", name="Toggle theme").click()
    assert int(light[1:3], 16) < 80 < 200 < int(dark.pop()[1:3], 16)
