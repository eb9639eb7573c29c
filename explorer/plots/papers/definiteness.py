"""The figures of Rivera's study. Red marks impossible values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.subscripts import subscripted
from explorer.core.wording import amount, squared
from explorer.plots.chart import Axis, Band, Chart, Remark, Series, beside, level, marks, upright
from explorer.plots.style import BLUE, GREEN, GREY, ORANGE, RED, with_unit
from explorer.studies.definiteness.hold_outs import MODELS
from explorer.studies.definiteness.problem import MomentProblem
from explorer.studies.definiteness.scan import State


def _labels(problem: MomentProblem) -> dict[str, tuple[str, str]]:
    """A title and an axis label for each quantity."""
    unit = squared(problem.data.names.unit)
    noise = "Noise variance σ²" if problem.data.error is None else "Factor σ² on the stated errors"
    return {
        "sigma2": ("Noise variance σ²", with_unit(noise, problem.noise_unit)),
        "smallest_eigenvalue": ("Smallest eigenvalue of K", with_unit(subscripted("λ_min"), unit)),
        "negative_eigenvalues": ("Negative eigenvalues of K", "Count"),
        "sum_of_squares": (subscripted("Misfit to the binned covariance Σ̂_M"), "Sum of squares"),
    }


def against_noise(problem: MomentProblem, curves: pd.DataFrame, name: str, state: State) -> Chart:
    """The smallest eigenvalue or the sum of squares against σ² (the paper's Figure 3)."""
    labels, eigenvalue = _labels(problem), name == "smallest_eigenvalue"
    x = Axis(labels["sigma2"][1], 0, 1.01 * curves["sigma2"].max())
    y = Axis.around(
        labels[name][1], [*curves[name], 0] if eigenvalue else curves[name], margin=0.17
    )
    best, bound = problem.least_squares, problem.bound
    now = state.eigenvalues[0] if eigenvalue else state.sum_of_squares
    series = [
        level(0, x),
        upright(bound, y, GREEN, solid=True),
        upright(best, y),
        Series(curves["sigma2"], curves[name], BLUE, width=2),
    ]
    subtitle = "K is a valid covariance only in the green"
    if eigenvalue:
        subtitle = "Red crosses: some kriging variances are negative"
        failing = curves[curves["negative_variance_share"] > 0]
        series.append(Series(failing["sigma2"], failing[name], RED, line="", marker="x", size=7))
    series.append(marks([state.sigma2], [now], ORANGE))
    remarks = [
        beside(bound, f"Bound {amount(bound)}", x, y, GREEN, top=False),
        beside(best, f"Best fit {amount(best)}", x, y),
    ]
    valid = Band((0, min(bound, x.high)), (y.low, y.high), GREEN)
    return Chart(labels[name][0], x, y, series, subtitle, [valid], remarks)


def signed_spectrum(problem: MomentProblem, state: State, widest: Sequence[float]) -> Chart:
    """The sizes of K's eigenvalues, largest first. The axis spans the values in `widest`."""
    values = state.eigenvalues[::-1]
    ranks, negative = np.arange(1, len(values) + 1), values < 0
    size = 5 if len(values) < 100 else 2.5
    label = with_unit("Size of the eigenvalue", squared(problem.data.names.unit))
    y = Axis.around(label, np.abs(widest), log=True)
    sizes = np.abs(values).clip(y.low * 1.2, y.high / 1.2)
    good, bad = ((ranks[rows], sizes[rows]) for rows in (~negative, negative))
    series = [
        Series(*good, BLUE, f"{np.sum(~negative)} positive", "", "circle", size),
        Series(*bad, RED, f"{np.sum(negative)} negative", "", "triangle", 1.4 * size),
    ]
    return Chart("Spectrum of K", Axis.around("Rank", ranks, margin=0.03), y, series)


def traces(problem: MomentProblem, trace: pd.DataFrame, step: int) -> dict[str, Chart]:
    """The paper's Figure 4, with the steps still to come faint."""
    last, charts = int(trace["step"].iloc[-1]), {}
    x = Axis("Step", -0.04 * max(last, 1), 1.04 * max(last, 1), whole=True)
    goals = {"sigma2": problem.bound, "smallest_eigenvalue": 0.0, "negative_eigenvalues": 0.0}
    for name, (title, label) in _labels(problem).items():
        goal = [goals[name]] if name in goals and np.isfinite(goals[name]) else []
        y = Axis.around(label, [*trace[name], *goal], margin=0.12)
        steps, values = trace["step"], trace[name]
        series = [
            *(level(at, x, GREEN) for at in goal),
            Series(steps, values, GREY, marker="circle", alpha=0.35),
            Series(steps[: step + 1], values[: step + 1], BLUE, marker="circle", size=5, width=2),
            marks([step], [values[step]], ORANGE),
        ]
        bound = [Remark(x.low, at, f"Bound {amount(at)}", "top_left", GREEN) for at in goal]
        y = replace(y, whole=name == "negative_eigenvalues")
        charts[name] = Chart(title, x, y, series, remarks=bound if name == "sigma2" else [])
    return charts


def prediction_errors(scores: pd.DataFrame, unit: str) -> Chart:
    """Tables II and III: each hold-out's MSPE as a dot, and a line through their means."""
    shares = sorted(scores["held_out"].unique())
    names = tuple(f"{100 * share:g}%" for share in shares)
    x = Axis("Held out", -0.3, len(shares) - 0.7, names=names)
    y = Axis(with_unit("MSPE", squared(unit)), 0, 1.1 * scores["mspe"].max() or 1.0)
    series = []
    for name, colour in zip(MODELS, (GREY, ORANGE, BLUE), strict=True):
        own = scores[scores["model"] == name]
        places, means = own["held_out"].map(shares.index), own.groupby("held_out")["mspe"].mean()
        series += [
            Series(places, own["mspe"], colour, line="", marker="circle", size=6, alpha=0.4),
            Series(range(len(shares)), means, colour, MODELS[name], width=2),
        ]
    return Chart("Mean squared prediction error", x, y, series)
