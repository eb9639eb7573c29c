"""The slider for SPS's α, and on the Map page a button that stops a long fit."""

import math
from collections.abc import Callable
from typing import Any

from explorer.app.pages.map.store import MapStore, Phase
from explorer.app.ui.sliders import slider_on_release
from explorer.app.ui.widgets import column, wide_button
from explorer.core.notes import has
from explorer.core.wording import amount
from explorer.methods import SPS
from explorer.methods.sps.problem import published_alpha
from explorer.studies.sps.anatomy import ALPHAS


class AlphaSlider:
    """A logarithmic slider. One step is the paper's rule, which it reports as None. If the
    `declared` setting has no soft bounds, it also offers 0, which skips stage I."""

    def __init__(self, on_change: Callable[[float | None], object], declared: Any) -> None:
        self._rule, self._steps = 0.0, ALPHAS if declared.softbounds else (0.0, *ALPHAS)
        self._slider = slider_on_release(
            declared, lambda a: on_change(None if a == self._rule else a)
        )
        self.widget = self._slider.widget

    @property
    def value(self) -> float:
        return self._slider.value

    def offer(self, alpha: float | None, sites: int, realisations: int, block_size: int) -> None:
        """Show `alpha`. The paper's rule depends on the number of sites in the largest block."""
        blocks = math.ceil(sites / block_size)
        self._rule = rule = published_alpha(math.ceil(sites / blocks), realisations)

        def write(step: float) -> str:
            return amount(step) + {rule: ", the paper's rule", 0: ", no stage I"}.get(step, "")

        self._slider.offer((*self._steps, rule), rule if alpha is None else alpha, write)


class SPSControls:
    """Stopping keeps the map that is on screen, which for large data is a preview."""

    def __init__(self, store: MapStore) -> None:
        self._store = store
        self._alpha = AlphaSlider(
            lambda a: setattr(store.choice.method, "alpha", a), SPS.param.alpha
        )
        self._stop = wide_button("Stop", self._toggle, margin=(0, 10, 4, 10))
        self.layout = column(self._alpha.widget, self._stop, visible=False)
        store.param.watch(self._follow, "model")
        store.choice.param.watch(self._follow, "method")
        store.param.watch(self._show_lowered, "scene")
        store.param.watch(self._label, ["progress", "phase"])

    def _follow(self, *_: object) -> None:
        method, model = self._store.choice.method, self._store.model
        self.layout.visible = method.key == SPS.key
        if self.layout.visible:
            sites = method.segment_size if model is None else len(model.observations)
            self._alpha.offer(method.alpha, sites, 1, method.segment_size)
            self._alpha.widget.remark = ""

    def _show_lowered(self, event: Any) -> None:
        """Very close sites make the fit lower the paper's α."""
        summary = event.new and event.new.summary
        if summary and has(summary.notes, "sps_alpha_lowered"):
            used = amount(summary.figures["alpha"])
            differs = used != amount(self._alpha.value)
            self._alpha.widget.remark = f"({used} in use)" if differs else ""

    def _toggle(self) -> None:
        if self._store.phase is Phase.STOPPED:
            self._store.refit()
        else:
            self._store.stop()

    def _label(self, *_: object) -> None:
        if self.layout.visible:
            stopped, idle = self._store.phase is Phase.STOPPED, self._store.progress is None
            label = "Stopped; go on" if stopped else "Stop"
            self._stop.param.update(label=label, disabled=idle and not stopped)
