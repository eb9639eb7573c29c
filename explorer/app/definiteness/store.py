"""One visitor's choices on the Positive definite page, and the results that follow from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import param

from explorer.app import scenes
from explorer.app.data_store import DataStore
from explorer.app.jobs import Post
from explorer.app.lab import LabStore, Step
from explorer.core.arrays import Floats
from explorer.core.cache import stages
from explorer.core.observations import Observations
from explorer.methods.frk import FRK
from explorer.studies.comparison import Entry
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting, held_out, rivals
from explorer.studies.definiteness.problem import Problem
from explorer.studies.definiteness.scan import Scan, State

FAILURE, REPAIR, COVERAGE = "The failure", "The repair", "Error bars"
_CELLS = 10_000


@dataclass(frozen=True, eq=False)
class Case:
    """All that does not depend on σ². `extremes` are sizes of eigenvalue for an axis to hold."""

    method: FRK
    scan: Scan
    trace: pd.DataFrame
    curves: pd.DataFrame
    extremes: Floats

    @classmethod
    def of(cls, source: Observations | Demonstration, method: FRK) -> "Case":
        def compute() -> Case:
            data = source.data() if isinstance(source, Demonstration) else source
            problem = Problem.of(data, method)
            scan = Scan.of(problem, scenes.overview(data, _CELLS))
            ends = np.abs([problem.eigenvalues(s) for s in scan.steps()[[0, -1]]])
            extremes = np.array([max(ends.min() / 10, ends.max() * 1e-18), ends.max()])
            return cls(method, scan, problem.trace(), scan.curves(), extremes)

        origin = repr(source) if isinstance(source, Demonstration) else source.fingerprint
        return stages.get(("definiteness", origin, method.identity), compute)

    @property
    def problem(self) -> Problem:
        return self.scan.problem


class DefinitenessStore(LabStore):
    """A new `case` starts at its best-fitting σ², which is the iteration's step 0."""

    own_data = param.Boolean(False)
    sigma2 = param.Number(0.0)
    step = param.Integer(0)
    case = param.Parameter()

    def __init__(self, post: Post, data: DataStore) -> None:
        super().__init__(post, data, FAILURE)
        self.demonstration, self.fitting, self.uses_data = Demonstration(), Fitting(), False
        self.state: State | None = None
        self.entries: list[Entry] = []
        self._case_of: object = None
        self.param.watch(self.advance, ["own_data", "sigma2", "step"])
        for settings in (self.demonstration, self.fitting):
            settings.param.watch(self.advance, list(settings.declared()))

    def _next(self) -> Step | None:
        self.uses_data = self.own_data
        return next(self._steps(), None)

    def _steps(self) -> Iterator[Step]:
        demonstration = None if self.own_data else self.demonstration.but()
        source, method = (
            demonstration or self._data.observations,
            self.fitting.method(demonstration),
        )
        if source is None:
            return
        wanted = (repr(demonstration) if demonstration else source, method.identity)
        if wanted != self._case_of:
            yield Step("Fitting", partial(Case.of, source, method), partial(self._open, wanted))
        case = self.case
        if self.view == COVERAGE:
            for title, rival in list(rivals(case.method).items())[len(self.entries) :]:
                work = partial(held_out, case.problem.data, title, rival)
                yield Step(title, work, self.entries.append)
            return
        sigma2 = self.sigma2 if self.view == FAILURE else float(case.trace["sigma2"][self.step])
        if self.state is None or self.state.sigma2 != sigma2:
            yield Step("Kriging", partial(case.scan.at, sigma2), partial(setattr, self, "state"))

    def _open(self, wanted: object, case: Case) -> None:
        self._case_of, self.state, self.entries = wanted, None, []
        with param.parameterized.discard_events(self):
            self.sigma2, self.step = case.problem.least_squares or float(case.scan.steps()[0]), 0
        self.case = case
