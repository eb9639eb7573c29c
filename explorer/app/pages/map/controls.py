"""The Map page's sidebar: the method and its settings, the layer, and what is drawn over it."""

from dataclasses import replace
from typing import Any

import panel_material_ui as mui

from explorer.app.pages.map.areas.controls import AreaControls
from explorer.app.pages.map.settings.method_controls import MethodControls
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.map.view.style_controls import StyleControls
from explorer.app.ui import scenes
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider_labels, slider_on_release
from explorer.app.ui.widgets import (
    WIDE,
    column,
    control,
    fold,
    heading,
    wide_button,
)
from explorer.methods.capabilities import Capability

_THRESHOLD = slider_labels(
    "threshold",
    "Threshold",
    "The map shows the probability that the noise-free field is above this.",
)


class MapControls:
    """Lays out the sidebar, and offers the layers and switches that suit the method."""

    def __init__(self, store: MapStore) -> None:
        self._store, self._choice = store, store.choice
        self._threshold_of: object = None
        field = {"size": "small", "margin": (12, 10, 4, 10), **WIDE}
        self._layer = mui.Select(
            label="Layer", tags=["layer"], options=list(scenes.LAYERS), **field
        )
        self._layer.param.watch(lambda event: self._set_layer(kind=event.new), "value")
        self._threshold = slider_on_release(
            _THRESHOLD, lambda value: self._set_layer(threshold=value)
        )
        self._another = wide_button(
            "Simulate another", lambda: self._set_layer(seed=store.layer.seed + 1), tags=["seed"]
        )
        self._switches = {
            n: control(store.display, n) for n in store.display.declared() if n != "checks"
        }
        self.layout = column(
            self._layer,
            self._threshold.widget,
            self._another,
            AreaControls(store.areas).layout,
            MethodControls(store).layout,
            heading("Display"),
            StyleControls(store).layout,
            *self._switches.values(),
            fold("Variogram", *(control(store.pairing, name) for name in store.pairing.declared())),
        )
        self._show_method()
        self._show_layer()
        store.param.watch(self._show_layer, "layer")
        store.choice.param.watch(self._show_method, "method")
        store.param.watch(self._offer_layers, "model")
        store.param.watch(self._offer_thresholds, ["model", "layer"])

    @in_one_update()
    def _show_method(self, *_: object) -> None:
        method = self._choice.method
        self._switches["ellipses"].visible = method.can(Capability.TUNING)
        for name in ("centres", "bins"):
            self._switches[name].visible = method.can(Capability.LANDMARKS)

    def _set_layer(self, **changes: Any) -> None:
        if (layer := replace(self._store.layer, **changes)) != self._store.layer:
            self._store.layer = layer

    def _show_layer(self, *_: object) -> None:
        layer = self._store.layer
        options = list(dict.fromkeys([*self._layer.options, layer.kind]))
        self._layer.param.update(options=options, value=layer.kind)
        self._threshold.widget.visible = layer.kind == "Exceedance"
        self._another.visible = layer.kind == "Simulated field"

    def _offer_layers(self, _: object) -> None:
        local = getattr(self._choice.method, "local", False)
        kinds = [*scenes.LAYERS, *(scenes.LOCAL_LAYERS if local else ())]
        shown = self._layer.value if self._layer.value in kinds else kinds[0]
        self._layer.param.update(options=kinds, value=shown)

    def _offer_thresholds(self, *_: object) -> None:
        if self._store.model is None:
            return
        data = self._store.model.measured
        wanted = self._store.layer.threshold
        if (data, wanted) != self._threshold_of:
            steps, usual = scenes.thresholds(data)
            self._threshold_of, value = (data, wanted), usual if wanted is None else wanted
            self._threshold.offer(steps, value, lambda v: f"{v:,.10g} {data.names.unit}".strip())
