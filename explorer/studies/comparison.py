"""One method's entry in a comparison: its scores on a split, and its map."""

from dataclasses import dataclass, replace

import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.runtime.cache import stages
from explorer.methods.kriging.solver_choice import WHOLE_UP_TO
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies.splits import Split
from explorer.studies.validation import Validation, validate

MOST_SCORED = 12_000
_SAMPLE = 300_000


@dataclass(frozen=True, eq=False)
class Entry:
    """The `image` (ny, nx) is the prediction of the first fold. A method that refuses the
    data has only its `refusal`."""

    title: str
    validation: Validation | None = None
    image: Floats | None = None
    refusal: str = ""


def affordable_folds(data: Observations) -> int | None:
    """As many folds as keep a page's wait short; None means a full round of folds."""
    if len(data) <= 3_000:
        return None
    return 3 if len(data) <= 30_000 else 1


def enter(data: Observations, method: Method, split: Split, grid: Grid | None = None) -> Entry:
    """Validate one method. The same split holds out the same rows for every method."""

    def compute() -> Entry:
        images, few = [], data if len(data) <= WHOLE_UP_TO else data.thin(_SAMPLE)

        def draw(model: Model) -> None:
            if grid is not None:
                mapped = model.map(grid=(grid.nx, grid.ny), bounds=grid.bounds)
                images.append(mapped["prediction"].to_numpy())

        try:
            validation = validate(few, method, split, most=MOST_SCORED, on_first_model=draw)
        except InputError as refusal:
            return Entry(method.title, refusal=str(refusal))
        if few is not data or data.drawn_from:
            words = f"{validation.held_out}, from a sample of {len(few):,} rows"
            validation = replace(validation, held_out=words)
        return Entry(method.title, validation, images[0] if images else None)

    return stages.get(("entry", data.fingerprint, method.identity, repr(split), grid), compute)


def score_table(entries: list[Entry]) -> pd.DataFrame:
    """A row for each method that ran: its scores, and the seconds for one fit and prediction."""
    rows = [
        {"method": entry.title, **entry.validation.scores, "seconds": entry.validation.seconds}
        for entry in entries
        if entry.validation is not None
    ]
    return pd.DataFrame(rows)
