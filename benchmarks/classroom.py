"""A class on one shared server, on loopback. The visitors speak the protocol and draw nothing."""

import asyncio
import json
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from tornado.httpclient import AsyncHTTPClient

import explorer
from benchmarks.table import Row
from explorer.app.lessons.files import load
from tests.app.client import Client
from tests.browser.driver import served

VISITORS, SECONDS, VISITS = 30, 150, 200
# A visitor reads for so many seconds before each click or move.
_THINKING = (3, 9)
# The frames of a map in windows from 1280×720 to 1920×1080.
_SIZES = ((300, 175), (323, 194), (360, 230), (385, 255), (440, 250), (600, 350))


def rows() -> Iterator[Row]:
    with _server() as (url, process, log):
        yield Row("lessons computed at the start", asyncio.run(_prepared(url)), None, "s")
        yield from asyncio.run(_class(url, process, log))
        yield from asyncio.run(_neighbour(url))
        yield from asyncio.run(_visits(url, process))


@contextmanager
def _server() -> Iterator[tuple[str, psutil.Process, Path]]:
    """Shared, as behind a proxy. Its data folder has three files of 10⁵ points."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, ".log").open("w") as log:
        for name in ("ssmis", "ozone", "elevation"):
            data = explorer.read(name).thin(100_000)
            table = pd.DataFrame(data.sites, columns=["lon", "lat"]).assign(value=data.values)
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        shared = ("--allow-host", "class.example", "--data-folder", folder)
        with served("--port", "0", *shared, stderr=log) as url:
            yield url, psutil.Process().children()[-1], Path(log.name)


async def _health(url: str) -> Any:
    return json.loads((await AsyncHTTPClient().fetch(f"{url}health")).body)


async def _prepared(url: str) -> float:
    start = time.perf_counter()
    while (await _health(url))["preparing_lessons"]:
        await asyncio.sleep(1)
    return time.perf_counter() - start


def _answered(client: Client, question: str) -> bool:
    """The step is there with all its numbers, and nothing is being computed or drawn."""
    texts = client.texts()
    words = texts["telling"] + texts["finding"] + texts["status"]
    return texts["question"] == question and "…" not in words


async def _pupil(url: str, first: int, seconds: float, taken: dict[str, list[float]]) -> None:
    """Opens a step; then in turn moves its slider, if it has one, and goes to the next."""
    steps = [(n, k, s) for n, lesson in load()[0].items() for k, s in enumerate(lesson.steps, 1)]
    chance, start = random.Random(first), time.perf_counter()
    client, place = Client(url, chance.choice(_SIZES)), first % len(steps)
    await client.open(f"lesson={steps[place][0]}&step={steps[place][1]}")
    await client.until(lambda: _answered(client, steps[place][2].question))
    taken["open"].append(time.perf_counter() - start)
    while time.perf_counter() < start + seconds and place + 1 < len(steps):
        if client.slider():
            await asyncio.sleep(chance.uniform(*_THINKING))
            taken["slide"].append(await _slide(client, "", chance.choice((-3, -2, -1, 1, 2, 3))))
        await asyncio.sleep(chance.uniform(*_THINKING))
        place += 1
        client.click("Next")
        taken["step"].append(
            await client.until(lambda k=place: _answered(client, steps[k][2].question))
        )
        assert "notice" not in client.texts()
    client.close()


async def _slide(client: Client, label: str, by: int) -> float:
    """Until a figure has been sent anew, or the work has ended without changing any."""
    before, link = client.pictures(), client.value("query")

    def answered() -> bool:
        idle = client.value("query") != link and "…" not in client.texts()["status"]
        return idle or client.pictures() != before

    client.slide(label, by)
    return await client.until(answered)


async def _class(url: str, process: psutil.Process, log: Path) -> list[Row]:
    alone: dict[str, list[float]] = {"open": [], "step": [], "slide": []}
    await asyncio.gather(*(_after(5 * k, _pupil(url, 11 * k, 15, alone)) for k in range(3)))
    taken: dict[str, list[float]] = {name: [] for name in alone}
    # They arrive within half a minute, and are spread over the first 30 steps.
    pupils = (_after(k, _pupil(url, 7 * k % 30, SECONDS, taken)) for k in range(VISITORS))
    everyone, peak = asyncio.gather(*pupils, return_exceptions=True), 0
    while not everyone.done():
        peak = max(peak, process.memory_info().rss)
        await asyncio.wait([everyone], timeout=0.25)
    failures = [result for result in everyone.result() if result is not None]
    for failure in failures:
        print(f"A visitor failed: {failure!r}")
    logged = log.read_text().count("Traceback")
    every, usual = (np.concatenate(list(times.values())) for times in (taken, alone))
    baseline = ("the median of three visitors", float(np.median(usual)))
    work = f"{VISITORS} visitors in lessons, {len(every)} responses"
    return [
        Row(f"{work}: 95th percentile", float(np.quantile(every, 0.95)), 2, "s", baseline),
        Row("the same: median", float(np.median(every)), None, "s", baseline),
        *(
            Row(f"the same, 95th percentile of {name}", float(np.quantile(times, 0.95)), None, "s")
            for name, times in zip(("openings", "steps", "sliders"), taken.values(), strict=True)
        ),
        Row("the same: errors", len(failures) + logged, 0),
        Row("the same: peak memory", peak / 1e9, 3, "GB"),
    ]


async def _after(seconds: float, work: Any) -> None:
    await asyncio.sleep(seconds)
    await work


def _mapped(client: Client) -> bool:
    return client.texts().get("verdict", "").startswith("Held-out")


async def _neighbour(url: str) -> list[Row]:
    """Each move is to a range that nobody has had, on the Map page with 1,219 stations."""
    slider, beside = await Client(url).open("data=stations"), []
    await slider.until(lambda: _mapped(slider))

    async def move(label: str) -> float:
        await asyncio.sleep(1)
        return await _slide(slider, label, -1)

    quiet = [await move("Sill") for _ in range(8)]
    for name in ("ssmis", "ozone", "elevation"):
        fitter = await Client(url).open(f"data=class/{name}.csv")
        while not _mapped(fitter) and len(beside) < 60:
            beside.append(await move("Range" if len(beside) < 28 else "Sill"))
        fitter.close()
    slider.close()
    baseline, work = ("the worst alone", max(quiet)), "a slider beside a fit of 10⁵ points"
    return [
        Row(f"{work}, worst of {len(beside)}", max(beside), 1, "s", baseline),
        Row("the same: median", float(np.median(beside)), None, "s", baseline),
    ]


async def _visits(url: str, process: psutil.Process) -> list[Row]:
    lessons = load()[0]

    async def visit(k: int) -> None:
        name = list(lessons)[k % len(lessons)]
        client = await Client(url).open(f"lesson={name}" if k % 5 else "data=stations")
        question = lessons[name].steps[0].question
        await client.until(lambda: _answered(client, question) if k % 5 else _mapped(client))
        client.close()

    async def level(count: int) -> float:
        for start in range(0, count, 4):
            await asyncio.gather(*(visit(start + k) for k in range(4)))
        await asyncio.sleep(12)
        assert (await _health(url))["visitors"] == 0
        return float(process.memory_info().rss / 1e6)

    before, after = await level(40), await level(VISITS)
    return [
        Row(f"memory after {VISITS} more visits", after, 1.05 * before, "MB", ("before", before))
    ]
