"""Take the manual's screenshots: `python -m scripts.screenshot`."""

import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

import explorer
from explorer.io.datasets import BUNDLED
from tests.browser.driver import Visit, chromium, served

DOCS, SIZE = Path(__file__).parents[1] / "docs", (1440, 810)


def save(visit: Any, name: str) -> None:
    """In 256 colours, which takes a third of the room."""
    visit.page.mouse.move(0, 0)
    visit.page.wait_for_timeout(1_500)
    visit.page.screenshot(path=(path := DOCS / f"{name}.png"))
    Image.open(path).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path)


def draw_field(path: Path) -> None:
    """The figure of the page on areas, at half its size."""
    data = explorer.read("field")
    model = explorer.fit(data)
    zones = model.zones("field")
    explorer.write(model.map(boundary="field"), path, data, contours="auto", zones=zones)
    Image.open(path).convert("RGB").reduce(2).quantize(method=Image.Quantize.MAXCOVERAGE).save(path)


draw_field(DOCS / "field.png")
with chromium() as browser, served("--port", "0") as url, tempfile.TemporaryDirectory() as folder:
    visit = Visit(browser, url, SIZE).settle().judged()
    save(visit, "map-page")
    stations = Path(folder, "stations.csv")
    BUNDLED["stations"].load().frame.to_csv(stations, index=False)
    visit.upload(stations)
    visit.says("1,219 observations")
    visit.choose("Value", "temp_C")
    visit.says("°C")
    save(visit.settle().judged(), "upload")
    visit.click("Show the checks")
    save(visit, "checks")
    for name, query, figure, words in (
        ("lesson", "lesson=kriging&step=3", "weighed_error", "At the target"),
        ("presenting", "lesson=variogram&step=3&present=1&theme=dark", "guessed_field", "misses"),
    ):
        visit = Visit(browser, f"{url}?{query}", SIZE, figure)
        visit.finds(words)
        save(visit, name)
