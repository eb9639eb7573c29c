"""The Near-singular page's sidebar."""

from functools import partial

import numpy as np

from explorer.app.pages.map.settings.invcov_controls import RankSliders
from explorer.app.pages.near_singular.store import (
    FITS,
    LIKELIHOOD,
    MAPS,
    MEAN_MAP,
    ON_A_SURVEY,
    SPECTRUM,
    STUDY,
    TIME,
    VARIOGRAMS,
    Choices,
    NearSingularStore,
)
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider, slider_on_release
from explorer.app.ui.widgets import column, control, heading, wide_button
from explorer.core.wording import amount
from explorer.methods.invcov.problem import MOST_EIGENVALUES

_SITES = (50, 100, 200, 427, 800, 1_250)
_RANGES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 2.5, 3.5, 5)
_NUGGETS = (1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.2, 0.5)
_FACTORS = 2.0 ** (np.arange(-12, 13) / 4)


class NearSingularControls:
    """Only the controls that bear on the view are shown."""

    def __init__(self, store: NearSingularStore) -> None:
        self._store, design, choices = store, store.design, store.choices
        self._rank = RankSliders(
            lambda rank: choices.param.update(eigenvalues=rank.count, projection=rank.projection)
        )
        self._offer_rank()
        self._start = slider_on_release(
            Choices.param.start_range, partial(setattr, choices, "start_range")
        )
        self._stop = wide_button(
            "Stop", lambda: setattr(store, "running", not store.running), variant="contained"
        )
        self._parts = {
            "study": column(heading("Study"), self._stop, control(choices, "fields")),
            "remedies": heading("Remedies"),
            "count": self._rank.widgets[0],
            "projection": self._rank.widgets[1],
            "nugget": slider(choices, "nugget", _NUGGETS),
            "start": self._start.widget,
            "fields_start": control(choices, "start"),
            **{name: control(choices, name) for name in ("search", "k1", "error_map")},
            "data": heading("Data"),
            **{name: control(design, name) for name in ("source", "covariance")},
            "truth": slider(design, "practical_range", _RANGES),
            "fields_range": control(choices, "fields_range"),
            "sites": slider(design, "sites", _SITES),
            "seed": control(design, "seed"),
        }
        self.layout = column(*self._parts.values())
        self._follow()
        store.param.watch(self._follow, "view")
        design.param.watch(self._follow, "source")
        store.param.watch(self._offer_starts, "surveyed")
        choices.param.watch(self._offer_starts, "start_range")
        choices.param.watch(self._offer_rank, ["eigenvalues", "projection"])
        store.param.watch(self._label, "changed")

    @in_one_update()
    def _follow(self, *_: object) -> None:
        view, simulated = self._store.view, self._store.design.simulated
        survey, fitted = view in ON_A_SURVEY, view != VARIOGRAMS
        shown = dict.fromkeys(("source", "sites"), survey) | {
            **dict.fromkeys(("remedies", "count", "projection", "search"), fitted),
            "study": view == STUDY,
            "nugget": view in (SPECTRUM, FITS, MAPS, STUDY),
            "start": survey and not (view == SPECTRUM and simulated),
            "fields_start": fitted and not survey,
            "k1": survey and view != LIKELIHOOD,
            "error_map": view == MAPS,
            "covariance": view != TIME,
            "truth": survey and simulated,
            "fields_range": view == MEAN_MAP,
        }
        for name, visible in shown.items():
            self._parts[name].visible = visible

    def _offer_rank(self, *_: object) -> None:
        self._rank.offer(self._store.choices.rank, MOST_EIGENVALUES)

    def _offer_starts(self, _: object) -> None:
        if "survey" not in self._store.results:
            return
        survey, start = self._store.results["survey"]

        def write(phi: float) -> str:
            text = amount(phi, survey.data.distance_unit)
            return f"{text}, the variogram's" if phi == start else text

        self._start.offer((start * _FACTORS).tolist(), self._store.start, write)

    def _label(self, _: object) -> None:
        store = self._store
        finished = store.fields_done >= store.choices.fields
        label = "Finished" if finished else "Stop" if store.running else "Go on"
        self._stop.param.update(label=label, disabled=finished)
