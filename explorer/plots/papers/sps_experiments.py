"""The SPS paper's Figures 5 to 7 and 9, and the residuals of its ADMM."""

import numpy as np
import pandas as pd

from explorer.core.subscripts import subscripted
from explorer.methods.sps.stage_one import Solution
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, superscript

# From few to many, and from coarse to fine.
_ORDERED = (BLUE, GREEN, ORANGE, RED)
_LEVELS = (0, -2, -4, -8)
# Fits by likelihood often agree, so each is drawn thinner than the one beneath it.
_BY_LIKELIHOOD = ((PINK, 5.0), (GREEN, 3.2), (BLUE, 1.5))


def remainders(table: pd.DataFrame) -> Chart:
    """The left of Figures 5 to 7, from `decay.growth`. A curve ends where no pair is left out."""
    sizes = np.unique(table["sites"])[::-2][: len(_ORDERED)][::-1]
    shown = table[table["sites"].isin(sizes) & (table["remainder"] > 0)]
    series = []
    for n, colour in zip(sizes, _ORDERED, strict=False):
        rows = shown[shown["sites"] == n]
        label = f"n = {n:,}"
        series.append(Series(rows["level"], rows["remainder"], colour, label, marker="circle"))
    x = Axis.around("Level ε", shown["level"], log=True, margin=0.03)
    y = Axis.around(subscripted("Remainder g_n(ε)"), shown["remainder"], log=True)
    return Chart("What the far pairs add up to", x, y, series, "The bound needs this to be small")


def kept_pairs(table: pd.DataFrame) -> Chart:
    """The right of Figures 5 to 7."""
    sizes = np.unique(table["sites"])
    series = [Series(sizes, sizes, GREY, "All n", "dashed")]
    for power, colour in zip(_LEVELS, _ORDERED, strict=True):
        rows = table[np.log10(table["level"]).round() == power]
        label = f"ε = 10{superscript(power)}" if power else "ε = 1"
        kept = rows["kept"] / rows["sites"]
        series.append(Series(rows["sites"], kept, colour, label, marker="circle"))
    x = Axis("Sites n", 0, 1.04 * sizes[-1], whole=True)
    y = Axis(subscripted("Pairs kept for a site, |S_ε| / n"), 0.8, 1.4 * sizes[-1], "log")
    subtitle = "A flat line means that the pairs grow as n, and not as n²"
    return Chart("How many near pairs are kept", x, y, series, subtitle)


def extrapolation(table: pd.DataFrame) -> Chart:
    """The right of Figure 9, from `Ball.errors`. An error of exactly 0 has no place on the axis."""
    errors = table.drop(columns="distance").where(lambda cells: cells > 0)
    distances, by_likelihood = table["distance"], errors.columns.drop(["SPS", "Zero"])
    series = [Series(distances, errors["Zero"], GREY, "Predicting 0", "dashed")]
    for title, (colour, width) in zip(by_likelihood, _BY_LIKELIHOOD, strict=False):
        series.append(Series(distances, errors[title], colour, title, width=width))
    series.append(Series(distances, errors["SPS"], ORANGE, "SPS", marker="circle", width=2))
    x = Axis.around("Distance from the sites' convex hull", distances, margin=0.04)
    y = Axis.around("Mean squared difference", errors.to_numpy(), log=True)
    subtitle = "Measured from the predictions of the true θ"
    return Chart("What a wrong θ costs", x, y, series, subtitle)


def residuals(published: Solution) -> Chart:
    """The paper stops its ADMM when the first two are small; we stop it when the third is."""
    steps = np.array([check.iteration for check in published.trace])
    sizes = np.array([check.residuals for check in published.trace], float)
    sizes[sizes == 0] = np.nan
    lines = (("‖P − Z‖", GREEN), ("ρ‖ΔZ‖", RED), ("‖ΔZ‖", GREY))
    series = [
        Series(steps, own, colour, label, marker="circle", width=2)
        for own, (label, colour) in zip(sizes.T, lines, strict=True)
    ]
    x, y = Axis("Iteration", 0, 1.04 * steps[-1], whole=True), Axis.around("Size", sizes, log=True)
    return Chart("The paper's ADMM: residuals", x, y, series, "Its rule waits for ρ‖ΔZ‖ to vanish")
