"""The base of the papers' and lessons' pages, which show one of several views at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import panel as pn

from explorer.app.links import Link
from explorer.app.pages.introduction import Introduction, IntroductionBox, Preset
from explorer.app.pages.lab_store import LabStore
from explorer.app.pages.status import status_line
from explorer.app.ui import scenes
from explorer.app.ui.canvas import Canvas, Drawing, figure_grid, in_one_update
from explorer.app.ui.coasts import coasts
from explorer.app.ui.text import Text
from explorer.app.ui.viewport import Viewport
from explorer.app.ui.widgets import WIDE, bind, column, csv_button, toggles, toolbar
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import subscripted
from explorer.plots import maps, style

_AROUND_THE_FIGURES, _TABLE_ROW = 226, 33
# The finding stays in the window, whatever pushes the figures down.
_IN_SIGHT = {
    "position": "sticky",
    "bottom": "0",
    "z-index": "10",
    "background": "var(--mui-palette-background-default, Canvas)",
}


class MapFrame(NamedTuple):
    """What a map covers, and the data that name its axes. A `matrix` is drawn without axes."""

    bounds: Bounds
    data: Observations | None = None
    matrix: bool = False


@dataclass(frozen=True)
class LabView:
    """`guide` says what to look for, with subscripts as in "E_KL". `cells` name the figures, row
    by row. `under` names a table of `table_rows` rows to go below them."""

    guide: str
    cells: tuple[str, ...]
    rows: int = 2
    under: str = ""
    table_rows: int = 3


class LabPage(Canvas):
    """To make a `Page`, a subclass adds a `sidebar` and `few`, and paints the views."""

    hint = "Hover over a figure for its values."

    def __init__(
        self,
        store: LabStore,
        views: Mapping[str, LabView],
        filename: str,
        tables: Mapping[str, Any] | None = None,
        *,
        introduction: Introduction | None = None,
    ) -> None:
        """`filename` is that of the download. `tables` maps names in the views to components.
        A paper's page has an `introduction`, which lessons and presentations hide."""
        super().__init__(())
        self._viewports = defaultdict[tuple[str, bool], Viewport](Viewport)
        self.store, self.canvases, self._views = store, [self], views
        self._tables, self._painted = dict(tables or {}), dict[str, object]()
        turns = toggles(list(views), label="View", align="center", visible=len(views) > 1)
        bind(turns, store, "view")
        status, refresh = status_line(store, idle=lambda: (self.hint, "aside"), kept=lambda: False)
        self._download = csv_button("Download table", filename, self._table)
        self._guide = Text(css_classes=["guide"], min_height=38)
        self._finding = Text(align="center", css_classes=["finding"], announced=True)
        self._notes = Text(css_classes=["notes"])
        # The view whose figures are painted; empty while they are hidden.
        self._current: str | None = None
        self._grids: dict[str, Any] = {}
        self._stage = column()
        self._under = pn.Row(self._finding, min_height=34, styles=_IN_SIGHT, **WIDE)
        strip = toolbar(turns, status, self._download)
        self.extras, self.guides = [self._download], [self._guide]
        self.switches = [turns] if len(views) > 1 else []
        parts = (strip, self._guide, self._stage, self._under, self._notes)
        self.main = pn.Column(*parts, margin=(4, 8), **WIDE)
        self._presets: list[tuple[Preset, dict[str, str]]] = []
        self._introduction: IntroductionBox | None = None
        if introduction is not None:
            self._presets = [(p, store.state_after(p.choices)) for p in introduction.presets]
            self._introduction = IntroductionBox(introduction, self._follow_preset)
            self.main.insert(0, self._introduction)
            self.guides.append(self._introduction)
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
        """Whether a figure must be repainted to show this content. Records that it will be."""
        new, self._painted[name] = self._painted.get(name) != content, content
        return new

    def _say(self, finding: str, notes: Iterable[str] = (), *, problem: bool = False) -> None:
        kind = "problem" if problem else "verdict"
        self._finding.say(finding, kind if finding else "")
        self._notes.say(" ".join(notes), "aside")

    def _paint_map(
        self, name: str, title: str, image: Floats, scale: maps.Scale, frame: MapFrame, *over: Any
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
        scale: maps.Scale | None = None,
        *,
        sites: bool = False,
    ) -> None:
        """Paint a map of `_frame` with its coast, by default in the colours of the data."""
        bounds, data, _ = frame = self._frame()
        assert data is not None
        dots = data.geometry.align(data.sites, bounds) if sites else np.empty((0, 2))
        over = (maps.coasts(coasts(data, bounds), style.GREY), maps.dots(dots, "black"))
        self._paint_map(name, title, image, scale or scenes.value_scale(data), frame, *over)

    def _frame(self) -> MapFrame:
        """The area and the data of the maps that `_paint_over_data` paints."""
        raise NotImplementedError

    def _turn(self) -> None:
        """Show the figures of the store's view, making them at the first visit."""
        name = self.store.view
        view = self._views[name]
        with in_one_update():
            if name not in self._grids:
                self.panes |= {
                    c: self._tables[c] if c in self._tables else Drawing(c) for c in view.cells
                }
                cells = (self.panes[cell] for cell in view.cells)
                margin = _AROUND_THE_FIGURES
                if view.under:
                    margin += _TABLE_ROW * (1 + view.table_rows)
                self._grids[name] = figure_grid(*cells, rows=view.rows, margin=margin)
                if view.under:
                    self._grids[name].append(self._tables[view.under])
                self._stage.append(self._grids[name])
            for other, grid in self._grids.items():
                grid.visible = other == name
            self._show_guide(view)

    def _follow_preset(self, preset: Preset) -> None:
        with in_one_update():
            if preset.data:
                self.store.data_store.follow(Link({"data": preset.data}))
            self.store.follow(Link(preset.choices))

    def _show_guide(self, view: LabView) -> None:
        """Mark any preset that is in force, and say what to look for."""
        guide = view.guide
        if self._introduction is not None:
            now, data, in_force = self.store.state(), self.store.data_store.name_in_use, -1
            for place, (preset, state) in enumerate(self._presets):
                if state == now and preset.data in ("", data):
                    in_force, guide = place, preset.guide or view.guide
            self._introduction.in_force = in_force
        self._guide.say(subscripted(guide))

    def _paint_when(self, ready: bool, painter: Callable[[], None], meanwhile: str = "") -> None:
        """Paint the view if it is `ready`. Until then it keeps its figures, unless they are from an
        earlier visit to the view, or there is a message to show `meanwhile`."""
        if ready:
            self._current = self.store.view
            painter()
        elif meanwhile or self._current != self.store.view:
            self._current = ""
            self._say(meanwhile)
        self._hide_if_refused()

    def _hide_if_refused(self, *_: object) -> None:
        """Hide the figures after an error: they belong to other choices, or to another view."""
        for part in (self._stage, self._under, self._notes):
            part.visible = not self.store.error and (part is not self._stage or self._current != "")

    def _refresh(self, *_: object) -> None:
        with in_one_update():
            self._turn()
            self._paint_view()
            self._download.disabled = self._table().empty
