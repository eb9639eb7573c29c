"""One visitor's choices on the D-norm page, and the results that follow from them."""

from collections.abc import Iterator
from functools import partial

import param

from explorer.app.jobs.latest import JobContext
from explorer.app.pages.lab_page import LabStore, Step
from explorer.app.pages.map.store import MapStore
from explorer.app.state.data_store import DataStore
from explorer.core.settings import Settings
from explorer.methods.frk import FRK
from explorer.methods.method import Method
from explorer.studies.dnorm import on_data, pictures, ratios, rule
from explorer.studies.dnorm.setup import LAMBDA2S, PHIS, PLOTTED_PHIS, Setup

RATIOS, ANATOMY, KRIGING, RULE, DATA = (
    "Four ratios",
    "Why it works",
    "A kriged field",
    "Rule of thumb",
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
    """`rows` are by φ and λ², for the other settings as they stand."""

    views = (RATIOS, ANATOMY, KRIGING, RULE, DATA)

    def __init__(self, context: JobContext, data: DataStore, map_store: MapStore) -> None:
        super().__init__(context, data, setup := Setup(), curves := Curves())
        self.setup, self.curves, self._map, self.uses_data = setup, curves, map_store, False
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
        """Those with a curve, the slider's first."""
        return list(dict.fromkeys(map(float, [self.setup.phi, *self.curves.phis])))

    @property
    def suggested(self) -> on_data.Outcome | None:
        return (
            on_data.suggest(self.outcomes) if len(self.outcomes) == len(on_data.WEIGHTS) else None
        )

    @property
    def unit(self) -> str:
        return str(self._data.observations.names.unit) if self._data.observations else ""

    def method(self) -> FRK:
        """Fixed rank kriging with as many of the Map page's settings as it has."""
        own = self._map.method
        names = FRK.declared() if isinstance(own, FRK) else Method.declared()
        return FRK(**{name: getattr(own, name) for name in names} | {"lambda2": 0.0})

    def _next(self) -> Step | None:
        self.uses_data = self.view == DATA
        if (basis := self.setup.but(phi=1, lambda2=0).key) != self._rows_of:
            self._rows_of, self.rows, self.plane = basis, {}, None
        return next(self._on_data() if self.view == DATA else self._on_lattice(), None)

    def _on_lattice(self) -> Iterator[Step]:
        setup, seed = self.setup.but(), self.curves.seed
        if self.view == ANATOMY and not (self.anatomy and self.anatomy.setup.key == setup.key):
            yield Step(
                "Fitting",
                partial(pictures.anatomy, setup),
                partial(setattr, self, "anatomy"),
                (ANATOMY, setup.key),
            )
        shown = self.kriged and (self.kriged.setup.key, self.kriged.seed)
        if self.view == KRIGING and shown != (setup.key, seed):
            work = partial(pictures.kriged, setup, seed)
            yield Step(
                "Kriging", work, partial(setattr, self, "kriged"), (KRIGING, setup.key, seed)
            )
        if self.view == RULE and self.plane is None:
            yield Step(
                "Fitting",
                partial(rule.plane, setup),
                partial(setattr, self, "plane"),
                (RULE, self._rows_of),
            )
        wanted = [(float(setup.phi), float(setup.lambda2))]
        curves = [(p, w) for p in self.phis for w in WEIGHTS if w <= self.most]
        curves *= self.view == RATIOS
        if missing := [key for key in curves if key not in self.rows]:
            phi = missing[0][0]
            setups = [setup.but(phi=p, lambda2=w) for p, w in missing if p == phi]
            yield Step(
                "Fitting",
                partial(ratios.condition_ratios, setups),
                self._keep,
                ("E_C", *(s.key for s in setups)),
            )
        for keys in (wanted, curves):
            if missing := [k for k in keys if not (k in self.rows and self.rows[k].complete)]:
                phi = missing[0][0]
                setups = [setup.but(phi=p, lambda2=w) for p, w in missing[:_BATCH] if p == phi]
                yield Step(
                    f"Measuring φ = {phi:g}",
                    partial(ratios.all_ratios, setups),
                    self._keep,
                    (RATIOS, *(s.key for s in setups)),
                )

    def _keep(self, rows: list[ratios.Ratios]) -> None:
        self.rows |= {(row.phi, row.lambda2): row for row in rows}

    def _on_data(self) -> Iterator[Step]:
        data, method = self._data.observations, self.method()
        if (data, method.identity) != self._outcomes_of:
            self._outcomes_of, self.outcomes = (data, method.identity), []
        if data is not None:
            for lambda2 in on_data.WEIGHTS[len(self.outcomes) :]:
                work = partial(on_data.outcome, data, method, lambda2)
                yield Step(
                    f"λ² = {lambda2:,g}",
                    work,
                    self.outcomes.append,
                    (DATA, data.fingerprint, method.identity, lambda2),
                )
