"""A lesson's part of the sidebar: the step's words, and the way to other steps."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.lessons.texts import Wording
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import BUTTON, WIDE, toggles
from explorer.app.visitor import Visitor


class LessonCard:
    """`above` and `below` go round the step's controls."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self._wording, self._filling = visitor, Wording(visitor), False
        titles = {
            f"{k} · {lesson.title}": name
            for k, (name, lesson) in enumerate(visitor.lessons.items(), 1)
        }
        self._lesson = mui.Select(
            label="Lesson", options=titles, size="small", margin=(16, 10, 6, 10), **WIDE
        )
        self._numbers = toggles(["1"], margin=(0, 6), align="center", css_classes=["steps"], **WIDE)
        self._back, self._next = (
            mui.Button(label=label, on_click=lambda _, by=by: self.go(by), **BUTTON | look)
            for label, by, look in (
                ("Back", -1, {"variant": "outlined", "margin": 0}),
                ("Next", 1, {"variant": "contained", "margin": 0}),
            )
        )
        self._question = Text(margin=(14, 10, 4, 10), css_classes=["question"])
        self._text = Text(margin=(0, 10, 10, 10), css_classes=["telling"])
        self._look = Text(margin=(10, 10, 12, 10), css_classes=["look"])
        moves = pn.Row(self._back, self._numbers, self._next, margin=(2, 10), **WIDE)
        self.above = pn.Column(self._lesson, moves, self._question, self._text, margin=0, **WIDE)
        self.below = self._look
        self._lesson.param.watch(self._choose, "value")
        self._numbers.param.watch(self._choose, "value")

    def go(self, by: int) -> None:
        if self._visitor.step and (wanted := self._visitor.neighbour(by)):
            self._visitor.teach(*wanted)

    def turn(self) -> None:
        """Show a step that has just begun."""
        visitor, self._filling = self._visitor, True
        try:
            numbers = [str(k + 1) for k in range(len(visitor.lessons[visitor.lesson].steps))]
            self._lesson.value = visitor.lesson
            self._numbers.param.update(options=numbers, value=str(visitor.number))
        finally:
            self._filling = False
        self._back.disabled, self._next.disabled = (not visitor.neighbour(by) for by in (-1, 1))
        self._wording.forget()
        self.refresh()

    def refresh(self) -> None:
        """Bring the numbers in the text up to date."""
        question, text, look = self._wording.now()
        self._question.say(question, "question")
        self._text.say(text, "telling")
        self._look.say(look, "look" * bool(look))

    def _choose(self, event: Any) -> None:
        if not self._filling and event.new is not None:
            in_this = event.obj is self._numbers
            self._visitor.teach(self._lesson.value, int(event.new) if in_this else 1)
