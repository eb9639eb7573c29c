"""The figures of the SPS study. Orange is SPS's estimate, blue the precision, green the truth."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.wording import amount, squared
from explorer.methods.sps.stage_one import Solution
from explorer.plots.chart import Axis, Chart, Series, beside, marks, upright
from explorer.plots.maps import Scale
from explorer.plots.style import BLUE, ERROR_COLOURS, GREEN, GREY, ORANGE, PINK, RED, with_unit
from explorer.studies.sps.anatomy import BlockMatrices
from explorer.studies.sps.sparsity import relative_sizes

SIZES = Scale(ERROR_COLOURS, (-3, 0), "log₁₀ of the relative size")
COLOURS = {"SPS": ORANGE, "Direct fit": PINK, "Covariogram": GREY, "ML": BLUE, "Truth": GREEN}
SOLVERS = {
    "columns": ("By columns", ORANGE),
    "admm": ("ADMM, balanced", BLUE),
    "published": ("ADMM, the paper's", RED),
}
_MOST_PIXELS, _MOST_MARKS, _MOST_LINKS, _LEAST = 250, 500, 4_000, 1e-6


def matrix_image(matrix: Floats) -> Floats:
    """For `SIZES`, with the first row on top and blanks for what is under the scale. A pixel of a
    large matrix shows the largest of its entries."""
    sizes, each = relative_sizes(matrix), math.ceil(len(matrix) / _MOST_PIXELS)
    for axis in (0, 1):
        sizes = np.maximum.reduceat(sizes, np.arange(0, len(matrix), each), axis)
    return np.log10(np.where(sizes > 10.0 ** SIZES.limits[0], sizes, np.nan))[::-1]


def graph(precision: Floats, sites: Floats) -> tuple[Floats, Floats]:
    """Lines between the sites of each entry, broken by NaN: for partial correlations over 0.1 in
    size, and for the rest. Only the `_MOST_LINKS` strongest are drawn."""
    scale, (i, j) = np.sqrt(precision.diagonal()), np.nonzero(np.triu(precision, 1))
    strength = np.abs(precision[i, j]) / scale[i] / scale[j]
    kept = np.argsort(-strength)[:_MOST_LINKS]
    lines = np.stack([sites[i[kept]], sites[j[kept]], np.full((len(kept), 2), np.nan)], axis=1)
    strong = strength[kept] > 0.1
    return lines[strong].reshape(-1, 2), lines[~strong].reshape(-1, 2)


def _entry_sizes(found: BlockMatrices) -> list[tuple[str, str, Floats]]:
    """For each of three matrices: its name, its colour, and its sizes above the diagonal."""
    upper = np.triu_indices(len(found.rows), 1)
    return [
        ("Covariance", GREY, relative_sizes(found.covariance)[upper]),
        ("Precision", BLUE, relative_sizes(found.precision)[upper]),
        ("Estimated precision", ORANGE, relative_sizes(found.solution.precision)[upper]),
    ]


def decay(found: BlockMatrices) -> Chart:
    """The paper's Figure 1, on logarithmic axes."""
    three = _entry_sizes(found)
    ranks = np.unique(np.geomspace(1, len(three[0][2]), 120).round().astype(int))
    x = Axis("Rank of the pair", 0.9, 1.1 * ranks[-1] + 1, "log")
    y = Axis("Relative size", _LEAST, 2, "log")
    series = [
        Series(ranks, np.sort(sizes)[-ranks].clip(_LEAST / 10), colour, name, width=2)
        for name, colour, sizes in three
    ]
    return Chart("Entries off the diagonal, largest first", x, y, series)


def against_distance(found: BlockMatrices, unit: str) -> Chart:
    """The paper's Figure 2, for a sample of the pairs that favours the near ones."""
    distances = found.distances[np.triu_indices(len(found.rows), 1)]
    order = np.argsort(distances)
    x = Axis.around(with_unit("Distance", unit), distances, log=True, margin=0.02)
    y, series = Axis("Relative size", _LEAST, 2, "log"), []
    for name, colour, sizes in _entry_sizes(found):
        rows = order[sizes[order] > _LEAST]
        if len(rows):
            rows = rows[np.unique(np.geomspace(1, len(rows), _MOST_MARKS).astype(int) - 1)]
        series.append(
            Series(distances[rows], sizes[rows], colour, name, "", "circle", 3, alpha=0.6)
        )
    return Chart("Their size against the pair's distance", x, y, series)


def spectra(table: pd.DataFrame, model: str) -> Chart:
    """In units of the data's variance. S has no more eigenvalues than there are realisations."""
    y = Axis.around("Eigenvalue / variance", table[["model", "estimate"]].to_numpy(), log=True)
    sample = table[table["sample"] > y.low].iloc[:_MOST_MARKS]
    series = [
        Series(table["rank"], table["model"], GREEN, model, width=2),
        Series(table["rank"], table["estimate"], ORANGE, "P⁻¹", width=2),
        Series(sample["rank"], sample["sample"], GREY, "Sample S", "", "circle"),
    ]
    x = Axis("Rank", 0.9, 1.1 * len(table), "log")
    return Chart("Spectra of the covariances", x, y, series)


def traces(solutions: Mapping[str, Solution]) -> Chart:
    """Each objective, over the best lower bound that any solver has found."""
    bound, series = max(check.dual for found in solutions.values() for check in found.trace), []
    for name, found in solutions.items():
        checks = [check for check in found.trace if np.isfinite(check.objective)]
        above = [max(check.objective - bound, 1e-4) for check in checks]
        about = [
            f"{amount(a)} after {c.iteration} in {c.seconds:.2f} s"
            for a, c in zip(above, checks, strict=True)
        ]
        (label, colour), steps = SOLVERS[name], [check.iteration for check in checks]
        series.append(Series(steps, above, colour, label, marker="circle", width=2, about=about))
    heights = np.concatenate([np.ravel(s.y) for s in series])
    y = Axis.around("Objective above the minimum", heights, log=True)
    subtitle = "Only a duality gap proves that a solver has arrived"
    return Chart("Stage I: three solvers", Axis("Iteration", 0.9, 400, "log"), y, series, subtitle)


def misfits(table: pd.DataFrame, found: float, truth: float | None, unit: str) -> Chart:
    """The paper's Figure 4."""
    x = Axis.around(with_unit("Range φ", unit), table["range"], log=True, margin=0.02)
    y = Axis.around("Misfit ψ, less that of a nugget alone", table[["sps", "direct"]].to_numpy())
    least = np.interp(np.log(found), np.log(table["range"]), table["sps"])
    series = [
        *([upright(truth, y, GREEN, solid=True)] if truth else []),
        Series(table["range"], table["direct"], PINK, "Direct fit to S", "dashed", width=2),
        Series(table["range"], table["sps"], ORANGE, "Fit to P⁻¹", width=2),
        marks([found], [least], ORANGE),
    ]
    remarks = [beside(truth, f"Truth {amount(truth)}", x, y, GREEN)] if truth else []
    subtitle = "For each range, the sill and nugget have a closed form"
    return Chart("Stage II: one search", x, y, series, subtitle, remarks=remarks)


def path(
    table: pd.DataFrame, name: str, now: float, truth: float | None, data: Observations
) -> Chart:
    """One column against α. A wild estimate runs off the top."""
    variance = squared(data.names.unit)
    title, unit = {
        "range": ("Range φ", data.distance_unit),
        "sill": ("Sill", variance),
        "nugget": ("Nugget", variance),
        "entries_per_row": ("Entries in a row of P", ""),
    }[name]
    direct, rows = float(table[name].iloc[0]), table.iloc[1:].dropna(subset=name)
    x = Axis.around("Sparsity α", table["alpha"], log=True, margin=0.03)
    known = [value for value in (truth, direct) if value is not None and np.isfinite(value)]
    top = float(rows[name].max()) if len(rows) else 0.0
    if known:
        half_variance = 0 if name == "range" else table[["sill", "nugget"]].iloc[0].sum() / 2
        top = max(min(top, 3 * max(*known, half_variance)), *known)
    y = Axis(with_unit(title, unit), 0, 1.15 * top or 1.0)
    series = [
        upright(now, y),
        Series(rows["alpha"], rows[name], ORANGE, "SPS", marker="circle", width=2),
    ]
    if known:
        series.append(Series([x.low, x.high], [direct] * 2, PINK, "Direct fit", "dashed"))
    if truth is not None:
        series.append(Series([x.low, x.high], [truth] * 2, GREEN, "Truth"))
    return Chart(title, x, y, series, remarks=[beside(now, f"α = {amount(now)}", x, y)])
