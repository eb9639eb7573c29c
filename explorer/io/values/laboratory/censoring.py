"""Numbers in the place of results that lie beyond a limit of detection."""

import re
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import counted, listed
from explorer.io.values.fill_values import Spread, is_code
from explorer.io.values.laboratory.notation import Status, Statuses

_CONCENTRATION = re.compile(
    r"(?<![a-z])(?:pp[mb]|g/t|gpt|[mµμun]g[/_ ]?(?:kg|l|g)|grade|assay)(?![a-z])"
    r"|^(?:au|ag|as|cu|pb|zn|ni|mo|cd|hg|cr|sb|sn|pt|pd|fe|mn)(?:[ _(]*(?:pct|%)\)?)? *$",
    re.IGNORECASE,
)
_MOST_LIMITS = 4


class DetectionLimits(NamedTuple):
    """The limits of detection that a file states for a column, or for each of its rows."""

    lower: float | Floats = np.nan
    upper: float | Floats = np.nan


def substituted(
    values: Floats, statuses: Statuses, limits: DetectionLimits, censored: str, where: str
) -> tuple[Floats, list[Note]]:
    """Replace the results beyond a limit as `censored` says, with notes. `where` names the column.

    A result above the upper limit has no half, so it becomes that limit.
    """
    below, above = statuses == Status.BELOW, statuses == Status.ABOVE
    if censored == "drop":
        text = f"Took {counted(int((below | above).sum()), 'limit')} in {where} for missing."
        note = Note("limits_dropped", text)
        return np.where(below | above, np.nan, values), [note]
    values, taken, notes = values.copy(), [], []
    # A limit of 0 is a laboratory's way of stating none, and a missing-value code states none.
    values[(below & (values == 0)) | ((below | above) & (values < 0) & is_code(values))] = np.nan
    known = values[(values > 0) & ~Spread.of(values).filled(values)]
    for beyond, stated, side in ((below, limits.lower, "lower"), (above, limits.upper, "upper")):
        if (unstated := beyond & np.isnan(values)).any():
            values[unstated], words = _limits_for(unstated, stated, known, side, where)
            notes.append(words)
    if below.any():
        share = "half the limit" if censored == "half" else "the limit itself"
        text = f"Took {counted(int(below.sum()), 'limit')} in {where} for {share}."
        taken.append(Note("lower_limits_used", text))
    if above.any():
        count = counted(int(above.sum()), "result")
        text = f"Took {count} over the upper limit in {where} for that limit."
        taken.append(Note("upper_limits_used", text))
    if censored == "half":
        values[below] /= 2
    return values, taken + notes


def _limits_for(
    rows: Mask, stated: float | Floats, known: Floats, side: str, where: str
) -> tuple[Floats, Note]:
    """The limits of rows that give none, and a note. Failing the file's own, a lower limit can be
    no more than the least number that was reported, and an upper one no less than the greatest."""
    limits = np.broadcast_to(stated, len(rows))[rows].copy()
    sources = []
    if (given := limits > 0).any():
        sources.append(f"the file's ({_numbers(limits[given])})")
    if not given.all():
        if not len(known):
            raise InputError(
                f"Column {where} has no number to take a limit from; write the limits, as in "
                "<0.5, or choose --censored drop."
            )
        limits[~given] = known.min() if side == "lower" else known.max()
        extreme = "smallest positive" if side == "lower" else "largest"
        sources.append(f"the column's {extreme} number ({_numbers(limits[~given])})")
    count = counted(len(limits), "row")
    text = f"For {count} of {where} with no {side} limit, took {' or else '.join(sources)}."
    return limits, Note("limit_assumed", text)


def negative_limits(values: Floats, heading: str) -> Mask | None:
    """The cells of an assay that stand for a limit, as -5 does for <5; None if there are none.

    Noise and anomalies are negative too. But limits are a few round numbers, of which the least
    is no more than any measurement.
    """
    if not _CONCENTRATION.search(heading) or not (negative := values < 0).any():
        return None
    negative[negative] = ~is_code(values[negative])
    limits, measured = np.unique(-values[negative]), values[values > 0]
    if not (0 < len(limits) <= _MOST_LIMITS and len(measured)):
        return None
    are_round = all(np.isclose(limit, float(f"{limit:.2g}"), 1e-6, 0) for limit in limits)
    are_low = limits[0] <= measured.min() and limits[-1] <= measured.max()
    return negative if are_round and are_low else None


def negative_note(values: Floats, censored: str | None, where: str) -> Note:
    """What became of these negative numbers."""
    found = f"{_numbers(values)} in {counted(len(values), 'row')} of {where}"
    if censored:
        return Note("negative_limits", f"Read {found} as below a detection limit of that size.")
    return Note(
        "negatives_kept",
        f"Kept {found}, though in assays a negative number often means below that limit; if so, "
        "choose --censored drop, half (of the limit) or limit (itself).",
    )


def _numbers(values: Floats) -> str:
    return listed((f"{value:g}" for value in np.unique(values)), _MOST_LIMITS)
