"""Sliders for InvCov's N, L and φ."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.store import FITTED, MapStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.widgets import BUTTON, WIDE, stepper
from explorer.core.wording import amount
from explorer.methods import InvCov
from explorer.methods.invcov.model import InvCovModel
from explorer.methods.invcov.problem import Rank

_COUNTS = (*range(2, 21), *range(22, 41, 2), *range(45, 101, 5), 120, 150, 200, 250, 300)
_FACTORS = np.logspace(-1, 1, 41)


class RankSliders:
    """L's slider ends at N − 1. Left there, it follows N; else it stays as far as it can."""

    def __init__(self, on_change: Callable[[Rank], object]) -> None:
        self._on_change, self._rank, self._most = on_change, Rank(2), 2
        self._count = stepper(InvCov.param.eigenvalues, partial(self._release, "count"))
        self._projection = stepper(InvCov.param.projection, partial(self._release, "projection"))
        self.widgets = (self._count.widget, self._projection.widget)

    def offer(self, rank: Rank, most: int) -> None:
        """Show a rank, among those of up to `most` eigenvalues."""
        (count, projection), self._most = rank.within(most), most
        self._rank = Rank(count, projection if projection < count - 1 else None)
        self._count.offer([n for n in _COUNTS if n <= most], count, "{:g}".format)
        self._projection.offer(range(1, count), projection, "{:g}".format)
        self._projection.widget.disabled = count == 2

    def _release(self, name: str, value: float) -> None:
        self.offer(Rank(**vars(self._rank) | {name: int(value)}), self._most)
        self._on_change(self._rank)


class InvCovControls(pn.viewable.Viewer):
    """On the Map page. They start at the fit; moving any holds N, and moving φ holds φ."""

    def __init__(self, store: MapStore) -> None:
        super().__init__()
        self._store, self._fitted_phi = store, 1.0
        self._rank = RankSliders(lambda r: self._set(eigenvalues=r.count, projection=r.projection))
        self._range = stepper(InvCov.param.range, self._set_range)
        self._back = mui.Button(
            label="Back to fitted",
            on_click=lambda _: self._set(**FITTED),
            **BUTTON | {"variant": "outlined", "margin": (0, 10, 4, 10), **WIDE},
        )
        parts = (*self._rank.widgets, self._range.widget, self._back)
        self._layout = pn.Column(*parts, visible=False, margin=0, **WIDE)
        store.param.watch(self._follow, ["model", "method"])

    def __panel__(self) -> Any:
        return self._layout

    def _set(self, **settings: Any) -> None:
        self._store.method.param.update(**settings)

    def _set_range(self, phi: float) -> None:
        self._set(
            range=phi, eigenvalues=self._store.method.eigenvalues or self._store.model.rank.count
        )

    @in_one_update()
    def _follow(self, *_: object) -> None:
        method, model = self._store.method, self._store.model
        self._layout.visible = isinstance(method, InvCov) and isinstance(model, InvCovModel)
        if self._layout.visible:
            self._fitted_phi = self._fitted_phi if method.range else model.phi
            write = partial(amount, unit=model.observations.distance_unit)
            self._rank.offer(model.rank, len(model.observations))
            self._range.offer(self._fitted_phi * _FACTORS, model.phi, write)
            self._back.disabled = FITTED.items() <= method.chosen().items()
