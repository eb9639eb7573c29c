"""The charts of Cressie and Johannesson's study."""

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import SPHERE
from explorer.plots.chart import Axis, Chart, Remark, Series, marks
from explorer.plots.style import BLUE, GREY, ORANGE, literal, with_unit
from explorer.studies.frk.semivariograms import Semivariograms, roots
from explorer.studies.frk.timings import STEPS


def root_semivariograms(local: Semivariograms) -> list[Chart]:
    """The paper's Figure 3: a chart for each place, each on its own scale."""
    data, charts = local.data, []
    x = Axis(with_unit("Distance h", data.distance_unit), 0, 1.02 * local.radius, most_ticks=4)
    label = with_unit("√γ(h)", data.names.unit)
    for site, variogram in zip(local.places, local.variograms, strict=True):
        title = f"Around {_place(site, data, local.radius)}"
        if variogram is None:
            remark = Remark(x.high / 2, 0.5, "Too few data here", "bottom_center")
            charts.append(Chart(title, x, Axis(label, 0, 1), [], remarks=[remark]))
            continue
        empirical, fitted = roots(variogram)
        highest = float(empirical.max()) or 1.0
        # A wild fit runs off the top.
        top = min(max(highest, float(np.nanmax(fitted))), 2.5 * highest)
        series = [
            marks(variogram.lag, empirical, GREY, "Data", size=6),
            Series(variogram.lag, fitted, BLUE, "Model", width=2),
        ]
        charts.append(Chart(title, x, Axis(label, 0, 1.1 * top, most_ticks=5), series))
    return charts


def growth(timings: pd.DataFrame) -> Chart:
    """Processor time against the number of observations."""
    grows = timings["step"].map({name: step.grows_with_rows for name, step in STEPS.items()})
    parts = {
        "S and the binned covariance": (timings[grows], BLUE),
        "The other four steps": (timings[~grows], ORANGE),
    }
    series, highest = [], 0.0
    for label, (rows, colour) in parts.items():
        seconds = rows.groupby("observations")["seconds"].sum()
        series.append(
            Series(seconds.index, seconds, colour, label, marker="circle", size=7, width=2)
        )
        highest = max(highest, seconds.max())
    x = Axis("Observations n", 0, 1.05 * timings["observations"].max(), most_ticks=4)
    y = Axis("Processor time (s)", 0, 1.1 * highest or 1.0)
    return Chart("The cost against the size of the data", x, y, series)


def _place(site: Floats, data: Observations, radius: float) -> str:
    """'0°, 54°S', to a twentieth of the radius or better."""
    x, y = site
    if data.geometry != SPHERE:
        decimals = max(0, int(np.ceil(-np.log10(radius / 20))))
        first, second = (literal(name, 10) for name in data.names.coordinates)
        return f"{first} {x:,.{decimals}f}, {second} {y:,.{decimals}f}"
    decimals = max(0, int(np.ceil(-np.log10(radius / 20 / 111))))
    angles = ((x + 180) % 360 - 180, "WE"), (y, "SN")
    return ", ".join(
        f"{abs(angle):.{decimals}f}°{sides[int(angle > 0)] if round(angle, decimals) else ''}"
        for angle, sides in angles
    )
