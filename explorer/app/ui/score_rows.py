"""Validation scores as the cells of a table."""

import math

import pandas as pd

from explorer.app.ui.flags import without_flags
from explorer.studies.comparison import Entry

HEAD = {
    "Method": "",
    "RMSE": "Root mean squared error",
    "MAE": "Mean absolute error",
    "CRPS": "Continuous ranked probability score, which judges the map and its errors together",
    "Interval": "Interval score: the width of the 95% interval, plus a penalty for each miss",
    "Covered": "The share of the values within their 95% intervals",
    "DMSE": "Mean squared standardised error: 1 if the error bars are honest",
    "Time": "For one fit and its predictions",
}
_ERRORS = ("rmse", "mae", "crps", "interval_score")


def score_row(entry: Entry, table: pd.DataFrame) -> list[str | tuple[str, str]]:
    """The cells under `HEAD`. The best of each error in the `score_table` is marked."""
    if (result := entry.validation) is None:
        return [entry.title, (without_flags(entry.refusal).split(";")[0], "aside")]
    scores = result.scores
    errors = [_error_cell(scores[name], table[name].min()) for name in _ERRORS]
    covered = (f"{scores['coverage']:.1%}", "doubtful" if result.too_narrow else "")
    seconds = f"{result.seconds:.{1 if result.seconds >= 1 else 2}f} s"
    return [entry.title, *errors, covered, f"{scores['dmse']:.2f}", seconds]


def _error_cell(value: float, least: float) -> tuple[str, str]:
    """All cells of a column have as many decimals as give its `least` value three digits."""
    decimals = max(0, 2 - math.floor(math.log10(least))) if least > 0 else 2
    form = f",.{decimals}f" if decimals <= 5 and least < 1e7 else ".2e"
    text = format(value, form)
    return text, "best" if text == format(least, form) else ""
