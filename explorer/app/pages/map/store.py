"""One visitor's choices on the Map page, and the results that follow from them."""

from dataclasses import replace
from enum import Enum, auto
from functools import partial
from weakref import WeakKeyDictionary

import param

from explorer.app.jobs.latest import LatestJob
from explorer.app.jobs.store import Store
from explorer.app.links import Link
from explorer.app.pages.map.choices import Display, MapChoices, VariogramSettings
from explorer.app.pages.map.fits import Fit, first_fit, full_fit
from explorer.app.pages.map.framing import Framing
from explorer.app.pages.map.method_choice import MethodChoice
from explorer.app.state.data_store import DataStore
from explorer.app.ui import chart_scenes, scenes
from explorer.core.geometry.spaces import Bounds
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies.comparison import Entry, affordable_folds, enter
from explorer.studies.splits import Split

# Further work waits this many seconds after a map is sent, so that the browser can paint it.
_PAINTING = 0.35


class Phase(Enum):
    """How far the work on the latest choices has come."""

    # The choices are meant for data that are still being read.
    AWAITING_DATA = auto()
    # The page is off screen, and must fit when it comes back.
    OUTDATED = auto()
    FITTING = auto()
    # There is a model. Its variogram and spectrum follow its first map.
    FIRST_MAP = auto()
    # A map is on screen. The full fit, the fine grid and the verdict follow, if they are missing.
    MAPPED = auto()
    # The visitor has stopped the work, until they resume it or change a choice.
    STOPPED = auto()


class MapStore(Store):
    """Each change gives a preview on a coarse grid, the model on a fine one, then its verdict."""

    phase = param.Parameter(Phase.OUTDATED)
    layer = param.Parameter(scenes.Layer(), doc="What the second map shows.")
    site = param.Parameter(doc="The middle of the local variogram, if there is one.")

    model = param.Parameter(doc="The model of the latest `fit`.")
    scene = param.Parameter(doc="What the maps show.")
    charts = param.Parameter(doc="What the variogram and the spectrum show.")
    verdict = param.Parameter(doc="The model's entry on held-out blocks; None while it is awaited.")

    def __init__(self, data: DataStore, start: Method) -> None:
        """A link that names no method means `start`."""
        super().__init__(data.context, ("fit", "draw", "charts"))
        self.choice, self.framing = MethodChoice(self.refit), Framing()
        self.display, self.pairing = Display(), VariogramSettings()
        self.data_store, self.start = data, start
        self.fit: Fit | None = None
        # An older model may still be on screen, and a download needs its method.
        self.method_of = WeakKeyDictionary[Model, Method]()
        # The verdict has a line of its own, so its job reports no progress.
        self._judging = LatestJob(self.context, lambda *_: None, self._judged)
        data.param.watch(self._take_data, "observations")
        self.param.watch(self._draw, ["model", "layer"], precedence=1)
        self.framing.param.watch(self._draw, "view", precedence=1)
        self.param.watch(self._chart, "site")
        self.pairing.param.watch(self._chart, list(self.pairing.declared()))
        for chosen in (self.display, self.pairing):
            chosen.param.watch(self._chose, list(chosen.declared()))
        self.param.watch(self._chose, ["progress", "layer", "verdict"])
        self.framing.param.watch(self._chose, "zoom")

    @property
    def settled(self) -> bool:
        return super().finished and self.phase not in (Phase.AWAITING_DATA, Phase.OUTDATED)

    @property
    def finished(self) -> bool:
        return super().finished and not self._judging.busy

    def state(self) -> dict[str, str]:
        method = self.choice.current().tuned(self.choice.saved_tuning or self.choice.tuning)
        places = self.framing.zoom, self.site
        return MapChoices(method, self.layer, *places, self.display, self.pairing).written(
            self.start
        )

    def follow(self, link: Link) -> None:
        chosen = MapChoices.of(link, self.start, other_data=self.data_store.missed)
        self.close()
        self.phase = Phase.AWAITING_DATA if self.data_store.pending else Phase.OUTDATED
        self._relocate(chosen.zoom, chosen.site)
        self.choice.load(chosen.method)
        self.layer = chosen.layer
        self.display.param.update(chosen.display.chosen())
        self.pairing.param.update(chosen.pairing.chosen())
        self.refit()

    def expect(self, method: Method) -> None:
        """Have the next data fitted by a saved method, with any sliders where they were."""
        self.phase = Phase.AWAITING_DATA
        self._relocate(None)
        self.choice.load(method)

    def pick(self, site: tuple[float, float]) -> None:
        """Ask for the variogram about a place, if that is on the map."""
        if self.scene is not None:
            west, south, east, north = self.scene.grid.bounds
            if west <= site[0] <= east and south <= site[1] <= north:
                self.site = site

    def show(self, shown: bool) -> None:
        super().show(shown)
        if not shown:
            if self.progress is not None and self.phase is not Phase.AWAITING_DATA:
                self.phase = Phase.OUTDATED
            self.close()
        elif self.phase in (Phase.AWAITING_DATA, Phase.OUTDATED):
            self.refit()
        else:
            self._judge()

    def stop(self) -> None:
        """Drop the running work, and keep what is on screen."""
        self.close()
        charted = self.charts and self.charts.model.measured is self.model.measured
        if self.phase is Phase.FIRST_MAP or not charted:
            self._chart()
        self.phase = Phase.STOPPED
        if self.verdict is None:
            self._judged("The work was stopped.")

    def close(self) -> None:
        super().close()
        self._judging.cancel()

    def refit(self) -> None:
        """Start the work on the choices as they stand, or leave it until the page is shown."""
        if self.phase is Phase.AWAITING_DATA:
            return
        self.phase = Phase.FITTING if self.shown else Phase.OUTDATED
        data, method, framing = self.data_store.observations, self.choice.current(), self.framing
        if data is None or not self.shown:
            return
        if framing.view is None and framing.zoom and not scenes.in_sight(data, framing.zoom):
            framing.zoom, self.data_store.remarks = None, ["Its zoom shows none of the data."]
        within = framing.zoom

        def work() -> Fit:
            self.context.limits.check_size(method, data)
            return first_fit(method, data, within)

        self._judging.cancel()
        self._jobs["draw"].cancel()
        self._jobs["fit"].run("Fitting", work, self._take_first_fit)

    def _take_data(self, _: object) -> None:
        if self.phase is Phase.AWAITING_DATA:
            self.phase = Phase.OUTDATED
            self.refit()
            return
        same_place = (
            self.model and self.model.measured.bounds == self.data_store.observations.bounds
        )
        self._relocate(self.framing.zoom if same_place else None)
        self.choice.reset_for_new_data()

    def _relocate(self, zoom: Bounds | None, site: tuple[float, float] | None = None) -> None:
        """Set the choices that are in the data's units, for the model to come."""
        self.framing.reset(zoom)
        with param.parameterized.discard_events(self):
            self.site, self.layer = site, replace(self.layer, threshold=None)

    def _take_first_fit(self, fit: Fit) -> None:
        self.fit, self.method_of[fit.model] = fit, fit.method
        self._jobs["charts"].cancel()
        self.phase, self.verdict = Phase.FIRST_MAP, None
        if self.choice.tuning is None:
            tunable = fit.method.can(Capability.TUNING) and fit.model.structures()
            self.choice.fitted = fit.model if tunable else None
        self.model = fit.model
        if self.framing.view is None:
            self.framing.frame(fit.model.measured)
        self.choice.restore_tuning()

    def _take_full_fit(self, fit: Fit) -> None:
        self.fit, self.method_of[fit.model] = fit, fit.method
        with param.parameterized.discard_events(self):
            self.model = fit.model
        self._draw(coarse=False)

    def _draw(self, *_: object, coarse: bool = True, delay: float = 0) -> None:
        fit, view = self.fit, self.framing.view
        if fit is None or view is None or not self.shown:
            return
        coarse = coarse and fit.model.costly
        work = partial(scenes.draw, fit.model, fit.key, view, self.layer, coarse=coarse)
        self._judging.cancel()
        self._jobs["draw"].run("Drawing", work, partial(self._take_scene, fit), delay=delay)

    def _take_scene(self, fit: Fit, scene: scenes.Scene) -> None:
        self.scene = scene
        if self.phase is Phase.FIRST_MAP:
            self.phase = Phase.MAPPED
            self._chart(delay=_PAINTING)
        if self.phase is not Phase.MAPPED or self._jobs["fit"].busy:
            return
        if fit.is_preview:
            work = partial(full_fit, fit.method, fit.model.measured)
            self._jobs["fit"].run("Sharpening", work, self._take_full_fit, delay=_PAINTING)
        elif scene.coarse:
            self._draw(coarse=False, delay=_PAINTING)
        else:
            self._judge()

    def _chart(self, *_: object, delay: float = 0) -> None:
        if self.fit is not None and self.framing.view is not None:
            settings = self.pairing.chosen()
            work = partial(chart_scenes.compute, self.model, self.fit.key, self.site, **settings)
            keep = partial(setattr, self, "charts")
            self._jobs["charts"].run("Pairing the data", work, keep, delay=delay)

    def _judge(self) -> None:
        if self.verdict is None and self.fit is not None:
            data = self.model.measured
            work = partial(enter, data, self.fit.method, Split(folds=affordable_folds(data)))
            self._judging.run("", work, partial(setattr, self, "verdict"), delay=3 * _PAINTING)

    def _judged(self, refusal: str) -> None:
        if refusal:
            self.verdict = Entry(self.choice.method.title, refusal=refusal)

    def _end(self, job_name: str, sentence: str) -> None:
        super()._end(job_name, sentence)
        if not sentence or job_name != "fit":
            return
        # The choice was refused. Finish the work on the last good model, which is still on screen.
        self.choice.saved_tuning = None
        if self.fit is not None and self.model.measured is self.data_store.observations:
            self.phase = Phase.FIRST_MAP
            self.framing.keep()
            if not self.fit.is_preview:
                self._draw(coarse=False)

    def _clears_errors(self, job_name: str) -> bool:
        return job_name == "fit"

    def _chose(self, *_: object) -> None:
        self.param.trigger("chose")
