"""What do range, sill and nugget mean? A curve to fit by hand, and the field that it implies."""

import pandas as pd

from explorer.app.pages.hand_fit.store import BY_HAND, HandFitStore
from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.ui.widgets import column, control, heading, seed_button
from explorer.plots import maps, style
from explorer.plots.papers import basics
from explorer.studies.hand_fit import GRID, TRUTH

_VIEW = LabView(
    "Each dot of the variogram is half the mean squared difference between values that far apart. "
    "Bring the curve onto the dots, and the field that it draws takes on the texture of the real "
    "one.",
    ("survey", "guesses", "surveyed_field", "guessed_field"),
)
_SCALE = maps.Scale(style.VALUE_COLOURS, (-6, 6), "Value")


class HandFitPage(LabPage):
    """The curve follows a drag at once, and the field when it has been drawn."""

    store: HandFitStore
    few = ("range", "sill", "nugget", "machine", "truth", "seed")

    def __init__(self, store: HandFitStore) -> None:
        super().__init__(store, {BY_HAND: _VIEW}, "variogram.csv")
        choices = store.choices
        self.sidebar = column(
            heading("Your model"),
            *(control(choices, name, live=True) for name in ("range", "sill", "nugget")),
            seed_button("Draw another field from your model", choices, margin=(6, 10)),
            heading("Answers"),
            *(control(choices, name) for name in ("machine", "truth", "survey")),
        )

    def _table(self) -> pd.DataFrame:
        if (puzzle := self.store.results.get("puzzle")) is None:
            return pd.DataFrame()
        table: pd.DataFrame = puzzle.variogram.table()
        return table.assign(yours=self.store.choices.guess.semivariance(puzzle.variogram.lag))

    def _paint_view(self) -> None:
        results, choices = self.store.results, self.store.choices
        if (puzzle := results.get("puzzle")) is None:
            return
        data, frame = puzzle.data, MapFrame(GRID.bounds, puzzle.data)
        others = {"Machine": puzzle.machine} if choices.machine else {}
        others |= {"Truth": TRUTH} if choices.truth else {}
        self._draw_chart("guesses", basics.guesses(puzzle.variogram, choices.guess, others))
        if self._is_new("survey", puzzle):
            title = f"The survey: {len(data):,} values"
            self._paint_map("survey", title, puzzle.picture, _SCALE, frame)
            title = "The field that was surveyed"
            self._paint_map("surveyed_field", title, puzzle.field, _SCALE, frame)
        if "field" in results:
            title = "A field drawn from your model"
            self._paint_map("guessed_field", title, results["field"], _SCALE, frame)
        misfit = choices.guess.misfit(puzzle.variogram)
        words = f"Your curve misses the dots by {misfit:.1%}."
        words = "Your curve is far below the dots." if misfit >= 1 else words
        if choices.machine:
            words += f" The machine's misses them by {puzzle.machine.misfit(puzzle.variogram):.1%}."
        self._say(words)
