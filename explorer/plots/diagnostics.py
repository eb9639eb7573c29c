"""Charts of a validation's table. In each, an honest model follows the diagonal."""

import holoviews as hv
import numpy as np
import pandas as pd
from scipy.special import ndtri

from explorer.core.observations import Names
from explorer.plots.charts import CHART, plain_numbers, subtitled
from explorer.plots.style import BLUE, GREY, with_unit

_MOST_MARKS = 3_000


def agreement(table: pd.DataFrame, names: Names) -> hv.Overlay:
    """Observed against predicted."""
    shown = table.sample(min(len(table), _MOST_MARKS), random_state=0)
    both = shown[["prediction", "observed"]].to_numpy()
    marks = hv.Scatter(both).opts(color=BLUE, size=3, alpha=min(0.9, 18 / len(both) ** 0.5))
    margin = np.ptp(both) / 30 or 1.0
    return _on_diagonal(
        [marks],
        (both.min() - margin, both.max() + margin),
        "Observed against predicted",
        "The nearer the diagonal, the better the map",
        (with_unit("Predicted", names.unit), with_unit("Observed", names.unit)),
    )


def covered_by_level(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Levels of an interval, and the share of the values that each covered, both in per cent."""
    levels = np.append(np.arange(0, 100, 5), 99)
    covered = np.searchsorted(np.sort(table["z"].abs()), ndtri(0.5 + levels / 200)) / len(table)
    return levels, 100 * covered


def calibration(table: pd.DataFrame) -> hv.Overlay:
    """Coverage against the level of the interval."""
    return _on_diagonal(
        _joined_marks(*covered_by_level(table)),
        (0, 101),
        "Calibration",
        "Under the diagonal the intervals are too narrow; over it, too wide",
        ("Level of the interval (%)", "Covered (%)"),
    )


def stated_and_actual(table: pd.DataFrame) -> np.ndarray:
    """The root mean squares (2, groups) of both errors, in up to ten groups by the stated."""
    ordered = table.sort_values("se_obs")
    squares = np.column_stack([ordered["se_obs"], ordered["observed"] - ordered["prediction"]]) ** 2
    groups = np.array_split(squares, int(np.clip(len(table) // 30, 1, 10)))
    return np.sqrt([group.mean(axis=0) for group in groups]).T


def spread(table: pd.DataFrame, names: Names) -> hv.Overlay:
    """The actual error against the stated one."""
    stated, actual = stated_and_actual(table)
    return _on_diagonal(
        _joined_marks(stated, actual),
        (0, 1.1 * max(stated.max(), actual.max()) or 1.0),
        "Actual against stated error",
        "Errors should be large where the map says that they are",
        (with_unit("Stated standard error", names.unit), with_unit("Actual RMSE", names.unit)),
    )


def _joined_marks(x: np.ndarray, y: np.ndarray) -> list[hv.Element]:
    return [hv.Curve((x, y)).opts(color=BLUE), hv.Scatter((x, y)).opts(color=BLUE, size=6)]


def _on_diagonal(
    layers: list[hv.Element],
    limits: tuple[float, float],
    title: str,
    subtitle: str,
    labels: tuple[str, str],
) -> hv.Overlay:
    diagonal = hv.Curve((limits, limits)).opts(color=GREY, line_dash="dashed", line_width=1)
    return hv.Overlay([layer.opts(framewise=True) for layer in (diagonal, *layers)]).opts(
        title=title,
        xlabel=labels[0],
        ylabel=labels[1],
        xlim=limits,
        ylim=limits,
        hooks=[plain_numbers, subtitled(subtitle)],
        **CHART,
    )
