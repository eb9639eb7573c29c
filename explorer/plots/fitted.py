"""An empirical variogram under several fits."""

from collections.abc import Mapping

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.wording import squared
from explorer.covariance.variogram import Variogram
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.style import GREY, with_unit


def variograms(
    empirical: Variogram, fits: Mapping[str, Floats], colours: Mapping[str, str], data: Observations
) -> Chart:
    """`fits` are semivariances in even steps from 0 to the last lag. Wild ones run off the top."""
    x = Axis(with_unit("Distance", data.distance_unit), 0, 1.02 * empirical.upper[-1])
    highest = float(empirical.classical.max()) or 1.0
    top = min(max([highest, *map(np.max, fits.values())]), 2.5 * highest)
    y = Axis(with_unit("Semivariance γ", squared(data.names.unit)), 0, 1.08 * top)
    series = [Series(empirical.lag, empirical.classical, GREY, "", "", "circle", 6)]
    for title, curve in fits.items():
        lags = np.linspace(0, empirical.upper[-1], len(curve))
        series.append(Series(lags, curve, colours[title], title, width=2))
    return Chart("The data's variogram, and the fits", x, y, series)
