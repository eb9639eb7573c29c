"""The Sparse precision page's sidebar."""

from functools import partial

import panel as pn

from explorer.app.pages.map.settings.sps_controls import AlphaSlider
from explorer.app.pages.sparse.store import BLOCKS, BOUND, OUTSIDE, RIVALS, SparseStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider
from explorer.app.ui.widgets import (
    WIDE,
    bind,
    column,
    control,
    heading,
    toggles,
    wide_button,
)

_STEPS: dict[str, tuple[float, ...]] = {
    "sites": (50, 100, 200, 400, 1_000, 4_000, 16_000, 64_000),
    "realisations": (1, 2, 5, 10, 20, 40, 100),
    "range": (1, 2, 3, 4, 6, 8, 10, 15, 20, 30, 50),
    "sill": (0.5, 1, 2, 4, 8, 16),
    "nugget": (0, 0.1, 0.5, 1, 2, 4, 8, 16),
}


class SparseControls:
    """Only the controls that bear on the view are shown."""

    def __init__(self, store: SparseStore) -> None:
        self._store, scenario, choices = store, store.scenario, store.choices
        self._alpha = AlphaSlider(partial(setattr, choices, "alpha"), choices.param.alpha)
        sliders = {name: slider(scenario, name, steps) for name, steps in _STEPS.items()}
        source = toggles({"Simulation": False, "My data": True}, **WIDE)
        bind(source, choices, "own_data")
        self._stop = wide_button("Stop", lambda: setattr(store, "stopped", not store.stopped))
        self._offered: object = None
        self._rival, self._dimensions = control(choices, "rival"), control(choices, "dimensions")
        self._mean = control(choices, "mean_of_realisations")
        self._source = column(source, pn.Spacer(height=6))
        self._blocks = column(*(control(choices, n) for n in ("segment_size", "segmentation")))
        self._realisations = sliders["realisations"]
        self._truth = column(*(sliders[name] for name in _STEPS if name != "sites"))
        self.layout = column(
            heading("Fit"),
            self._alpha.widget,
            self._blocks,
            control(scenario, "covariance"),
            self._rival,
            self._mean,
            self._stop,
            heading("Data"),
            self._source,
            self._dimensions,
            sliders["sites"],
            self._truth,
            control(scenario, "seed"),
        )
        self._follow()
        self._alpha.offer(
            choices.alpha, scenario.sites, scenario.realisations, choices.segment_size
        )
        store.param.watch(self._follow, "view")
        choices.param.watch(self._follow, "own_data")
        scenario.param.watch(self._follow, "realisations")
        store.param.watch(self._update, "changed")

    @in_one_update()
    def _follow(self, *_: object) -> None:
        store, view = self._store, self._store.view
        simulated = view == OUTSIDE or not store.choices.own_data
        # With a known truth, the bound depends on no fit.
        fitted = not (view == BOUND and simulated)
        self._rival.visible, self._dimensions.visible = view == RIVALS, view == OUTSIDE
        self._truth.visible, self._source.visible = simulated, view != OUTSIDE
        self._alpha.widget.visible = self._realisations.visible = fitted
        self._blocks.visible = fitted and view != OUTSIDE
        several = simulated and store.scenario.realisations > 1
        self._mean.visible = several and view in (RIVALS, BLOCKS)

    def _update(self, _: object) -> None:
        store = self._store
        idle = store.progress is None and not store.stopped
        self._stop.param.update(label="Stopped; go on" if store.stopped else "Stop", disabled=idle)
        if (case := store.results.get("case", store.results.get("ball"))) is not None:
            alpha = store.choices.alpha
            size = len(case.field) if store.view == OUTSIDE else store.method.segment_size
            if (case, size, alpha) != self._offered:
                self._offered, (sites, realisations) = (case, size, alpha), case.field.values.shape
                self._alpha.offer(alpha, sites, realisations, size)
