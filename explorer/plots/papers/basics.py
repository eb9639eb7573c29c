"""The charts of the first two lessons."""

from collections.abc import Mapping, Sequence

import numpy as np

from explorer.core.arrays import Floats
from explorer.covariance.variogram import Variogram
from explorer.plots import map_layers
from explorer.plots.chart import Anchor, Axis, Chart, Remark, Series, level
from explorer.plots.maps import Map, padded, pins
from explorer.plots.style import BLUE, GREEN, GREY, LIGHT, ORANGE, PINK, RED
from explorer.studies.hand_fit import Guess
from explorer.studies.weights import FIELD


def weights(values: Floats, names: Sequence[str]) -> Chart:
    """A bar for each point, red if it is negative."""
    count = len(values)
    x = Axis("Point", -0.6, count - 0.4, names=tuple(names[:count]))
    y = Axis("Weight", min(-0.1, 1.25 * values.min() - 0.1), max(1.0, values.max()) + 0.15)
    bars = [
        Series([k, k], [0, w], RED if w < 0 else BLUE, width=min(28, 180 / count))
        for k, w in enumerate(values)
    ]
    remarks = [
        Remark(k, max(w, 0), f"{w:z.2f}".replace("-", "−"), "bottom_center")
        for k, w in enumerate(values)
    ]
    return Chart("The weights add up to 1", x, y, [level(0, x), *bars], remarks=remarks)


def board(points: Mapping[str, Sequence[float]], target: Sequence[float], values: Floats) -> Map:
    """The points (x, y and value) by their letters, each joined to the target by a line as thick as
    its weight. This is for files; the page draws a board whose points can be dragged."""
    rows = np.array(list(points.values()), float)
    lines = [
        (np.array([row[:2], target]), RED if w < 0 else BLUE, 0.6 + 14 * min(abs(w), 1.5), False)
        for row, w in zip(rows, values, strict=True)
    ]
    dots, goal = pins(rows[:, :2], size=10), pins(np.array([target]), PINK, "diamond", 15)
    dots["data"] |= {"about": list(points), "value": rows[:, 2], "weight": values}
    goal["data"]["about"] = ["Target"]
    labels = [
        (
            x,
            y,
            f"{letter}: {value:g} × {w:z.2f}".replace("-", "−"),
            0.0,
            16.0 if y >= target[1] else -16.0,
        )
        for letter, (x, y, value), w in zip(points, rows, values, strict=True)
    ]
    layers = [map_layers.paths(lines), dots, goal, map_layers.words(labels, LIGHT)]
    return Map(layers, "The points, their values and their weights", bounds=padded(FIELD))


def guesses(variogram: Variogram, yours: Guess, others: Mapping[str, Guess]) -> Chart:
    """The data's variogram under a curve whose nugget, sill and practical range are marked."""
    x = Axis("Distance (km)", 0, 1.02 * variogram.upper[-1])
    total = yours.nugget + yours.sill
    y = Axis("Semivariance γ", 0, max(1.5 * variogram.classical.max(), 1.15 * total))
    lags, reach = np.linspace(0, x.high, 80), 3 * yours.range
    series = [
        Series([0, x.high], [total, total], GREY, line="dashed", width=1),
        Series([reach, reach], [0, total], GREY, line="dashed", width=1),
        Series(variogram.lag, variogram.classical, BLUE, "Data", "", "circle", 6),
        Series(lags, yours.semivariance(lags), ORANGE, "Yours", width=2.5),
    ]
    for (title, guess), colour in zip(others.items(), (GREEN, GREY), strict=False):
        series.append(Series(lags, guess.semivariance(lags), colour, title, width=2))
    side: Anchor = "bottom_left" if reach < 0.6 * x.high else "bottom_right"
    remarks = [
        Remark(0, total, "nugget + sill", "bottom_left"),
        Remark(reach, 0, "practical range, 3φ", side),
    ]
    # A smaller nugget's label would overlap that of the range.
    if yours.nugget > 0.13 * y.high or (yours.nugget > 0 and reach > 0.2 * x.high):
        side = "top_left" if yours.nugget > 0.22 * y.high else "bottom_left"
        remarks.append(Remark(0.02 * x.high, yours.nugget, "nugget", side))
    return Chart("The variogram", x, y, series, remarks=remarks)
