"""Score a method on data that it has not seen."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints, Mask
from explorer.core.data.observations import Names, Observations
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Geometry
from explorer.core.notes import Note, has, without
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import afresh
from explorer.core.runtime.progress import prefixed
from explorer.core.runtime.tasks import map_tasks
from explorer.core.scores import Z95, Scores
from explorer.core.wording import amount, counted, listed, quoted
from explorer.methods.inverse_distance import InverseDistance
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.methods.results import Summary, negative_notes
from explorer.studies.splits import Split, make_folds

LEAVE_ONE_OUT_FLATTERS = Note(
    "leave_one_out_flatters",
    "Leave-one-out keeps the covariance that was fitted to all rows. That flatters a method with "
    "many parameters, fixed rank kriging above all.",
)
# A coverage between these never gets a warning.
_LEAST_COVERAGE, _MOST_COVERAGE = 0.91, 0.985
_ADDED_COLUMNS = ("observed", "z", "crps", "fold", "median")

# The rows that are hidden from the fit, and the rows or other data to score; None is leave-one-out.
_Trial = tuple[Mask | None, Ints | Observations | None]


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """How well a method predicted values that its fit had not seen. `validate` returns it.

    Attributes
    ----------
    scores : dict of str to float
        `mae`, `rmse`, `crps`, and the 95% intervals' `interval_score` and `coverage`. `dmse` is the
        mean squared standardised error, which is 1 if the error bars are right.
    table : pandas.DataFrame
        A row for each held-out value: its coordinates, `observed`, the columns of `predict`, its
        standardised error `z`, its `crps` and its `fold`.
    verdict : str
        The error and the coverage in words, and how the method compares with inverse distance.
    warning : str
        What is wrong with the intervals, or empty if nothing is.
    notes : tuple of str
        What the program decided by itself, and what to bear in mind about the scores.
    held_out : str
        How the data were split, in words.
    seconds : float
        The mean time of one fit and its predictions.
    figures : dict
        The method, the split and the scores, as `--json` prints them.
    """

    scores: dict[str, float]
    table: pd.DataFrame
    verdict: str
    warning: str
    held_out: str
    notes: tuple[Note, ...]
    seconds: float
    figures: dict[str, Any]
    # Those of the data, for drawing.
    names: Names
    geometry: Geometry

    @property
    def too_narrow(self) -> bool:
        """Whether the warning says that the intervals are too narrow."""
        return isinstance(self.warning, Note) and has([self.warning], "intervals_too_narrow")

    def __repr__(self) -> str:
        lines = [f"{self.verdict} Held out: {self.held_out}.", self.warning]
        return "\n".join([*filter(None, lines), *(f"Note: {note}" for note in self.notes)])


def validate(
    data: Observations,
    method: Method,
    plan: Split | Observations,
    *,
    most: int | None = None,
    timed: bool = True,
    on_first_model: Callable[[Model], object] = lambda _: None,
) -> Validation:
    """Score the method on the folds of a `Split`, each fitted anew, or on a test set.

    A fold scores at most `most` rows. Fits that are not `timed` may share cached stages.
    """
    if clash := [name for name in data.names.coordinates if name in _ADDED_COLUMNS]:
        raise InputError(
            f"The results have a column {quoted(clash[0])} too; rename the coordinate."
        )
    trials, units, words, figures = _trials(data, plan, most)
    method, notes = method.settled_on(data), list(data.notes)
    task = partial(_fold, method=method, count=len(trials), timed=timed, first=on_first_model)
    tables, seconds, baselines, own = zip(
        *map_tasks(task, data, list(enumerate(trials, 1)), "Validating", pooled=False), strict=True
    )
    if trials[0][0] is None:
        notes = list(own[0].notes)
    else:
        # The transform is the same in every fold.
        notes += method.scale_notes(data)
        # The reader has counted the repeated sites of all rows, so a fold's count is left out.
        unique = without(own[0].notes, "repeated_sites", "repeats", "sps_averaged_repeats")
        fresh = [note for note in unique if note not in notes]
        notes += [Note("in_first_fold", f"In the first fold: {note}") for note in fresh]
    if figures["split"] == "loo":
        notes.append(LEAVE_ONE_OUT_FLATTERS)
    if isinstance(plan, Observations):
        fresh = [note for note in plan.notes if note not in data.notes]
        notes += [Note("on_test_data", f"Test data: {note}") for note in fresh]
        notes += _overlap(data, plan)
    negative = sum(part.attrs.pop("negative_variances") for part in tables)
    table = pd.concat(tables, ignore_index=True)
    notes += negative_notes(negative, len(table), "held-out values")
    scores = Scores.of(table)
    baseline = float(np.sqrt(np.mean((np.concatenate(baselines) - table["observed"]) ** 2)))
    verdict = (
        f"Held-out error {amount(scores.rmse, data.names.unit)}; "
        f"95% intervals covered {100 * scores.coverage:.0f}%. "
        f"{_against(scores.rmse, baseline, data.names.unit, own[0])}"
    )
    figures = {"method": method.key, **figures, "held_out": len(table), **asdict(scores)}
    figures["inverse_distance_rmse"] = baseline
    warning, mean_time = _warning(table, units), float(np.mean(seconds))
    return Validation(
        asdict(scores),
        table,
        verdict,
        warning,
        words,
        tuple(notes),
        mean_time,
        figures,
        data.names,
        data.geometry,
    )


def cost(data: Observations, method: Method, plan: Split | Observations) -> Cost:
    """The time and memory that `validate` takes."""
    if isinstance(plan, Observations) or plan.split == "loo":
        return method.cost(len(data), len(plan if isinstance(plan, Observations) else data))
    held, folds = round(plan.holdout * len(data)), plan.folds or round(1 / plan.holdout)
    one = method.cost(len(data) - held, held)
    return Cost(folds * one.shared, folds * one.serial, one.memory + 60 * len(data))


def _fold(
    data: Observations,
    numbered: tuple[int, _Trial],
    *,
    method: Method,
    count: int,
    timed: bool,
    first: Callable[[Model], object],
) -> tuple[pd.DataFrame, float, Floats, Summary | None]:
    """Fit and score one fold. Return its table, its time, the predictions of inverse distance, and
    the model's summary if it is the first fold."""
    k, (hidden, scored) = numbered
    known = data if hidden is None else data.take(~hidden)
    held = data.take(scored) if isinstance(scored, np.ndarray) else scored
    stage = f"Fold {k} of {count}" if count > 1 else ""
    with prefixed(stage), afresh() if timed else nullcontext():
        start = time.perf_counter()
        model = method.fit(known)
        table, seconds = model.assess(held).assign(fold=k), time.perf_counter() - start
    baseline = InverseDistance().fit(known).assess(held)["prediction"].to_numpy()
    if k > 1:
        return table, seconds, baseline, None
    first(model)
    return table, seconds, baseline, model.summary()


def _against(error: float, baseline: float, unit: str, summary: Summary) -> str:
    """What the method gained over inverse distance, whose error is the `baseline`."""
    rival = f"inverse distance ({amount(baseline, unit)})"
    if abs(error - baseline) <= 0.015 * baseline:
        return f"About as good as {rival}."
    if error < baseline:
        return f"{1 - error / baseline:.0%} better than {rival}."
    if summary.figures.get("row_error"):
        return f"Worse than {rival}, which follows each track, errors and all."
    return f"Worse than {rival}."


def _trials(
    data: Observations, plan: Split | Observations, most: int | None
) -> tuple[list[_Trial], Ints | None, str, dict[str, Any]]:
    """The trials, the block of each held-out value, and the split in words and in figures."""
    if isinstance(plan, Observations):
        return [(None, _matching(plan, data))], None, "a test set", {"split": "test", "folds": 1}
    if plan.split == "loo":
        if len(data) < 3:
            raise InputError("Leave-one-out needs at least three observations; add data.")
        words = "each site in turn, with the covariance fitted to all"
        return [(None, None)], None, words, {"split": "loo", "folds": 1}
    folds = make_folds(data, plan)
    scored = [
        np.flatnonzero(held)[data.take(held).sample_rows(most or len(data))] for held in folds.held
    ]
    units = np.concatenate([np.tile(folds.units[rows], data.values.shape[1]) for rows in scored])
    figures = {"split": plan.split, "folds": len(scored), "block_size": folds.block_size}
    return list(zip(folds.held, scored, strict=True)), units, folds.words, figures


def _matching(test: Observations, data: Observations) -> Observations:
    test = test.with_classes_of(data)
    same = {
        "geometry": test.geometry == data.geometry,
        "number of coordinates": test.sites.shape[1] == data.sites.shape[1],
        "number of value columns": test.values.shape[1] == data.values.shape[1],
        "covariates": test.names.covariates == data.names.covariates,
    }
    if different := [what for what, equal in same.items() if not equal]:
        raise InputError(
            f"The test data differ from the training data in their {listed(different)}; read "
            "both with the same options."
        )
    return test


def _overlap(data: Observations, test: Observations) -> list[Note]:
    known, asked = (pd.DataFrame(np.hstack([o.sites, o.values])) for o in (data, test))
    if shared := len(asked.merge(known.drop_duplicates())):
        text = f"{counted(shared, 'test row')} also in the training data flatter the scores."
        return [Note("test_rows_in_training", text)]
    return []


def _warning(table: pd.DataFrame, units: Ints | None) -> str:
    """Warn if the coverage is further from 95% than chance explains. The errors within a block
    are correlated, so its standard error is measured between blocks."""
    count = len(table)
    if count < 20:
        text = f"Only {counted(count, 'value')} could be held out, too few to judge the intervals."
        return Note("too_few_held_out", text)
    covered = table["observed"].between(table["lower"], table["upper"]).to_numpy()
    coverage, variance = covered.mean(), 0.95 * 0.05 / count
    if units is not None:
        variance = max(variance, np.sum((np.bincount(units, covered - coverage) / count) ** 2))
    chance = 2 * np.sqrt(variance)
    if coverage < min(_LEAST_COVERAGE, max(0.95 - chance, 0.8)):
        return Note("intervals_too_narrow", "Do not trust the intervals: they are too narrow.")
    if np.mean(table["z"] ** 2) > 4:
        worst = table.iloc[int(table["z"].abs().argmax())]
        site = ", ".join(f"{x:.8g}" for x in worst.iloc[: list(table).index("observed")])
        return Note(
            "far_outside_intervals",
            f"A few values lie very far outside their intervals; the worst is "
            f"{worst['observed']:.6g} at ({site}).",
        )
    # Values at a limit are covered more often than 95% by honest intervals, but their z are not.
    if min(coverage, np.mean(table["z"].abs() <= Z95)) > max(_MOST_COVERAGE, 0.95 + chance):
        return Note("intervals_too_wide", "The intervals are wider than they need be.")
    return ""
