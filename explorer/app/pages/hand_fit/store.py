"""One visitor's variogram model, and the field that it draws."""

from collections.abc import Iterator
from functools import partial

import param

from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.state.data_store import DataStore
from explorer.core.settings import Settings
from explorer.studies.hand_fit import Guess, Puzzle

BY_HAND = "By hand"


class Choices(Settings):
    """An exponential model, and what is shown beside it."""

    range = param.Number(
        2.0,
        bounds=(0.5, 25),
        step=0.5,
        label="Range φ",
        doc="How far apart values stay alike, in km. The curve is nearly level at 3φ.",
    )
    sill = param.Number(
        2.0,
        bounds=(0.2, 8),
        step=0.2,
        label="Sill",
        doc="The variance of the field: how far the curve climbs above the nugget.",
    )
    nugget = param.Number(
        0.0,
        bounds=(0, 4),
        step=0.1,
        label="Nugget",
        doc="The variance that even the nearest neighbours do not share.",
    )
    machine = param.Boolean(
        False, label="Show the machine's fit", doc="Weighted least squares on the same dots."
    )
    truth = param.Boolean(False, label="Show the truth", doc="The model behind the simulated data.")
    survey = param.Integer(
        0, bounds=(0, 30), label="Survey", doc="Each is of another field with the same true model."
    )
    seed = param.Integer(0, bounds=(0, 2**32))

    @property
    def guess(self) -> Guess:
        return Guess(self.range, self.sill, self.nugget)


class HandFitStore(LabStore):
    """The results are a "puzzle" and a "field"."""

    views = (BY_HAND,)

    def __init__(self, data: DataStore) -> None:
        self.choices = Choices()
        super().__init__(data, self.choices)

    def _missing(self) -> Iterator[LabJob]:
        self.results = {}
        survey, guess, seed = self.choices.survey, self.choices.guess, self.choices.seed
        yield from self._need("puzzle", survey, "Surveying", partial(Puzzle.of, survey))
        yield from self._need("field", (guess, seed), "Simulating", partial(guess.field, seed))
