"""The frame around the pages, made anew for each visitor."""

import json
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.map_page import MapPage
from explorer.app.state import Store
from explorer.io.opened import Opened
from explorer.io.resources import ASSETS
from explorer.plots.style import DARK, LIGHT, TYPE_AND_LINES

_TOOLTIP = ".bk-Tooltip { font-size: 12px }"

pn.config.respect_explicit_sizing = True


def build(first: Opened) -> Any:
    """A visitor's page, which starts work on `first` at once."""
    # A document with a theme of its own is spared the shell's restyling of plots.
    pn.state.curdoc.theme = TYPE_AND_LINES
    store = Store(pn.state.curdoc.add_next_tick_callback)
    page = MapPage(store, first)
    shell = mui.Page(
        title="Kriging Explorer",
        logo=ASSETS / "logo.svg",
        favicon=ASSETS / "logo.svg",
        theme_config=json.loads((ASSETS / "theme.json").read_text(encoding="utf-8")),
        busy_indicator=None,
        raw_css=[_TOOLTIP],
        sx={"&& header": {"background": "#1c5a70", "color": "white"}},
        sidebar_width=290,
        sidebar=page.sidebar,
        main=page.main,
    )

    def follow_theme(*_: object) -> None:
        page.figures.set_theme(DARK if shell.dark_theme else LIGHT)

    follow_theme()
    shell.param.watch(follow_theme, "dark_theme")
    pn.state.on_session_destroyed(lambda _: store.close())
    # Panel drops updates that are made before the browser is ready for them.
    pn.state.onload(lambda: store.open(lambda: first))
    return shell
