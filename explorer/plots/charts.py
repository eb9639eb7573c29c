"""The variogram and the spectrum."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import HoverTool, Title

from explorer.core.observations import Observations
from explorer.core.variogram import Variogram
from explorer.core.wording import squared
from explorer.methods.results import Spectrum
from explorer.plots.style import BLUE, GREY, ORANGE, power_of_ten, with_unit

CHART = {"show_grid": True, "framewise": True, "toolbar": None, "xticks": 4, "shared_axes": False}


def variogram_chart(variogram: Variogram | None, data: Observations, subtitle: str) -> hv.Overlay:
    """Both estimators as marks, and the model's curve; with no variogram, empty axes."""
    columns = ["upper", "lag", "pairs", "classical", "robust", "fitted"]
    v = (pd.DataFrame() if variogram is None else variogram.table()).reindex(columns=columns)
    direction = None if variogram is None else variogram.direction
    hover = HoverTool(
        tooltips=[("distance", "@lag{%.4g}"), ("γ", "@gamma{%.4g}"), ("pairs", "@pairs{0,0}")],
        formatters={"@lag": "printf", "@gamma": "printf"},
    )
    dimensions = ("lag", ["gamma", "pairs"])
    layers = [
        hv.Scatter((v.lag, v.classical, v.pairs), *dimensions, label="Classical").opts(
            color=BLUE, size=6, tools=[hover], framewise=True
        ),
        hv.Scatter((v.lag, v.robust, v.pairs), *dimensions, label="Robust").opts(
            marker="triangle", size=6, fill_alpha=0, line_color=GREY, framewise=True
        ),
        hv.Curve((v.lag, v.fitted), "lag", "gamma", label="Model").opts(
            color=ORANGE, line_width=2, framewise=True
        ),
    ]
    highest = np.nanmax(v[["classical", "robust"]].to_numpy(), initial=0) or 1.0
    # A wild curve runs off the top, and does not flatten the marks.
    if np.nanmax(v.fitted.to_numpy(), initial=0) > 3 * highest:
        subtitle += "; model off the top"
    top = min(np.nanmax(v.fitted.to_numpy(), initial=highest), 3 * highest)
    return hv.Overlay(layers).opts(
        title="Variogram" if direction is None else f"Variogram, bearing {direction:g}°",
        xlabel=with_unit("Distance", data.distance_unit),
        ylabel=with_unit("Semivariance γ", squared(data.names.unit)),
        xlim=(0, 1.02 * v.upper.to_numpy().max(initial=0) or 1.0),
        # Headroom keeps the legend clear of the marks.
        ylim=(0, 1.22 * top),
        hooks=[_legend_in_a_row, plain_numbers, subtitled(subtitle)],
        **CHART,
    )


def spectrum_chart(spectrum: Spectrum, data: Observations) -> hv.Overlay:
    """Eigenvalues by rank on a log axis, with the condition number."""
    values = spectrum.eigenvalues[spectrum.eigenvalues > 0]
    # Of a long run of equal ones at the end, the start is enough.
    values = values[: 2 * np.count_nonzero(values > values[-1]) + 10]
    points = (np.arange(1, len(values) + 1), values)
    hover = HoverTool(
        tooltips=[("rank", "@rank"), ("eigenvalue", "@eigenvalue{%.3g}")],
        formatters={"@eigenvalue": "printf"},
    )
    layers = [
        hv.Curve(points, "rank", "eigenvalue").opts(color=BLUE, line_width=1, framewise=True),
        hv.Scatter(points, "rank", "eigenvalue").opts(
            color=BLUE, size=3.5, tools=[hover], framewise=True
        ),
    ]
    return hv.Overlay(layers).opts(
        title=f"Spectrum of {spectrum.matrix}",
        hooks=[subtitled(f"Condition number {power_of_ten(spectrum.condition)}")],
        logy=True,
        xlabel="Rank",
        ylabel=with_unit("Eigenvalue", squared(data.names.unit)),
        xlim=(-0.03 * len(values), 1.03 * len(values) + 1),
        ylim=(min(values[-1] / 3, values[0] / 1000), values[0] * 3),
        **CHART,
    )


def _legend_in_a_row(plot: Any, _: hv.Element) -> None:
    plot.state.legend.update(location="top_left", orientation="horizontal", click_policy="none")


def plain_numbers(plot: Any, _: hv.Element) -> None:
    for axis in plot.state.axis:
        axis.formatter.update(power_limit_high=7, power_limit_low=-5)


def subtitled(text: str) -> Callable[[Any, hv.Element], None]:
    def hook(plot: Any, _: hv.Element) -> None:
        if "subtitle" not in plot.handles:
            plot.handles["subtitle"] = Title(text_font_size="11px", text_font_style="normal")
            plot.state.add_layout(plot.handles["subtitle"], "above")
        plot.handles["subtitle"].update(text=text, standoff=2)

    return hook
