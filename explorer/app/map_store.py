"""One visitor's choices on the Map page, and the results that follow from them."""

from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import param

from explorer.app import probes, scenes
from explorer.app.data_store import DataStore
from explorer.app.jobs import Lane, Post
from explorer.app.map_choices import Display, Pairing
from explorer.app.worker import Worker
from explorer.core.covariance import Covariance
from explorer.methods import DEFAULT_METHOD, InvCov
from explorer.methods.base import Model
from explorer.methods.kriging.methods import Kriging
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.method import Method
from explorer.studies.comparison import Entry, affordable_folds, enter
from explorer.studies.splits import Split

# Further work waits this long after a map is sent, so that the browser can paint it.
_PAINTING = 0.35
_KEEP_TUNING = {"stationary", "neighbours"}
# InvCov's settings before its sliders are moved.
FITTED: dict[str, Any] = dict.fromkeys(("eigenvalues", "projection", "range"))


class MapStore(Worker):
    """A change gives a sketch on a coarse grid, then the model on a fine one, then its verdict."""

    method = param.Parameter(doc="The method in use, with its settings.")
    tuning = param.Parameter(
        doc="The covariance that the sliders were left at, if they were moved."
    )
    dragged = param.Parameter(doc="The covariance that they are at now.")
    layer = param.Parameter(scenes.Layer(), doc="What the second map shows.")
    view = param.Parameter(doc="What the maps show, set by the page once it has a model.")
    site = param.Parameter(doc="The middle of the local variogram, if there is one.")

    stopped = param.Boolean(False, doc="The map stays as it is until a choice changes.")
    restored = param.Event(doc="The sliders were set from saved settings.")
    model = param.Parameter()
    fitted = param.Parameter(doc="The latest model whose covariance was not tuned.")
    scene = param.Parameter()
    probe = param.Parameter()
    verdict = param.Parameter(doc="The model's entry on held-out blocks; None while it is awaited.")

    def __init__(self, post: Post, data: DataStore) -> None:
        super().__init__(post, ("fit", "draw", "probe"))
        self.display, self.pairing = Display(), Pairing()
        self._data, self._shown, self._stale = data, True, False
        self._judging = Lane(post, lambda *_: None, self._judged)
        # The method of the model, and whether that is only its sketch.
        self._used: Method = DEFAULT_METHOD()
        self._sketched = self._probed = False
        self._expected: Method | None = None
        self._saved_tuning: Covariance | None = None
        self._methods = WeakKeyDictionary[Model, Method]()
        self.choose(DEFAULT_METHOD)
        data.param.watch(self._take_data, "observations")
        self.param.watch(self._fit, "tuning")
        self.param.watch(self._draw, ["model", "view", "layer"], precedence=1)
        self.param.watch(self._probe, "site")
        self.pairing.param.watch(self._probe, list(self.pairing.declared()))

    def choose(self, kind: type[Method]) -> None:
        """Switch to another method, keeping the settings that all have."""
        shared = {name: getattr(self.method or kind, name) for name in Method.declared()}
        self.use(kind(**shared))

    def use(self, method: Method) -> None:
        """Switch to a method with the settings that it has."""
        self._adopt(method)
        self._refit()

    def expect(self, method: Method) -> None:
        """Have the next data fitted by a saved method, with any sliders where they were."""
        self._expected = method

    def method_of(self, model: Model) -> Method:
        """That of a model which is still on screen, whatever has been chosen since."""
        return self._methods[model]

    def current_method(self) -> Method:
        """A copy of the method as it stands, sliders included."""
        if isinstance(self.method, Kriging):
            return self.method.tuned(self.tuning)
        method: Method = self.method.but()
        return method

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
        """A transform suits one quantity and a range one map, so they do not carry over."""
        plain = {"transform": "none"} | (FITTED if isinstance(self.method, InvCov) else {})
        saved, self._expected = self._expected, None
        self._saved_tuning = saved.tuning if isinstance(saved, Kriging) else None
        if saved is not None:
            if saved.identity != self.method.identity:
                self._adopt(saved.but())
        elif not plain.items() <= self.method.chosen().items():
            self._adopt(self.method.but(**plain))
        self._refit()

    def _adopt(self, method: Method) -> None:
        self.method = method
        method.param.watch(self._refit, list(method.declared()))

    def _refit(self, *events: Any) -> None:
        if not events or any(event.name not in _KEEP_TUNING for event in events):
            with param.parameterized.discard_events(self):
                self.tuning = None
        self._fit()

    def _fit(self, *_: object) -> None:
        data, method = self._data.observations, self.current_method()
        tuned = self.tuning is not None
        self._stale, self.stopped = not self._shown, False
        if data is None or self._stale:
            return
        same = self.model is not None and self.model.measured is data
        within = self.view.bounds if same and self.view else None

        def work() -> tuple[Model, bool]:
            sketch = method.sketch(data, within)
            return sketch or method.fit(data), sketch is not None

        def done(result: tuple[Model, bool]) -> None:
            model, self._sketched = result
            self._used, self._probed, self._methods[model] = method, False, method
            if not same:
                with param.parameterized.discard_events(self):
                    self.site, self.layer = None, replace(self.layer, threshold=None)
            self._lanes["probe"].cancel()
            self.verdict = None
            if not tuned:
                tunable = isinstance(method, Kriging) and isinstance(model, KrigingModel)
                self.fitted = model if tunable else None
            self.model = model
            saved, self._saved_tuning = self._saved_tuning, None
            if saved is not None and self.fitted is not None:
                self.param.update(dragged=saved, tuning=saved)
                self.param.trigger("restored")

        self._judging.cancel()
        self._lanes["draw"].cancel()
        self._lanes["fit"].run("Fitting", work, done)

    def _sharpen(self) -> None:
        def done(model: Model) -> None:
            self._sketched, self._methods[model] = False, self._used
            with param.parameterized.discard_events(self):
                self.model = model
            self._draw(coarse=False)

        work = partial(self._used.fit, self.model.measured)
        self._lanes["fit"].run("Sharpening", work, done, delay=_PAINTING)

    def _draw(self, *_: object, coarse: bool = True, delay: float = 0) -> None:
        if self.model is None or self.view is None or not self._shown:
            return
        coarse = coarse and self.model.costly

        def done(scene: scenes.Scene) -> None:
            self.scene = scene
            if not self._probed:
                self._probe(delay=_PAINTING)
            if self._lanes["fit"].busy or self.stopped:
                return
            if self._sketched:
                self._sharpen()
            elif coarse:
                self._draw(coarse=False, delay=_PAINTING)
            else:
                self._judge()

        self._judging.cancel()
        work = partial(scenes.draw, self.model, self.view, self.layer, coarse=coarse)
        self._lanes["draw"].run("Drawing", work, done, delay=delay)

    def _probe(self, *_: object, delay: float = 0) -> None:
        if self.model is None:
            return
        self._probed = True
        work = partial(probes.probe, self.model, self.site, **self.pairing.chosen())
        self._lanes["probe"].run(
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

    def _end(self, lane: str, sentence: str) -> None:
        super()._end(lane, sentence)
        # A refused choice interrupted the work on the last good model, which is still on screen.
        if sentence and lane == "fit" and self.model is not None and not self._sketched:
            self._draw(coarse=False)

    def _answers_errors(self, lane: str) -> bool:
        return lane == "fit"
