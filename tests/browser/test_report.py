"""The HTML report, opened from a file."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from explorer.cli import main
from tests.browser.standalone import Figure

NAME = "</script><img src=x>$$a$$"


@pytest.fixture(scope="module")
def report(tmp_path_factory, survey):
    """Its address, and the map as a table."""
    folder = tmp_path_factory.mktemp("report")
    data, page, cells = (str(folder / name) for name in ("in.csv", "report.html", "map.csv"))
    survey[["x", "y", "value"]][:50].rename(columns={"value": NAME}).to_csv(data, index=False)
    options = ["--cell", "10", "--bounds", "0", "0", "100", "80", "--covariance", "exponential"]
    fixed = ["--sill", "2", "--range", "20", "--nugget", "0.3"]
    with pytest.raises(SystemExit, match="0"):
        main(["krige", data, *options, *fixed, "-o", page, "-o", cells])
    return (folder / "report.html").as_uri(), pd.read_csv(cells).set_index(["x", "y"])


def test_its_figures_give_their_values_and_zoom_together_and_nothing_is_loaded(
    browser, report, survey
):
    (address, cells), requests, errors = report, [], []
    with browser.new_context(offline=True, viewport={"width": 1366, "height": 1200}) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(address)
        data, prediction, se, variogram = (
            Figure(page, f"f.name == '{name}'")
            for name in ("data", "prediction", "se", "variogram")
        )
        expect(page.locator("img:visible")).to_have_count(0)
        expect(prediction.hover(25, 65)).to_contain_text(f"{cells.prediction[25, 65]:.5g}")
        expect(se.hover(85, 15)).to_contain_text(f"{cells.se[85, 15]:.5g}")
        x, y, value = survey[:50].query("y < 75")[["x", "y", "value"]].iloc[0]
        expect(data.hover(x, y)).to_contain_text(f"{NAME}: {value:.6g}")
        marks = "f.renderers[1].data_source.data"
        lag, gamma = variogram.read(f"Object.values({marks}).slice(0, 2).map(c => c[3])")
        expect(variogram.hover(lag, gamma).first).to_contain_text(f"γ {gamma:.4g}")

        prediction.zoom(25, 65)
        se.wait_until("f.x_range.end - f.x_range.start < 60 && f.x_range.end > 25")
        expect(prediction.hover(25, 65)).to_contain_text(f"{cells.prediction[25, 65]:.5g}")
        assert errors == []
        assert [url for url in requests if not url.startswith("data:")] == [address]

        page.emulate_media(media="print")
        expect(page.locator("img:visible")).to_have_count(2)
        expect(page.locator("canvas:visible")).to_have_count(0)
        page.evaluate("""document.body.append(
            Object.assign(document.createElement("script"), {text: "window.ran = true"}))""")
        assert page.evaluate("window.ran") is None


def test_without_scripts_it_shows_pictures(browser, report):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(report[0])
        assert page.locator("img:visible").count() == 2
        assert not page.get_by_text("Hover for values").is_visible()
        assert page.locator("h1").inner_text() == f"{NAME}: kriging report"
