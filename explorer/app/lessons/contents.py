"""The page on which Learn opens: a card for each lesson."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from explorer.app.jobs.context import JobContext
from explorer.app.jobs.store import Store
from explorer.app.lessons.files import Lesson
from explorer.app.lessons.pictures import picture_of
from explorer.app.links import Link
from explorer.app.ui.canvas import Canvas
from explorer.app.ui.widgets import WIDE, column
from explorer.core.wording import counted
from explorer.io.resources import ASSETS
from explorer.plots.style import DARK


class ContentsStore(Store):
    """The lessons. There is nothing to choose or to compute."""

    left_at = param.Parameter(("", 1), doc="The lesson and the step that were open last.")

    def __init__(self, context: JobContext, lessons: Mapping[str, Lesson]) -> None:
        super().__init__(context, ())
        self.lessons, self.uses_data = lessons, False

    def state(self) -> dict[str, str]:
        return {}

    def follow(self, link: Link) -> None:
        pass


class Cards(JSComponent):
    """Each card is a link, so it can also be copied or opened in another tab."""

    cards = param.List([])
    pictures = param.List([])

    _esm = (ASSETS / "contents.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [(ASSETS / "contents.css").read_text(encoding="utf-8")]

    def __init__(self, on_pick: Callable[[Any], None]) -> None:
        super().__init__(css_classes=["contents"], margin=0, **WIDE)
        self._on_pick = on_pick

    def _handle_msg(self, message: Any) -> None:
        self._on_pick(message["lesson"])


class ContentsPage(Canvas):
    """`teach` opens a step of a lesson. See `registry.Page` for the attributes."""

    few = extras = switches = guides = ()

    def __init__(self, store: ContentsStore, teach: Callable[[str, int], None]) -> None:
        super().__init__(())
        self.store, self.canvases, self._teach = store, [self], teach
        self._cards = Cards(self._open)
        self.main, self.sidebar = column(self._cards), column()
        store.param.watch(self._list, "left_at")
        self._list()
        self.paint()

    def paint(self, *_: object) -> None:
        dark, lessons = self._theme.paper == DARK.paper, self.store.lessons.values()
        self._cards.pictures = [picture_of(lesson.path, dark=dark) for lesson in lessons]

    def _step_of(self, name: str) -> int:
        """The step at which a lesson opens: where it was left, unless that was its end."""
        last, number = self.store.left_at
        return int(number) if name == last and number < len(self.store.lessons[name].steps) else 1

    def _list(self, *_: object) -> None:
        self._cards.cards = [
            {
                "name": name,
                "title": lesson.title,
                "question": lesson.question,
                "length": f"{counted(lesson.minutes, 'minute')} · "
                f"{counted(len(lesson.steps), 'step')}",
                "step": self._step_of(name),
            }
            for name, lesson in self.store.lessons.items()
        ]

    def _open(self, name: Any) -> None:
        if isinstance(name, str) and name in self.store.lessons:
            self._teach(name, self._step_of(name))
