"""The default's scores on every simulated survey. As a command, it prints them as CSV.

It also runs against an older commit, so it imports nothing from the subpackages of `explorer`.
"""

import sys

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import explorer
from benchmarks.surveys import KINDS, SIZES, Survey, draw

SEEDS = range(4 * len(SIZES))


def scores(survey: Survey) -> dict[str, float]:
    """`ratio` is the RMSE over inverse distance's at new observations, and `noise_free` the same
    against what they would be without noise."""
    settings = {n: v for n, v in survey.settings.items() if n in explorer.Auto.declared()}
    model = explorer.fit(explorer.read(survey.train), explorer.Auto(**settings))
    table = model.assess(explorer.read(survey.test))
    distances, rows = KDTree(survey.train[["x", "y"]]).query(survey.test[["x", "y"]], 12)
    inverse_distance = np.average(
        survey.train["value"].to_numpy()[rows], axis=1, weights=distances**-2.0
    )

    def ratio(truth: np.ndarray) -> float:
        return float(
            np.linalg.norm(table["prediction"] - truth) / np.linalg.norm(inverse_distance - truth)
        )

    return {
        "sites": len(survey.train),
        "ratio": ratio(table["observed"]),
        "noise_free": ratio(survey.noise_free),
        "crps": table["crps"].mean(),
        "coverage": table["observed"].between(table["lower"], table["upper"]).mean(),
    }


def all_scores() -> pd.DataFrame:
    return pd.DataFrame({"kind": k, **scores(draw(k, seed))} for k in KINDS for seed in SEEDS)


if __name__ == "__main__":
    all_scores().to_csv(sys.stdout, index=False)
