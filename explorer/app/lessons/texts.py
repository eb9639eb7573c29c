"""A step's texts, with the current results filled in."""

from typing import Any

from explorer.app.lessons.facts import FACTS
from explorer.app.lessons.files import PLACEHOLDER, Step

WAITING, UNKNOWN = "…", "(none)"


class StepTexts:
    """While work runs, each number keeps its last value, so that a drag causes no flicker."""

    def __init__(self) -> None:
        self._known: dict[str, str] = {}

    def fill(self, step: Step, store: Any) -> tuple[str, str, str]:
        """The question, the text and what to look for. `store` is that of the step's page."""
        data = store.data_store
        if store.settled and not (store.uses_data and data.pending):
            # After a refusal the Map page keeps its map, and the others hide their figures.
            kept = self._known if step.page == "map" else {}
            self._known = kept if store.error else dict(FACTS[step.page].read(store))
        blank = UNKNOWN if store.finished and not data.pending else WAITING
        question, text, look = (
            PLACEHOLDER.sub(lambda name: self._known.get(name[1], blank), words)
            for words in (step.question, step.text, step.look)
        )
        return question, text, look
