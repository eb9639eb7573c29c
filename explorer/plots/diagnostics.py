"""Charts of held-out values. In each, an honest model follows the diagonal."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from explorer.core.arrays import Floats
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.style import BLUE, GREEN, GREY, RED, with_unit

_MOST_MARKS = 3_000


def agreement(table: pd.DataFrame, unit: str) -> Chart:
    """Observed against predicted."""
    shown = table.sample(min(len(table), _MOST_MARKS), random_state=0)
    both = shown[["prediction", "observed"]].to_numpy()
    x, y = (Axis.around(with_unit(n, unit), both, margin=0.03) for n in ("Predicted", "Observed"))
    alpha = min(0.9, 15 / len(both) ** 0.5)
    marks = Series(both[:, 0], both[:, 1], BLUE, line="", marker="circle", size=2, alpha=alpha)
    subtitle = "The nearer the diagonal, the better the map"
    return Chart("Observed against predicted", x, y, [_diagonal(x), marks], subtitle)


def calibration(tables: Mapping[str, pd.DataFrame], *, red: str = "") -> Chart:
    """The share of the values within intervals of each level. `tables` are by title, and the one
    whose title is `red` is drawn in that colour."""
    x, y = Axis("Level of the interval (%)", 0, 101), Axis("Covered (%)", 0, 101)
    series = [_diagonal(x, "Honest"), *_curves(tables, _covered_by_level, red)]
    subtitle = "Under the diagonal the intervals are too narrow; over it, too wide"
    return Chart("Calibration", x, y, series, subtitle)


def spread(tables: Mapping[str, pd.DataFrame], unit: str, *, red: str = "") -> Chart:
    """The actual error against the stated one. A wild fit runs off the chart."""
    series = _curves(tables, _stated_and_actual, red)
    tops = [float(np.max([s.x, s.y])) for s in series] or [1.0]
    top = 1.1 * min(max(tops), 4 * min(tops)) or 1.0
    x = Axis(with_unit("Stated standard error", unit), 0, top)
    y = Axis(with_unit("Actual RMSE", unit), 0, top)
    subtitle = "Over the diagonal the errors are understated"
    return Chart("Actual against stated error", x, y, [_diagonal(x, "Honest"), *series], subtitle)


def _covered_by_level(table: pd.DataFrame) -> Floats:
    """Levels of an interval, and the share of the values that each covered, both in per cent."""
    levels = np.append(np.arange(0, 100, 5), 99)
    covered = np.searchsorted(np.sort(table["z"].abs()), ndtri(0.5 + levels / 200)) / len(table)
    return np.array([levels, 100 * covered])


def _stated_and_actual(table: pd.DataFrame) -> Floats:
    """The root mean squares (2, groups) of both errors, in up to ten groups by stated error."""
    ordered = table.sort_values("se_obs")
    squares = np.column_stack([ordered["se_obs"], ordered["observed"] - ordered["prediction"]]) ** 2
    groups = np.array_split(squares, int(np.clip(len(table) // 30, 1, 10)))
    return np.sqrt([group.mean(axis=0) for group in groups]).T


def _diagonal(axis: Axis, label: str = "") -> Series:
    return Series([axis.low, axis.high], [axis.low, axis.high], GREY, label, "dashed", width=1)


def _curves(
    tables: Mapping[str, pd.DataFrame], curve: Callable[[pd.DataFrame], Floats], red: str
) -> list[Series]:
    """A curve for each of up to three fits, besides the `red` one."""
    others, series = iter((BLUE, GREEN, GREY)), []
    for title, table in tables.items():
        (x, y), colour = curve(table), RED if title == red else next(others)
        series.append(Series(x, y, colour, title, marker="circle", width=2))
    return series
