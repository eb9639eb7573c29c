"""A lesson's part of the sidebar: the step's words, and the way to other steps."""

import panel as pn
import panel_material_ui as mui

from explorer.app.lessons.texts import StepTexts
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, Mute, button, column, toggles
from explorer.app.visitor import Visitor


class LessonCard:
    """`above` and `below` go round the step's controls."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self._texts, self._mute = visitor, StepTexts(), Mute()
        titles = {
            f"{k} · {lesson.title}": name
            for k, (name, lesson) in enumerate(visitor.lessons.items(), 1)
        }
        self._lesson = mui.Select(
            label="Lesson", options=titles, size="small", margin=(16, 10, 6, 10), **WIDE
        )
        self._numbers = toggles(["1"], margin=(0, 6), align="center", css_classes=["steps"], **WIDE)
        self._back = button("Back", lambda: self.go(-1), variant="outlined", margin=0)
        self._next = button("Next", lambda: self.go(1), variant="contained", margin=0)
        self._question = Text(margin=(14, 10, 4, 10), css_classes=["question"])
        self._text = Text(margin=(0, 10, 10, 10), css_classes=["telling"])
        self._look = Text(margin=(10, 10, 12, 10), css_classes=["look"])
        moves = pn.Row(self._back, self._numbers, self._next, margin=(2, 10), **WIDE)
        self.above = column(self._lesson, moves, self._question, self._text)
        self.below = self._look
        self._mute.watch(self._lesson, visitor.teach)
        self._mute.watch(self._numbers, self._choose_step)

    def go(self, by: int) -> None:
        if self._visitor.step and (wanted := self._visitor.neighbour(by)):
            self._visitor.teach(*wanted)

    def turn(self) -> None:
        """Show a step that has just begun."""
        visitor = self._visitor
        with self._mute:
            numbers = [str(k + 1) for k in range(len(visitor.lessons[visitor.lesson].steps))]
            self._lesson.value = visitor.lesson
            self._numbers.param.update(options=numbers, value=str(visitor.number))
        self._back.disabled, self._next.disabled = (not visitor.neighbour(by) for by in (-1, 1))
        self._texts = StepTexts()
        self.refresh()

    def refresh(self) -> None:
        """Bring the numbers in the text up to date."""
        visitor = self._visitor
        assert visitor.step is not None
        question, text, look = self._texts.fill(visitor.step, visitor.store(visitor.shown))
        self._question.say(question, "question")
        self._text.say(text, "telling")
        self._look.say(look, "look" if look else "")

    def _choose_step(self, number: str | None) -> None:
        if number is not None:
            self._visitor.teach(self._lesson.value, int(number))
