"""What the papers' pages share: views that take turns, and work for only the one on screen."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import pandas as pd
import panel as pn
import param

from explorer.app.jobs.latest import JobContext
from explorer.app.jobs.store import Worker
from explorer.app.links import Link, slug, written
from explorer.app.state.data_store import DataStore
from explorer.app.ui import scenes
from explorer.app.ui.canvas import Canvas, Drawing, in_one_update, tiled
from explorer.app.ui.flags import status_line
from explorer.app.ui.text import Text
from explorer.app.ui.viewport import Viewport
from explorer.app.ui.widgets import WIDE, bound, csv_button, strip_of, toggles
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.runtime.cache import if_cached, stages
from explorer.core.settings import Settings
from explorer.plots import maps, style

_AROUND_THE_FIGURES, _TABLE_ROW = 226, 33


class Step(NamedTuple):
    """`keep` takes the result of `work` into the store. Steps with one `key` have one result, which
    all visitors share."""

    stage: str
    work: Callable[[], Any]
    keep: Callable[[Any], object]
    key: Hashable = None

    def run(self) -> Any:
        return self.work() if self.key is None else stages.get(("lab", self.key), self.work)


class MapFrame(NamedTuple):
    """What a map covers, and the data that name its axes. A `matrix` has none."""

    bounds: Bounds
    data: Observations | None = None
    matrix: bool = False


class LabStore(Worker):
    """After each change, and each result, it starts the most urgent work that the view lacks."""

    views: ClassVar[tuple[str, ...]]

    view = param.String()
    changed = param.Event(doc="There is something new to show.")

    def __init__(self, context: JobContext, data: DataStore, *settings: Settings) -> None:
        super().__init__(context, ("lab",))
        self.view, self._data, self._shown = self.views[0], data, False
        self._settings = [(chosen, chosen.but()) for chosen in settings]
        self._following = False
        for chosen in settings:
            chosen.param.watch(self.advance, list(chosen.declared()))
        # By name, all that `_need` has found to be known for the choices as they stand.
        self.results: dict[str, Any] = {}
        self._made: dict[str, tuple[object, Any]] = {}
        self.param.watch(self.advance, "view")
        data.param.watch(self.advance, "observations")

    def show(self, shown: bool) -> None:
        """Work only while the page is on screen."""
        self._shown = shown
        self.advance()

    def advance(self, *_: object) -> None:
        """Show what there is, and drop the running job for the one that is now most urgent."""
        if self._following:
            return
        step = self._next() if self._shown else None
        while step and step.key is not None and (result := if_cached(step.run)) is not None:
            step.keep(result)
            step = self._next()
        if step is None:
            self.close()
            self.error = ""
        else:
            self._jobs["lab"].run(step.stage, step.run, lambda r: self.advance(step.keep(r)))
        if self._shown:
            self.param.trigger("changed", "chose")

    def state(self) -> dict[str, str]:
        state = {"view": slug(self.view)} if self.view != self.views[0] else {}
        for chosen, start in self._settings:
            state |= written(chosen, start)
        return state

    def follow(self, link: Link) -> None:
        self._following = True
        try:
            self.view = link.choice("view", {slug(v): v for v in self.views}, self.views[0])
            for chosen, start in self._settings:
                chosen.param.update(link.settings(start).chosen())
        finally:
            self._following = False
        self.advance()

    def _next(self) -> Step | None:
        """Forget the results that no longer hold, and name the work that comes first."""
        raise NotImplementedError

    def _need(
        self, name: str, key: Hashable, stage: str, work: Callable[[], Any]
    ) -> Iterator[Step]:
        """Put a result for this `key` into `results`, after the step that makes it if need be."""

        def keep(result: Any) -> None:
            self._made[name], self.results[name] = (key, result), result
            self._kept(name)

        if name not in self._made or self._made[name][0] != key:
            yield Step(stage, work, keep, (self.views, name, key))
        self.results[name] = self._made[name][1]

    def _kept(self, name: str) -> None:
        """Hear of a new result."""


@dataclass(frozen=True)
class View:
    """`guide` says what to look for. `cells` name the figures, row by row. A table
    may go `under` them."""

    guide: str
    cells: tuple[str, ...]
    rows: int = 2
    under: str = ""
    table_rows: int = 3


class LabPage(Canvas):
    """A `Page`, once a subclass adds a `sidebar` and its `few` controls, and paints views."""

    hint = "Hover over a figure for its values."

    def __init__(
        self,
        store: LabStore,
        data: DataStore,
        views: Mapping[str, View],
        filename: str,
        tables: Mapping[str, Any] | None = None,
    ) -> None:
        """`tables` are by the names that the views give them."""
        super().__init__(())
        self._viewports = defaultdict[tuple[str, bool], Viewport](Viewport)
        self.store, self.canvases, self._views = store, [self], views
        self._tables, self._painted = dict(tables or {}), dict[str, object]()
        turns = bound(toggles(list(views), align="center", visible=len(views) > 1), store, "view")
        status, refresh = status_line(
            data, store, idle=lambda: (self.hint, "aside"), kept=lambda: False
        )
        self._download = csv_button("Download table", filename, self._table)
        self._guide = Text(css_classes=["guide"], min_height=38)
        self._finding = Text(align="center", css_classes=["finding"])
        self._notes = Text(css_classes=["notes"])
        self._current: str | None = None
        self._grids: dict[str, Any] = {}
        self._stage = pn.Column(margin=0, **WIDE)
        self._under = pn.Row(self._finding, min_height=34, **WIDE)
        strip = strip_of(turns, status, self._download)
        self.extras, self.guides = [self._download], [self._guide]
        self.switches = [turns] * (len(views) > 1)
        parts = (strip, self._guide, self._stage, self._under, self._notes)
        self.main = pn.Column(*parts, margin=(4, 8), **WIDE)
        self._turn()
        store.param.watch(self._refresh, "changed")
        store.param.watch(refresh, "changed")
        store.param.watch(self._hide_if_refused, "error")

    def paint(self, *_: object) -> None:
        self._painted.clear()
        self._refresh()

    def _paint_view(self) -> None:
        """Bring the figures and the words of the view on screen up to date."""
        raise NotImplementedError

    def _table(self) -> pd.DataFrame:
        """The numbers behind the view on screen."""
        raise NotImplementedError

    def _is_new(self, name: str, content: object) -> bool:
        """Whether a figure was last painted from anything else; it is taken to be painted now."""
        new, self._painted[name] = self._painted.get(name) != content, content
        return new

    def _say(self, finding: str, notes: Iterable[str] = (), *, problem: bool = False) -> None:
        self._finding.say(finding, "problem" if problem else "verdict" * bool(finding))
        self._notes.say(" ".join(notes), "aside")

    def _paint_map(
        self,
        name: str,
        title: str,
        image: Floats,
        scale: maps.Scale,
        frame: MapFrame,
        *over: Any,
    ) -> None:
        self._place(name, title, frame, maps.field(image, frame.bounds, scale), *over)

    def _place(self, name: str, title: str, frame: MapFrame, *layers: Any) -> None:
        (bounds, data, matrix), viewport = frame, self._viewports[self.store.view, frame.matrix]
        viewport.set_home(bounds, data.geometry.aspect(data.bounds) if data else 1.0)
        overlay = maps.compose(layers, title, data)
        self._send_map(name, replace(overlay, axes=not matrix), viewport)

    def _paint_over_data(
        self,
        name: str,
        title: str,
        image: Floats,
        scale: maps.Scale,
        frame: MapFrame,
        *,
        sites: bool,
    ) -> None:
        """A map with its coast, and perhaps the `sites` of the frame's data."""
        bounds, data, _ = frame
        assert data is not None
        dots = data.geometry.align(data.sites, bounds)[: len(data) * sites]
        over = (maps.coasts(scenes.coasts(data, bounds), style.GREY), maps.dots(dots, "black"))
        self._paint_map(name, title, image, scale, frame, *over)

    def _turn(self) -> None:
        name = self.store.view
        view = self._views[name]
        with in_one_update():
            if name not in self._grids:
                self.panes |= {
                    c: self._tables[c] if c in self._tables else Drawing(c) for c in view.cells
                }
                cells = (self.panes[cell] for cell in view.cells)
                margin = _AROUND_THE_FIGURES + _TABLE_ROW * (1 + view.table_rows) * bool(view.under)
                self._grids[name] = tiled(*cells, rows=view.rows, margin=margin)
                if view.under:
                    self._grids[name].append(self._tables[view.under])
                self._stage.append(self._grids[name])
            for other, grid in self._grids.items():
                grid.visible = other == name
            self._guide.say(view.guide)

    def _paint_when(self, ready: bool, painter: Callable[[], None], meanwhile: str = "") -> None:
        """Until it is `ready`, a view keeps its figures while they follow a control. Those from an
        earlier visit are hidden, and so are any that have a word for the `meanwhile`."""
        if ready:
            self._current = self.store.view
            painter()
        elif meanwhile or self._current != self.store.view:
            self._current = ""
            self._say(meanwhile)
        self._hide_if_refused()

    def _hide_if_refused(self, *_: object) -> None:
        """What is on screen would belong to other choices, and perhaps to another view."""
        for part in (self._stage, self._under, self._notes):
            part.visible = not self.store.error and (part is not self._stage or self._current != "")

    def _refresh(self, *_: object) -> None:
        with in_one_update():
            self._turn()
            self._paint_view()
            self._download.disabled = self._table().empty
