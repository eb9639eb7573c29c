"""The default on small, skewed and awkward surveys, beside inverse distance and an older
release."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import explorer
from benchmarks.survey_scores import all_scores
from benchmarks.table import Row

# The last commit whose default was the plain likelihood on the values as they are.
BASELINE = "7f04f32"
_ROOT = Path(__file__).parents[1]
# Targets for the RMSE over inverse distance's, where they are below 1.
_RMSE_TARGETS = {"hot spots": 0.85, "flight legs": 0.85, "true anisotropy": 0.75}
# Targets for the CRPS over the baseline's: a gain on skewed data, and no loss on Gaussian data.
_SKEWED = ("hot spots", "lognormal", "many zeros")
_GAUSSIAN = ("gaussian", "true anisotropy", "trend", "pure noise", "clustered sites")
_CRPS_TARGETS = dict.fromkeys(_SKEWED, 0.9) | dict.fromkeys(_GAUSSIAN, 1.01)


def _baseline_scores() -> pd.DataFrame:
    """The same scores, from a folder in which `explorer` is that of the baseline commit."""
    archive = ["git", "archive", BASELINE, "explorer", "assets", "datasets"]
    packed = subprocess.run(archive, cwd=_ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(packed)) as files:
        files.extractall(folder, filter="data")
        Path(folder, "benchmarks").symlink_to(_ROOT / "benchmarks")
        command = [sys.executable, "-m", "benchmarks.survey_scores"]
        printed = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    return pd.read_csv(io.BytesIO(printed))


def rows(folder: Path | None) -> Iterator[Row]:
    ours, before = all_scores(), _baseline_scores()
    ours["crps_ratio"] = ours["crps"] / before["crps"]
    for kind, own in ours.groupby("kind", sort=False):
        old, small = before.loc[own.index], own[own["sites"] <= 100]
        limit, beside = _RMSE_TARGETS.get(kind, 1.0), (BASELINE, old["ratio"].median())
        yield Row(f"{kind}: RMSE over inverse distance's", own["ratio"].median(), limit, "", beside)
        yield Row(
            "the same, worst draw", own["ratio"].max(), 1.3, "", (BASELINE, old["ratio"].max())
        )
        yield Row("the same against the noise-free field", own["noise_free"].median(), None)
        beside = (BASELINE, old["coverage"].mean())
        yield Row("coverage", own["coverage"].mean(), (0.92, 0.98), "", beside)
        if len(small):
            yield Row("the same, up to 100 sites", small["coverage"].mean(), (0.92, 0.98))
        yield Row(
            f"CRPS over that of {BASELINE}", own["crps_ratio"].mean(), _CRPS_TARGETS.get(kind)
        )
    if folder is not None and (folder / "dchl.nc").exists():
        result = explorer.validate(explorer.read(folder / "dchl.nc"))
        plain = result.figures["inverse_distance_rmse"]
        beside = ("inverse distance", plain)
        yield Row("chlorophyll, blocks: RMSE", result.scores["rmse"], plain, "", beside)
        yield Row("the same, CRPS", result.scores["crps"], None)
        yield Row("the same, negative lower limits", (result.table["lower"] < 0).sum(), 0)
