"""Take the README's screenshot: `python -m scripts.screenshot`."""

from pathlib import Path

from tests.browser.driver import Visit, chromium, served

with chromium() as browser, served("--port", "0") as url:
    page = Visit(browser, url, (1440, 810)).settle().judged().page
    page.screenshot(path=Path(__file__).parents[1] / "docs" / "map-page.png")
