"""The default on small, skewed and awkward surveys, beside inverse distance and an older
release."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import explorer
from benchmarks.surveys import KINDS, SIZES, Survey, draw
from benchmarks.table import Row

# The last commit whose default was the plain likelihood on the values as they are.
BASELINE = "7f04f32"
SEEDS = range(4 * len(SIZES))
_ROOT = Path(__file__).parents[1]
_RATIOS = {"hot spots": 0.85, "flight legs": 0.85, "true anisotropy": 0.75}
_SKEWED = ("hot spots", "lognormal", "many zeros")
_GAUSSIAN = ("gaussian", "true anisotropy", "trend", "pure noise", "clustered sites")


def scores(survey: Survey) -> dict[str, float]:
    """`ratio` is the RMSE over inverse distance's at new observations, and `noise_free` the same
    against what they would be without noise."""
    settings = {n: v for n, v in survey.settings.items() if n in explorer.Auto.declared()}
    model = explorer.fit(explorer.read(survey.train), explorer.Auto(**settings))
    table = model.assess(explorer.read(survey.test))
    distances, rows = KDTree(survey.train[["x", "y"]]).query(survey.test[["x", "y"]], 12)
    plain = np.average(survey.train["value"].to_numpy()[rows], axis=1, weights=distances**-2.0)

    def ratio(truth: np.ndarray) -> float:
        return float(np.linalg.norm(table["prediction"] - truth) / np.linalg.norm(plain - truth))

    return {
        "sites": len(survey.train),
        "ratio": ratio(table["observed"]),
        "noise_free": ratio(survey.noise_free),
        "crps": table["crps"].mean(),
        "coverage": table["observed"].between(table["lower"], table["upper"]).mean(),
    }


def _all_scores() -> pd.DataFrame:
    return pd.DataFrame({"kind": k, **scores(draw(k, seed))} for k in KINDS for seed in SEEDS)


def _baseline_scores() -> pd.DataFrame:
    """This module again, in a folder where `explorer` is the older one."""
    archive = ["git", "archive", BASELINE, "explorer", "assets", "datasets"]
    packed = subprocess.run(archive, cwd=_ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(packed)) as files:
        files.extractall(folder, filter="data")
        Path(folder, "benchmarks").symlink_to(_ROOT / "benchmarks")
        command = [sys.executable, "-m", "benchmarks.awkward"]
        printed = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    return pd.read_csv(io.BytesIO(printed))


def rows(folder: Path | None) -> Iterator[Row]:
    ours, before = _all_scores(), _baseline_scores()
    ours["crps_ratio"] = ours["crps"] / before["crps"]
    for kind, own in ours.groupby("kind", sort=False):
        old, small = before.loc[own.index], own[own["sites"] <= 100]
        limit, beside = _RATIOS.get(kind, 1.0), (BASELINE, old["ratio"].median())
        yield Row(f"{kind}: RMSE over inverse distance's", own["ratio"].median(), limit, "", beside)
        yield Row(
            "the same, worst draw", own["ratio"].max(), 1.3, "", (BASELINE, old["ratio"].max())
        )
        yield Row("the same against the noise-free field", own["noise_free"].median(), None)
        beside = (BASELINE, old["coverage"].mean())
        yield Row("coverage", own["coverage"].mean(), (0.92, 0.98), "", beside)
        if len(small):
            yield Row("the same, up to 100 sites", small["coverage"].mean(), (0.92, 0.98))
        limit = 0.9 if kind in _SKEWED else 1.01 if kind in _GAUSSIAN else None
        yield Row(f"CRPS over that of {BASELINE}", own["crps_ratio"].mean(), limit)
    if folder is not None and (folder / "dchl.nc").exists():
        result = explorer.validate(explorer.read(folder / "dchl.nc"))
        plain = result.figures["inverse_distance_rmse"]
        beside = ("inverse distance", plain)
        yield Row("chlorophyll, blocks: RMSE", result.scores["rmse"], plain, "", beside)
        yield Row("the same, CRPS", result.scores["crps"], None)
        yield Row("the same, negative lower limits", (result.table["lower"] < 0).sum(), 0)


if __name__ == "__main__":
    _all_scores().to_csv(sys.stdout, index=False)
