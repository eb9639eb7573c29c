"""The variogram and the spectrum."""

from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.notes import has
from explorer.core.wording import squared
from explorer.covariance.variogram import Variogram
from explorer.methods.results import Spectrum
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.style import BLUE, GREY, ORANGE, power_of_ten, with_unit


def variogram_chart(variogram: Variogram | None, data: Observations, subtitle: str) -> Chart:
    """Both estimators as marks, and last the model's curve; with no variogram, empty axes."""
    if variogram is None:
        x, y = _variogram_labels(data.distance_unit, data.names.unit)
        nothing = Series([], [], ORANGE, "Model")
        return Chart("Variogram", Axis(x, 0, 1), Axis(y, 0, 1), [nothing], subtitle)
    chart, direction = variogram_table_chart(variogram.table(data), subtitle), variogram.direction
    return (
        chart if direction is None else replace(chart, title=f"Variogram, bearing {direction:g}°")
    )


def variogram_table_chart(v: pd.DataFrame, subtitle: str | None = None) -> Chart:
    """The same from a variogram's table, which may have no model and no units. The default
    `subtitle` says if the values were transformed."""
    x, y = _variogram_labels(v.attrs.get("distance_unit", ""), v.attrs.get("unit", ""))
    if subtitle is None:
        notes = v.attrs.get("notes", ())
        subtitle = " ".join(note for note in notes if has([note], "transformed_variogram"))

    def marks(name: str) -> list[str]:
        rows = zip(v[name], v.lag, v.pairs, strict=True)
        return [
            f"γ {gamma:.4g} at {lag:.4g}, from {pairs:,.0f} pairs" for gamma, lag, pairs in rows
        ]

    series = [
        Series(v.lag, v.classical, BLUE, "Classical", "", "circle", 5, about=marks("classical")),
        Series(v.lag, v.robust, GREY, "Robust", "", "triangle", 4.5, about=marks("robust")),
    ]
    if "fitted" in v:
        series.append(Series(v.lag, v.fitted, ORANGE, "Model", width=2))
    highest = np.nanmax(v[["classical", "robust"]].to_numpy(), initial=0) or 1.0
    # A wild curve runs off the top, and does not flatten the marks.
    top = np.nanmax(np.ravel(v.get("fitted", highest)), initial=highest)
    if top > 3 * highest:
        subtitle = f"{subtitle.rstrip('.')}; model off the top" if subtitle else "Model off the top"
    return Chart(
        "Variogram",
        Axis(x, 0, 1.02 * v.upper.max() or 1.0, most_ticks=4),
        Axis(y, 0, 1.08 * min(top, 3 * highest)),
        series,
        subtitle,
    )


def _variogram_labels(distance_unit: str, unit: str) -> tuple[str, str]:
    return with_unit("Distance", distance_unit), with_unit("Semivariance γ", squared(unit))


def spectrum_chart(spectrum: Spectrum) -> Chart:
    """Eigenvalues by rank on a log axis, with the condition number."""
    values = spectrum.eigenvalues[spectrum.eigenvalues > 0]
    # Of a long run of equal ones at the end, the start is enough.
    values = values[: 2 * np.count_nonzero(values > values[-1]) + 10]
    count, label = len(values), with_unit("Eigenvalue", squared(spectrum.unit))
    return Chart(
        f"Spectrum of {spectrum.matrix}",
        Axis("Rank", -0.03 * count, 1.03 * count + 1, whole=True, most_ticks=4),
        Axis(label, min(values[-1] / 3, values[0] / 1000), values[0] * 3, "log"),
        [Series(np.arange(1, count + 1), values, BLUE, marker="circle", size=2.5, width=1)],
        f"Condition number {power_of_ten(spectrum.condition)}",
    )
