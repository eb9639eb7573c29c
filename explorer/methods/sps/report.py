"""What the two stages did, in words and figures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from explorer.core.notes import Note
from explorer.core.wording import amount, counted, listed
from explorer.methods.sps.fit import BlockRun, SPSFit
from explorer.methods.sps.problem import MOST_ADDED

SOLVERS = {"columns": "column by column", "admm": "by ADMM", "published": "by the paper's ADMM"}
REASONS = {
    "gap": "the duality gap closed",
    "settled": "stage II had settled",
    "small steps": "its steps became small",
    "limit": "it reached its limit of iterations",
}
# A duality gap of this much per site means that the objective may be far from its minimum.
_WIDE_GAP = 0.01


def in_words(runs: Sequence[BlockRun], segmentation: str) -> str:
    """One sentence on stage I."""
    several = len(runs) > 1
    where = f" on {len(runs):,} {segmentation} blocks of about {runs[0].sites:,}" if several else ""
    if runs[0].reason == "skipped":
        return f"Stage I was skipped{where}."
    reasons = Counter(run.reason for run in runs).most_common()
    why = listed(f"{REASONS[r]} ({n:,})" if len(reasons) > 1 else REASONS[r] for r, n in reasons)
    how = listed(SOLVERS[name] for name in dict.fromkeys(run.solver for run in runs))
    figures = in_figures(runs)
    return (
        f"Stage I, with α = {amount(figures['alpha'])}{where}, ran {how} for "
        f"{'up to ' if several else ''}{counted(figures['iterations'], 'iteration')}, until {why}; "
        f"the gap is {amount(figures['duality_gap']).replace('inf', 'unbounded')}, and a row has "
        f"{amount(figures['entries_per_row'])} entries off the diagonal."
    )


def in_figures(runs: Sequence[BlockRun]) -> dict[str, Any]:
    """Over the blocks: the median α, the greatest number of iterations, and the total gap."""
    return {
        "alpha": float(np.median([run.alpha for run in runs])),
        "blocks": len(runs),
        "stage_one_solvers": dict(Counter(run.solver for run in runs)),
        "iterations": max(run.iterations for run in runs),
        "duality_gap": float(sum(run.gap * run.sites for run in runs)),
        "stopped": dict(Counter(run.reason for run in runs)),
        "entries_per_row": float(np.mean([run.entries_per_row for run in runs])),
    }


def notes(fits: Sequence[SPSFit], *, searched: bool) -> Iterator[Note]:
    """The notes on one fit, or on all local fits. `searched` is false if the range was given."""
    runs = [run for fit in fits for run in fit.runs]

    def where(count: int, total: int, noun: str) -> str:
        return f" in {count:,} of the {total:,} {noun}" if total > 1 else ""

    if capped := sum(run.capped for run in runs):
        yield Note(
            "sps_alpha_lowered",
            f"Lowered α from the paper's{where(capped, len(runs), 'blocks')}: very close sites "
            f"would have had the penalty move near covariances by over {MOST_ADDED:.0%} of the "
            "variance.",
        )
    if (added := np.mean([run.added for run in runs])) > 2 * MOST_ADDED:
        text = f"The penalty alone adds {added:.0%} to each variance; lower α."
        yield Note("sps_alpha_too_large", text)
    if short := sum(r.reason in ("small steps", "limit") and r.gap > _WIDE_GAP for r in runs):
        yield Note(
            "sps_not_converged",
            f"Stage I stopped far from its optimum{where(short, len(runs), 'blocks')}, so the "
            "estimates are not those of the problem that it poses.",
        )
    if len(runs) < (blocks := sum(fit.blocks for fit in fits)):
        text = f"The estimates are from {len(runs):,} of the {blocks:,} blocks."
        yield Note("sps_some_blocks", text)
    if flat := sum(fit.parameters.sill == 0 for fit in fits):
        text = f"No spatial structure was found{where(flat, len(fits), 'fits')}."
        yield Note("sps_no_structure", text)
    for side, name in enumerate(("shortest", "longest")):
        at_limit = sum(
            fit.parameters.sill > 0
            and bool(np.isclose(fit.parameters.ranges / fit.limits[side], 1, 1e-3).any())
            for fit in fits
        )
        if searched and at_limit:
            among = where(at_limit, len(fits), "fits")
            text = f"A range stopped at its limit, the {name} that is tried{among}."
            yield Note("sps_range_at_limit", text)
