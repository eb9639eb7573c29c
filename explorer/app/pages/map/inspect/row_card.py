"""The picked row with all its cells, and the rows that are left out."""

from typing import Any

import panel as pn

from explorer.app.pages.map.inspect.store import InspectStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, button, column
from explorer.core.wording import listed
from explorer.io.tables.preview import whole_row

_HINT = "Click a sample, here or on the map, to see its row."


class RowCard:
    """Stands under the histogram."""

    def __init__(self, store: InspectStore) -> None:
        self._store, data = store, store.data_store
        text: dict[str, Any] = {"margin": (0, 0, 0, 8), "align": "center"}
        self._title = Text(css_classes=["picked-row"], **text)
        self._toggle = button("Leave out", store.toggle, variant="outlined")
        self._variogram = button("Variogram here", store.pair_around, margin=0)
        scrolls = {"max-height": "54px", "overflow-y": "auto"}
        self._cells = Text(css_classes=["picked-cells"], margin=(2, 8), styles=scrolls)
        self._left_out = Text(css_classes=["left-out"], **text)
        self._undo = button("Undo", data.undo)
        self._put_back = button("Put all back", lambda: data.leave_out_only(()))
        self._history = pn.Row(self._left_out, self._undo, self._put_back, margin=0, **WIDE)
        heading = pn.Row(self._title, self._variogram, self._toggle, margin=0, **WIDE)
        self.layout = column(heading, self._cells, self._history, styles={"flex": "none"})
        store.param.watch(self._show, "picked")
        data.param.watch(self._show, "reading", precedence=1)
        self._show()

    @in_one_update()
    def _show(self, *_: object) -> None:
        store, data = self._store, self._store.data_store
        row, left_out = store.picked, store.left_out
        self._toggle.visible = self._cells.visible = row is not None
        self._variogram.visible = row is not None and row not in left_out
        if row is None:
            self._title.say(_HINT, "aside")
        else:
            opened = data.reading.opened
            cells = whole_row(opened.table, row)
            # The value comes first, since a long row scrolls.
            cells.sort(key=lambda cell: cell[0] not in opened.columns.values)
            self._title.say(f"Row {row}, left out" if row in left_out else f"Row {row}")
            self._cells.say(
                " · ".join(f"{name}:\xa0{cell or '–'}" for name, cell in cells), "aside"
            )
            self._toggle.label = "Put back" if row in left_out else "Leave out"
        self._history.visible = bool(left_out) or data.can_undo
        rows = f"row{'s' if len(left_out) > 1 else ''} {listed(map(str, left_out), 8)}"
        self._left_out.say(f"Left out: {rows if left_out else 'none'}", "aside")
        self._undo.visible = data.can_undo
        self._put_back.visible = len(left_out) > (1 if data.can_undo else 0)
