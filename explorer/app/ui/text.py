"""Plain text in the page.

Markdown, alerts and typography components run a column name as HTML, so everything that can hold
a user's words goes through here. Panel's own panes also lay out every plot again when their text
changes, which takes longer than drawing a map. Subscripts are drawn where
`core.subscripts.subscripted` has marked them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from explorer.app.ui.scripts import joined


class Text(JSComponent):
    """A paragraph, perhaps with a progress bar beside it or a list under it."""

    content = param.Dict()
    announced = param.Boolean(False, doc="Whether a screen reader reads out each new text.")

    _esm = joined("subscripts.js", "text.js")
    _stylesheets: ClassVar = [joined("text.css")]

    def __init__(self, text: str = "", kind: str = "", **layout: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": (2, 10)} | layout)
        self.say(text, kind)

    def say(
        self,
        text: str,
        kind: str = "",
        items: Iterable[str] = (),
        share: float | None = None,
        detail: str = "",
    ) -> None:
        """`kind` is "", "heading", "aside", "verdict" or "problem".

        A `share` from 0 to 1 shows the bar. A `detail` follows the text in smaller type.
        """
        self.content = {
            "text": text,
            "kind": kind,
            "items": list(items),
            "share": share,
            "detail": detail,
        }


class TextTable(JSComponent):
    """Rows of text. A cell is text, or (text, kind) with the kind "best", "doubtful" or "aside"."""

    content = param.Dict({"head": [], "rows": []})

    _esm = joined("subscripts.js", "table.js")
    _stylesheets: ClassVar = Text._stylesheets

    def show(
        self, head: Mapping[str, str], rows: Iterable[Sequence[str | tuple[str, str]]]
    ) -> None:
        """`head` maps titles to their explanations. A short row's last cell fills the rest."""
        cells = [[[c, ""] if isinstance(c, str) else list(c) for c in row] for row in rows]
        self.content = {"head": [list(item) for item in head.items()], "rows": cells}
