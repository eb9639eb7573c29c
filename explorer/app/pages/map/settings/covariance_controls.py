"""Sliders that start at a fitted covariance, and a dial that shows its anisotropy."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import param
from panel.custom import JSComponent

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import StepSlider, slider_labels
from explorer.app.ui.widgets import WIDE, column, toggles, wide_button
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


class CovarianceControls:
    """A drag sets the choice's `dragged`, and a release its `tuning`. For a nested model, the
    sliders act on one structure at a time."""

    def __init__(self, store: MapStore) -> None:
        self._choice, self._which = store.choice, 0
        self._sliders = {
            name: StepSlider(
                slider_labels(name, Kriging.param[name].label, doc, Kriging.param[name].bounds),
                partial(self._move, name),
                self._release,
            )
            for name, doc in _DOCS.items()
        }
        self._structures = toggles(["Structure 1", "Structure 2"], tags=["structure"], **WIDE)
        self._structures.param.watch(self._offer, "value")
        self._dial = Dial(margin=(2, 10, 6, 10), height=62, css_classes=["dial"], **WIDE)
        self._back = wide_button(
            "Back to fitted", self._reset, margin=(0, 10, 4, 10), tags=["fitted"], disabled=True
        )
        sliders = (slider.widget for slider in self._sliders.values())
        self.layout = column(self._structures, self._dial, *sliders, self._back, visible=False)
        store.choice.param.watch(self._start, "fitted")
        store.choice.param.watch(self._restore, "restored")
        store.param.watch(self._show_if_usable, "error")

    @in_one_update()
    def _start(self, *_: object) -> None:
        fitted = self._choice.fitted
        self.layout.visible = fitted is not None
        if fitted is not None:
            nested = len(fitted.parameters.components) > 1
            self._choice.dragged, self._back.disabled, self._structures.visible = None, True, nested
            self._offer()

    def _show_if_usable(self, error: Any) -> None:
        """After a refused method or setting, the sliders belong to a model no longer chosen."""
        refused = bool(error.new) and self._choice.tuning is None
        self.layout.visible = self._choice.fitted is not None and not refused

    def _restore(self, _: object) -> None:
        self._back.disabled = False
        self._offer()

    def _now(self) -> Covariance:
        return self._choice.dragged or self._choice.fitted.parameters

    @in_one_update()
    def _offer(self, *_: object) -> None:
        model, now = self._choice.fitted, self._now()
        self._which = min(
            self._structures.options.index(self._structures.value), len(now.components) - 1
        )
        own = now.components[self._which]
        # A tuning from a link may have more structures than the fit.
        structures = model.parameters.components
        fitted = structures[self._which] if self._which < len(structures) else own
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
                lambda value: variance(value if value > 1e-6 * total else 0.0),
            ),
        }
        for name, (steps, write) in offers.items():
            self._sliders[name].offer(steps, getattr(now if name == "nugget" else own, name), write)
        self._sliders["smoothness"].widget.disabled = own.family in ("gaussian", "spherical")
        self._show(own)

    def _move(self, name: str, value: float) -> None:
        now = self._now()
        if name == "nugget":
            self._choice.dragged = replace(now, nugget=value)
            return
        components = list(now.components)
        change: dict[str, Any] = {name: value % 180 if name == "angle" else value}
        if name == "smoothness":
            change["family"] = "matern"
        components[self._which] = replace(components[self._which], **change)
        self._choice.dragged = replace(now, components=tuple(components))
        self._show(components[self._which])

    def _release(self) -> None:
        self._choice.tuning = self._choice.dragged
        self._back.disabled = self._choice.dragged is None

    def _reset(self) -> None:
        self._start()
        self._choice.tuning = None

    def _show(self, component: Component) -> None:
        # Without anisotropy the direction waits for a ratio.
        self._sliders["angle"].widget.remark = "(no effect)" if component.ratio == 1 else ""
        unit, reach = self._choice.fitted.observations.distance_unit, component.practical_range
        name = family_name(component)
        lines = [name[0].upper() + name[1:], f"Practical range {amount(reach, unit)}"]
        if not component.sill:
            lines = ["No spatial structure"]
        elif component.ratio == 1:
            lines.append("in all directions")
        else:
            lines.append(f"along, {amount(reach * component.ratio, unit)} across")
        self._dial.content = {"angle": component.angle, "ratio": component.ratio, "lines": lines}
