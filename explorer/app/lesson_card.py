"""A lesson's part of the sidebar: the step's words, and the way to other steps."""

import panel as pn

from explorer.app.lessons.texts import StepTexts, Words
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, Mute, button, column, toggles
from explorer.app.visitor import LEARN, Visitor
from explorer.core.subscripts import subscripted


class LessonCard:
    """`above` and `below` go round the step's controls."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self._texts, self._mute = visitor, StepTexts(), Mute()
        contents = button("All lessons", lambda: visitor.turn(LEARN), margin=0)
        self._title = Text(margin=(0, 6, 0, 0), align="center", css_classes=["lesson"])
        self._numbers = toggles(
            ["1"], label="Step", margin=(0, 6), align="center", css_classes=["steps"], **WIDE
        )
        self._back = button("Back", lambda: self.go(-1), variant="outlined", margin=0)
        self._next = button("Next", lambda: self.go(1), variant="contained", margin=0)
        self._question = Text(margin=(12, 10, 4, 10), css_classes=["question"], announced=True)
        self._text = Text(margin=(0, 10, 10, 10), css_classes=["telling"])
        self._finding = Text(margin=(10, 10, 0, 10), css_classes=["step-finding"], announced=True)
        self._look = Text(margin=(10, 10, 4, 10), css_classes=["look"])
        self._symbols = Text(margin=(8, 10, 12, 10), css_classes=["symbols"])
        self._again = button("Start this step again", lambda: self.go(0), margin=(6, 4, 0, 4))
        self._again.align = "start"
        head = pn.Row(self._title, contents, margin=(8, 10, 4, 10), **WIDE)
        moves = pn.Row(self._back, self._numbers, self._next, margin=(2, 10), **WIDE)
        self.above = column(head, moves, self._question, self._text)
        self.below = column(self._finding, self._look, self._again, self._symbols)
        self._mute.watch(self._numbers, self._choose_step)

    def go(self, by: int) -> None:
        if self._visitor.step and (wanted := self._visitor.neighbour(by)):
            self._visitor.teach(*wanted)

    def turn(self) -> None:
        """Show a step that has just begun."""
        visitor = self._visitor
        lesson, place = visitor.lessons[visitor.lesson], list(visitor.lessons).index(visitor.lesson)
        self._title.say(f"{place + 1} · {lesson.title}", "heading")
        with self._mute:
            numbers = [str(k + 1) for k in range(len(lesson.steps))]
            self._numbers.param.update(options=numbers, value=str(visitor.number))
        self._back.disabled, self._next.disabled = (not visitor.neighbour(by) for by in (-1, 1))
        # All that were introduced so far, since a link may lead to any step.
        symbols = [
            f"{subscripted(n)}: {said}" for n, said in lesson.symbols(visitor.number).items()
        ]
        self._symbols.say("Symbols" if symbols else "", "heading", symbols)
        self._texts = StepTexts()

    def refresh(self) -> Words:
        """Bring the numbers up to date, and give the words. A stage shows the last two itself."""
        visitor = self._visitor
        assert visitor.step is not None
        words = self._texts.fill(visitor.step, visitor.store(visitor.shown))
        for name in visitor.lessons[visitor.lesson].symbols(visitor.number):
            words = Words(*(text.replace(name, subscripted(name)) for text in words))
        self._question.say(words.question, "question")
        self._text.say(words.text, "telling")
        self._look.say(words.look, "look")
        self._finding.say(words.finding, "verdict")
        self._look.visible = bool(words.look) and not visitor.step.figures
        self._finding.visible = bool(words.finding) and not visitor.step.figures
        return words

    def _choose_step(self, number: str | None) -> None:
        if number is not None:
            self._visitor.teach(self._visitor.lesson, int(number))
