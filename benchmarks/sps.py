"""Sparse precision selection, beside the paper's schedule."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import explorer
from benchmarks.table import Row, once, process
from explorer.methods.sps import stage_one
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import StageOneSettings, StageTwoSettings, block_problem, fit
from explorer.studies.sps.scenario import Scenario
from tests.browser.driver import Visit, chromium, served


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _large(Path(folder))
        yield from _one_block()
        yield from _pages(Path(folder))


def _saved(folder: Path, sites: int) -> str:
    data, path = Scenario(sites=sites, range=4).data(), folder / f"{sites}.csv"
    table = pd.DataFrame(np.hstack([data.sites, data.values]), columns=["x", "y", "value"])
    table.to_csv(path, index=False)
    return str(path)


def _large(folder: Path) -> Iterator[Row]:
    """The paper's field: Gaussian, with the range 4, sill 8 and nugget 4."""
    command = [sys.executable, "-m", "explorer", "krige", _saved(folder, 64_000), "--json"]
    command += ["--covariance", "gaussian", "--method"]
    taken, memory = process([*command, "sps"])
    yield Row(
        "n = 64,000 and a map, whole process",
        taken,
        300,
        "s",
        ("`vecchia`", process([*command, "vecchia"])[0]),
    )
    yield Row("the same, peak memory", memory, 1_500, "MB")
    found = []
    for seed in range(10):
        scenario = Scenario(sites=64_000, range=4, seed=seed)
        data = scenario.data()
        fitted = fit(Field.of(data), StageOneSettings(scenario.shape), StageTwoSettings())
        found.append(
            (
                fitted.parameters.ranges[0] / 4,
                fitted.covariance.sill / 8,
                (data.values.var() - 4) / 8,
            )
        )
    names = ("range", "sill", "field's own variance")
    for name, misses in zip(names, 100 * np.abs(np.array(found).T - 1), strict=True):
        target = 10 if name in names[:2] else None
        yield Row(
            f"the {name}'s error over ten fields, median", float(np.median(misses)), target, "%"
        )
        yield Row("the same, worst", float(misses.max()), target, "%")


def _one_block() -> Iterator[Row]:
    scenario = Scenario(sites=1_000, range=4)
    method = explorer.SPS(covariance="gaussian", segment_size=1_000)
    problem = block_problem(Field.of(scenario.data()), method.plan, np.arange(1_000))
    found = {
        name: stage_one.solve(problem, name, most=300) for name in ("columns", "admm", "published")
    }
    paper = ("the paper's schedule", found["published"].trace[-1].seconds)
    yield Row("n = 1,000 as one block", once(explorer.fit, scenario.data(), method), 20, "s", paper)
    least = found["columns"].trace[-1].dual
    for name, solution in found.items():
        last = solution.trace[-1]
        about = (
            f"`{name}`: above the minimum after {last.iteration} iterations, {last.seconds:.1f} s"
        )
        yield Row(about, last.objective - least, None)


def _pages(folder: Path) -> Iterator[Row]:
    with chromium() as browser, served(_saved(folder, 100_000), "--port", "0") as url:
        visit = Visit(browser, url).judged()
        start = time.perf_counter()
        with visit.repainting():
            visit.choose("Method", "Sparse precision")
        yield Row("Map page at 10⁵ points → a first estimate", time.perf_counter() - start, 10, "s")
        visit.says("on 400 random blocks")
        yield Row("the same → the estimate from all blocks", time.perf_counter() - start, None, "s")
        visit.page.get_by_role("button", name="Sparse precision").click()
        visit.finds("SPS finds")
        for realisations, share in ((1, 0), (10, 0.5)):
            visit.slide("Realisations", share)
            taken = []
            for step in (0.1, 0.8, 0.4, 0.7, 0.5):
                visit.settle()
                with (
                    visit.repainting("estimated_precision"),
                    visit.holding("Sparsity α", step) as start,
                ):
                    pass
                taken.append(time.perf_counter() - start)
            yield Row(
                f"α released → plots, n = 200, N = {realisations}, worst of five",
                max(taken),
                1,
                "s",
            )
