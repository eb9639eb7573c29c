"""Take the manual's screenshots: `python -m scripts.screenshot`."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

import explorer
from tests.browser.driver import COMMAND, Visit, chromium, served

DOCS, SIZE = Path(__file__).parents[1] / "docs", (1440, 810)


def compress(path: Path, shrink: int = 1) -> None:
    """Keep 64 levels in each channel, which saves room and shows no bands."""
    picture = Image.open(path).convert("RGB").reduce(shrink)
    picture.point(lambda level: level | 3).save(path, optimize=True)


def save(visit: Any, name: str) -> None:
    visit.page.mouse.move(0, 0)
    visit.page.wait_for_timeout(1_500)
    visit.page.screenshot(path=(path := DOCS / f"{name}.png"))
    compress(path)


def draw_field(path: Path) -> None:
    """The figure of the page on areas, at half its size."""
    data = explorer.read("field")
    model = explorer.fit(data)
    zones = model.zones("field")
    explorer.write(model.map(boundary="field"), path, data, contours="auto", zones=zones)
    compress(path, shrink=2)


def draw_plot(browser: Any, folder: Path) -> None:
    """The figure of the page on plots."""
    import holoviews as hv
    from bokeh.embed import file_html

    figure = explorer.plot(explorer.fit(explorer.read("field")))
    (path := folder / "plot.html").write_text(file_html(hv.render(figure), "inline"), "utf-8")
    page = browser.new_page()
    page.goto(path.as_uri())
    page.locator("canvas").first.wait_for()
    page.wait_for_timeout(3_000)
    page.locator(".bk-GridPlot").screenshot(path=DOCS / "plot.png")
    compress(DOCS / "plot.png")
    page.close()


def follow_the_tutorial(visit: Any, folder: Path) -> None:
    soil, blocks = folder / "soil.csv", folder / "blocks.gpkg"
    for path in (soil, blocks):
        subprocess.run([*COMMAND, "datasets", "field", "-o", path], check=True)
    table = pd.read_csv(soil)
    table.loc[47, "P_ppm"] *= 10
    table.to_csv(soil, index=False)
    visit.upload([soil, blocks])
    visit.says("121 observations")
    visit.type("Coordinate system", "EPSG:32615")
    visit.settle().click("Yes")
    visit.page.mouse.click(*visit.settle().pixel(table.easting[47], table.northing[47]))
    save(visit.settle().judged(), "upload")
    visit.click("Leave out")
    visit.says("120 observations")
    visit.unfold("Columns")
    visit.settle().judged().click("Show the checks")
    save(visit, "checks")
    visit.click("Back to the maps")
    # A click between the samples lets go of the row.
    visit.page.mouse.click(*visit.settle().pixel(451_800, 4_651_400))
    visit.unfold("Boundary, zones")
    visit.choose("Zones", "blocks.gpkg")
    visit.type("New sites", "5")
    visit.unfold("Boundary, zones")
    visit.unfold("Colours and contours")
    visit.choose("Colour map", "yellow-red")
    visit.type("Classes", "15, 20, 30, 40")
    visit.type("Contours", "auto")
    visit.page.locator(".sites-downloads").wait_for()
    save(visit.settle().judged(), "finished")


draw_field(DOCS / "field.png")
with chromium() as browser, served("--port", "0") as url, tempfile.TemporaryDirectory() as folder:
    draw_plot(browser, Path(folder))
    visit = Visit(browser, url, SIZE).settle().judged()
    save(visit, "map-page")
    follow_the_tutorial(visit, Path(folder))
    for name, query, figure, words in (
        ("lesson", "lesson=kriging&step=3", "weights", "The weight of A"),
        ("presenting", "lesson=variogram&step=3&present=1&theme=dark", "guessed_field", "misses"),
    ):
        visit.page.close()
        visit = Visit(browser, f"{url}?{query}", SIZE, figure)
        visit.finds(words)
        save(visit, name)
        if name == "lesson":
            visit.click("All lessons")
            visit.page.locator(".contents img").first.wait_for()
            save(visit, "contents")
