"""The sidebar: all of a page's controls, its few for a presentation, or a lesson step's."""

from typing import Any

from explorer.app.lesson_card import LessonCard
from explorer.app.pages.data.controls import DataControls
from explorer.app.pages.lab_page import LabPage
from explorer.app.pages.registry import Page, figures_of
from explorer.app.ui.widgets import column, controls_in, fill
from explorer.app.visitor import MAP, Visitor

_MARK = {"outline": "2px solid #e0a800", "outline-offset": "-1px", "border-radius": "6px"}
_ROOM = {"padding": "12px 8px 8px", "box-sizing": "border-box"}
# The browser keeps a style that is only left out.
_UNMARKED = {"outline": "none", "padding": "0"}


class Sidebar:
    """A widget can stand in only one place, so the full controls leave when a few are shown."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self.layout, self._full = column(), column()
        self._few = column(styles={"gap": "8px"})
        self._data: Any = None
        self._card: LessonCard | None = None
        self._marked: Any = None

    @property
    def card(self) -> LessonCard:
        self._card = self._card or LessonCard(self._visitor)
        return self._card

    def arrange(self, page: Page) -> None:
        """Show what suits the page, the mode and the choices as they stand."""
        visitor, step = self._visitor, self._visitor.step
        if step is None and not visitor.present:
            self._mark(None)
            self._show_all(page)
            return
        if self._full in self.layout.objects:
            self.layout.objects, self._full.objects = [], []
        names = dict.fromkeys([step.move, *step.also] if step else page.few)
        page.sidebar.visible = True
        found = controls_in(page.sidebar)
        if page.store.uses_data and "data" in names:
            self._data_controls().visible = True
            found |= controls_in(self._data)
        fill(self._few, [found[name] for name in names if name in found])
        fill(self.layout, [self.card.above, self._few, self.card.below] if step else [self._few])
        self._few.margin = 0 if step else (14, 0)
        if step is None or step.move in found:
            self._mark(step and found[step.move], _ROOM)
        else:
            self._mark(figures_of(page).get(step.move) or controls_in(page.main).get(step.move))

    def _show_all(self, page: Page) -> None:
        if self._full not in self.layout.objects:
            self.layout.objects, self._few.objects = [], []
        parts = [*self._full.objects, page.sidebar]
        if page.store.uses_data:
            # On a paper's page the data controls come and go. Put last, they move no others.
            data = self._data_controls()
            parts = [part for part in parts if part is not data]
            parts.insert(len(parts) if isinstance(page, LabPage) else 0, data)
        for part in (parts := list(dict.fromkeys(parts))):
            part.visible = page.store.uses_data if part is self._data else part is page.sidebar
        fill(self._full, parts)
        fill(self.layout, [self._full])

    def _data_controls(self) -> Any:
        if self._data is None:
            page = self._visitor.store(MAP)
            controls = DataControls(self._visitor.data, page.expect, page.areas.sort_upload)
            self._data = column(controls.layout)
        return self._data

    def _mark(self, part: Any, room: dict[str, str] | None = None) -> None:
        if part is not self._marked:
            if self._marked is not None:
                self._marked.styles = self._marked.styles | _UNMARKED
            if part is not None:
                part.styles = part.styles | _MARK | (room or {})
            self._marked = part
