"""Take the pictures of the lessons' contents page from their own figures:
`python -m scripts.lesson_pictures`."""

import io
from typing import Any

from PIL import Image, ImageOps

from explorer.app.lessons.files import load
from tests.browser.driver import Visit, chromium, served

SIZE = (520, 260)
# For each lesson: the step, and the figure of it.
PICTURES = {
    "kriging": (3, "points"),
    "variogram": (3, "guesses"),
    "error-bars": (1, "se"),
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
    return {x: x + left + 2, y: y + top + 2, width: right - left - 4, height: bottom - top - 4}
})()"""


def take(visit: Any, figure: str) -> Image.Image:
    """A figure at about the size at which it will be shown, so that its marks keep theirs."""
    visit.settle()
    pane = visit.page.locator(f".figures > .{figure}")
    chart = figure in ("guesses", "singular_spectrum")
    width, height = (600, 360) if chart else (560, 310) if figure == "points" else (640, 560)
    pane.evaluate(f"pane => pane.style.cssText += 'width: {width}px; height: {height}px'")
    visit.page.add_style_tag(content="* { outline: none !important }")
    visit.page.wait_for_timeout(1_000)
    visit.settle()
    on_board = figure == "points"
    box = pane.locator(".field").bounding_box() if on_board else visit.figure(figure, _FRAME)
    return ImageOps.fit(Image.open(io.BytesIO(visit.page.screenshot(clip=box))), SIZE)


if __name__ == "__main__":
    with chromium() as browser, served("--port", "0", "--no-rehearsal") as url:
        for name, lesson in load()[0].items():
            step, figure = PICTURES[name]
            for theme, suffix in (("default", ".webp"), ("dark", ".dark.webp")):
                link = f"{url}?lesson={name}&step={step}&theme={theme}"
                visit = Visit(browser, link, (1700, 900), "figures")
                take(visit, figure).save(lesson.path.with_suffix(suffix), quality=72, method=6)
                visit.page.close()
