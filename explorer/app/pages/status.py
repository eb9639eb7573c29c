"""The line above a page's figures: what is running, what went wrong, or a hint."""

from collections.abc import Callable

from explorer.app.jobs.store import Store
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text


def status_line(
    *stores: Store, idle: Callable[[], tuple[str, str]], kept: Callable[[], bool]
) -> tuple[Text, Callable[..., None]]:
    """The line, and a function that refreshes it. `idle` gives its words and their kind when all is
    well. `kept` says whether an earlier result is still on screen."""
    text = Text("Starting…", "aside", align="center", css_classes=["status"], min_width=200)

    def refresh(*_: object) -> None:
        progress = next((store.progress for store in stores if store.progress), None)
        error = next((store.error for store in stores if store.error), "")
        if progress is not None:
            text.say(f"{progress[0]}…", "aside", share=progress[1] or 0.0)
        elif error:
            still = " The last result is still shown." if kept() else ""
            text.say(without_flags(error) + still, "problem")
        else:
            text.say(*idle())

    for store in stores:
        store.param.watch(refresh, ["progress", "error"])
    return text, refresh
