"""The Fixed rank page's sidebar."""

import panel as pn

from explorer.app.pages.frk.store import VARIOGRAMS, FixedRankStore
from explorer.app.ui.sliders import slider
from explorer.app.ui.widgets import WIDE, bind, column, control, heading, toggles

# The sizes of the grids on the globe, among others.
_FUNCTIONS = (32, 60, 124, 200, 300, 396, 500, 600, 800, 1000)
_BINS = (50, 92, 162, 272, 400, 492, 642, 812, 1002, 1442, 1962, 2432)


class FixedRankControls:
    """The radius is shown only with the variograms."""

    def __init__(self, store: FixedRankStore) -> None:
        self._store, analysis = store, store.analysis
        self._radius = control(store.choices, "radius")
        source = toggles({"Simulated ozone": False, "My data": True}, **WIDE)
        self.layout = column(
            heading("Model"),
            slider(analysis, "functions", _FUNCTIONS),
            control(analysis, "resolutions"),
            slider(analysis, "bins", _BINS),
            control(analysis, "fit"),
            self._radius,
            heading("Data"),
            bind(source, store.choices, "own_data"),
            pn.Spacer(height=8),
        )
        self._follow()
        store.param.watch(self._follow, "view")

    def _follow(self, *_: object) -> None:
        self._radius.visible = self._store.view == VARIOGRAMS
