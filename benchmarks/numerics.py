"""Speed, memory and accuracy of fixed rank kriging and the variogram."""

import multiprocessing
import resource
import time
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import explorer
from benchmarks.table import Row, megabytes, seconds
from explorer.core.arrays import Floats
from explorer.core.scores import Scores, score


def _ozone_run() -> tuple[float, float, dict[str, int]]:
    data, method = explorer.read("ozone"), explorer.FRK()
    # Taking all rows makes a new object, which has not yet sorted or embedded its sites.
    taken = seconds(lambda: method.fit(data.take(slice(None))).map(grid=(288, 180)))
    return (
        taken,
        megabytes(resource.getrusage(resource.RUSAGE_SELF)),
        method.fit(data).summary().figures,
    )


def ozone() -> Iterator[Row]:
    with multiprocessing.get_context("spawn").Pool(1) as fresh_process:
        taken, peak, figures = fresh_process.apply(_ozone_run)
    dense = np.random.default_rng(0).random((figures["observations"], figures["functions"]))
    baseline = ("one dense S′S", seconds(lambda: dense.T @ dense))
    work = f"`ozone`, r = {figures['functions']}, M = {figures['bins']}: fit and 51,840 cells"
    yield Row(work, taken, 1.5, "s", baseline)
    yield Row("the same, peak memory of the process", peak, 600, "MB")


@numba.njit(fastmath=True)
def _all_pairs(points: Floats, values: Floats, width: float, lags: int) -> Floats:
    sums, counts = np.zeros(lags), np.zeros(lags)
    for i in range(len(points)):
        for j in range(i):
            squared = 0.0
            for axis in range(3):
                squared += (points[i, axis] - points[j, axis]) ** 2
            lag = int(np.sqrt(squared) / width)
            if squared > 0 and lag < lags:
                sums[lag] += (values[i] - values[j]) ** 2
                counts[lag] += 1
    return sums / counts / 2


def variogram() -> Iterator[Row]:
    data = explorer.read("ssmis").thin(100_000)
    taken = seconds(lambda: explorer.variogram(data.take(slice(None))))
    table = explorer.variogram(data)
    start = time.perf_counter()
    exact = _all_pairs(data.points, data.values[:, 0].copy(), table["upper"][0], len(table))
    baseline = ("all pairs, compiled", time.perf_counter() - start)
    yield Row("variogram of 10⁵ points of the orbit", taken, 0.3, "s", baseline)
    worst = 100 * float(np.abs(table["classical"] / exact - 1).max())
    yield Row("the same, worst lag against all pairs", worst, 2, "%")


def modis(folder: Path) -> Iterator[Row]:
    train, test = (pd.read_csv(folder / f"modis_lst_{part}.csv.gz") for part in ("train", "test"))

    def scores(known: pd.DataFrame, held: pd.DataFrame, **settings: bool | int) -> Scores:
        model = explorer.FRK(**settings).fit(explorer.read(known, geometry="plane"))
        predicted = model.predict(held)
        columns = (held["value"], predicted["prediction"], predicted["se_obs"])
        return score(*(column.to_numpy() for column in columns))

    ours, published = scores(train, test), scores(train, test, published=True)
    yield Row(
        "`frk` on the MODIS scene, RMSE", ours.rmse, 2.30, "", ("the published fit", published.rmse)
    )
    yield Row(
        "`frk` on the MODIS scene, coverage",
        ours.coverage,
        (0.8, 1),
        "",
        ("the published fit", published.coverage),
    )
    held = np.random.default_rng(0).random(len(train)) < 0.2
    yield Row(
        "the same, coverage on a random fifth",
        scores(train[~held], train[held]).coverage,
        (0.92, 0.98),
    )
