"""The panel beside the map: the variogram, and a second figure or table of the visitor's choice."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.arrangement import PANELS, Arrangement
from explorer.app.ui.canvas import FILL, in_one_update
from explorer.app.ui.widgets import COMPACT_SELECT, WIDE, bind

# Panel's column always has one, which would take room in a row.
_NO_BUTTON = ".scroll-button { display: none; }"
_SCROLLS = FILL["styles"] | {"overflow": "hidden auto"}


class SidePanel:
    """An entry is named in `arrangement.PANELS`, and gets its contents through `add`. It is on
    screen while `arrangement.panel` is its name, and need do no work otherwise."""

    def __init__(self, arrangement: Arrangement, variogram: Any, its_button: Any) -> None:
        self._arrangement = arrangement
        self._entries: dict[str, Any] = {}
        self._switch = mui.Select(
            options=list(PANELS.values()),
            size="small",
            margin=(2, 4),
            label="Side panel",
            **COMPACT_SELECT,
            css_classes=["panel-switch"],
            **WIDE,
        )
        bind(self._switch, arrangement, "panel", {title: name for name, title in PANELS.items()})
        self._second = pn.Column(its_button, self._switch, margin=0, sizing_mode="stretch_both")
        self._second.styles = FILL["styles"] | {"flex": "1.2 1 0"}
        self.layout = pn.Column(variogram, self._second, margin=0, stylesheets=[_NO_BUTTON], **FILL)
        arrangement.param.watch(self._show, ["panel", "side_by_side"])
        self._show()

    def add(self, name: str, *parts: Any) -> None:
        """Give an entry its parts, from the top down. Figures share the height that is left, and
        what does not fit scrolls."""
        self._entries[name] = pn.Column(
            *parts, margin=0, sizing_mode="stretch_both", styles=_SCROLLS
        )
        self._show()

    @in_one_update()
    def _show(self, *_: object) -> None:
        direction = "row" if self._arrangement.side_by_side else "column"
        self.layout.styles = self.layout.styles | {"flex-direction": direction}
        for name, entry in self._entries.items():
            entry.visible = name == self._arrangement.panel
            # An entry joins the page when it is first wanted, so that the page loads sooner.
            if entry.visible and entry not in self._second.objects:
                self._second.append(entry)
