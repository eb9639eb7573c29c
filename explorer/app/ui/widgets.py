"""Buttons and layouts in the app's style, and widgets made from declared settings."""

import asyncio
import io
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as mui
import param

from explorer.app.links import as_text, setting_from
from explorer.app.ui.sliders import slider
from explorer.app.ui.text import Text
from explorer.core.errors import InputError
from explorer.core.settings import Magnitude, Settings
from explorer.io.writer import csv_text

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
# Leaves a widget's label to screen readers.
UNSEEN_LABEL = "label.MuiFormLabel-root { display: none; } legend { max-width: 0 !important; }"
COMPACT_SELECT: dict[str, Any] = {
    "sx": {"& .MuiSelect-select": {"padding": "4px 10px", "fontSize": "0.8rem"}},
    "stylesheets": [UNSEEN_LABEL],
}
_BUTTON: dict[str, Any] = {"size": "small", "align": "center", "margin": (0, 4)}


class Mute:
    """Tells the program's changes to a widget from the visitor's. Set widgets within `with mute:`,
    and watch them through `mute.watch`."""

    active = False

    def __enter__(self) -> None:
        self.active = True

    def __exit__(self, *_: object) -> None:
        self.active = False

    def watch(self, widget: Any, on_change: Callable[[Any], object]) -> None:
        """Call `on_change` with each value that the visitor gives the widget."""
        widget.param.watch(lambda event: None if self.active else on_change(event.new), "value")


class Menu:
    """A menu whose entries change, and whose selected entry can say what is in use."""

    def __init__(self, name: str, label: str, doc: str, on_pick: Callable[[Any], object]) -> None:
        self._values, self._mute = dict[str, Any](), Mute()
        look = {"size": "small", "margin": (9, 10, 8, 10), **WIDE}
        self.widget = mui.Select(label=label, description=doc, tags=[name], **look)

        def picked(title: str) -> None:
            if title in self._values:
                on_pick(self._values[title])

        self._mute.watch(self.widget, picked)

    def show(self, values: dict[str, Any], selected: str) -> None:
        """`values` are by title. Any other `selected` title is listed first."""
        self._values = values
        options = list(values) if selected in values else [selected, *values]
        with self._mute:
            self.widget.param.update(options=options, value=selected)


def column(*parts: Any, **params: Any) -> Any:
    """A column that fills its parent's width, by default with no margin."""
    return pn.Column(*parts, **{"margin": 0} | WIDE | params)


def fill(layout: Any, parts: list[Any]) -> None:
    """Give a layout these parts, and send nothing if it has them already."""
    if layout.objects != parts:
        layout.objects = parts


def button(label: str, action: Callable[[], object], **params: Any) -> Any:
    """A small button that looks like a link."""
    return mui.Button(
        label=label, on_click=lambda _: action(), **_BUTTON | {"variant": "text"} | params
    )


def wide_button(label: str, action: Callable[[], object], **params: Any) -> Any:
    """An outlined button that fills the sidebar's width."""
    return button(label, action, **{"variant": "outlined", "margin": (4, 10)} | WIDE | params)


def seed_button(label: str, settings: Any, **params: Any) -> Any:
    """A button that goes on to the next `seed` of the settings."""
    return wide_button(
        label, lambda: settings.param.update(seed=settings.seed + 1), tags=["seed"], **params
    )


def control(settings: param.Parameterized, name: str, *, live: bool = False) -> Any:
    """A widget that shows and changes one setting; a slider does so on release, unless `live`.

    It is tagged with the setting's name, by which a lesson finds it.
    """
    declared = settings.param[name]
    common = {"label": declared.label, "description": declared.doc, "size": "small", **WIDE}
    if isinstance(declared, param.Boolean):
        return bind(mui.Switch(margin=(3, 10, 3, 16), **common), settings, name)
    if isinstance(declared, param.Selector):
        shown = option_titles(declared)
        widget = mui.Select(options=list(shown), margin=(9, 10, 8, 10), **common)
        return bind(widget, settings, name, shown)
    start, end = declared.softbounds or declared.bounds
    if isinstance(declared, Magnitude):
        steps = [0, *(digit * 10**power for power in range(7) for digit in (1, 3))]
    else:
        step = declared.step or 1
        steps = [round(start + k * step, 9) for k in range(round((end - start) / step) + 1)]
    return slider(settings, name, [step for step in steps if step <= end], live=live)


def option_titles(declared: Any) -> dict[str, Any]:
    """A selector's values by their titles. A menu would show the value None as blank."""
    return {"automatic" if v is None else k: v for k, v in declared.get_range().items()}


def number_field(settings: param.Parameterized, name: str, unset: str) -> Any:
    """A box for a number that may be left out, which then shows as `unset`. Text that is no such
    number is marked, and changes nothing."""
    declared = settings.param[name]
    widget = mui.TextInput(
        label=declared.label,
        description=declared.doc,
        placeholder=unset,
        tags=[name],
        size="small",
        margin=(9, 10, 8, 10),
        **WIDE,
    )

    def show(*_: object) -> None:
        value = getattr(settings, name)
        widget.value = "" if value is None else as_text(value)

    def change(event: Any) -> None:
        text = event.new.strip().replace("−", "-")
        try:
            value = setting_from(declared, text) if text else None
        except InputError as problem:
            widget.param.update(error_state=True, helper_text=f"Not used: {problem}.")
            return
        widget.param.update(error_state=False, helper_text="")
        if value != getattr(settings, name):
            setattr(settings, name, value)

    show()
    widget.param.watch(change, "value")
    settings.param.watch(show, name)
    return widget


def bind(
    widget: Any, settings: param.Parameterized, name: str, values: Mapping[Any, Any] | None = None
) -> Any:
    """Keep a widget and a setting equal. `values` maps the widget's values to the setting's."""

    def show(*_: object) -> None:
        now = getattr(settings, name)
        widget.value = next(k for k, v in values.items() if v == now) if values else now

    def change(event: Any) -> None:
        if (new := values[event.new] if values else event.new) != getattr(settings, name):
            setattr(settings, name, new)

    show()
    widget.tags = [name]
    widget.param.watch(change, "value")
    settings.param.watch(show, name)
    return widget


def controls_in(layout: Any) -> dict[str, Any]:
    """The visible controls within a layout, by their tags."""
    if not layout.visible:
        return {}
    if layout.tags:
        return {layout.tags[0]: layout}
    parts = getattr(layout, "objects", ())
    return {tag: found for part in parts for tag, found in controls_in(part).items()}


def has_control(settings: Settings, name: str) -> bool:
    """Whether `control` can show this setting: a number that may be left out has no slider."""
    declared = settings.param[name]
    number = isinstance(declared, param.Number) and declared.default is not None
    return number or isinstance(declared, param.Boolean | param.Selector)


def toggles(options: Any, *, several: bool = False, **params: Any) -> Any:
    """A compact row of buttons, of which one is down, or `several`. A `label` is only spoken."""
    group = mui.CheckButtonGroup if several else mui.RadioButtonGroup
    look = {"whiteSpace": "nowrap", "minWidth": 0, "padding": "3px 0"}
    if "sizing_mode" not in params:
        look |= {"padding": "4px 14px", "flex": "none", "width": "auto", "fontSize": "0.8rem"}
        look |= {"@media (max-width: 1100px)": {"padding": "4px 8px", "fontSize": "12.8px"}}
        if len(options) > 7:
            look["padding"] = "4px 7px"
    params["sx"] = {"&& .MuiToggleButton-root": look}
    params["stylesheets"] = [UNSEEN_LABEL, *params.get("stylesheets", ())]
    return group(options=options, size="small", **{"margin": (4, 10, 2, 10)} | params)


def download_button(
    label: str, filename: str, prepare: Callable[[], Callable[[], bytes]], **params: Any
) -> Any:
    """A click calls `prepare`, and runs what that returns in a thread."""

    async def content() -> io.BytesIO:
        work = prepare()
        # The browser saves only when the content changes, so a second click would do nothing.
        widget.data = None
        task = asyncio.ensure_future(asyncio.to_thread(work))
        # A spinner that is switched on and off in one breath can stay on in the browser.
        await asyncio.wait([task], timeout=0.5)
        if not task.done():
            widget.loading = True
            await asyncio.sleep(0.7)
            await asyncio.wait([task])
            widget.loading = False
        return io.BytesIO(task.result())

    widget = mui.FileDownload(callback=content, filename=filename, label=label, **_BUTTON | params)
    # Given to the constructor, a variant makes Panel warn of an alias that Panel itself adds.
    widget.variant = "outlined"
    return widget


def csv_button(label: str, filename: str, table: Callable[[], pd.DataFrame]) -> Any:
    """A button that saves the table as it is at the click."""

    def prepare() -> Callable[[], bytes]:
        rows = table()
        return lambda: csv_text(rows).encode()

    return download_button(label, filename, prepare)


def toolbar(*parts: Any) -> Any:
    """A row over the figures, which wraps on a narrow screen."""
    return pn.Row(*parts, min_height=36, styles={"flex-wrap": "wrap"}, **WIDE)


def heading(text: str) -> Text:
    """The title of a group of controls."""
    return Text(text, "heading", margin=(12, 10, 4, 10))


def fold(title: str, *contents: Any) -> Any:
    """Controls that stay out of the way until they are wanted."""
    return mui.Card(
        *contents,
        title=title,
        collapsed=True,
        variant="outlined",
        margin=(4, 10),
        sx={
            "& .MuiCardHeader-root": {"padding": "4px 12px", "minHeight": 0},
            "& .MuiCardHeader-root .MuiTypography-root": {"fontSize": "0.85rem"},
            "& .MuiIconButton-root": {"padding": "6px", "color": "inherit"},
            "& .MuiCardContent-root": {"padding": "4px 0 8px !important"},
        },
        **WIDE,
    )
