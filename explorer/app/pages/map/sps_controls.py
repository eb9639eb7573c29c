"""The slider for SPS's α, and on the Map page a button that stops a long fit."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.widgets import BUTTON, WIDE, stepper
from explorer.core.wording import amount
from explorer.methods import SPS
from explorer.methods.sps.problem import published_alpha
from explorer.studies.sps.anatomy import ALPHAS


class AlphaSlider:
    """On a logarithmic scale. One step is the paper's rule, which it reports as None."""

    def __init__(self, on_change: Callable[[float | None], object], *, skips: bool) -> None:
        self._rule, self._steps = 0.0, (*[0.0] * skips, *ALPHAS)
        self._ladder = stepper(SPS.param.alpha, lambda a: on_change(None if a == self._rule else a))
        self.widget = self._ladder.widget

    def offer(self, alpha: float | None, sites: int, realisations: int, size: int) -> None:
        """For so many sites, in blocks of at most this `size`."""
        self._rule = rule = published_alpha(-(-sites // -(-sites // size)), realisations)

        def write(step: float) -> str:
            return amount(step) + {rule: ", the paper's rule", 0: ", no stage I"}.get(step, "")

        self._ladder.offer((*self._steps, rule), rule if alpha is None else alpha, write)


class SPSControls(pn.viewable.Viewer):
    """Stopping keeps the map that is on screen, which for large data is a first estimate."""

    def __init__(self, store: MapStore) -> None:
        super().__init__()
        self._store = store
        self._alpha = AlphaSlider(lambda alpha: setattr(store.method, "alpha", alpha), skips=True)
        self._stop = mui.Button(
            label="Stop",
            on_click=self._toggle,
            **BUTTON | {"variant": "outlined", "margin": (0, 10, 4, 10), **WIDE},
        )
        self._layout = pn.Column(self._alpha.widget, self._stop, visible=False, margin=0, **WIDE)
        store.param.watch(self._follow, ["model", "method"])
        store.param.watch(self._label, ["progress", "stopped"])

    def __panel__(self) -> Any:
        return self._layout

    def _follow(self, *_: object) -> None:
        method, model = self._store.method, self._store.model
        self._layout.visible = isinstance(method, SPS)
        if self._layout.visible:
            sites = method.segment_size if model is None else len(model.observations)
            self._alpha.offer(method.alpha, sites, 1, method.segment_size)

    def _toggle(self, _: object) -> None:
        (self._store.resume if self._store.stopped else self._store.stop)()

    def _label(self, *_: object) -> None:
        if self._layout.visible:
            stopped, idle = self._store.stopped, self._store.progress is None
            label = "Stopped; go on" if stopped else "Stop"
            self._stop.param.update(label=label, disabled=idle and not stopped)
