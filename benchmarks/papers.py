"""The D-norm and Positive definite studies, beside the dense computation of one setting."""

import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.table import Row, process
from explorer.studies.dnorm.setup import PLOTTED_PHIS, Setup
from tests.browser.driver import Visit, chromium, served
from tests.studies.dnorm import dense_dnorm

_PAINTED = "new Promise(r => requestAnimationFrame(() => setTimeout(r)))"


def rows() -> Iterator[Row]:
    command = [sys.executable, "-m", "explorer", "study", "dnorm"]
    figures, usage = process([*command, "--phi", *map(str, PLOTTED_PHIS)])
    design, whole_usage = process(command)
    start = time.perf_counter()
    dense_dnorm.ratios(Setup(phi=40, lambda2=1000))
    dense = ("one setting, dense", time.perf_counter() - start)
    yield Row("Figures 1–4, 4 φ × 20 λ², whole process", figures, 30, "s", dense)
    yield Row("the same, peak memory", usage, 700, "MB")
    yield Row("the whole design, 960 settings", design, None, "s", dense)
    yield Row("the same, peak memory", whole_usage, 700, "MB")
    with chromium() as browser, served("--port", "0") as url:
        visit = Visit(browser, url).settle()
        yield from _dnorm_page(visit, dense)
        yield from _definiteness_page(visit, dense)


def _timed(visit: Any, label: str, share: float, *conditions: Any) -> list[float]:
    """From the press on a slider until each condition on a figure has come true and is drawn."""
    visit.settle()
    taken = []
    with visit.holding(label, share) as start:
        pass
    for name, expression in conditions:
        visit.until(name, expression)
        visit.page.evaluate(_PAINTED)
        taken.append(time.perf_counter() - start)
    return taken


def _changes(visit: Any, name: str, expression: str) -> tuple[str, str]:
    digest = f"JSON.stringify({expression})"
    return name, f"{digest} != {visit.figure(name, digest)!r}"


def _dnorm_page(visit: Any, dense: tuple[str, float]) -> Iterator[Row]:
    visit.click("D-norm")
    visit.finds("EKL 0.9")
    curves, weights = [], []
    for share in (0.3, 0.45, 0.65):
        counts = [
            (
                f"{name} lines",
                "f.data.width.some((w, k) => w > 2 && f.data.xs[k].length == 21 && "
                f"f.data.ys[k][20] != {_last(visit.settle(), name)})",
            )
            for name in ("e_c", "e_kl")
        ]
        curves.append(_timed(visit, "Range φ", share, *counts))
    yield Row("a new φ → the E_C curve, worst of three", max(c[0] for c in curves), 3, "s", dense)
    yield Row("the same → all four curves", max(c[1] for c in curves), 8, "s", dense)
    for share in (0.3, 0.5, 0.6):
        moved = _changes(visit, "e_c marks", "f.data.x")
        weights += _timed(visit, "Diagonal weight", share, moved)
    yield Row("a new λ² → the ratios' charts, worst of three", max(weights), 0.7, "s", dense)
    visit.click("Why it works")
    visit.page.locator(".d_variance canvas").first.wait_for()
    weights = []
    # These lie beyond the curves, so that nothing of them is cached.
    for step, lambda2 in ((21, "2,000"), (22, "5,000"), (23, "10,000")):
        visit.settle()
        with visit.repainting("d_variance"), visit.holding("Diagonal weight", step / 26) as start:
            pass
        visit.page.locator(".finding p", has_text=f"λ² = {lambda2}: EKL 0.").wait_for()
        weights.append(time.perf_counter() - start)
    yield Row("an uncached λ² → maps, spectra and ratios", max(weights), 0.7, "s", dense)


def _last(visit: Any, name: str) -> float:
    lines = visit.chart_layer(name, "lines")
    return next(ys[-1] for ys, width in zip(lines["ys"], lines["width"], strict=True) if width > 2)


def _definiteness_page(visit: Any, dense: tuple[str, float]) -> Iterator[Row]:
    visit.click("Positive definite")
    visit.finds("negative eigenvalues")
    for work in ("the σ² slider → all four figures, median", "the same on `ssmis`"):
        taken = []
        for share in (0.2, 0.9, 0.4, 0.6, 0.3):
            visit.settle()
            with visit.repainting("variance"), visit.holding("Noise variance", share) as start:
                pass
            taken.append(time.perf_counter() - start)
        yield Row(work, statistics.median(taken), 0.3, "s", dense)
        visit.click("My data")
        visit.finds("K²")
