"""One visitor's choices, and the results that follow from them."""

from collections.abc import Callable
from copy import copy
from functools import partial

import param

from explorer.app import scenes
from explorer.app.jobs import Lane, Post
from explorer.core.observations import Observations
from explorer.core.settings import Settings
from explorer.core.variogram import Lags
from explorer.io.columns import Columns
from explorer.io.opened import Opened
from explorer.methods import DEFAULT_METHOD
from explorer.methods.base import Model


class Display(Settings):
    """What is drawn over the maps."""

    fade = param.Boolean(
        default=True,
        label="Fade far from data",
        doc="Wash out the cells where the map is little more than the mean.",
    )
    centres = param.Boolean(
        default=False,
        label="Basis centres",
        doc="Mark the centre of each basis function, the wider ones with larger dots.",
    )
    bins = param.Boolean(
        default=False,
        label="Bin centres",
        doc="Mark the bins; each observation is averaged into the nearest.",
    )


class Pairing(Settings):
    """The variogram's settings, relative to the data so that they suit any data set."""

    lags = copy(Lags.param.lags)
    length = param.Integer(
        default=100,
        bounds=(5, 200),
        step=5,
        label="Longest lag and radius, %",
        doc="Scales the longest lag, and the radius of a local variogram.",
    )
    direction = param.Selector(
        default="All",
        objects=list(scenes.DIRECTIONS),
        label="Direction",
        doc="Take only pairs that lie along this direction.",
    )
    tolerance = copy(Lags.param.tolerance)


class Store(param.Parameterized):
    """Changing a choice starts the work that depends on it. Results change only on success."""

    opened = param.Parameter(doc="The table in use.")
    columns = param.Parameter(doc="The roles of its columns.")
    view = param.Parameter(doc="What the maps show, set by the page once it has a model.")
    site = param.Parameter(doc="The middle of the local variogram, if there is one.")

    model = param.Parameter()
    scene = param.Parameter()
    probe = param.Parameter()

    progress = param.Parameter(doc="(stage, share done) while work is running.")
    error = param.String(doc="Why the latest choice of data or settings gave no map.")

    def __init__(self, post: Post) -> None:
        super().__init__()
        self.method, self.display, self.pairing = DEFAULT_METHOD(), Display(), Pairing()
        self._lanes = {
            name: Lane(post, self._show_progress, partial(self._end, name))
            for name in ("open", "fit", "draw", "probe")
        }
        self._read: tuple[Opened, Columns, Observations] | None = None
        self.param.watch(self._fit, ["opened", "columns"])
        self.param.watch(self._draw, ["model", "view"], precedence=1)
        self.param.watch(self._probe, "site")
        self.method.param.watch(self._fit, list(self.method.declared()))
        self.pairing.param.watch(self._probe, list(self.pairing.declared()))

    def open(self, load: Callable[[], Opened]) -> None:
        """Switch to another table."""
        self._lanes["open"].run(
            "Reading", load, lambda opened: self.param.update(opened=opened, columns=opened.columns)
        )

    def pick(self, site: tuple[float, float]) -> None:
        """Ask for the variogram about a place, if that is on the map."""
        if self.scene is not None:
            west, south, east, north = self.scene.grid.bounds
            if west <= site[0] <= east and south <= site[1] <= north:
                self.site = site

    def refuse(self, sentence: str) -> None:
        """Report a table that could not even be fetched."""
        self._end("open", sentence)

    def close(self) -> None:
        """Stop all work."""
        for lane in self._lanes.values():
            lane.cancel()

    def _fit(self, *_: object) -> None:
        if self.opened is None:
            return
        opened, columns, read = self.opened, self.columns, self._read
        method = type(self.method)(**self.method.chosen())

        def work() -> Model:
            unchanged = read is not None and read[:2] == (opened, columns)
            return method.fit(read[2] if read and unchanged else opened.observations(columns))

        def done(model: Model) -> None:
            if self.model is None or self.model.observations is not model.observations:
                with param.parameterized.discard_events(self):
                    self.site = None
            self._read = (opened, columns, model.observations)
            self._lanes["probe"].cancel()
            self.model = model

        self._lanes["fit"].run("Fitting", work, done)

    def _draw(self, *_: object) -> None:
        def done(scene: scenes.Scene) -> None:
            refitted = self.scene is None or self.scene.model is not scene.model
            self.scene = scene
            # The variogram waits its turn, so that the browser can paint the maps first.
            if refitted:
                self._probe(delay=0.35)

        if self.model is not None and self.view is not None:
            self._lanes["draw"].run("Drawing", partial(scenes.draw, self.model, self.view), done)

    def _probe(self, *_: object, delay: float = 0) -> None:
        if self.model is None:
            return
        work = partial(scenes.probe, self.model, self.site, **self.pairing.chosen())
        self._lanes["probe"].run(
            "Pairing the data", work, partial(setattr, self, "probe"), delay=delay
        )

    def _show_progress(self, stage: str, share: float | None) -> None:
        self.progress = (stage, share)

    def _end(self, lane: str, sentence: str) -> None:
        if sentence and self.scene is not None:
            sentence += " The maps still show the last result."
        # Only a success at reading or fitting answers an error; a pan does not.
        if sentence or lane in ("open", "fit"):
            self.error = sentence
        if not any(lane.busy for lane in self._lanes.values()):
            self.progress = None
