"""The figures of the InvCov study. Each remedy keeps its colour, and red is for what fails."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from explorer.core.subscripts import subscripted
from explorer.core.wording import amount
from explorer.methods.invcov.search import Search
from explorer.plots.chart import (
    Anchor,
    Axis,
    Band,
    Chart,
    Remark,
    Series,
    beside,
    level,
    marks,
    upright,
)
from explorer.plots.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, power_of_ten, with_unit
from explorer.studies.invcov.conditioning import EPSILON, Conditioning
from explorer.studies.invcov.monte_carlo import ESTIMATORS

COLOURS = dict(zip(ESTIMATORS, (ORANGE, BLUE, GREEN), strict=True))
_QUANTITIES = {
    "mean": ("Mean", "β"),
    "variance": ("Variance", "σ²"),
    "range": ("Practical range", "Estimated practical range"),
    "microergodic": ("Microergodic parameter", "σ² / φ"),
}


def _ranks(spectra: pd.DataFrame) -> tuple[Axis, pd.DataFrame]:
    """A logarithmic axis, and the rows that it can tell apart."""
    rows = np.union1d(np.arange(spectra["kept"].sum() + 3), np.geomspace(1, len(spectra), 90) - 1)
    shown = spectra.iloc[np.unique(rows.round().astype(int).clip(max=len(spectra) - 1))]
    return Axis("Rank i", 0.9, 1.1 * len(spectra), "log"), shown


def spectrum(spectra: pd.DataFrame, subtitle: str) -> Chart:
    """The paper's Figure 2, with the whole spectrum and the rivals' nugget."""
    (x, shown), count = _ranks(spectra), int(spectra["kept"].sum())
    rounding, floor = EPSILON * spectra["true"].iloc[0], spectra["invcov"].iloc[-1]
    y = Axis("Eigenvalue", rounding / 300, 1_000 * spectra[["true", "invcov"]].max().max(), "log")
    ranks = shown["rank"]
    series = [
        level(rounding, x, RED),
        upright(count + 0.5, y),
        Series(ranks, shown["true"].clip(lower=3 * y.low), GREY, "True", "", "circle"),
        Series(ranks, shown["cov_l"], PINK, subscripted("cov_L"), "dashed", width=1.2),
        Series(ranks, shown["nugget"].clip(lower=y.low), BLUE, "Nugget τ²"),
        Series(ranks, shown["invcov"], ORANGE, "InvCov", width=2.2),
    ]
    side: Anchor = "top_left" if count < len(spectra) / 2 else "top_right"
    remarks = [
        Remark(x.low, rounding, "Machine precision", "bottom_left", RED),
        Remark(count + 0.5, y.high, f"N = {count}", side),
        Remark(x.high, floor, f"1/μ = {amount(floor)}", "bottom_right", ORANGE),
    ]
    return Chart("Spectrum of the correlation matrix", x, y, series, subtitle, remarks=remarks)


def gains(spectra: pd.DataFrame, phi: str) -> Chart:
    """How much of each eigenvector's part of the data kriging gives back: all, if it is exact."""
    (x, shown), count = _ranks(spectra), int(spectra["kept"].sum())
    true = shown["true"].clip(lower=0)
    ours, theirs = true / shown["invcov"], true / shown["nugget"]
    y = Axis("Gain", 0, 1.12 * max(ours.max(), 1.25))
    series = [
        level(1, x),
        upright(count + 0.5, y),
        Series(shown["rank"], theirs, BLUE, "Nugget τ²"),
        Series(shown["rank"], ours, ORANGE, "InvCov", marker="circle", width=2.2),
    ]
    subtitle = f"At the fitted φ = {phi}. Under 1 it is smoothed, over 1 exaggerated"
    bands = [Band((x.low, x.high), (1, y.high), RED)]
    return Chart("What the map keeps of each pattern", x, y, series, subtitle, bands)


def conditions(
    curve: Sequence[Conditioning], now: Conditioning, practical: float, unit: str
) -> Chart:
    """The condition number against the practical range, which is `practical` times φ."""
    ranges, values = np.array([(c.phi * practical, c.condition) for c in (*curve, now)]).T
    x = Axis.around(with_unit("Practical range", unit), ranges, log=True, margin=0.04)
    y, fails = Axis("Condition number", 1, 300 / EPSILON, "log"), [c.cholesky_fails for c in curve]
    series = [
        level(1 / EPSILON, x, RED),
        Series(ranges[:-1], values[:-1], GREY, "Cholesky works", marker="circle"),
        Series(ranges[:-1][fails], values[:-1][fails], RED, "It fails", "", "x", 8),
        marks(ranges[-1:], values[-1:], ORANGE, "Now"),
    ]
    remarks = [Remark(x.low, 1 / EPSILON, "No digit left", "bottom_left", RED)]
    return Chart("Condition number against the range", x, y, series, remarks=remarks)


def condition_in_words(now: Conditioning) -> str:
    size = "past 10¹⁵" if now.condition > 1e15 else power_of_ten(now.condition)
    outcome = "fails" if now.cholesky_fails else "works"
    return f"The condition number is {size}, and plain Cholesky {outcome}."


def likelihood(
    curve: pd.DataFrame, column: str, found: Search, truth: float | None, unit: str
) -> Chart:
    """A row of the paper's Figure 1. What falls far below the estimate runs off the chart."""
    phis, values = curve["range"], curve[column]
    at = float(np.interp(found.phi, phis, values))
    near = values[np.abs(np.log(phis / found.phi)) < 1.1]
    x = Axis.around(with_unit("Range φ", unit), [*phis, truth or found.phi], log=True, margin=0.03)
    low = max(values.min(), values.max() - 2.5 * (values.max() - near.min()))
    y = Axis.around("Log-likelihood", [low, values.max()], margin=0.1)
    series = [
        upright(found.start, y),
        *([upright(truth, y, GREEN, solid=True)] if truth else []),
        Series(phis, values, BLUE, marker="circle", width=2),
        marks([found.phi], [at], ORANGE, "Estimate", size=10),
    ]
    # The two labels face away from each other, unless that takes one over the chart's edge.
    start_is_left = truth is not None and truth > found.start
    label = f"Start {amount(found.start)}"
    remarks = [beside(found.start, label, x, y)]
    if x.low * 3 < found.start < x.high / 3:
        side: Anchor = "bottom_right" if start_is_left else "bottom_left"
        remarks = [Remark(found.start, y.low, label, side)]
    if truth and x.low * 3 < truth < x.high / 3:
        side = "bottom_left" if start_is_left else "bottom_right"
        remarks.append(Remark(truth, y.low, f"Truth {amount(truth)}", side, GREEN))
    elif truth:
        remarks.append(beside(truth, f"Truth {amount(truth)}", x, y, GREEN, top=False))
    title, subtitle = "InvCov's likelihood ℓ(φ)", "Algorithm 1 takes its highest point"
    if column == "penalised":
        title, subtitle = "Penalised: ℓ(φ) − ηφ²", "Here η = 0, so there is no penalty"
        if found.eta:
            eta = amount(found.eta)
            subtitle = f"Algorithm 2 sets η = {eta}, which levels the curve at its estimate"
    return Chart(title, x, y, series, subtitle, remarks=remarks)


def boxes(summary: pd.DataFrame, quantity: str, truths: dict[float, float], power: str) -> Chart:
    """One of the paper's Figures 5 to 8. `truths` are by practical range, and `power` is that of φ
    in the microergodic parameter."""
    title, label = _QUANTITIES[quantity]
    names = tuple(f"{practical:g}" for practical in truths)
    x = Axis("True practical range", -0.5, len(truths) - 0.5, names=names)
    rows = summary[summary["quantity"] == quantity].to_dict("records") if len(summary) else []
    ends = [*truths.values(), *(row[name] for row in rows for name in ("q05", "q95"))]
    y = Axis.around(
        label + power if quantity == "microergodic" else label, ends, log=quantity != "mean"
    )
    series = [Series([], [], colour, name, width=2) for name, colour in COLOURS.items()]
    series.append(Series([], [], GREY, "Truth", "dashed"))
    series += [
        Series([k - 0.46, k + 0.46], [t, t], GREY, line="dashed")
        for k, t in enumerate(truths.values())
    ]
    bands = []
    for row in rows:
        shift = 0.28 * (ESTIMATORS.index(row["method"]) - 1)
        at = list(truths).index(row["practical_range"]) + shift
        (left, right), colour = (at - 0.1, at + 0.1), COLOURS[row["method"]]
        low, high, median = row["q25"], row["q75"], row["value"]
        outline = (
            [at, at, left, left, right, right, at, np.nan, at, at],
            [row["q05"], low, low, high, high, low, low, np.nan, high, row["q95"]],
        )
        about = f"{row['method']}: median {median:.3g}, quartiles {low:.3g} and {high:.3g}"
        series += [
            Series(*outline, colour, width=1.2),
            Series([left, right], [median, median], colour, width=2.5),
            Series([at], [median], colour, "", "", "circle", size=12, alpha=0, about=[about]),
        ]
        bands.append(Band((left, right), (low, high), colour))
    return Chart(title, x, y, series, bands=bands)
