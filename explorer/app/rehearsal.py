"""Go through lessons with no browser: to check them, and to compute them before a class arrives."""

import queue
from collections.abc import Callable, Iterator

from explorer.app.lessons.texts import StepTexts, Words
from explorer.app.state.config import ServerConfig
from explorer.app.visitor import Visitor


class Rehearsal:
    """A visitor whose event loop is the calling thread."""

    def __init__(self, config: ServerConfig, browser: str = "") -> None:
        self._posted = queue.Queue[Callable[[], None]]()
        self.visitor = Visitor(self._posted.put, config, browser)

    def settle(self) -> None:
        """Return when all work has ended."""
        visitor = self.visitor
        while visitor.data.pending or not visitor.store(visitor.shown).finished:
            self._posted.get()()

    def steps(self, lesson: str) -> Iterator[Words]:
        """Each step's words, once its numbers are known."""
        visitor = self.visitor
        for number, step in enumerate(visitor.lessons[lesson].steps, 1):
            visitor.teach(lesson, number)
            self.settle()
            yield StepTexts().fill(step, visitor.store(step.page))
