"""What a fit has found out about the rows themselves: repeats, a suspect value, an odd track."""

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.wording import counted
from explorer.solvers.sample import Sample


def repeats_note(sample: Sample, *, averaged: bool) -> str:
    """It takes the place of the reader's, which knows neither of copies nor of near-copies. Nothing
    if the reader's says it all."""
    rows = len(sample.index)
    merged, repeats = rows - len(sample), rows - sample.separate
    found = f"Found {counted(repeats, 'row')} at a repeated site"
    if not merged:
        return "" if sample.separate == sample.distinct else f"{found}, or within a hair of one."
    if merged < repeats:
        done = "averaged into others" if averaged else "mere copies, and were left out"
        return f"{found}; {merged:,} of them were {done}."
    if averaged:
        return (
            f"Averaged {counted(merged, 'row')} into others at the same site, since with no nugget "
            "a site has one value."
        )
    return f"Left out {counted(merged, 'row')} that only copy another at the same site."


def suspect_notes(sample: Sample, data: Observations, suspect: int | None) -> list[str]:
    """`suspect` is a row of the sample. One that has only some of the `data` names nothing."""
    if suspect is None or len(sample.index) < len(data):
        return []
    row = int(np.argmax(sample.index == suspect))
    return [
        f"The value {_located(data, row)} is far from those around it; if it is a mistake, remove "
        "it, for it distorts the map."
    ]


def odd_track_notes(sample: Sample, data: Observations) -> list[str]:
    if sample.odd_tracks is None or len(sample.index) < len(data):
        return []
    own = data.take(sample.odd_tracks[sample.index])
    typical = int(np.argsort(own.values[:, 0])[len(own) // 2])
    return [
        f"The map gives hardly any weight to {counted(len(own), 'row')} on tracks that read far "
        f"from all the others, such as {_located(own, typical)}. If they are right, give a "
        "--covariance."
    ]


def _located(data: Observations, row: int) -> str:
    site = ", ".join(f"{x:.8g}" for x in data.sites[row])
    return f"{data.values[row, 0]:.6g} at ({site})"
