"""Sliders for InvCov's N, L and φ."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from explorer.app.pages.map.method_choice import INVCOV_FITTED
from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider_on_release
from explorer.app.ui.widgets import column, wide_button
from explorer.core.wording import amount
from explorer.methods import InvCov
from explorer.methods.invcov.problem import Rank

_COUNTS = (*range(2, 21), *range(22, 41, 2), *range(45, 101, 5), 120, 150, 200, 250, 300)
_FACTORS = np.logspace(-1, 1, 41)


class RankSliders:
    """Sliders for N and L, where L < N. If L is left at N − 1, it follows N as that changes."""

    def __init__(self, on_change: Callable[[Rank], object]) -> None:
        self._on_change, self._rank, self._most = on_change, Rank(2), 2
        self._count = slider_on_release(InvCov.param.eigenvalues, partial(self._release, "count"))
        self._projection = slider_on_release(
            InvCov.param.projection, partial(self._release, "projection")
        )
        self.widgets = (self._count.widget, self._projection.widget)

    def offer(self, rank: Rank, most: int) -> None:
        """Show a rank, among those of up to `most` eigenvalues."""
        (count, projection), self._most = rank.within(most), most
        self._rank = Rank(count, projection if projection < count - 1 else None)
        self._count.offer([n for n in _COUNTS if n <= most], count, "{:g}".format, most=most)
        self._projection.offer(range(1, count), projection, "{:g}".format, most=count - 1)
        self._projection.widget.disabled = count == 2

    def _release(self, name: str, value: float) -> None:
        self.offer(Rank(**vars(self._rank) | {name: int(value)}), self._most)
        self._on_change(self._rank)


class InvCovControls:
    """The sliders on the Map page, which start at the fit. Moving any fixes N; moving φ fixes φ."""

    def __init__(self, store: MapStore) -> None:
        self._store, self._fitted_phi = store, 1.0
        self._rank = RankSliders(lambda r: self._set(eigenvalues=r.count, projection=r.projection))
        self._range = slider_on_release(InvCov.param.range, self._set_range)
        reset = partial(self._set, **INVCOV_FITTED)
        self._back = wide_button("Back to fitted", reset, margin=(0, 10, 4, 10))
        self.layout = column(*self._rank.widgets, self._range.widget, self._back, visible=False)
        store.param.watch(self._follow, "model")
        store.choice.param.watch(self._follow, "method")

    def _set(self, **settings: Any) -> None:
        """Other ways of giving N or φ give way to the sliders."""
        settings |= {"variance_share": None, "eigenvalue_tolerance": None}
        if settings.get("range"):
            settings["start_range"] = None
        self._store.choice.method.param.update(**settings)

    def _set_range(self, phi: float) -> None:
        count = self._store.choice.method.eigenvalues or self._store.model.rank.count
        self._set(range=phi, eigenvalues=count)

    @in_one_update()
    def _follow(self, *_: object) -> None:
        method, fit, model = self._store.choice.method, self._store.fit, self._store.model
        self.layout.visible = fit is not None and method.key == fit.method.key == InvCov.key
        if self.layout.visible:
            self._fitted_phi = self._fitted_phi if method.range else model.phi
            write = partial(amount, unit=model.observations.distance_unit)
            self._rank.offer(model.rank, len(model.observations))
            self._range.offer(self._fitted_phi * _FACTORS, model.phi, write)
            self._back.disabled = INVCOV_FITTED.items() <= method.chosen().items()
