"""What a fit has found out about the rows themselves: repeats, a suspect value, an odd track."""

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.core.wording import counted
from explorer.solvers.sample import Sample


def repeats_note(sample: Sample) -> Note | None:
    """A note to replace the reader's, which knows neither of copies nor of near-copies. None if the
    reader's says it all."""
    rows = len(sample.index)
    merged, repeats = rows - len(sample), rows - sample.separate
    found = f"Found {counted(repeats, 'row')} at a repeated site"
    if not merged and sample.separate == sample.distinct:
        return None
    if not merged:
        text = f"{found}, or within a hair of one."
    elif merged < repeats:
        done = "averaged into others" if sample.averaged else "mere copies, and were left out"
        text = f"{found}; {merged:,} of them were {done}."
    elif sample.averaged:
        text = (
            f"Averaged {counted(merged, 'row')} into others at the same site, since with no nugget "
            "a site has one value."
        )
    else:
        text = f"Left out {counted(merged, 'row')} that only copy another at the same site."
    return Note("repeats", text)


def suspect_notes(sample: Sample, data: Observations, suspect: int | None) -> list[Note]:
    """`suspect` is a row of the sample. A sample of only some of the `data` gives no note."""
    if suspect is None or len(sample.index) < len(data):
        return []
    row = int(np.argmax(sample.index == suspect))
    where = "" if data.row_numbers is None else f", in data row {data.row_numbers[row]:,},"
    text = (
        f"The value {_located(data, row)}{where} is far from those around it; if it is a mistake, "
        "leave it out, for it distorts the map."
    )
    return [Note("suspect_value", text)]


def odd_track_notes(sample: Sample, data: Observations) -> list[Note]:
    if sample.odd_tracks is None or len(sample.index) < len(data):
        return []
    own = data.take(sample.odd_tracks[sample.index])
    typical = int(np.argsort(own.values[:, 0])[len(own) // 2])
    text = (
        f"The map gives hardly any weight to {counted(len(own), 'row')} on tracks that read far "
        f"from all the others, such as {_located(own, typical)}. If they are right, give a "
        "--covariance."
    )
    return [Note("odd_tracks", text)]


def _located(data: Observations, row: int) -> str:
    site = ", ".join(f"{x:.8g}" for x in data.sites[row])
    return f"{data.values[row, 0]:.6g} at ({site})"
