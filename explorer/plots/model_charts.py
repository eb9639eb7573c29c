"""The variogram and the spectrum."""

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.wording import squared
from explorer.covariance.variogram import Variogram
from explorer.methods.results import Spectrum
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.style import BLUE, GREY, ORANGE, power_of_ten, with_unit


def variogram_chart(variogram: Variogram | None, data: Observations, subtitle: str) -> Chart:
    """Both estimators as marks, and last the model's curve; with no variogram, empty axes."""
    x = with_unit("Distance", data.distance_unit)
    y = with_unit("Semivariance γ", squared(data.names.unit))
    if variogram is None:
        nothing = Series([], [], ORANGE, "Model")
        return Chart("Variogram", Axis(x, 0, 1), Axis(y, 0, 1), [nothing], subtitle)
    v, direction = variogram.table(), variogram.direction

    def marks(name: str) -> list[str]:
        rows = zip(v[name], v.lag, v.pairs, strict=True)
        return [
            f"γ {gamma:.4g} at {lag:.4g}, from {pairs:,.0f} pairs" for gamma, lag, pairs in rows
        ]

    series = [
        Series(v.lag, v.classical, BLUE, "Classical", "", "circle", 5, about=marks("classical")),
        Series(v.lag, v.robust, GREY, "Robust", "", "triangle", 4.5, about=marks("robust")),
        Series(v.lag, v.fitted, ORANGE, "Model", width=2),
    ]
    highest = np.nanmax(v[["classical", "robust"]].to_numpy(), initial=0) or 1.0
    # A wild curve runs off the top, and does not flatten the marks.
    top = np.nanmax(v.fitted.to_numpy(), initial=highest)
    return Chart(
        "Variogram" if direction is None else f"Variogram, bearing {direction:g}°",
        Axis(x, 0, 1.02 * v.upper.max() or 1.0, most_ticks=4),
        Axis(y, 0, 1.08 * min(top, 3 * highest)),
        series,
        f"{subtitle}; model off the top" if top > 3 * highest else subtitle,
    )


def spectrum_chart(spectrum: Spectrum, data: Observations) -> Chart:
    """Eigenvalues by rank on a log axis, with the condition number."""
    values = spectrum.eigenvalues[spectrum.eigenvalues > 0]
    # Of a long run of equal ones at the end, the start is enough.
    values = values[: 2 * np.count_nonzero(values > values[-1]) + 10]
    count, label = len(values), with_unit("Eigenvalue", squared(data.names.unit))
    return Chart(
        f"Spectrum of {spectrum.matrix}",
        Axis("Rank", -0.03 * count, 1.03 * count + 1, whole=True, most_ticks=4),
        Axis(label, min(values[-1] / 3, values[0] / 1000), values[0] * 3, "log"),
        [Series(np.arange(1, count + 1), values, BLUE, marker="circle", size=2.5, width=1)],
        f"Condition number {power_of_ten(spectrum.condition)}",
    )
