"""The figures of the D-norm study. The F-norm is blue throughout, and the D-norm orange."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from bokeh.palettes import Viridis256
from contourpy import contour_generator

from explorer.core.arrays import Floats
from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import subscripted
from explorer.plots import maps
from explorer.plots.chart import Axis, Band, Chart, Remark, Series, beside, level, marks, upright
from explorer.plots.style import (
    BLUE,
    DIFFERENCE_COLOURS,
    GREEN,
    GREY,
    LIGHT,
    ORANGE,
    PINK,
    RED,
    power_of_ten,
    with_unit,
)
from explorer.studies.dnorm.on_data import WEIGHTS, Outcome
from explorer.studies.dnorm.pictures import FitDetails
from explorer.studies.dnorm.remedies import Candidate, Remedies
from explorer.studies.dnorm.rule import ENOUGH, GainGrid
from explorer.studies.dnorm.setup import Setup

RATIOS = {
    "e_kl": ("E_KL", "Divergence from the true distribution"),
    "e_2": ("E_2", "Spectral norm of the misfit"),
    "e_max": ("E_max", "Largest misfit of any entry"),
    "e_c": ("E_C", "Condition number of K"),
}
_WEIGHT = Setup.param.lambda2.label
_NORMS = (("F-norm", BLUE), ("D-norm", ORANGE))


def ratio_chart(table: pd.DataFrame, name: str, setup: Setup | None, most: float) -> Chart:
    """One ratio against λ² up to `most`, a curve for each φ in `table`. Any `setup` is marked."""
    x = Axis(_WEIGHT, -0.02 * most, 1.02 * most)
    if most > 1000:
        x = Axis(_WEIGHT, -0.1, 1.3 * most, "log1p")
        if setup is None and (least := table["lambda2"].min()) > 0:
            x = Axis(_WEIGHT, least / 1.3, 1.3 * most, "log")
    table = table[table["lambda2"] <= most]
    symbol, title = RATIOS[name]
    y = Axis.around(
        subscripted(f"{symbol}: F over D"), [1 - 2e-5, 1 + 2e-5, *table[name]], margin=0.16
    )
    series = [level(1, x), *([upright(setup.lambda2, y)] if setup else [])]
    shortest = 5.0 if setup else min(5.0, table["phi"].min())
    longest = max(70.0, setup.phi if setup else table["phi"].max())
    for phi, curve in table.groupby("phi"):
        shade = Viridis256[
            int(np.interp(np.log(float(str(phi))), np.log([shortest, longest]), [215, 85]))
        ]
        width = 2.6 if setup and phi == setup.phi else 1.3
        # A setting with no fit stays in, to break the line.
        known = curve[np.isfinite(curve[name]) | curve["e_c"].isna()]
        points = known["lambda2"], known[name]
        series.append(Series(*points, shade, f"φ = {phi:g}", marker="circle", size=3, width=width))
    if len(unfitted := table["lambda2"][table["e_c"].isna()].unique()):
        phis = (table["phi"][(table["lambda2"] == w) & table["e_c"].isna()] for w in unfitted)
        about = [f"No valid K for φ = {', '.join(map('{:g}'.format, each))}" for each in phis]
        edge = np.full(len(unfitted), y.low + 0.03 * (y.high - y.low))
        series.append(Series(unfitted, edge, RED, "No valid K", "", "triangle", 7, about=about))
    table = table[np.isfinite(table[name])]
    if setup:
        now = table[(table["phi"] == setup.phi) & (table["lambda2"] == setup.lambda2)]
        series.append(marks(now["lambda2"], now[name], ORANGE))
    bound = table[table["binds"].astype(bool)]
    label = "Constrained" if len(bound) else ""
    series.append(Series(bound["lambda2"], bound[name], RED, label, "", "x", 7))
    bands = [Band((x.low, x.high), (1, y.high), ORANGE), Band((x.low, x.high), (y.low, 1), BLUE)]
    remarks = [
        Remark(x.low, y.high, "D-norm is better", "top_left"),
        Remark(x.low, y.low, "F-norm is better", "bottom_left"),
    ]
    return Chart(title, x, y, series, bands=bands, remarks=remarks, legend="right")


def spectra(anatomy: FitDetails) -> Chart:
    """K's eigenvalues under both norms."""
    ranks = np.arange(1, len(anatomy.fits[0].spectrum) + 1)
    series = [
        marks(ranks, f.spectrum, colour, f"{name}: {power_of_ten(f.condition)}", size=size)
        for f, (name, colour), size in zip(anatomy.fits, _NORMS, (5, 2), strict=True)
    ]
    y = Axis.around("Eigenvalue", [fit.spectrum for fit in anatomy.fits], log=True)
    return Chart("Spectrum and condition number of K", Axis.around("Rank", ranks), y, series)


def along_a_line(anatomy: FitDetails, *, variogram: bool) -> Chart:
    """From the middle site to each site in its row."""
    curves = [line.semivariance if variogram else line.covariance for line in anatomy.lines]
    # The fits nearly coincide, so the lower line is the wider.
    series = [
        Series(anatomy.offsets, curves[0], GREY, "Target", "dashed"),
        Series(anatomy.offsets, curves[1], BLUE, "F-norm", width=6, alpha=0.35),
        Series(anatomy.offsets, curves[2], ORANGE, "D-norm", width=2),
    ]
    return Chart(
        f"{'Variogram' if variogram else 'Covariance'} along the middle row",
        Axis.around("Steps east of the middle", anatomy.offsets, margin=0.02),
        Axis.around("Semivariance γ" if variogram else "Covariance", np.append(curves, 0)),
        series,
    )


def remedy_charts(found: Remedies) -> dict[str, Chart]:
    """Against σ²: the least eigenvalue of the closed form's K*, and how far its norm is above the
    least. The joint fit has left the closed form, so it lies off the curves."""
    x = Axis.around("Fine-scale variance σ²", [point.sigma2 for point in found.curve], margin=0.02)
    fits = [(found.free, RED if found.needed else GREEN, "Best σ²", 13)]
    if found.needed and found.paper is not None:
        fits.append((found.paper, BLUE, "The paper's remedy", 10))
    if found.needed:
        fits.append((found.joint, GREEN, "The joint remedy", 7))

    def chart(title: str, label: str, height: Callable[[Candidate], float]) -> Chart:
        sigma2s, heights = np.transpose([(point.sigma2, height(point)) for point in found.curve])
        series = [Series(sigma2s, heights, GREY, "Closed form", width=2)]
        series += [marks([f.sigma2], [height(f)], c, name, size=size) for f, c, name, size in fits]
        y = Axis.around(label, [0, *heights, *(height(f) for f, *_ in fits)], margin=0.12)
        return Chart(title, x, y, series)

    least = chart(
        "Is K valid?", "Least eigenvalue of RKR′, where S = QR", lambda f: f.least_eigenvalue
    )
    y = least.y
    return {
        "least_eigenvalue": replace(
            least,
            series=[level(0, x, RED), *least.series],
            bands=[Band((x.low, x.high), (y.low, 0), RED)],
            remarks=[Remark(x.low, y.low, "K is not positive definite", "bottom_left", RED)],
        ),
        "extra_norm": chart(
            "What does the remedy cost?",
            subscripted("‖A‖_D above its least (%)"),
            lambda f: 100 * (f.norm / found.free.norm - 1),
        ),
    }


def rule_of_thumb(plane: GainGrid, setup: Setup) -> Chart:
    """The paper's Figure 5, as a map of E_C."""
    phis, weights, side = plane.phis, plane.weights, setup.size
    half = (phis[1] - phis[0]) / 2, (weights[1] - weights[0]) / 2
    bounds = Bounds(
        phis[0] - half[0], weights[0] - half[1], phis[-1] + half[0], weights[-1] + half[1]
    )
    # The scale fits the gains, and losses may run off it. Its darkest colours would hide the marks.
    size = float((plane.e_c[~plane.binds] - 1).max(initial=0.15))
    scale = maps.Scale(
        DIFFERENCE_COLOURS[35:-35], (1 - size, 1 + size), subscripted("E_C: F over D")
    )
    across = np.linspace(bounds.north**-0.5, bounds.east, 80)
    grid = np.stack(np.meshgrid(phis, weights), axis=-1)
    ink, contour, binding = LIGHT.ink, _contour(plane), grid[plane.binds & np.isfinite(plane.e_c)]
    series = [
        Series(across, across**-2.0, ink, "The paper's rule: λ²/√n = (φ/√n)⁻²", width=2.5),
        Series(
            contour[:, 0],
            contour[:, 1],
            ink,
            subscripted(f"Where E_C reaches {ENOUGH:g}"),
            "dashed",
        ),
        Series(
            binding[:, 0], binding[:, 1], ink, "Constrained" if len(binding) else "", "", "x", 7
        ),
        marks([setup.phi / side], [setup.lambda2 / side], PINK, "The sliders", size=11),
    ]
    return Chart(
        "Gain in the conditioning of K",
        Axis("Range over the lattice's side, φ/√n", bounds.west, bounds.east),
        Axis("Weight over the lattice's side, λ²/√n", bounds.south, bounds.north),
        series,
        "Red favours the D-norm, and blue the F-norm"
        + ("; in the blank cells no K is valid" if np.isnan(plane.e_c).any() else ""),
        legend="below",
        image=maps.field(plane.e_c, bounds, scale),
    )


def _contour(plane: GainGrid) -> Floats:
    lines: Any = contour_generator(plane.phis, plane.weights, plane.e_c).lines(ENOUGH)
    return np.vstack([np.empty((0, 2)), *(np.vstack([line, [np.nan] * 2]) for line in lines)])


def outcome_charts(
    outcomes: Sequence[Outcome], suggested: Outcome | None, unit: str
) -> dict[str, Chart]:
    """The condition number and three scores against λ², on real data."""
    columns = ["lambda2", "condition", "rmse", "crps", "coverage"]
    table = pd.DataFrame([o.row() for o in outcomes], columns=columns, dtype=float)
    table["coverage"] *= 100
    x = Axis(_WEIGHT, -0.1, 1.3 * max(WEIGHTS), "log1p")

    def chart(name: str, title: str, y: Axis, *extra: Series) -> Chart:
        series = [*extra, Series(table["lambda2"], table[name], BLUE, marker="circle", size=6)]
        if suggested is None:
            return Chart(title, x, y, series)
        remark, line = beside(suggested.lambda2, "Suggested", x, y, ORANGE), suggested.lambda2
        return Chart(title, x, y, [upright(line, y, ORANGE), *series], remarks=[remark])

    def score_axis(name: str) -> Axis:
        """At least 5% wide, so that differences that are only noise look small."""
        best = table[name].min()
        return Axis.around(with_unit(name.upper(), unit), [*table[name], 0.98 * best, 1.03 * best])

    covered = replace(Axis.around("Covered (%)", [*table["coverage"], 90, 100]), high=100.5)
    condition = Axis.around("Condition number", table["condition"], log=True, margin=0.15)
    return {
        "condition": chart("condition", "Conditioning of K", condition),
        "rmse": chart("rmse", "Error on held-out blocks", score_axis("rmse")),
        "crps": chart("crps", "Map and error bars together", score_axis("crps")),
        "coverage": chart("coverage", "Coverage of 95% intervals", covered, level(95, x)),
    }
