"""The Map page's sidebar: the areas, the colours, the method, and what is drawn over the map."""

from dataclasses import replace
from typing import Any

from explorer.app.pages.map.areas.controls import AreaControls
from explorer.app.pages.map.settings.method_controls import MethodControls
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.map.view.style_controls import StyleControls
from explorer.app.ui import scenes
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider_labels, slider_on_release
from explorer.app.ui.widgets import column, control, fold, heading, wide_button
from explorer.methods.capabilities import Capability

_THRESHOLD = slider_labels(
    "threshold",
    "Threshold",
    "The map shows the probability that the noise-free field is above this.",
)


class MapControls:
    """Lays out the sidebar, and offers the controls that suit the layer and the method."""

    def __init__(self, store: MapStore) -> None:
        self._store, self._choice = store, store.choice
        self._threshold_of: object = None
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
            self._threshold.widget,
            self._another,
            AreaControls(store.areas).layout,
            StyleControls(store).layout,
            MethodControls(store).layout,
            heading("Display"),
            *self._switches.values(),
            fold("Variogram", *(control(store.pairing, name) for name in store.pairing.declared())),
        )
        self._show_method()
        self._show_layer()
        store.param.watch(self._show_layer, "layer")
        store.choice.param.watch(self._show_method, "method")
        store.param.watch(self._leave_local_layer, "model")
        store.param.watch(self._offer_thresholds, ["model", "layer"])

    @in_one_update()
    def _show_method(self, *_: object) -> None:
        method = self._choice.method
        self._switches["ellipses"].visible = method.can(Capability.TUNING)
        for name in ("centres", "bin_centres"):
            self._switches[name].visible = method.can(Capability.LANDMARKS)

    def _set_layer(self, **changes: Any) -> None:
        if (layer := replace(self._store.layer, **changes)) != self._store.layer:
            self._store.layer = layer

    def _show_layer(self, *_: object) -> None:
        layer = self._store.layer
        self._threshold.widget.visible = layer.kind == "Exceedance"
        self._another.visible = layer.kind == "Simulated field"

    def _leave_local_layer(self, _: object) -> None:
        local = getattr(self._choice.method, "local", False)
        if self._store.layer.kind in scenes.LOCAL_LAYERS and not local:
            self._set_layer(kind=scenes.LAYERS[0])

    def _offer_thresholds(self, *_: object) -> None:
        if self._store.model is None:
            return
        data = self._store.model.measured
        wanted = self._store.layer.threshold
        if (data, wanted) != self._threshold_of:
            steps, usual = scenes.thresholds(data)
            self._threshold_of, value = (data, wanted), usual if wanted is None else wanted
            self._threshold.offer(steps, value, lambda v: f"{v:,.10g} {data.names.unit}".strip())
