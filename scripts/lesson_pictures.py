"""Take the pictures of the lessons' contents page from their own figures:
`python -m scripts.lesson_pictures [LESSON ...]`."""

import io
import sys
from typing import Any

from PIL import Image, ImageOps
from playwright.sync_api import expect

from explorer.app.lessons.files import load
from tests.browser.driver import PATIENCE_MS, Visit, chromium, served

SIZE = (520, 260)
# For each lesson: the step, and the figure of it.
PICTURES = {
    "kriging": (1, "points"),
    "variogram": (3, "guesses"),
    "error-bars": (1, "prediction"),
    "large-data": (4, "prediction"),
    "positive-definite": (1, "variance"),
    "d-norm": (1, "f_variance"),
    "near-singular": (3, "singular_spectrum"),
    "sparse-precision": (2, "graph"),
}
# The plot without its axes; of a map, only the part that the data's area covers.
_FRAME = """(() => {
    const view = Bokeh.index.find_one(f), {x, y} = view.el.getBoundingClientRect()
    let {left, top, right, bottom} = view.frame.bbox
    const viewports = [...window.krigingFigures.viewports.values()]
    const home = viewports.find(v => v.x === f.x_range)?.view.home
    if (home) {
        const {x_scale, y_scale} = view.frame
        left = Math.max(left, x_scale.compute(home[0]))
        right = Math.min(right, x_scale.compute(home[2]))
        top = Math.max(top, y_scale.compute(home[3]))
        bottom = Math.min(bottom, y_scale.compute(home[1]))
    }
    return {x: x + left + 1, y: y + top + 2, width: right - left - 2, height: bottom - top - 4}
})()"""


def take(visit: Any, figure: str) -> Image.Image:
    """A figure at about the size at which it will be shown, so that its marks keep theirs."""
    pane = visit.page.locator(f".figures .{figure}").first
    pane.wait_for()
    # The line of the step before may still be there, and would never come to rest.
    expect(visit.status).not_to_contain_text("…", timeout=PATIENCE_MS)
    visit.idle()
    chart = figure in ("guesses", "singular_spectrum")
    width, height = (600, 356) if chart else (560, 310) if figure == "points" else (640, 560)
    pane.evaluate(f"pane => pane.style.cssText += 'width: {width}px; height: {height}px'")
    visit.page.wait_for_timeout(1_000)
    visit.idle()
    on_board = figure == "points"
    box = pane.locator(".field").bounding_box() if on_board else visit.figure(figure, _FRAME)
    return ImageOps.fit(Image.open(io.BytesIO(visit.page.screenshot(clip=box))), SIZE)


if __name__ == "__main__":
    with chromium() as browser, served("--port", "0", "--no-rehearsal") as url:
        for theme, suffix in (("default", ".webp"), ("dark", ".dark.webp")):
            visit = Visit(browser, f"{url}?lesson=variogram&theme={theme}", (1700, 900), "guesses")
            for name in sys.argv[1:] or PICTURES:
                lesson, (step, figure) = load()[0][name], PICTURES[name]
                visit.follow(f"lesson={name}&step={step}")
                take(visit, figure).save(lesson.path.with_suffix(suffix), quality=72, method=6)
            visit.page.close()
    # A map looks the same on a dark page, and needs only one file.
    for lesson in load()[0].values():
        light, dark = (lesson.path.with_suffix(suffix) for suffix in (".webp", ".dark.webp"))
        if dark.exists() and dark.read_bytes() == light.read_bytes():
            dark.unlink()
