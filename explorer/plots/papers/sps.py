"""The figures of the SPS study. Orange is SPS's estimate, blue the precision, green the truth."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.subscripts import subscripted
from explorer.core.wording import amount, squared
from explorer.covariance.variogram import Variogram
from explorer.methods.sps.stage_one import Solution
from explorer.plots import fitted
from explorer.plots.chart import Axis, Chart, Series, beside, marks, upright
from explorer.plots.maps import Scale
from explorer.plots.style import (
    BLUE,
    ERROR_COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    superscript,
    with_unit,
)
from explorer.studies.sps.anatomy import BlockMatrices
from explorer.studies.sps.sparsity import relative_sizes

SIZES = Scale(ERROR_COLOURS, (-3, 0), "log₁₀ of the relative size")
COLOURS = {"SPS": ORANGE, "Direct fit": PINK, "Covariogram": GREY, "ML": BLUE, "Truth": GREEN}
PARAMETERS = {
    "range": "Range φ",
    "sill": subscripted("Sill θ_v"),
    "nugget": subscripted("Nugget θ_0"),
}
SOLVERS = {
    "columns": ("By columns", ORANGE),
    "admm": ("Our ADMM", BLUE),
    "published": ("Paper's ADMM", RED),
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
    series = []
    for name, colour, sizes in three:
        # A curve ends with its last entry that is on the scale.
        count = int(np.sum(sizes >= _LEAST))
        own = np.append(ranks[ranks < count], count) if count else ranks[:0]
        series.append(Series(own, np.sort(sizes)[-own], colour, name, width=2))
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
    sample = table[table["sample"] > _LEAST * table["sample"].max()].iloc[:_MOST_MARKS]
    shown = [*table["model"], *table["estimate"], *sample["sample"]]
    y = Axis.around("Eigenvalue / variance", shown, log=True)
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
    subtitle = "Only a duality gap proves the minimum"
    return Chart("Stage I: three solvers", Axis("Iteration", 0.9, 400, "log"), y, series, subtitle)


def misfits(table: pd.DataFrame, found: float, truth: float | None, unit: str) -> Chart:
    """The paper's Figure 4."""
    x = Axis.around(
        with_unit("Range φ", unit), [*table["range"], truth or found], log=True, margin=0.02
    )
    y = Axis.around("Misfit ψ, less that of a nugget alone", table[["sps", "direct"]].to_numpy())
    least = np.interp(np.log(found), np.log(table["range"]), table["sps"])
    series = [
        *([upright(truth, y, GREEN, solid=True)] if truth else []),
        Series(table["range"], table["direct"], PINK, "Direct fit to S", "dashed", width=2),
        Series(table["range"], table["sps"], ORANGE, "Fit to P⁻¹", width=2),
        marks([found], [least], ORANGE),
    ]
    remarks = [beside(truth, f"Truth {amount(truth)}", x, y, GREEN)] if truth else []
    subtitle = subscripted("For each φ, θ_v and θ_0 have a closed form")
    return Chart("Stage II: one search", x, y, series, subtitle, remarks=remarks)


def variograms(empirical: Variogram, fits: Mapping[str, Floats], data: Observations) -> Chart:
    """With room for every fit. SPS's is drawn wide, since the direct fit often lies on it."""
    chart = fitted.variograms(empirical, fits, COLOURS, data)
    top = max(float(np.max(series.y)) for series in chart.series)
    series = [replace(s, width=5) if s.label == "SPS" else s for s in chart.series]
    return replace(chart, y=replace(chart.y, high=max(chart.y.high, 1.08 * top)), series=series)


def path(
    table: pd.DataFrame, name: str, now: float, truth: float | None, data: Observations
) -> Chart:
    """One column against α, from the first row's direct fit on."""
    direct, rows = float(table[name].iloc[0]), table.iloc[1:].dropna(subset=name)
    known = {"Direct fit": direct, "Truth": np.nan if truth is None else truth}
    known = {title: value for title, value in known.items() if np.isfinite(value)}
    y, unit = _path_axis(name, np.array([*rows[name], *known.values()]), table, data)
    x = Axis.around("Sparsity α", [*table["alpha"], now], log=True, margin=0.03)
    series = [upright(now, y)] if now else []
    series.append(Series(rows["alpha"], rows[name] / unit, ORANGE, "SPS", marker="circle", width=2))
    for title, value in known.items():
        line: Literal["solid", "dashed"] = "solid" if title == "Truth" else "dashed"
        series.append(Series([x.low, x.high], [value / unit] * 2, COLOURS[title], title, line))
    remarks = [beside(now, f"α = {amount(now)}", x, y)] if now else []
    return Chart(PARAMETERS.get(name, y.label), x, y, series, remarks=remarks)


def _path_axis(
    name: str, values: Floats, table: pd.DataFrame, data: Observations
) -> tuple[Axis, float]:
    """An axis that holds all the `values`, and the unit that it counts in.

    A large α multiplies the variances, and the nugget may be exactly 0. So their axis runs 0, 1,
    10, 100, in a unit that is about a tenth of the data's variance.
    """
    top = float(values.max(initial=0))
    if name == "entries_per_row":
        return Axis("Entries in a row of P", -0.04 * top, 1.25 * top or 1.0), 1.0
    if name == "range":
        label = with_unit(PARAMETERS[name], data.distance_unit)
        return Axis.around(label, values, log=True, margin=0.25), 1.0
    power = round(math.log10(table[["sill", "nugget"]].iloc[0].sum())) - 1
    label = PARAMETERS[name] + (f" / 10{superscript(power)}" if power else "")
    high = (1 + max(top / 10.0**power, 60)) ** 1.2
    return Axis(with_unit(label, squared(data.names.unit)), -0.15, high, "log1p"), 10.0**power
