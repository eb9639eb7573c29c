"""What the view of Rivera's hold-outs shows besides its chart."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from explorer.app.ui import scenes
from explorer.core.arrays import Floats
from explorer.core.geometry.grid import Grid
from explorer.plots.raster import rasterise
from explorer.studies.definiteness.hold_outs import MODELS, SHARES, HoldOuts, summarise

_CELLS = 20_000
HEAD = {
    "MSPE, by share held out": "",
    **{f"{share:.0%}": "The mean over the repeats, and its standard deviation" for share in SHARES},
    "Time": "Processor time of one fit and its predictions, with half of the data held out",
}


@dataclass(frozen=True, eq=False)
class Refilled:
    """The paper's Figure 7: images (ny, nx) of the `count` values that are `kept`, and of the
    `prediction` from them."""

    grid: Grid
    count: int
    kept: Floats
    prediction: Floats

    @classmethod
    def of(cls, study: HoldOuts) -> "Refilled":
        held, grid = study.held(SHARES[-1], 0), scenes.overview(study.data, _CELLS)
        prediction = study.kriged(held).predict(grid.sites())["prediction"].to_numpy()
        kept = rasterise(study.data.take(~held), Grid(grid.bounds, 2 * grid.nx, 2 * grid.ny))
        return cls(grid, int(np.sum(~held)), kept, prediction.reshape(grid.ny, grid.nx))


def table_rows(scores: pd.DataFrame) -> list[list[str | tuple[str, str]]]:
    """The cells under `HEAD`, as in the paper's tables. The least error of a column is marked."""
    table, rows = summarise(scores), []
    least = table.groupby("held_out")["mspe"].min()
    # All cells have as many decimals as give the least error four digits.
    decimals = max(0, 3 - math.floor(math.log10(least.min()))) if least.min() > 0 else 2
    form = f",.{decimals}f" if decimals <= 6 and least.min() < 1e7 else ".2e"
    for name, title in MODELS.items():
        own = table[table["model"] == name]
        cells: list[str | tuple[str, str]] = [title]
        for share, mspe, sd in zip(own["held_out"], own["mspe"], own["sd"], strict=True):
            text = format(mspe, form) + ("" if np.isnan(sd) else f" ({sd:{form}})")
            cells.append((text, "best" if mspe == least[share] else ""))
        rows.append([*cells, f"{own['seconds'].iloc[-1]:.3f} s"])
    return rows
