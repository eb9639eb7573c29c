"""The three fits side by side, as numbers and as the cells of a table."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from explorer.core.wording import amount

HEAD = {
    "Fit": "",
    "Mean β": "",
    "Sill σ²": "For InvCov, the paper's corrected estimate",
    "Range φ": "",
    "Practical": "The distance at which the correlation has fallen to 0.05",
    "Nugget τ²": "Fixed, not fitted",
    "RMSE": "Of each value predicted from all the others",
    "Paper's DMSE": "The root mean squared standardised error: 1 if the error bars are honest",
    "Covered": "The share of the values within their 95% intervals",
    "Map's RMSE": "Against the true field, over the whole map",
    "Effective size": "How many independent values would tell as much of the mean: 1′R⁻¹1",
}


def fit_table(results: dict[str, Any], titles: Sequence[str]) -> pd.DataFrame:
    """A row for each of these fits that the store has scored."""
    rows = []
    for title in (title for title in titles if f"{title} scores" in results):
        remedy, model = results[title], results["InvCov"].model
        (mean, sill, phi, _), sites = remedy.estimate, model.problem.sites
        pseudo_size = sites.pseudo_inverse_size(phi) if title == "InvCov" else math.nan
        rows.append(
            {"method": title, "mean": mean, "sill": sill, "range": phi}
            | {"practical_range": phi * sites.shape.practical, "nugget": remedy.nugget}
            | results[f"{title} scores"]
            | {"map_rmse": remedy.true_error(results["survey"][0]), "effective_size": remedy.size}
            | {"effective_size_pseudo_inverse": pseudo_size}
        )
    return pd.DataFrame(rows)


def cells(table: pd.DataFrame) -> list[list[str | tuple[str, str]]]:
    """The rows under `HEAD`. The smallest errors are marked, and so is a low coverage."""
    rows: list[list[str | tuple[str, str]]] = []
    for row in table.to_dict("records"):
        rmse, map_rmse = (
            "unknown"
            if math.isnan(row[n])
            else (amount(row[n]), "best" if row[n] == table[n].min() else "")
            for n in ("rmse", "map_rmse")
        )
        size, other = amount(row["effective_size"]), row["effective_size_pseudo_inverse"]
        rows.append(
            [
                row["method"],
                *(amount(row[n]) for n in ("mean", "sill", "range", "practical_range", "nugget")),
                rmse,
                amount(row["dmse"]),
                (f"{row['coverage']:.0%}", "doubtful" if row["coverage"] < 0.9 else ""),
                map_rmse,
                size if math.isnan(other) else f"{size} (pseudo-inverse {amount(other)})",
            ]
        )
    return rows
