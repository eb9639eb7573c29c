"""The frame around the pages, made anew for each visitor."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.custom import JSComponent
from panel.util import edit_readonly

from explorer.app.canvas import in_one_update
from explorer.app.compare_page import ComparePage
from explorer.app.compare_store import CompareStore
from explorer.app.data_controls import DataControls
from explorer.app.data_store import DataStore
from explorer.app.definiteness.page import DefinitenessPage
from explorer.app.definiteness.store import DefinitenessStore
from explorer.app.dnorm.page import DNormPage
from explorer.app.dnorm.store import DNormStore
from explorer.app.lab import LabPage
from explorer.app.map_page import MapPage
from explorer.app.map_store import MapStore
from explorer.app.near_singular.page import NearSingularPage
from explorer.app.near_singular.store import NearSingularStore
from explorer.app.sparse.page import SparsePage
from explorer.app.sparse.store import SparseStore
from explorer.app.widgets import WIDE
from explorer.io.opened import Opened
from explorer.io.resources import ASSETS
from explorer.methods.method import Method
from explorer.plots.style import DARK, LIGHT, TYPE_AND_LINES

_TOOLTIP = ".bk-Tooltip { font-size: 12px }"
_TABS = {
    "&& .MuiToggleButton-root": {
        "color": "#ffffffb8",
        "border": 0,
        "borderRadius": 0,
        "borderBottom": "3px solid transparent",
        "background": "none !important",
        "padding": "8px 18px 5px",
        "fontSize": "0.95rem",
        "textTransform": "none",
        "whiteSpace": "nowrap",
        "flex": "none",
        "width": "auto",
    },
    "&& .MuiToggleButton-root.Mui-selected": {
        "color": "white !important",
        "borderBottomColor": "#f5d742",
    },
}

pn.config.respect_explicit_sizing = True


class QuickLayout(JSComponent):
    """Shows nothing. Its script spares Bokeh the layout of what is hidden."""

    _esm = (ASSETS / "layout.js").read_text(encoding="utf-8")


def build(first: Opened, method: Method) -> Any:
    """A visitor's page, which starts work on `first` with the `method` at once."""
    # A document with a theme of its own is spared the shell's restyling of plots.
    pn.state.curdoc.theme = TYPE_AND_LINES
    post = pn.state.curdoc.add_next_tick_callback
    data = DataStore(post)
    map_store = MapStore(post, data)
    makers: dict[str, Callable[[], Any]] = {
        "Map": lambda: MapPage(map_store, data),
        "Compare": lambda: ComparePage(CompareStore(post, data, map_store), data),
        "D-norm": lambda: DNormPage(DNormStore(post, data, map_store), data, show_on_map),
        "Positive definite": lambda: DefinitenessPage(DefinitenessStore(post, data), data),
        "Near-singular": lambda: NearSingularPage(NearSingularStore(post, data), data),
        "Sparse precision": lambda: SparsePage(SparseStore(post, data), data),
    }
    # A page is made when it is first asked for.
    pages = {"Map": makers["Map"]()}
    data_controls = pn.Column(DataControls(data, first, map_store.expect), margin=0, **WIDE)
    sidebar = pn.Column(data_controls, pages["Map"].sidebar, margin=0, **WIDE)
    main = pn.Column(pages["Map"].main, margin=0, **WIDE)
    tabs = mui.RadioButtonGroup(
        options=list(makers), value="Map", align="center", margin=(0, 24), sx=_TABS
    )
    shell = mui.Page(
        title="Kriging Explorer",
        logo=ASSETS / "logo.svg",
        favicon=ASSETS / "logo.svg",
        theme_config=json.loads((ASSETS / "theme.json").read_text(encoding="utf-8")),
        busy_indicator=None,
        raw_css=[_TOOLTIP],
        sx={"&& header": {"background": "#1c5a70", "color": "white"}},
        sidebar_width=290,
        header=[tabs, QuickLayout(margin=0)],
        sidebar=[sidebar],
        main=[main],
    )
    # The page follows a flag that any visitor's any event sets and clears, and each change makes
    # Panel walk every model on it. Assigning cuts the link.
    with edit_readonly(shell):
        shell.busy = False

    def follow_theme(*_: object) -> None:
        for page in pages.values():
            for canvas in page.canvases:
                canvas.set_theme(DARK if shell.dark_theme else LIGHT)

    def show_on_map(method: Method) -> None:
        map_store.use(method)
        tabs.value = "Map"

    def offer_data(*_: object) -> None:
        page = pages[tabs.value]
        # Where they come and go, they stand last, so that the other controls stay in place.
        order = {"order": str(int(isinstance(page, LabPage)))}
        data_controls.param.update(visible=page.store.uses_data, styles=order)

    def turn(event: Any) -> None:
        with in_one_update():
            if event.new not in pages:
                pages[event.new] = page = makers[event.new]()
                for canvas in page.canvases:
                    canvas.set_theme(DARK if shell.dark_theme else LIGHT)
                page.store.param.watch(offer_data, "uses_data")
                sidebar.append(page.sidebar)
                main.append(page.main)
            for name, page in pages.items():
                page.sidebar.visible = page.main.visible = name == event.new
            offer_data()
        for name, page in pages.items():
            page.store.show(name == event.new)

    def close(_: object) -> None:
        for store in (data, *(page.store for page in pages.values())):
            store.close()

    follow_theme()
    shell.param.watch(follow_theme, "dark_theme")
    tabs.param.watch(turn, "value")
    pn.state.on_session_destroyed(close)
    # Panel drops updates that are made before the browser is ready for them.
    pn.state.onload(lambda: data.open(lambda: first, partial(map_store.expect, method)))
    return shell
