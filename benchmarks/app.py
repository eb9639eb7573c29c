"""How long a visitor waits, measured in Chromium on the satellite orbit."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.table import Row
from tests.browser.driver import Visit, chromium, served

_LAMBDA2_STEPS = (0, 1, 3, 10, 30, 100, 300, 1000)


def rows() -> Iterator[Row]:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import panel, holoviews, datashader"], check=True)
    imports = time.perf_counter() - start
    with chromium() as browser:
        starts = []
        for _ in range(3):
            start = time.perf_counter()
            with served("--port", "0") as url:
                Visit(browser, url).page.close()
                starts.append(time.perf_counter() - start)
        first = statistics.median(starts)
        yield Row("command → first map", first, 10, "s", ("importing the web stack", imports))
        with served("--port", "0") as url:
            yield from _gestures(Visit(browser, url).settle())


def _gestures(visit: Any) -> Iterator[Row]:
    mouse = visit.page.mouse
    # A switch that computes nothing: the cost of the round trip and the drawing alone.
    start = time.perf_counter()
    visit.click("Basis centres")
    visit.page.wait_for_function(
        "Bokeh.documents[0].get_model_by_name('prediction').renderers.at(-1)"
        ".data_source.get_length() > 0"
    )
    baseline = ("a repaint with no computing", time.perf_counter() - start)
    visit.click("Basis centres")

    seconds = {}
    for step, lambda2 in list(enumerate(_LAMBDA2_STEPS))[1:]:
        visit.settle()
        with visit.repainting(), visit.holding("Diagonal weight", 0.99 * step / 7):
            visit.page.wait_for_timeout(100)
            start = time.perf_counter()
        seconds[lambda2] = time.perf_counter() - start
    low = max(taken for lambda2, taken in seconds.items() if lambda2 <= 100)
    yield Row("λ² released → repainted, worst up to 100", low, 1, "s", baseline)
    yield Row("the same, worst up to 1,000", max(seconds.values()), 2, "s", baseline)

    zooms, pans = [], []
    for turn in range(4):
        x, y = visit.settle().pixel(55, 10)
        mouse.move(x, y)
        with visit.repainting():
            start = time.perf_counter()
            mouse.wheel(0, -250)
        zooms.append(time.perf_counter() - start)
        visit.settle()
        mouse.down()
        mouse.move(x + 8, y + 8)
        visit.settle()
        # The clock starts with the last movement of the drag.
        with visit.repainting():
            start = time.perf_counter()
            mouse.move(x + 20 * (-1) ** turn, y + 15)
            mouse.up()
        pans.append(time.perf_counter() - start)
    yield Row("zoom → repainted, median", statistics.median(zooms), 0.7, "s", baseline)
    yield Row("pan → repainted, median", statistics.median(pans), 0.7, "s", baseline)
