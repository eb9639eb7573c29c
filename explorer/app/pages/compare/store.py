"""One visitor's choices on the Compare page, and the entries that follow from them."""

from copy import copy
from dataclasses import replace
from typing import Any

import param

from explorer.app.jobs.store import Store
from explorer.app.links import Link, as_text, items, written
from explorer.app.pages.map.store import MapStore
from explorer.app.state.data_store import DataStore
from explorer.app.ui import scenes
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.runtime.progress import prefixed
from explorer.core.settings import Settings
from explorer.core.wording import listed
from explorer.methods import BASELINES, METHODS
from explorer.methods.method import Method
from explorer.studies.comparison import Entry, affordable_folds, enter
from explorer.studies.splits import Split

RIVALS = METHODS | BASELINES
_CELLS = 30_000


class SplitSettings(Settings):
    """The settings of the split, limited to the values that the page offers."""

    split = param.Selector(
        objects={"Spatial blocks": "blocks", "Random sites": "random", "Leave one out": "loo"},
        label="Hold out",
        doc=Split.param.split.doc,
    )
    holdout = param.Selector(
        default=0.2,
        objects={"15%": 0.15, "20%": 0.2, "25%": 0.25, "50%": 0.5},
        label="Share held out",
        doc="The paper on positive-definite fits holds out 15, 25 and 50% of the rows at random.",
    )
    folds = param.Selector(
        objects={"By the data's size": 0, "1": 1, "5": 5, "10": 10, "50": 50},
        label="Folds",
        doc="How many times to hold out and fit again. More take longer, and steady the scores.",
    )
    seed = copy(Split.param.seed)


class MapPair(Settings):
    """The two methods whose maps are shown."""

    left = param.Selector(
        objects={kind.title: key for key, kind in RIVALS.items()}, label="Left map", doc=""
    )
    right = param.Selector(default="frk", objects=left.names, label="Right map", doc="")


class CompareStore(Store):
    """Entries arrive one method at a time."""

    keys = param.List(list(RIVALS), doc="The methods to compare; for new data, all that are quick.")
    entries = param.Dict({}, doc="Each method's scores and map, for the current data and split.")

    def __init__(self, data: DataStore, map_store: MapStore) -> None:
        super().__init__(data.context, ("compare",))
        self.split_settings, self.sides, self.data_store, self._map = (
            SplitSettings(),
            MapPair(),
            data,
            map_store,
        )
        # A link's choice of methods, which holds for the data that it names.
        self._asked: list[str] | None = None
        self.data: Observations | None = None
        self.grid: Grid | None = None
        data.param.watch(self._restart, "observations")
        self.split_settings.param.watch(self._restart, list(self.split_settings.declared()))
        self.param.watch(self._next, "keys", onlychanged=False)
        self.sides.param.watch(self._tick, list(self.sides.declared()))
        self.param.watch(lambda *_: self.param.trigger("chose"), ["keys", "entries"])

    def state(self) -> dict[str, str]:
        keys, data = self._asked or self.keys, self.data
        ticked = self._asked or (data is not None and keys != _quick(data))
        named = {"methods": as_text(keys)} if ticked else {}
        return (
            written(self.split_settings, SplitSettings()) | written(self.sides, MapPair()) | named
        )

    def follow(self, link: Link) -> None:
        shown, self.shown, self.data = self.shown, False, None
        self._asked = link.take("methods", _keys, None)
        for chosen in (self.split_settings, self.sides):
            chosen.param.update(link.settings(type(chosen)()).chosen())
        self.show(shown)

    def show(self, shown: bool) -> None:
        """Start again each time, since the Map page's settings may have changed."""
        super().show(shown)
        self._restart()

    def _restart(self, *_: object) -> None:
        self.close()
        if self.shown and (data := self.data_store.observations) and not self.data_store.pending:
            keys = self.keys if data is self.data else _quick(data)
            keys, self._asked = keys if self._asked is None else self._asked, None
            self.data, self.grid = data, scenes.overview(data, _CELLS)
            self.param.update(entries={}, keys=keys)

    def _tick(self, *events: Any) -> None:
        """Compare a method, once its map is asked for."""
        if self.shown:
            self.keys = [key for key in RIVALS if key in (*self.keys, *(e.new for e in events))]

    def _next(self, *_: object) -> None:
        data, grid = self.data, self.grid
        key = next((key for key in RIVALS if key in self.keys and key not in self.entries), None)
        if key is None or data is None or not self.shown:
            self.close()
            return
        method, title = self._method(key)
        limits = self.context.limits
        split = Split(
            **self.split_settings.chosen()
            | {"folds": self.split_settings.folds or affordable_folds(data)}
        )

        def work() -> Entry:
            try:
                limits.check_size(method, data)
            except InputError as refusal:
                return Entry(title, refusal=str(refusal))
            with prefixed(method.title):
                return replace(enter(data, method, split, grid), title=title)

        def done(entry: Entry) -> None:
            self.entries = self.entries | {key: entry}
            self._next()

        self._jobs["compare"].run(method.title, work, done)

    def _method(self, key: str) -> tuple[Method, str]:
        """A method and its title. The one that the Map page uses has that page's settings."""
        plain, own = RIVALS[key](), self._map.choice.current()
        if own.key == key and (written(own, plain) or own.tuning is not None):
            return own, f"{own.title}, as on the map"
        return plain, plain.title


def _quick(data: Observations) -> list[str]:
    return [key for key, kind in RIVALS.items() if len(data) <= kind.quick_up_to]


def _keys(text: str) -> list[str]:
    if not set(items(text)) <= RIVALS.keys():
        raise InputError(f"it must be some of {listed(RIVALS)}, joined by ~")
    return [key for key in RIVALS if key in items(text)]
