"""The default method: on the MODIS scenes beside its rivals, on held-out blocks, and when small."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd

import explorer
from benchmarks import rivals
from benchmarks.table import Row, megabytes, seconds
from explorer.core.scores import Scores, score


@dataclass(frozen=True)
class Run:
    """A whole process, from its start to its written file."""

    scores: Scores
    seconds: float
    cpu_seconds: float
    megabytes: float


def _run(folder: Path, scene: str, rival: str | None = None) -> Run:
    train, test = (folder / f"{scene}_{part}.csv.gz" for part in ("train", "test"))
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out.csv")
        ours = ["-m", "explorer", "krige", train, "--geometry", "plane", "--at", test, "-o", out]
        arguments = ours if rival is None else [rivals.__file__, rival, train, test, out]
        start = time.perf_counter()
        quiet = subprocess.DEVNULL if rival is None else None
        with subprocess.Popen([sys.executable, *arguments], stderr=quiet) as process:
            _, status, usage = os.wait4(process.pid, 0)
        taken = time.perf_counter() - start
        if status:
            raise RuntimeError(f"{rival or 'krige'} failed on {train}")
        result = pd.read_csv(out)
    columns = (pd.read_csv(test)["value"], result["prediction"], result["se_obs"])
    scores = score(*(column.to_numpy() for column in columns))
    return Run(scores, taken, usage.ru_utime + usage.ru_stime, megabytes(usage))


def scenes(folder: Path) -> Iterator[Row | str]:
    simulated = _run(folder, "modis_sim").scores  # This also leaves the compiled code cached.
    ours = sorted((_run(folder, "modis_lst") for _ in range(3)), key=lambda run: run.seconds)[1]
    installed = [name for name in rivals.RIVALS if importlib.util.find_spec(name)]
    others = {name: _run(folder, "modis_lst", name) for name in installed}
    peer, scores = others.get("gpboost"), ours.scores

    def beside_peer(figure: str) -> tuple[str, float] | None:
        return None if peer is None else ("GPBoost", attrgetter(figure)(peer))

    yield Row("MODIS scene, RMSE", scores.rmse, 1.40, "", beside_peer("scores.rmse"))
    yield Row("the same, CRPS", scores.crps, 0.74, "", beside_peer("scores.crps"))
    yield Row("the same, interval score", scores.interval_score, 7.0)
    yield Row("the same, coverage", scores.coverage, (0.93, 0.97))
    yield Row("the same, whole process", ours.seconds, 10, "s", beside_peer("seconds"))
    yield Row("the same, peak memory", ours.megabytes, 1000, "MB")
    if peer:
        limit, beside = round(peer.cpu_seconds / 15, 1), ("GPBoost", peer.cpu_seconds)
        yield Row(
            "the same, CPU time against 1/15 of GPBoost's", ours.cpu_seconds, limit, "s", beside
        )
    yield Row("simulated MODIS scene, RMSE", simulated.rmse, 0.83)
    yield Row("the same, coverage", simulated.coverage, (0.94, 0.96))

    yield "\n| MODIS scene | MAE | RMSE | CRPS | interval | coverage | seconds | CPU seconds | MB |"
    yield "|---" * 9 + "|"
    for name, run in {"kriging-explorer": ours, **others}.items():
        s = run.scores
        yield (
            f"| {name} | {s.mae:.2f} | {s.rmse:.3f} | {s.crps:.3f} | {s.interval_score:.2f} | "
            f"{s.coverage:.3f} | {run.seconds:.1f} | {run.cpu_seconds:.1f} | {run.megabytes:,.0f} |"
        )
    if missing := sorted(rivals.RIVALS.keys() - others.keys()):
        yield f"\nNot installed: {', '.join(missing)}. They are the dependency group `rivals`."


def blocks(folder: Path | None) -> Iterator[Row]:
    sets = {}
    if folder is not None:
        airs, jason = folder / "airs_co2_2003_05.csv.gz", folder / "jason3_windspeed.csv.gz"
        sets["AIRS"] = explorer.read(airs, value="co2avgret", error="co2std")
        sets["Jason-3"] = explorer.read(jason, value="windspeed")
    sets |= {f"`{name}`": explorer.read(name) for name in ("ssmis", "stations", "rain")}
    for name, data in sets.items():
        methods = (explorer.Auto(), explorer.Auto(stationary=True), explorer.FRK())
        ours, flat, frk = (explorer.validate(data, method).scores for method in methods)
        yield Row(
            f"{name}, blocks: coverage",
            ours["coverage"],
            (0.92, 0.98),
            "",
            ("stationary", flat["coverage"]),
        )
        yield Row("the same, RMSE", ours["rmse"], frk["rmse"], "", ("`frk`", frk["rmse"]))
        yield Row("the same, CRPS", ours["crps"], flat["crps"], "", ("stationary", flat["crps"]))


def small() -> Iterator[Row]:
    matrix = np.random.default_rng(0).random((1_000, 40_000))
    beside = ("a product of its size", seconds(lambda: matrix[:, :1_000] @ matrix, 3))
    for name in ("stations", "elevation"):
        data = explorer.read(name).thin(1_000)
        taken = seconds(lambda data=data: explorer.fit(data).map(grid=(200, 200)), 3)
        yield Row(f"1,000 points of `{name}`: fit and 200×200 cells", taken, 3, "s", beside)
