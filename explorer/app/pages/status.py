"""The line above a page's figures: what is running, what went wrong, or a hint."""

from collections.abc import Callable
from typing import Any

from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text


def status_line(
    store: Any, idle: Callable[[], tuple[str, str]], kept: Callable[[], bool]
) -> tuple[Text, Callable[..., None]]:
    """The line for a page's store, and a function that refreshes it. `idle` gives its words and
    their kind when all is well. `kept` says whether an earlier result is still on screen."""
    data = store.data_store
    text = Text("Starting…", "aside", align="center", css_classes=["status"], min_width=200)

    def refresh(*_: object) -> None:
        progress, error = data.progress or store.progress, data.error or store.error
        if progress is not None:
            text.say(f"{progress[0]}…", "aside", share=progress[1] or 0.0)
        elif error:
            still = " The last result is still shown." if kept() else ""
            text.say(without_flags(error) + still, "problem")
        else:
            text.say(*idle())

    for source in (data, store):
        source.param.watch(refresh, ["progress", "error"])
    return text, refresh
