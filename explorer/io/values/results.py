"""A column of laboratory results as numbers to krige, with a note on each decision."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.notes import Note
from explorer.core.wording import counted, listed, quoted
from explorer.io.values.cells import ParsedColumn, refuse_rows
from explorer.io.values.fill_values import is_code
from explorer.io.values.laboratory.censoring import (
    DetectionLimits,
    negative_limits,
    negative_note,
    substituted,
)
from explorer.io.values.laboratory.notation import Status
from explorer.io.values.laboratory.qualifiers import Qualifier

_CHOICES = "choose --censored drop, half (of the limit) or limit (itself)"


def resolved(
    parsed: ParsedColumn,
    column: "pd.Series[Any]",
    flags: Sequence[tuple["pd.Series[Any]", Qualifier]],
    limits: Callable[[], DetectionLimits],
    unit: str,
    censored: str | None,
    where: str,
) -> ParsedColumn:
    """Apply the statuses from the `column`'s own cells and from its columns of `flags`.

    `limits` is called only if some are needed. `where` names the column in messages.
    """
    negative = negative_limits(parsed.values, f"{column.name} {unit or parsed.unit}")
    if parsed.statuses is None and negative is None and not flags:
        return parsed
    values, notes = parsed.values.copy(), list(parsed.notes)
    statuses = np.zeros(len(values), np.int8) if parsed.statuses is None else parsed.statuses
    for codes, qualifier in flags:
        statuses = np.maximum(statuses, qualifier.statuses(codes))
    by = f" (by {listed(quoted(codes.name) for codes, _ in flags)})" if flags else ""
    if negative is not None:
        notes.append(negative_note(values[negative], censored, where))
        if censored:
            values[negative] *= -1
            statuses = np.maximum(statuses, np.where(negative, Status.BELOW, 0).astype(np.int8))
    if count := int(np.sum((statuses == Status.QUALIFIED) & np.isfinite(values))):
        text = f"Took {counted(count, 'result')} with a qualifier in {where}{by} as measured."
        notes.append(Note("qualified_results", text))
    if (rejected := (statuses == Status.REJECTED) & np.isfinite(values)).any():
        values[rejected] = np.nan
        text = f"Took {counted(int(rejected.sum()), 'rejected result')} in {where}{by} for missing."
        notes.append(Note("rejected_results", text))
    if (beyond := np.isin(statuses, (Status.BELOW, Status.ABOVE))).any():
        if censored is None:
            refuse_rows(
                column, beyond, f"Column {where} has limits in place of values{by}", _CHOICES
            )
        if censored == "half":
            no_half = (statuses == Status.BELOW) & (values < 0) & ~is_code(values)
            problem = f"Column {where} has limits that have no half"
            refuse_rows(column, no_half, problem, "choose --censored drop or limit")
        stated = DetectionLimits() if np.all(values[beyond] > 0) else limits()
        values, taken = substituted(values, statuses, stated, str(censored), where)
        notes += taken
    discarded = int(np.sum((rejected | beyond) & np.isnan(values)))
    return ParsedColumn(values, tuple(notes), parsed.unit, statuses=statuses, discarded=discarded)
