"""Sliders that start at a fitted covariance, and a dial that shows its anisotropy."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as mui
import param
from panel.custom import JSComponent

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.widgets import WIDE, Ladder, named, toggles
from explorer.core.wording import amount, squared
from explorer.covariance.nested import Component, Covariance
from explorer.io.resources import ASSETS
from explorer.methods.kriging.description import family_name
from explorer.methods.kriging.method import Kriging

_DOCS = {
    "range": "How far apart values stay alike: the scale φ, as in exp(−h/φ).",
    "sill": "The variance of this structure, where its variogram levels off.",
    "smoothness": Kriging.param.smoothness.doc,
    "ratio": Kriging.param.ratio.doc,
    "angle": Kriging.param.angle.doc,
    "nugget": "The variance that no two observations share. More of it smooths the map.",
}
_FACTORS = np.logspace(-1.5, 1.5, 61)


class Dial(JSComponent):
    """The ellipse of equal correlation, north up, beside lines of text."""

    content = param.Dict({"angle": 0, "ratio": 1, "lines": []})

    _esm = (ASSETS / "dial.js").read_text(encoding="utf-8")


class CovarianceControls(pn.viewable.Viewer):
    """A drag moves the store's `dragged`, and a release its `tuning`. The structures of a nested
    model take turns at the sliders."""

    def __init__(self, store: MapStore) -> None:
        super().__init__()
        self._store, self._which = store, 0
        self._sliders = {
            name: Ladder(
                named(name, Kriging.param[name].label, doc),
                partial(self._move, name),
                self._release,
            )
            for name, doc in _DOCS.items()
        }
        self._turns = toggles(["Structure 1", "Structure 2"], tags=["structure"], **WIDE)
        self._turns.param.watch(self._turn, "value")
        self._dial = Dial(margin=(2, 10, 6, 10), height=62, css_classes=["dial"], **WIDE)
        self._back = mui.Button(
            label="Back to fitted",
            tags=["fitted"],
            on_click=self._reset,
            disabled=True,
            size="small",
            variant="outlined",
            margin=(0, 10, 4, 10),
            **WIDE,
        )
        *own, nugget = (slider.widget for slider in self._sliders.values())
        parts = (self._turns, self._dial, *own, nugget, self._back)
        self._layout = pn.Column(*parts, visible=False, margin=0, **WIDE)
        store.param.watch(self._start, "fitted")
        store.param.watch(self._restore, "restored")
        store.param.watch(self._show_if_usable, "error")

    def __panel__(self) -> Any:
        return self._layout

    @in_one_update()
    def _start(self, *_: object) -> None:
        fitted = self._store.fitted
        self._layout.visible = fitted is not None
        if fitted is not None:
            nested = len(fitted.parameters.components) > 1
            self._store.dragged, self._back.disabled, self._turns.visible = None, True, nested
            self._turn()

    def _show_if_usable(self, _: object) -> None:
        """After a refused choice the sliders would belong to a model that it has replaced."""
        store = self._store
        refused = bool(store.error) and store.tuning is None
        self._layout.visible = store.fitted is not None and not refused

    def _restore(self, _: object) -> None:
        self._back.disabled = False
        self._turn()

    def _now(self) -> Covariance:
        return self._store.dragged or self._store.fitted.parameters

    @in_one_update()
    def _turn(self, *_: object) -> None:
        model, now = self._store.fitted, self._now()
        self._which = min(self._turns.options.index(self._turns.value), len(now.components) - 1)
        own = now.components[self._which]
        fitted = [*model.parameters.components[self._which :], own][0]
        data, total = model.observations, model.variance
        variance = partial(amount, unit=squared(data.names.unit))
        offers: dict[str, tuple[Any, Any]] = {
            "range": (fitted.range * _FACTORS, partial(amount, unit=data.distance_unit)),
            "sill": ((fitted.sill or total) * _FACTORS, variance),
            "smoothness": ([*np.arange(0.2, 2.55, 0.1), 3, 3.5, 4, 5], "{:.2g}".format),
            "ratio": (np.arange(1, 21) / 20, "{:.2f}".format),
            "angle": (range(0, 180, 5), "{:.0f}°".format),
            "nugget": (
                [0, *total * np.logspace(-4, 0.5, 46)],
                lambda value: variance(value * (value > 1e-6 * total)),
            ),
        }
        for name, (steps, write) in offers.items():
            self._sliders[name].offer(steps, getattr(now if name == "nugget" else own, name), write)
        self._sliders["smoothness"].widget.disabled = own.family in ("gaussian", "spherical")
        self._show(own)

    def _move(self, name: str, value: float) -> None:
        now = self._now()
        if name == "nugget":
            self._store.dragged = replace(now, nugget=value)
            return
        components = list(now.components)
        change: dict[str, Any] = {name: value} | (
            {"family": "matern"} if name == "smoothness" else {}
        )
        components[self._which] = replace(components[self._which], **change)
        self._store.dragged = replace(now, components=tuple(components))
        self._show(components[self._which])

    def _release(self) -> None:
        self._store.tuning = self._store.dragged
        self._back.disabled = self._store.dragged is None

    def _reset(self, _: object) -> None:
        self._start()
        self._store.tuning = None

    def _show(self, component: Component) -> None:
        unit, reach = self._store.fitted.observations.distance_unit, component.practical_range
        name = family_name(component)
        lines = [name[0].upper() + name[1:], f"Practical range {amount(reach, unit)}"]
        lines.append(
            "in all directions"
            if component.ratio == 1
            else f"along, {amount(reach * component.ratio, unit)} across"
        )
        lines = lines if component.sill else ["No spatial structure"]
        self._dial.content = {"angle": component.angle, "ratio": component.ratio, "lines": lines}
