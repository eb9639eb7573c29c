"""Time and memory against the number of points, from 10⁴ to 10⁷, and the page at the largest."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import explorer
from benchmarks.table import Row, process
from explorer.core.geometry.spaces import SPHERE
from explorer.core.runtime.parallel import CORES
from explorer.plots.style import BLUE, GREY, ORANGE, superscript
from tests.browser.driver import COMMAND, Visit, chromium, served

PLOT = Path(__file__).parents[1] / "docs" / "scale.png"
POWERS = (4, 5, 6, 7)
_READ = [sys.executable, "-c", "import pandas, sys; pandas.read_parquet(sys.argv[1])"]
_LINES = {"auto": ("auto", ORANGE), "frk": ("frk", BLUE), "read": ("Reading the file", GREY)}


def simulate(path: Path, count: int) -> None:
    """A rough field with noise of ±0.1, at random sites all over the globe but for one gap."""
    random, waves = np.random.default_rng(0), np.random.default_rng(1)
    drawn = count + count // 50
    lon, lat = random.uniform(-180, 180, drawn), np.degrees(np.arcsin(random.uniform(-1, 1, drawn)))
    sites = np.column_stack([lon, lat])[(np.abs(lon - 20) > 10) | (np.abs(lat) > 8)][:count]
    points = SPHERE.embed(sites).astype(np.float32) / np.float32(6371)
    values = 0.1 * random.normal(size=count)
    for number in np.geomspace(1.5, 2_000, 80):
        way = waves.normal(size=3)
        phases = points @ (number * way / np.linalg.norm(way)).astype(np.float32)
        values += np.sin(phases + np.float32(waves.uniform(0, 7))) / np.sqrt(number)
    pd.DataFrame(sites, columns=["lon", "lat"]).assign(value=values).to_parquet(path)


def _name(power: int) -> str:
    return f"10{superscript(power)}"


def _krige(path: Path, method: str, *more: str) -> list[str]:
    out = path.with_name("map.nc")
    return [*COMMAND, "krige", str(path), "--method", method, "-o", str(out), *more]


def curve() -> Iterator[Row]:
    """Whole processes, each of which writes a global map of 64,800 cells."""
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in _LINES}
    with tempfile.TemporaryDirectory() as folder:
        for power in POWERS:
            simulate(path := Path(folder, f"{power}.parquet"), 10**power)
            found["read"].append(process([*_READ, str(path)]))
            reading = ("reading the file", found["read"][-1][0])
            for method in (explorer.FRK(), explorer.Auto()):
                key = method.key
                streamed = key == "frk" and power == 7
                seconds, megabytes = process(_krige(path, key, "--cell", "1"))
                cost = method.cost(10**power, 64_800, streamed=streamed)
                yield Row(
                    f"`{key}`, {_name(power)} points",
                    seconds,
                    30 if streamed else None,
                    "s",
                    reading,
                )
                yield Row("the same, against its estimate", seconds / cost.seconds(CORES), None)
                estimate = ("the estimate", cost.peak / 1e6)
                yield Row(
                    "the same, memory", megabytes, 1_500 if streamed else None, "MB", estimate
                )
                if found[key]:
                    yield Row(
                        "the same, over a tenth of the points", seconds / found[key][-1][0], 12
                    )
                found[key].append((seconds, megabytes))
        finished = subprocess.run(_krige(path, "frk", "--json"), capture_output=True, check=True)
        yield Row(
            "`frk`, 10⁷ points: basis functions", json.loads(finished.stdout)["functions"], None
        )
        clustered = process(_krige(path, "frk", "--cell", "1", "--scheduler", "local"))[0]
        yield Row(
            "the same on a local cluster", clustered, None, "s", ("threads", found["frk"][-1][0])
        )
        seconds, megabytes = process(_krige(path.with_stem("6"), "auto", "--grid", "1415x707"))
        reading = ("reading the file", found["read"][-2][0])
        yield Row("`auto`, 10⁶ points and 10⁶ cells", seconds, 60, "s", reading)
        yield Row("the same, memory", megabytes, 3_000, "MB")
    _plot(found)


def _plot(found: dict[str, list[tuple[float, float]]]) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    figure, counts = Figure((9, 3.4), layout="constrained"), 10.0 ** np.array(POWERS)
    labels = ("Time (s)", "Peak memory (MB)")
    for k, (axes, label) in enumerate(zip(figure.subplots(1, 2), labels, strict=True)):
        for name, (title, colour) in _LINES.items():
            axes.loglog(counts, np.transpose(found[name])[k], "o-", color=colour, label=title)
        axes.set(xlabel="Points", ylabel=label)
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:,g}")
        axes.yaxis.set_minor_formatter("")
        axes.grid(alpha=0.25, axis="y")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False)
    figure.savefig(PLOT, dpi=110)


def page() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for power in POWERS[2:]:
            simulate(path := Path(folder, "data.parquet"), 10**power)
            reading, start = (
                ("reading the file", process([*_READ, str(path)])[0]),
                time.perf_counter(),
            )
            with served(str(path), "--port", "0") as url:
                visit = Visit(browser, url)
                work = f"the page at {_name(power)} points"
                yield Row(
                    f"{work}: command → first map", time.perf_counter() - start, None, "s", reading
                )
                visit.settle()
                yield Row("the same → sharp", time.perf_counter() - start, None, "s", reading)
                taken = list(_moves(visit))
                for title, value in (("median", statistics.median(taken)), ("worst", max(taken))):
                    yield Row(f"the same: pan or zoom → data redrawn, {title} of 12", value, 1, "s")
                visit.page.close()


def _moves(visit: Any) -> Iterator[float]:
    """The times of zooms and pans. They are a second apart, so each interrupts the last's work."""
    box = visit.page.locator(".data canvas").first.bounding_box()
    mouse, x, y = visit.page.mouse, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for turn in range(12):
        mouse.move(x, y)
        if turn % 2:
            mouse.down()
            mouse.move(x + 8, y + 4)
        visit.page.wait_for_timeout(1_000)
        with visit.repainting("data"):
            start = time.perf_counter()
            if turn % 2:
                mouse.move(x + 30, y + 12)
                mouse.up()
            else:
                mouse.wheel(0, -250)
        yield time.perf_counter() - start
