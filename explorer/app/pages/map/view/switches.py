"""The switches above the map: its layer, the arrangement, and the view of the globe."""

from dataclasses import replace

import panel_material_ui as mui

from explorer.app.pages.map.arrangement import VIEWS, spans_the_globe
from explorer.app.pages.map.store import MapStore
from explorer.app.ui import scenes
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.widgets import COMPACT_SELECT, Mute, bind, toggles

_SHORT = {"Standard error": "Error", "Simulated field": "Simulation"}
_SIDE_BY_SIDE = "Side by side"


class MapSwitches:
    """Side by side, the error and the data have maps of their own, so choosing either of them goes
    back to the large map."""

    def __init__(self, store: MapStore) -> None:
        self._store, self._mute = store, Mute()
        self._layer = toggles(
            list(scenes.LAYERS),
            label="Layer",
            margin=(2, 4, 2, 0),
            css_classes=["layers"],
            tags=["layer"],
        )
        self._several = toggles([_SIDE_BY_SIDE], several=True, margin=(2, 4))
        for group in (self._layer, self._several):
            ((selector, look),) = group.sx.items()
            group.param.update(sx={selector: look | {"padding": "3px 9px"}}, align="center")
        self._view = mui.Select(
            options=list(VIEWS.values()),
            size="small",
            width=122,
            margin=(0, 4),
            align="center",
            label="View",
            **COMPACT_SELECT,
            css_classes=["view"],
        )
        bind(self._view, store.arrangement, "view", {title: name for name, title in VIEWS.items()})
        self.widgets = [self._layer, self._several, self._view]
        self._mute.watch(self._layer, self._choose)
        self._mute.watch(self._several, self._arrange)
        store.param.watch(self._show, ["layer", "model"])
        store.arrangement.param.watch(self._show, "side_by_side")
        self._show()

    def _choose(self, kind: str | None) -> None:
        if kind is not None:
            if kind in scenes.LAYERS[1:3]:
                self._store.arrangement.side_by_side = False
            self._store.layer = replace(self._store.layer, kind=kind)

    def _arrange(self, pressed: list[str]) -> None:
        if pressed and self._store.layer.kind in scenes.LAYERS[1:3]:
            self._store.layer = replace(self._store.layer, kind=scenes.LAYERS[0])
        self._store.arrangement.side_by_side = bool(pressed)

    @in_one_update()
    def _show(self, *_: object) -> None:
        store = self._store
        local = scenes.LOCAL_LAYERS if getattr(store.choice.method, "local", False) else ()
        kinds = dict.fromkeys([*scenes.LAYERS, *local, store.layer.kind])
        with self._mute:
            options = {_SHORT.get(kind, kind): kind for kind in kinds}
            self._layer.param.update(options=options, value=store.layer.kind)
            self._several.value = [_SIDE_BY_SIDE] if store.arrangement.side_by_side else []
        self._view.visible = store.model is not None and spans_the_globe(store.model.measured)
