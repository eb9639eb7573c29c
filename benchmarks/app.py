"""How long a visitor waits, measured in Chromium on the satellite orbit."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import explorer
from benchmarks.table import Row
from tests.browser.driver import Visit, chromium, served

_LAMBDA2_STEPS = (0, 1, 3, 10, 30, 100, 300, 1000)


def rows() -> Iterator[Row]:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import panel, datashader"], check=True)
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
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "orbit.csv")
            data = explorer.read("ssmis").thin(100_000)
            table = pd.DataFrame(data.sites, columns=["lon", "lat"]).assign(value=data.values)
            table.to_csv(path, index=False)
            with served(str(path), "--port", "0") as url:
                yield from _covariance_sliders(Visit(browser, url).settle())
        with served("--port", "0") as url:
            visit = Visit(browser, url).settle().judged()
            baseline = _idle_repaint(visit)
            yield from _moves(visit, baseline)
            visit.click("Whole map")
            visit.choose("Method", "Fixed rank kriging")
            yield from _lambda2(visit.settle(), baseline)


def _idle_repaint(visit: Any) -> tuple[str, float]:
    """A switch that computes nothing: the cost of the round trip and the drawing alone."""
    veil = "f.renderers[1].data_source.data.image[0].length"
    start = time.perf_counter()
    visit.click("Fade far from data")
    visit.until("prediction", f"{veil} == 4")
    taken = time.perf_counter() - start
    visit.click("Fade far from data")
    visit.until("prediction", f"{veil} > 4")
    return "a repaint with no computing", taken


def _covariance_sliders(visit: Any) -> Iterator[Row]:
    baseline, first, sharp = _idle_repaint(visit.judged()), [], []
    moves = (
        ("Range φ", 0.6),
        ("Sill", 0.6),
        ("Smoothness", 0.4),
        ("Axis ratio", 0.4),
        ("Nugget", 0.5),
    )
    for label, share in moves:
        visit.settle()
        with visit.repainting(), visit.holding(label, share):
            visit.page.wait_for_timeout(500)
            start = time.perf_counter()
        first.append(time.perf_counter() - start)
        with visit.repainting():
            pass
        sharp.append(time.perf_counter() - start)
    work = "covariance slider released at 10⁵ points → first repaint, worst of five"
    yield Row(work, max(first), 1, "s", baseline)
    yield Row("the same → sharp, median", statistics.median(sharp), None, "s", baseline)


def _lambda2(visit: Any, baseline: tuple[str, float]) -> Iterator[Row]:
    seconds = {}
    for step, lambda2 in list(enumerate(_LAMBDA2_STEPS))[1:]:
        visit.settle()
        with visit.repainting(), visit.holding("Diagonal weight", 0.99 * step / 7):
            visit.page.wait_for_timeout(100)
            start = time.perf_counter()
        seconds[lambda2] = time.perf_counter() - start
    low = max(taken for lambda2, taken in seconds.items() if lambda2 <= 100)
    yield Row("`frk`: λ² released → repainted, worst up to 100", low, 1, "s", baseline)
    yield Row("the same, worst up to 1,000", max(seconds.values()), 2, "s", baseline)


def _moves(visit: Any, baseline: tuple[str, float]) -> Iterator[Row]:
    mouse, zooms, pans = visit.page.mouse, [], []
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
