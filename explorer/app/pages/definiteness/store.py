"""One visitor's choices on the Positive definite page, and the results that follow from them."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import param

from explorer.app.links import Link
from explorer.app.pages.definiteness.hold_outs import Refilled
from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.state.data_store import DataStore
from explorer.app.ui import scenes
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.runtime.cache import stages
from explorer.core.settings import Settings
from explorer.methods.frk import FRK
from explorer.studies.comparison import Entry
from explorer.studies.definiteness.basis_pictures import resolutions
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting, held_out, rivals
from explorer.studies.definiteness.hold_outs import HoldOuts, Protocol
from explorer.studies.definiteness.problem import MomentProblem
from explorer.studies.definiteness.scan import Scan, State

FAILURE, REPAIR, COVERAGE = "The failure", "The repair", "Error bars"
HOLD_OUTS, BASIS = "Hold-outs", "The basis"
_CELLS = 10_000


def _data(source: Observations | Demonstration) -> Observations:
    return source.data() if isinstance(source, Demonstration) else source


@dataclass(frozen=True, eq=False)
class ScannedFit:
    """The results that do not depend on σ². The axis of the eigenvalues spans `extremes`."""

    method: FRK
    scan: Scan
    trace: pd.DataFrame
    curves: pd.DataFrame
    extremes: Floats

    @classmethod
    def of(cls, source: Observations | Demonstration, method: FRK) -> "ScannedFit":
        def compute() -> ScannedFit:
            data = _data(source)
            problem = MomentProblem.of(data, method)
            scan = Scan.of(problem, scenes.overview(data, _CELLS))
            ends = np.abs([problem.eigenvalues(s) for s in scan.steps()[[0, -1]]])
            extremes = np.array([max(ends.min() / 10, ends.max() * 1e-18), ends.max()])
            return cls(method, scan, problem.trace(), scan.curves(), extremes)

        origin = repr(source) if isinstance(source, Demonstration) else source.fingerprint
        return stages.get(("definiteness", origin, method.identity), compute)

    @property
    def problem(self) -> MomentProblem:
        return self.scan.problem


class Choices(Settings):
    """The default `sigma2` is the one that fits best, which is also step 0 of the iteration."""

    own_data = param.Boolean(False)
    sigma2 = param.Number(
        None,
        bounds=(0, 1e200),
        label="Noise variance σ²",
        doc="What is taken off the binned variances before K is fitted to the rest.",
    )
    step = param.Integer(
        0,
        bounds=(0, 1_000),
        label="Step",
        doc="Each step lowers σ² until the most negative direction of K has a variance of 0.",
    )
    repeats = copy(Protocol.param.repeats)
    repeats.default = 5
    log = copy(Protocol.param["log"])
    hold_out_bins = param.Integer(
        Protocol.bins,
        bounds=Protocol.param.bins.bounds,
        softbounds=(400, 2500),
        label=Protocol.param.bins.label,
        doc=Protocol.param.bins.doc,
    )


class DefinitenessStore(LabStore):
    """A new `case` starts at its best-fitting σ², unless a link says otherwise. `scored` has the
    hold-outs' scores so far, a table for each repeat."""

    views = (FAILURE, REPAIR, COVERAGE, HOLD_OUTS, BASIS)

    case = param.Parameter()

    def __init__(self, data: DataStore) -> None:
        self.choices, self.demonstration, self.fitting = Choices(), Demonstration(), Fitting()
        super().__init__(data, self.choices, self.demonstration, self.fitting)
        self.kriged: State | None = None
        self.entries: list[Entry] = []
        self.scored: list[pd.DataFrame] = []
        self._case_of: object = None
        self._scored_of: object = None
        self._linked = False

    @property
    def sigma2(self) -> float:
        """The σ² at the slider."""
        if self.choices.sigma2 is not None:
            return float(self.choices.sigma2)
        return float(self.case.problem.least_squares or self.case.scan.steps()[0])

    @property
    def step(self) -> int:
        return int(min(self.choices.step, len(self.case.trace) - 1))

    def scores(self) -> pd.DataFrame:
        """The hold-outs' scores so far, for no more repeats than are asked for."""
        parts = self.scored[: self.choices.repeats] if "refilled" in self.results else []
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    def follow(self, link: Link) -> None:
        self._linked = True
        super().follow(link)

    def _missing(self) -> Iterator[LabJob]:
        self.uses_data, self.results = self.choices.own_data, {}
        demonstration = None if self.choices.own_data else self.demonstration.but()
        source, method = (
            demonstration or self.data_store.observations,
            self.fitting.method(demonstration),
        )
        if source is None:
            return
        if self.view == HOLD_OUTS:
            yield from self._hold_outs(source)
            return
        wanted = (repr(demonstration) if demonstration else source, method.identity)
        if wanted != self._case_of:
            yield LabJob(
                "Fitting", partial(ScannedFit.of, source, method), partial(self._open, wanted)
            )
        case, self._linked = self.case, False
        if self.view == BASIS:
            work = partial(resolutions, case.problem, case.scan.grid)
            yield from self._need("resolutions", wanted, "Drawing", work)
            return
        if self.view == COVERAGE:
            for title, rival in list(rivals(case.method).items())[len(self.entries) :]:
                score = partial(held_out, case.problem.data, title, rival)
                yield LabJob(title, score, self.entries.append)
            return
        sigma2 = self.sigma2 if self.view == FAILURE else float(case.trace["sigma2"][self.step])
        if self.kriged is None or self.kriged.sigma2 != sigma2:
            yield LabJob("Kriging", partial(case.scan.at, sigma2), partial(setattr, self, "kriged"))

    def _hold_outs(self, source: Observations | Demonstration) -> Iterator[LabJob]:
        choices, self._linked = self.choices, False
        protocol = Protocol(
            log=choices.log, bins=choices.hold_out_bins, weighted=self.fitting.weighted
        )
        key = (repr(source) if isinstance(source, Demonstration) else source, repr(protocol))
        if key != self._scored_of:
            self._scored_of, self.scored = key, []
        yield from self._need(
            "study", key, "Sampling", lambda: HoldOuts.of(_data(source), protocol)
        )
        study = self.results["study"]
        yield from self._need("refilled", key, "Kriging", partial(Refilled.of, study))
        if (done := len(self.scored)) < choices.repeats:
            stage, work = f"Repeat {done + 1} of {choices.repeats}", partial(study.scores, [done])
            yield LabJob(stage, work, self.scored.append, (HOLD_OUTS, key, done))

    def _open(self, wanted: object, case: ScannedFit) -> None:
        self._case_of, self.kriged, self.entries = wanted, None, []
        if not self._linked:
            with param.parameterized.discard_events(self.choices):
                self.choices.param.update(sigma2=None, step=0)
        self.case = case
