"""One visitor's choices on the Map page, and the results that follow from them."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import param

from explorer.app.jobs.latest import JobContext, LatestJob
from explorer.app.jobs.store import Worker
from explorer.app.links import Link
from explorer.app.pages.map.choices import Display, MapChoices, Pairing
from explorer.app.state.data_store import DataStore
from explorer.app.ui import probes, scenes
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.runtime.budget import duration
from explorer.core.runtime.cache import if_cached
from explorer.core.runtime.parallel import CORES
from explorer.core.runtime.progress import prefixed
from explorer.covariance.nested import Covariance
from explorer.methods import DEFAULT_METHOD, InvCov
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies.comparison import Entry, affordable_folds, enter
from explorer.studies.splits import Split

# Further work waits this long after a map is sent, so that the browser can paint it.
_PAINTING = 0.35
_KEEP_TUNING = {"stationary", "neighbours"}
_OF_ONE_QUANTITY = ("transform", "offset", "lower_limit", "upper_limit")
# InvCov's settings before its sliders are moved.
FITTED: dict[str, Any] = dict.fromkeys(("eigenvalues", "projection", "range"))


class MapStore(Worker):
    """A change gives a preview on a coarse grid, then the model on a fine one, then its verdict."""

    method = param.Parameter(doc="The method in use, with its settings.")
    tuning = param.Parameter(
        doc="The covariance that the sliders were left at, if they were moved."
    )
    dragged = param.Parameter(doc="The covariance that they are at now.")
    layer = param.Parameter(scenes.Layer(), doc="What the second map shows.")
    view = param.Parameter(doc="What the maps show, once there is a model.")
    zoom = param.Parameter(doc="The rectangle that they should show; None for all of the data.")
    aimed = param.Event(doc="The maps should move to the `zoom`.")
    site = param.Parameter(doc="The middle of the local variogram, if there is one.")

    stopped = param.Boolean(False, doc="The map stays as it is until a choice changes.")
    restored = param.Event(doc="The sliders were set from saved settings.")
    model = param.Parameter()
    fitted = param.Parameter(doc="The latest model whose covariance was not tuned.")
    scene = param.Parameter()
    probe = param.Parameter()
    verdict = param.Parameter(doc="The model's entry on held-out blocks; None while it is awaited.")

    def __init__(self, context: JobContext, data: DataStore, start: Method) -> None:
        """A link that names no method means `start`."""
        super().__init__(context, ("fit", "draw", "probe"))
        self.display, self.pairing = Display(), Pairing()
        self._data, self._shown, self._stale = data, False, False
        self.start = start
        # Whether the choices are meant for the data to come, and the zoom for the model to come.
        self._awaiting = self._aiming = False
        self._judging = LatestJob(context, lambda *_: None, self._judged)
        # The method of the model, and whether that is only its preview.
        self._used: Method = DEFAULT_METHOD()
        self._previewed = self._probed = False
        self._saved_tuning: Covariance | None = None
        self._methods = WeakKeyDictionary[Model, Method]()
        self._key: Hashable = None
        self.choose(DEFAULT_METHOD)
        data.param.watch(self._take_data, "observations")
        self.param.watch(self._fit, "tuning")
        self.param.watch(self._draw, ["model", "view", "layer"], precedence=1)
        self.param.watch(self._probe, "site")
        self.pairing.param.watch(self._probe, list(self.pairing.declared()))
        for chosen in (self.display, self.pairing):
            chosen.param.watch(self._chose, list(chosen.declared()))
        self.param.watch(self._chose, ["progress", "zoom", "layer", "verdict"])

    @property
    def settled(self) -> bool:
        return super().finished and not (self._stale or self._awaiting)

    @property
    def finished(self) -> bool:
        return super().finished and not self._judging.busy

    def choose(self, kind: type[Method]) -> None:
        """Switch to another method, keeping the settings that all have."""
        shared = {name: getattr(self.method or kind, name) for name in Method.declared()}
        if self.method and self.method.transform == type(self.method).transform:
            del shared["transform"]  # Each method has its own default.
        self.use(kind(**shared))

    def use(self, method: Method) -> None:
        """Switch to a method with the settings that it has."""
        self._adopt(method)
        self._refit()

    def expect(self, method: Method) -> None:
        """Have the next data fitted by a saved method, with any sliders where they were."""
        self._awaiting = self._aiming = True
        with param.parameterized.discard_events(self):
            self.zoom, self.site, self.layer = None, None, replace(self.layer, threshold=None)
        self._set_up(method)

    def state(self) -> dict[str, str]:
        method = self.current_method().tuned(self._saved_tuning or self.tuning)
        choices = MapChoices(method, self.layer, self.zoom, self.site, self.display, self.pairing)
        return choices.written(self.start)

    def follow(self, link: Link) -> None:
        chosen = MapChoices.of(link, self.start, other_data=self._data.missed)
        self.close()
        self._awaiting, self._aiming = self._data.pending, True
        with param.parameterized.discard_events(self):
            self.zoom, self.site = chosen.zoom, chosen.site
        self._set_up(chosen.method)
        self.layer = chosen.layer
        self.display.param.update(chosen.display.chosen())
        self.pairing.param.update(chosen.pairing.chosen())
        self._fit()

    def look(self, zoom: Bounds | None) -> None:
        """Move the maps to a rectangle, or to all of the data."""
        self.zoom = zoom
        self.param.trigger("aimed")

    def magnify(self, factor: float) -> None:
        """About the middle."""
        if self.view is not None:
            corners = np.reshape(self.view.bounds, (2, 2))
            middle = corners.mean(axis=0)
            self.look(Bounds(*(middle + (corners - middle) / factor).ravel().tolist()))

    def saw(self, view: scenes.View, at_home: bool) -> None:
        """Hear what the browser shows."""
        if not self._aiming:
            self.zoom = None if at_home else view.bounds
        if view != self.view:
            self.view = view

    def method_of(self, model: Model) -> Method:
        """That of a model which is still on screen, whatever has been chosen since."""
        return self._methods[model]

    def current_method(self) -> Method:
        """A copy of the method as it stands, sliders included."""
        method: Method = self.method.but()
        if self.tuning is not None and self.fitted is not None and method.transform == "auto":
            # The sliders are on the scale that was chosen, so that is no longer open.
            method = method.with_transform(self.fitted.transform)
        return method.tuned(self.tuning)

    def pick(self, site: tuple[float, float]) -> None:
        """Ask for the variogram about a place, if that is on the map."""
        if self.scene is not None:
            west, south, east, north = self.scene.grid.bounds
            if west <= site[0] <= east and south <= site[1] <= north:
                self.site = site

    def show(self, shown: bool) -> None:
        """Work only while the page is on screen."""
        self._shown = shown
        if not shown:
            self._stale |= self.progress is not None
            self.close()
        elif self._stale:
            self._fit()
        else:
            self._judge()

    def stop(self) -> None:
        """Drop the running work, and keep what is on screen."""
        self.close()
        self.stopped = True
        if self.probe is None or self.probe.model.measured is not getattr(
            self.model, "measured", None
        ):
            self._probe()
        if self.verdict is None:
            self.verdict = Entry(self._used.title, refusal="The work was stopped.")

    def resume(self) -> None:
        """Take up the choices as they stand."""
        self._fit()

    def close(self) -> None:
        super().close()
        self._judging.cancel()

    def _take_data(self, _: object) -> None:
        """A transform and limits suit one quantity, and a range one map, so none carries over."""
        if self._awaiting:
            self._awaiting = False
            self._fit()
            return
        plain = {name: getattr(type(self.method), name) for name in _OF_ONE_QUANTITY}
        plain |= FITTED if isinstance(self.method, InvCov) else {}
        if not plain.items() <= self.method.chosen().items():
            self._adopt(self.method.but(**plain))
        elsewhere = (
            self.model is None or self.model.measured.bounds != self._data.observations.bounds
        )
        with param.parameterized.discard_events(self):
            self.site, self.layer = None, replace(self.layer, threshold=None)
            self.zoom, self._aiming = None if elsewhere else self.zoom, True
        self._refit()

    def _set_up(self, method: Method) -> None:
        """Any tuning is put back once the fit that it departs from is there."""
        self._saved_tuning = method.tuning
        if self._saved_tuning is not None and method.transform == "auto":
            method = method.but(transform="none")
        with param.parameterized.discard_events(self):
            self.tuning = None
        if repr(method) != repr(self.method):
            self._adopt(method.but())

    def _chose(self, *_: object) -> None:
        self.param.trigger("chose")

    def _adopt(self, method: Method) -> None:
        self.method = method
        method.param.watch(self._refit, list(method.declared()))

    def _refit(self, *events: Any) -> None:
        if not events or any(event.name not in _KEEP_TUNING for event in events):
            with param.parameterized.discard_events(self):
                self.tuning = self._saved_tuning = None
        self._fit()

    def _fit(self, *_: object) -> None:
        data, method = self._data.observations, self.current_method()
        tuned = self.tuning is not None
        self._stale, self.stopped = not self._shown, False
        if data is None or self._stale or self._awaiting:
            return
        if self._aiming and self.zoom and not scenes.in_sight(data, self.zoom):
            self.zoom, self._data.remarks = None, ["Its zoom shows none of the data."]
        same = self.model is not None and self.model.measured is data
        within, limits = self.zoom, self.context.limits

        key = (data.fingerprint, method.identity)

        def work() -> tuple[Model, bool]:
            limits.check_size(method, data)
            if (model := if_cached(partial(method.fit, data))) is not None:
                return model, False
            method.check_memory(len(data))
            preview = method.preview(data, within)
            return preview or _foretold_fit(method, data), preview is not None

        def done(result: tuple[Model, bool]) -> None:
            model, self._previewed = result
            self._used, self._probed, self._methods[model] = method, False, method
            self._key = (key, within) if self._previewed else key
            if aiming := self._aiming or not same:
                self._aiming, size = False, self.view or scenes.View(data.bounds, 420, 230)
                wanted, aspect = self.zoom or scenes.domain(data), data.geometry.aspect(data.bounds)
                with param.parameterized.discard_events(self):
                    self.view = scenes.View.around(wanted, aspect, size.width, size.height)
            self._jobs["probe"].cancel()
            self.verdict = None
            if not tuned:
                tunable = method.can(Capability.TUNING) and model.structures()
                self.fitted = model if tunable else None
            self.param.update(model=model, aimed=aiming)
            saved, self._saved_tuning = self._saved_tuning, None
            if saved is not None and self.fitted is not None:
                self.param.update(dragged=saved, tuning=saved)
                self.param.trigger("restored")

        self._judging.cancel()
        self._jobs["draw"].cancel()
        self._jobs["fit"].run("Fitting", work, done)

    def _sharpen(self) -> None:
        def done(model: Model) -> None:
            self._previewed, self._methods[model] = False, self._used
            self._key = (model.measured.fingerprint, self._used.identity)
            with param.parameterized.discard_events(self):
                self.model = model
            self._draw(coarse=False)

        work = partial(_foretold_fit, self._used, self.model.measured)
        self._jobs["fit"].run("Sharpening", work, done, delay=_PAINTING)

    def _draw(self, *_: object, coarse: bool = True, delay: float = 0) -> None:
        if self.model is None or self.view is None or not self._shown or self._aiming:
            return
        coarse = coarse and self.model.costly

        def done(scene: scenes.Scene) -> None:
            self.scene = scene
            if not self._probed:
                self._probe(delay=_PAINTING)
            if self._jobs["fit"].busy or self.stopped:
                return
            if self._previewed:
                self._sharpen()
            elif scene.coarse:
                self._draw(coarse=False, delay=_PAINTING)
            else:
                self._judge()

        self._judging.cancel()
        work = partial(scenes.draw, self.model, self._key, self.view, self.layer, coarse=coarse)
        self._jobs["draw"].run("Drawing", work, done, delay=delay)

    def _probe(self, *_: object, delay: float = 0) -> None:
        if self.model is None or self._aiming:
            return
        self._probed = True
        work = partial(probes.probe, self.model, self._key, self.site, **self.pairing.chosen())
        self._jobs["probe"].run(
            "Pairing the data", work, partial(setattr, self, "probe"), delay=delay
        )

    def _judge(self) -> None:
        if self.verdict is None and self.model is not None:
            data = self.model.measured
            work = partial(enter, data, self._used, Split(folds=affordable_folds(data)))
            self._judging.run("", work, partial(setattr, self, "verdict"), delay=3 * _PAINTING)

    def _judged(self, sentence: str) -> None:
        if sentence:
            self.verdict = Entry(self._used.title, refusal=sentence)

    def _end(self, job_name: str, sentence: str) -> None:
        super()._end(job_name, sentence)
        if sentence and job_name == "fit":
            self._saved_tuning = None
            self._aiming &= self.model is None or self.model.measured is not self._data.observations
        # A refused choice interrupted the work on the last good model, which is still on screen.
        if sentence and job_name == "fit" and self.model is not None and not self._previewed:
            self._draw(coarse=False)

    def _answers_errors(self, job_name: str) -> bool:
        return job_name == "fit"


def _foretold_fit(method: Method, data: Observations) -> Model:
    """The progress of a long one says how long."""
    seconds = method.cost(len(data)).seconds(CORES)
    with prefixed(f"A fit of about {duration(seconds)}" * (seconds > 10)):
        return method.fit(data)
