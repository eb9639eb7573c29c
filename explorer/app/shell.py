"""The frame around the pages, made anew for each visitor."""

import asyncio
import json
import re
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.custom import JSComponent
from panel.util import edit_readonly

from explorer.app.address import COOKIE, Address
from explorer.app.lessons.contents import ContentsPage
from explorer.app.lessons.stage import Stage
from explorer.app.pages import registry
from explorer.app.sidebar import Sidebar
from explorer.app.state.config import ServerConfig
from explorer.app.ui.canvas import in_one_update, skip_needless_searches
from explorer.app.ui.flags import without_flags
from explorer.app.ui.scripts import joined
from explorer.app.ui.sliders import keep_within_controls
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, button, column
from explorer.app.updates import send_every_update
from explorer.app.visitor import LEARN, MAP, Visitor
from explorer.io.resources import ASSETS
from explorer.plots.style import DARK, LIGHT

_LOOK = json.loads((ASSETS / "theme.json").read_text(encoding="utf-8"))
_TABS = {
    "Map": MAP,
    "Compare": "compare",
    "Fixed rank": "frk",
    "D-norm": "dnorm",
    "Positive definite": "definiteness",
    "Near-singular": "singular",
    "Sparse precision": "sparse",
    "Learn": LEARN,
}
_LARGE_TYPE, _MOST_PROBLEMS = 1.35, 6
_WIDTH, _LESSON_WIDTH = 290, 350

pn.config.respect_explicit_sizing = True
send_every_update()


class BrowserPatches(JSComponent):
    """Shows nothing. Its script speeds up Bokeh's layout, keeps a click on a moving menu, and
    fits Material's widgets for the keyboard and for screen readers."""

    _esm = joined("material.js", "layout.js")


class Shell:
    """`layout` is the page for the request at hand. An `embedded` one has no tabs."""

    def __init__(self, config: ServerConfig, *, embedded: bool = False) -> None:
        self._document = document = pn.state.curdoc
        self._loop = asyncio.get_running_loop()
        skip_needless_searches(document)
        if config.limits.shared:
            keep_within_controls(document)
        document.config.update(reconnect_session=False, notify_connection_status=False)
        # Panel drops updates that are made before the browser is ready for them.
        self._lock, self._width = threading.Lock(), 0
        self._early: list[Callable[[], None]] | None = []
        browser = pn.state.cookies.get(COOKIE, "")
        browser = browser if re.fullmatch("[0-9a-f]{32}", browser) else secrets.token_hex(16)
        self.visitor = visitor = Visitor(self._post, config, browser)
        self._pages: dict[str, registry.Page] = {}
        self._sidebar, self._due = Sidebar(visitor), False
        self._address = Address(browser, partial(self._once_loaded, self._hear))
        self._tabs = mui.RadioButtonGroup(
            options=_TABS, align="center", margin=0, sx=_LOOK["tabs"], visible=not embedded
        )
        self._notice = Text(css_classes=["notice"], align="center")
        close = button("Close", lambda: setattr(visitor, "problems", []))
        self._banner = pn.Row(self._notice, close, visible=False, margin=(6, 8, 0, 8), **WIDE)
        self._stage = Stage()
        self._main = column(self._banner, self._stage.layout)
        self._on_contents = False
        self.layout = self._frame()
        visitor.param.watch(self._turn, "turned")
        visitor.param.watch(self._refresh_soon, "chose")
        visitor.param.watch(self._report, "problems")
        given = pn.state.session_args.items()
        visitor.follow({name: texts[-1].decode(errors="replace") for name, texts in given})
        self._refresh()
        visitor.param.watch(self._apply_mode, ["present", "dark"])
        self._tabs.param.watch(partial(self._once_loaded, self._pick), "value")
        self.layout.param.watch(lambda event: setattr(visitor, "dark", event.new), "dark_theme")
        pn.state.on_session_destroyed(lambda _: visitor.close())
        pn.state.onload(self._begin)

    def _frame(self) -> Any:
        frame = mui.Page(
            title="Kriging Explorer",
            logo=ASSETS / "logo.svg",
            favicon=ASSETS / "logo.svg",
            site_url="",
            busy_indicator=None,
            raw_css=[".bk-Tooltip { font-size: 12px }"],
            sx=_LOOK["page"],
            header=[self._tabs, pn.HSpacer(), self._address, BrowserPatches(margin=0)],
            sidebar=[self._sidebar.layout],
            main=[self._main],
        )
        # The page follows a flag that any visitor's any event sets and clears, and each change
        # makes Panel walk every model on it. Assigning cuts the link.
        with edit_readonly(frame):
            frame.busy = False
        return frame

    def _post(self, action: Callable[[], None]) -> None:
        """From any thread, have the event loop run an action once the page has loaded."""
        with self._lock:
            if self._early is not None:
                self._early.append(action)
                return
        # Only the event loop may touch a document: Bokeh has one stack of current documents for
        # all threads, and a hold can swallow a callback that another thread adds.
        with suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._schedule, action, context=Context())

    def _once_loaded(self, action: Callable[..., None], *arguments: Any) -> None:
        """A quick visitor can ask for another page before the browser has said that it is ready."""
        if self._early is None:
            action(*arguments)
        else:
            self._post(partial(action, *arguments))

    def _schedule(self, action: Callable[[], None]) -> None:
        if not self.visitor.context.closed:
            self._document.add_next_tick_callback(action)

    def _begin(self) -> None:
        with self._lock:
            early, self._early = self._early or [], None
        for action in early:
            self._post(action)

    @property
    def _tab(self) -> str:
        """The tab to highlight. The pages that only lessons use come under Learn."""
        return str(self.visitor.page if self.visitor.page in _TABS.values() else LEARN)

    def _pick(self, event: Any) -> None:
        if event.new != self._tab:
            self.visitor.turn(event.new)

    def _hear(self, message: dict[str, Any]) -> None:
        if "link" in message:
            self.visitor.follow(message["link"])
            self._refresh()
        elif "present" in message:
            self.visitor.present = bool(message["present"])
        else:
            self._sidebar.card.go(1 if message["step"] > 0 else -1)

    @in_one_update()
    def _turn(self, *_: object) -> None:
        visitor, shown = self.visitor, self.visitor.shown
        if shown not in self._pages:
            self._pages[shown] = self._make_page(shown)
        for name, page in self._pages.items():
            page.main.visible = name == shown
        self._tabs.value = self._tab
        if visitor.step is not None:
            self._sidebar.card.turn()
        if self._on_contents != (shown == LEARN):
            self._on_contents = shown == LEARN
            self.layout.sidebar_open = not self._on_contents
        self._apply_mode()
        self._arrange_main()

    def _make_page(self, name: str) -> Any:
        visitor = self.visitor
        if name == LEARN:
            return ContentsPage(visitor.store(name), partial(self._once_loaded, visitor.teach))
        return registry.make_page(name, visitor.store(name), visitor.show_on_map)

    def _arrange_main(self) -> None:
        """Show the whole page or, on the stage, only the figures of a lesson's step."""
        step, page = self.visitor.step, self._pages[self.visitor.shown]
        if step and step.figures:
            if page.main in self._main.objects:
                self._main.remove(page.main)
            self._stage.show(step, page)
        else:
            self._stage.clear()
            if page.main not in self._main.objects:
                self._main.append(page.main)
        if step:
            words = self._sidebar.card.refresh()
            self._stage.say(words.look, words.finding)

    def _apply_mode(self, *_: object) -> None:
        visitor, page = self.visitor, self._pages[self.visitor.shown]
        zoom, in_lesson = _LARGE_TYPE if visitor.present else 1.0, visitor.step is not None
        for canvas in page.canvases:
            canvas.set_theme(replace(DARK if visitor.dark else LIGHT, zoom=zoom))
        for part in (*page.extras, *page.guides):
            part.visible = not (visitor.present or in_lesson)
        for part in page.switches:
            part.visible = not in_lesson
        # The figures take the height, in pixels, of the text that is hidden. In large type, a
        # paper's finding needs some of that for a second line.
        spare = 44 if visitor.present else 0
        if page.guides and (visitor.present or in_lesson):
            spare = 52 if visitor.present else 42
        styles = {"--type": f"{zoom:g}", "--taller": f"{-spare}px"}
        styles["--minor"] = "none" if visitor.present else "initial"
        self._main.styles = self._sidebar.layout.styles = styles
        typography = _LOOK["typography"] | {"fontSize": round(13 * zoom)}
        # Menus close at once: while one fades, its unseen backdrop would take the next click.
        common = {"typography": typography, "components": _LOOK["components"]}
        self.layout.param.update(
            dark_theme=visitor.dark,
            theme_config={mode: _LOOK[mode] | common for mode in ("light", "dark")},
        )
        if (width := round((_LESSON_WIDTH if in_lesson else _WIDTH) * zoom**0.7)) != self._width:
            self.layout.sidebar_width = self._width = width
        self._sidebar.arrange(page)

    def _refresh_soon(self, *_: object) -> None:
        if not self._due:
            self._due = True
            self._post(self._refresh)

    @in_one_update()
    def _refresh(self) -> None:
        self._due = False
        self._address.show(self.visitor.link())
        self._sidebar.arrange(self._pages[self.visitor.shown])
        self._arrange_main()

    def _report(self, *_: object) -> None:
        problems = list(map(without_flags, self.visitor.problems))
        words, shown = "Part of this link could not be used.", problems[:_MOST_PROBLEMS]
        if len(problems) > _MOST_PROBLEMS:
            shown.append(f"And {len(problems) - _MOST_PROBLEMS:,} more.")
        if len(shown) > 2:
            self._notice.say(words, "problem", shown)
        else:
            self._notice.say(" ".join([words, *shown]) if shown else "", "problem")
        self._banner.visible = bool(problems)
