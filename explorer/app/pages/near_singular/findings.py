"""The sentences under the views of the paper's Figures 4, 9, 10 and 14."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from explorer.app.pages.near_singular.store import Choices
from explorer.core.wording import amount
from explorer.studies.invcov import timing
from explorer.studies.invcov.fields import SITES
from explorer.studies.invcov.mean_map import MeanMaps
from explorer.studies.invcov.monte_carlo import COVARIANCES
from explorer.studies.invcov.variograms import FieldVariograms


def of_left_out(scores: pd.DataFrame) -> str:
    """Which fit predicts best, and which states its errors best."""
    closest = scores["method"].iloc[int(scores["rmse"].argmin())]
    honest = scores.iloc[int(np.abs(np.log(scores["dmse"])).argmin())]
    aided = ", once its negative variances are replaced" if honest["negative"] else ""
    return f"The least RMSE: {closest}. The DMSE nearest to 1: {honest['method']}{aided}."


def of_variograms(panels: Sequence[FieldVariograms]) -> str:
    """How far the fields' semivariances are from the model's at the longest range."""
    last = panels[-1]
    row = last.summary().iloc[len(last.lags) // 2]
    low, median, mean, high = (row[n] / row["truth"] for n in ("q05", "value", "mean", "q95"))
    return (
        f"With the range {last.practical_range:g}, nine fields in ten have {low:.0%} to {high:.0%} "
        f"of the model's γ at the distance {row['lag']:.2f}. The median is {median:.0%}, and the "
        f"mean {mean:.0%}."
    )


def of_mean_maps(found: MeanMaps) -> str:
    """The stated and the real error, over the whole map."""
    parts = []
    for name, variance, real in zip(
        ("With", "Without"), found.variance, found.squared_error, strict=True
    ):
        stated = f"the stated error is {amount(np.sqrt(abs(variance.mean())))}"
        if variance.min() < 0:
            stated = (
                f"the variance is negative on {amount(100 * np.mean(variance < 0))}% of the map"
            )
        parts.append(f"{name} k₁ {stated}, and the real error is {amount(np.sqrt(real.mean()))}.")
    return f"{found.fields:,} fields. {' '.join(parts)}"


def of_times(table: pd.DataFrame, most: int) -> str:
    """Nothing until both models have been timed at the `most` sites."""
    if (table["sites"] == most).sum() < len(COVARIANCES):
        return ""
    rough, smooth = (timing.power(table[table["covariance"] == name]) for name in COVARIANCES)
    return (
        f"Over the three largest sizes, the time grows as M to the power {rough:.1f} for the "
        f"exponential, and {smooth:.1f} for the Gaussian."
    )


def overruled(choices: Choices) -> list[str]:
    """The choices that a study of many fields cannot follow."""
    notes = []
    if choices.rank.count > SITES:
        notes.append(f"With {SITES} sites, N is at most {SITES}.")
    if not choices.search:
        notes.append("A study needs an estimate, so it uses Algorithm 2.")
    return notes
