"""Plain text in the page.

Markdown, alerts and typography components run a column name as HTML, so everything that can hold
a user's words goes through here. Panel's own panes also lay out every plot again when their text
changes, which takes longer than drawing a map.
"""

from collections.abc import Iterable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from explorer.io.resources import ASSETS


class Text(JSComponent):
    """A paragraph, perhaps with a progress bar beside it or a list under it."""

    content = param.Dict()

    _esm = (ASSETS / "text.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [(ASSETS / "text.css").read_text(encoding="utf-8")]

    def __init__(self, text: str = "", kind: str = "", **layout: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": (2, 10)} | layout)
        self.say(text, kind)

    def say(
        self, text: str, kind: str = "", items: Iterable[str] = (), share: float | None = None
    ) -> None:
        """`kind` is "", "heading", "aside" or "problem". A `share` from 0 to 1 shows the bar."""
        self.content = {"text": text, "kind": kind, "items": list(items), "share": share}
