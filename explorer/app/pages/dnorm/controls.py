"""The D-norm page's sidebar."""

from typing import Any

from explorer.app.pages.dnorm.store import DATA, KRIGING, RATIOS, REMEDY, WEIGHTS, DNormStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import (
    WIDE,
    bind,
    column,
    control,
    heading,
    seed_button,
    toggles,
)
from explorer.studies.dnorm.setup import NUGGET_SHARES, PHIS

_PHIS = (1, 2, 3, 4, *range(5, 100, 5), 100, 150, 200)


def sidebar(store: DNormStore) -> Any:
    """Only the controls that bear on the view are shown."""
    setup, curves = store.setup, store.curves

    options = {f"{phi:g}": phi for phi in PHIS}
    phis = bind(toggles(options, several=True, **WIDE), curves, "phis")
    another = seed_button("Simulate another field", curves, margin=(12, 10))
    remedy = control(setup, "remedy")
    for_curves = column(
        heading("Curves"),
        Text("The slider's φ, and these:", "aside"),
        phis,
        control(curves, "most"),
    )
    lattice = column(
        heading("Norm"),
        slider(setup, "lambda2", WEIGHTS, live=True),
        remedy,
        heading("Target"),
        slider(setup, "phi", _PHIS),
        slider(setup, "nugget_share", (*NUGGET_SHARES, 0.2, 0.8), percent=True),
        *(control(setup, name) for name in ("size", "covariance")),
        heading("Basis"),
        *(control(setup, name) for name in ("shape", "layout", "resolutions")),
        for_curves,
        another,
    )
    about = Text(
        "Fixed rank kriging of this data set, with the Map page's settings, is fitted and "
        "validated for each λ².",
        "aside",
        margin=10,
    )

    @in_one_update()
    def follow(*_: object) -> None:
        lattice.visible, about.visible = store.view != DATA, store.view == DATA
        for_curves.visible, another.visible = store.view == RATIOS, store.view == KRIGING
        remedy.visible = store.view != REMEDY

    follow()
    store.param.watch(follow, "view")
    return column(lattice, about)
