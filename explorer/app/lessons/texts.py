"""A step's texts, with the current results filled in."""

from typing import Any, NamedTuple

from explorer.app.lessons.facts import FACTS
from explorer.app.lessons.files import PLACEHOLDER, Step

WAITING, UNKNOWN = "…", "(none)"


class Words(NamedTuple):
    question: str
    text: str
    look: str
    finding: str


class StepTexts:
    """While work runs, all numbers keep their last values. So a drag causes no flicker, and a
    sentence never mixes two states."""

    def __init__(self) -> None:
        self._known: dict[str, str] = {}

    def fill(self, step: Step, store: Any) -> Words:
        """`store` is that of the step's page."""
        data = store.data_store
        # Until a store is shown, its results are those of the step before.
        if store.shown and store.settled and not (store.uses_data and data.pending):
            # After a refusal the Map page keeps its map, and the others hide their figures.
            hidden = store.error and step.page != "map"
            self._known = {} if hidden else dict(FACTS[step.page].read(store))
        blank = UNKNOWN if store.shown and store.finished and not data.pending else WAITING
        texts = (getattr(step, name) for name in Words._fields)
        filled = (PLACEHOLDER.sub(lambda name: self._known.get(name[1], blank), t) for t in texts)
        return Words(*(text.strip() for text in filled))
