"""One visitor's choices on the D-norm page, and the results that follow from them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import param

from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.pages.map.store import MapStore
from explorer.app.state.data_store import DataStore
from explorer.core.settings import Settings
from explorer.methods.frk import FRK
from explorer.methods.method import Method
from explorer.studies.dnorm import on_data, pictures, ratios, remedies, rule
from explorer.studies.dnorm.setup import LAMBDA2S, PHIS, PLOTTED_PHIS, Setup

RATIOS, ANATOMY, KRIGING, RULE, REMEDY, DATA = (
    "Four ratios",
    "Why it works",
    "A kriged field",
    "Rule of thumb",
    "Invalid K",
    "On my data",
)
WEIGHTS = (0.0, *LAMBDA2S, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5)
_BATCH = 8


class Curves(Settings):
    """What the charts of the ratios show, and which field is kriged."""

    phis = param.ListSelector(list(PLOTTED_PHIS), objects=list(PHIS))
    most = param.Selector(
        default=1000,
        objects={"100": 100, "1,000": 1000, "100,000, logarithmically": 100_000},
        label="Show λ² at least up to",
        doc="The paper's Figures 1 and 3 go to 100, and 2 and 4 to 1,000.",
    )
    seed = param.Integer(0, bounds=(0, 2**32))


class DNormStore(LabStore):
    """`rows` holds the ratios for each (φ, λ²), under the current values of the other settings."""

    views = (RATIOS, ANATOMY, KRIGING, RULE, REMEDY, DATA)

    def __init__(self, data: DataStore, map_store: MapStore) -> None:
        super().__init__(data, setup := Setup(), curves := Curves())
        self.setup, self.curves, self._map = setup, curves, map_store
        self.rows: dict[tuple[float, float], ratios.Ratios] = {}
        self.anatomy: pictures.FitDetails | None = None
        self.kriged: pictures.KrigedMaps | None = None
        self.plane: rule.GainGrid | None = None
        self.outcomes: list[on_data.Outcome] = []
        self._rows_of: object = None
        self._outcomes_of: object = None

    @property
    def most(self) -> float:
        """The end of the axis of λ², which always holds the slider's."""
        needed = max(self.curves.most, self.setup.lambda2)
        return float(min(end for end in Curves.param.most.objects if end >= needed))

    @property
    def phis(self) -> list[float]:
        """The values of φ that have a curve, starting with the slider's."""
        return list(dict.fromkeys(map(float, [self.setup.phi, *self.curves.phis])))

    @property
    def suggested(self) -> on_data.Outcome | None:
        complete = len(self.outcomes) == len(on_data.WEIGHTS)
        return on_data.suggest(self.outcomes) if complete else None

    @property
    def unit(self) -> str:
        return str(self.data_store.observations.names.unit) if self.data_store.observations else ""

    def method(self) -> FRK:
        """Fixed rank kriging with as many of the Map page's settings as it has."""
        own = self._map.choice.method
        names = FRK.declared() if own.key == FRK.key else Method.declared()
        return FRK(**{name: getattr(own, name) for name in names} | {"lambda2": 0.0})

    def _missing(self) -> Iterator[LabJob]:
        self.uses_data = self.view == DATA
        if (basis := self.setup.but(phi=1, lambda2=0).key) != self._rows_of:
            self._rows_of, self.rows, self.plane = basis, {}, None
        return self._on_data() if self.view == DATA else self._on_lattice()

    def _on_lattice(self) -> Iterator[LabJob]:
        setup, seed = self.setup.but(), self.curves.seed
        if self.view == ANATOMY and not (self.anatomy and self.anatomy.setup.key == setup.key):
            work, key = partial(pictures.anatomy, setup), (ANATOMY, setup.key)
            yield LabJob("Fitting", work, partial(setattr, self, "anatomy"), key)
        shown = self.kriged and (self.kriged.setup.key, self.kriged.seed)
        if self.view == KRIGING and shown != (setup.key, seed):
            krige, keep = partial(pictures.kriged, setup, seed), partial(setattr, self, "kriged")
            yield LabJob("Kriging", krige, keep, (KRIGING, setup.key, seed))
        if self.view == RULE and self.plane is None:
            keep = partial(setattr, self, "plane")
            yield LabJob("Fitting", partial(rule.plane, setup), keep, (RULE, self._rows_of))
        if self.view == REMEDY:
            self.results, key = {}, setup.but(remedy="joint").key
            yield from self._need("remedies", key, "Fitting", partial(remedies.compare, setup))
            return
        curves = []
        if self.view == RATIOS:
            curves = [(p, w) for p in self.phis for w in WEIGHTS if w <= self.most]
        # E_C is quick, so its curves come first. Then all four ratios, first at the sliders.
        if missing := [key for key in curves if key not in self.rows]:
            yield self._measure("Fitting", ratios.condition_ratios, missing)
        for keys in ([(float(setup.phi), float(setup.lambda2))], curves):
            if missing := [k for k in keys if not (k in self.rows and self.rows[k].complete)]:
                stage = f"Measuring φ = {missing[0][0]:g}"
                yield self._measure(stage, ratios.all_ratios, missing[:_BATCH])

    def _measure(self, stage: str, measure: Any, missing: list[tuple[float, float]]) -> LabJob:
        """The job for those of the missing (φ, λ²) that have the same φ as the first."""
        setups = [self.setup.but(phi=p, lambda2=w) for p, w in missing if p == missing[0][0]]
        return LabJob(
            stage, partial(measure, setups), self._keep, (measure, *(s.key for s in setups))
        )

    def _keep(self, rows: list[ratios.Ratios]) -> None:
        self.rows |= {(row.phi, row.lambda2): row for row in rows}

    def _on_data(self) -> Iterator[LabJob]:
        data, method = self.data_store.observations, self.method()
        if (data, method.identity) != self._outcomes_of:
            self._outcomes_of, self.outcomes = (data, method.identity), []
        if data is not None:
            for lambda2 in on_data.WEIGHTS[len(self.outcomes) :]:
                work = partial(on_data.outcome, data, method, lambda2)
                key = (DATA, data.fingerprint, method.identity, lambda2)
                yield LabJob(f"λ² = {lambda2:,g}", work, self.outcomes.append, key)
