"""Figures 4, 10 and 14 of the InvCov paper, and the colour scales of its Figure 9."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.wording import squared
from explorer.covariance.shape import Shape
from explorer.plots.chart import Axis, Chart, Series, level
from explorer.plots.maps import Scale
from explorer.plots.style import (
    BLUE,
    CALM_COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    VALUE_COLOURS,
    with_unit,
)
from explorer.studies.invcov import timing
from explorer.studies.invcov.application import TITLES
from explorer.studies.invcov.variograms import EDGES, FieldVariograms

COLOURS = dict(zip(TITLES, (ORANGE, BLUE, GREEN, PINK), strict=True))
_MODELS = {"exponential": ("Exponential", BLUE), "gaussian": ("Gaussian", ORANGE)}
# One line does not darken where it crosses itself, so the fields are drawn as this many.
_STROKES = 50


def field_variograms(found: FieldVariograms) -> Chart:
    """A panel of Figure 4: a faint line for each field. The highest hundredth run off the top."""
    shape, lags = Shape.named(found.covariance), found.lags
    x = Axis("Distance", 0, EDGES[-1])
    y = Axis("Semivariance γ", 0, float(np.quantile(found.semivariances.max(axis=1), 0.99)))
    series = []
    for part in np.array_split(found.semivariances, _STROKES):
        across = np.tile(np.append(lags, np.nan), len(part))
        up = np.column_stack([part, np.full(len(part), np.nan)]).ravel()
        series.append(Series(across, up, GREY, width=0.8, alpha=0.14))
    distances, summary = np.linspace(0, x.high, 60), found.summary()
    model = 1 - shape.at(distances * shape.practical / found.practical_range)
    series += [
        Series(distances, model, RED, "Model", width=2.5),
        Series(lags, summary["mean"], BLUE, "Mean", "", "circle", 5),
        Series(lags, summary["value"], ORANGE, "Median", "", "triangle", 6),
    ]
    return Chart(f"Practical range {found.practical_range:g}", x, y, series)


def departures(panels: Sequence[FieldVariograms]) -> Chart:
    """The fields' semivariances over the model's at the middle lag, for each practical range."""
    rows = pd.DataFrame([found.summary().iloc[len(found.lags) // 2] for found in panels])
    names, at = tuple(f"{found.practical_range:g}" for found in panels), np.arange(len(panels))
    ratios = rows[["q05", "value", "mean", "q95"]].astype(float).div(rows["truth"], axis=0)
    x = Axis("Practical range", -0.5, len(panels) - 0.5, names=names)
    ends = np.column_stack([ratios["q05"], ratios["q95"], np.full(len(at), np.nan)])
    series = [
        level(1, x, RED),
        Series(np.repeat(at, 3), ends.ravel(), GREY, "Middle 90%", width=5, alpha=0.6),
        Series(at, ratios["mean"], BLUE, "Mean", "", "circle", 7),
        Series(at, ratios["value"], ORANGE, "Median", "", "triangle", 8),
    ]
    y = Axis("γ over the model's", 0, 1.1 * ratios["q95"].max())
    return Chart(f"At the distance {rows['lag'].iloc[0]:.2f}", x, y, series)


def own_scale(image: Floats, label: str, *, errors: bool) -> Scale:
    """From an image's least value to its greatest. In `errors`, what is under 0 is red."""
    if not errors:
        return Scale(VALUE_COLOURS, (float(image.min()), float(image.max())), label)
    shown = image[image >= 0] if (image >= 0).any() else np.array([0.0, 1.0])
    # Rounding must not take the least value under the scale.
    low, high = float(shown.min()), float(shown.max())
    return Scale(CALM_COLOURS, (max(low - 0.01 * (high - low), 0), high), label, RED)


def times(table: pd.DataFrame, most: int, *, log: bool) -> Chart:
    """Figure 10, for up to `most` sites. On logarithmic axes, a power of M is a straight line."""
    x = Axis("Sites M", 0, 1.05 * most)
    y = Axis("Seconds for one fit", 0, 1.1 * table["seconds"].max())
    if log:
        x = Axis.around(x.label, [timing.SIZES[0], most], log=True)
        y = Axis.around(y.label, table["seconds"], log=True)
    series = []
    for covariance, rows in table.groupby("covariance"):
        name, colour = _MODELS[str(covariance)]
        series.append(Series(rows["sites"], rows["seconds"], colour, name, "solid", "circle", 7, 2))
    title = "The same on logarithmic axes" if log else "Time to estimate φ, β and σ²"
    return Chart(title, x, y, series)


def left_out_variances(table: pd.DataFrame, unit: str) -> Chart:
    """Figure 14, with a dashed line at the mean squared error that each fit really makes.
    Crosses are what replaces a negative variance of InvCov's."""
    x = Axis("Site, by x and then by y", 0, table["site"].max() + 1, whole=True)
    real = (table["error"] ** 2).groupby(table["method"], sort=False).mean()
    label = with_unit("Kriging variance", squared(unit))
    y = Axis.around(label, [*table["variance"], *real], log=True)
    series, shown = [], table.assign(variance=table["variance"].clip(lower=y.low))
    for method, error in real.items():
        colour, rows = COLOURS[str(method)], shown[(shown["method"] == method) & ~shown["negative"]]
        series += [
            Series(rows["site"], rows["variance"], colour, str(method), "", "circle", 3),
            Series([x.low, x.high], [error, error], colour, line="dashed"),
        ]
    if len(rows := shown[shown["negative"]]):
        series.append(Series(rows["site"], rows["variance"], ORANGE, "Replaced", "", "x", 4))
    subtitle = "Marks: as stated. Dashed: the real mean squared error"
    return Chart("Kriging variance of each site, left out", x, y, series, subtitle)
