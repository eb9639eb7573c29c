"""A step's texts, with the numbers of the moment."""

from explorer.app.lessons.facts import FACTS
from explorer.app.lessons.files import PLACEHOLDER
from explorer.app.visitor import MAP, Visitor

WAITING, UNKNOWN = "…", "(none)"


class Wording:
    """While work runs, a number stays as it was, so that a drag does not make the text flicker."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self._known = visitor, dict[str, str]()

    def forget(self) -> None:
        """Those of another step must not stand in this one's text."""
        self._known = {}

    def now(self) -> tuple[str, str, str]:
        """The question, the text and what to look for."""
        visitor, step = self._visitor, self._visitor.step
        assert step is not None
        store = visitor.store(step.page)
        if store.settled and not (store.uses_data and visitor.data.pending):
            # After a refusal the Map page keeps its map, and the others hide their figures.
            kept = self._known if step.page == MAP else {}
            self._known = kept if store.error else dict(FACTS[step.page].read(store))
        blank = UNKNOWN if store.finished and not visitor.data.pending else WAITING
        question, text, look = (
            PLACEHOLDER.sub(lambda name: self._known.get(name[1], blank), words)
            for words in (step.question, step.text, step.look)
        )
        return question, text, look
