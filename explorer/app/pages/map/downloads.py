"""The Download button with its menu of formats, and the options for the cells that it saves."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.store import MapStore
from explorer.app.pages.map.style_choices import checked_cell, checked_system
from explorer.app.pages.map.view.saved_map import FORMATS, SavedMap
from explorer.app.ui.widgets import COMPACT_SELECT, WIDE, download_button, fold
from explorer.core.errors import InputError

_REFUSED = "No download. "


class Downloads:
    """`layout` stands above the map, and `options` in the sidebar."""

    def __init__(self, store: MapStore) -> None:
        self._store = store
        self._format = mui.Select(
            options=list(FORMATS),
            size="small",
            width=132,
            margin=(0, 4),
            align="center",
            label="File format",
            **COMPACT_SELECT,
            css_classes=["format"],
        )
        self._button = download_button("Download", "kriging-map.csv", self._prepare, disabled=True)
        self._format.param.watch(self._name_the_file, "value")
        store.param.watch(lambda e: setattr(self._button, "disabled", e.new.coarse), "scene")
        self.layout = pn.Row(self._format, self._button, margin=0, align="center")
        self.options = fold(
            "Download options",
            self._box("cell", "10m", checked_cell),
            self._box("to_crs", "EPSG:32633", checked_system),
        )

    def _name_the_file(self, event: Any) -> None:
        self._button.filename = f"kriging-{FORMATS[event.new].name}"

    def _box(self, name: str, example: str, checked: Callable[[str], str]) -> Any:
        """Text that cannot be used is marked, and changes nothing."""
        saving = self._store.saving
        box = mui.TextInput(
            label=saving.param[name].label,
            description=saving.param[name].doc,
            value=getattr(saving, name),
            placeholder=example,
            tags=[name],
            size="small",
            margin=(9, 10, 8, 10),
            **WIDE,
        )

        def change(event: Any) -> None:
            try:
                text = event.new.strip()
                setattr(saving, name, checked(text) if text else "")
            except InputError as problem:
                box.param.update(error_state=True, helper_text=str(problem))
            else:
                box.param.update(error_state=False, helper_text="")

        box.param.watch(change, "value")
        saving.param.watch(lambda event: setattr(box, "value", event.new), name)
        return box

    def _prepare(self) -> Callable[[], bytes]:
        store, chosen = self._store, FORMATS[self._format.value]
        saved = SavedMap.of(store)
        if store.error.startswith(_REFUSED):
            store.error = ""

        def work() -> bytes:
            try:
                with store.context.working(lambda *_: None, urgent=False):
                    return saved.encoded(chosen)
            except InputError as refusal:
                store.context.post(partial(setattr, store, "error", f"{_REFUSED}{refusal}"))
                raise

        return work
