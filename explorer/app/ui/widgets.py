"""Widgets made from declared settings."""

import asyncio
import io
from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as mui
import param

from explorer.app.links import as_text, setting_from
from explorer.app.ui.text import Text
from explorer.core.errors import InputError
from explorer.core.settings import Magnitude, Settings
from explorer.io.writer import csv_text

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
BUTTON = {"size": "small", "variant": "text", "align": "center", "margin": (0, 4)}
# A rail sits close under its own label. The label shows the value, which a bubble would cover.
_SLIDER: dict[str, Any] = {
    "size": "small",
    "margin": (2, 14, 3, 10),
    "tooltips": False,
    "sx": {"marginTop": "-7px"},
}


def control(settings: param.Parameterized, name: str, *, live: bool = False) -> Any:
    """A widget that shows and changes one setting; a slider does so on release, unless `live`.

    It is tagged with the setting's name, by which a lesson finds it.
    """
    declared = settings.param[name]
    common = {"label": declared.label, "description": declared.doc, "size": "small", **WIDE}
    if isinstance(declared, param.Boolean):
        return bound(mui.Switch(margin=(3, 10, 3, 16), **common), settings, name)
    if isinstance(declared, param.Selector):
        # A select shows the value None as blank.
        shown = {"automatic" if v is None else k: v for k, v in declared.get_range().items()}
        widget = mui.Select(options=list(shown), margin=(9, 10, 8, 10), **common)
        return bound(widget, settings, name, shown)
    start, end = declared.softbounds or declared.bounds
    if isinstance(declared, Magnitude):
        steps = [0, *(digit * 10**power for power in range(7) for digit in (1, 3))]
    else:
        step = declared.step or 1
        steps = [round(start + k * step, 9) for k in range(round((end - start) / step) + 1)]
    return slider(settings, name, [step for step in steps if step <= end], live=live)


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


def bound(
    widget: Any, settings: param.Parameterized, name: str, values: Mapping[Any, Any] | None = None
) -> Any:
    """Keep a widget and a setting equal. `values` are the setting's, by the widget's."""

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


def slider(
    settings: param.Parameterized,
    name: str,
    steps: Iterable[float],
    write: Callable[[float], str] = "{:,g}".format,
    *,
    live: bool = False,
) -> Any:
    """A `control` with steps of its own."""
    declared, steps = settings.param[name], list(steps)
    kind = int if isinstance(declared, param.Integer) else float

    def change(value: float) -> None:
        setattr(settings, name, kind(value))

    def show(*_: object) -> None:
        if ladder.value != (value := getattr(settings, name)):
            ladder.offer(steps, value, write)

    ladder = Ladder(declared, change, lambda: None) if live else stepper(declared, change)
    ladder.offer(steps, getattr(settings, name), write)
    settings.param.watch(show, name)
    return ladder.widget


def controls_in(layout: Any) -> dict[str, Any]:
    """By their tags, the controls that are visible."""
    if not layout.visible:
        return {}
    found = dict.fromkeys(layout.tags[:1], layout)
    for part in () if found else getattr(layout, "objects", ()):
        found |= controls_in(part)
    return found


def has_control(settings: Settings, name: str) -> bool:
    """Whether `control` can show this setting: a number that may be left out has no slider."""
    declared = settings.param[name]
    number = isinstance(declared, param.Number) and declared.default is not None
    return number or isinstance(declared, param.Boolean | param.Selector)


class Ladder:
    """A slider over values that change with the data. `on_move` hears of each step of a drag."""

    def __init__(
        self, declared: Any, on_move: Callable[[float], None], on_release: Callable[[], None]
    ) -> None:
        """`declared` gives the label, the tooltip and the tag."""
        self._steps, self._filling = {"0": 0.0, "1": 1.0}, False
        # The options are text. With numbers, the browser mistakes the last value for a position,
        # and a move from 3 to position 3 goes unreported.
        words = {"label": declared.label, "description": declared.doc, "tags": [declared.name]}
        self.widget = mui.DiscreteSlider(
            options=list(self._steps), value="0", **words, **_SLIDER, **WIDE
        )
        process = self.widget._process_param_change

        def with_release(changes: dict[str, Any]) -> dict[str, Any]:
            """The browser reports a release only at another place than the last that it knows."""
            sent: dict[str, Any] = process(changes)
            return (
                sent | {"value_throttled": sent["value"]}
                if self._filling and "value" in sent
                else sent
            )

        self.widget._process_param_change = with_release

        def moved(event: Any) -> None:
            if not self._filling and event.new in self._steps:
                on_move(self._steps[event.new])

        def released(_: object) -> None:
            if not self._filling:
                on_release()

        self.widget.param.watch(moved, "value")
        self.widget.param.watch(released, "value_throttled", onlychanged=False)

    @property
    def value(self) -> float:
        return self._steps[self.widget.value]

    def offer(self, steps: Iterable[float], value: float, write: Callable[[float], str]) -> None:
        """Show `value` among the `steps`, in place of any that is written the same."""
        texts = {write(step): float(step) for step in (*steps, value)}
        self._steps, self._filling = dict(sorted(texts.items(), key=lambda item: item[1])), True
        try:
            self.widget.param.update(options=list(self._steps), value=write(value))
        finally:
            self._filling = False


def stepper(declared: Any, on_release: Callable[[float], object]) -> Ladder:
    """A ladder for a declared setting, which reports only where it is let go."""
    moved: list[float] = []

    def release() -> None:
        if moved:
            value = moved[-1]
            moved.clear()
            on_release(value)

    return Ladder(declared, moved.append, release)


def toggles(options: Any, *, several: bool = False, **params: Any) -> Any:
    """A compact row of buttons, of which one is down, or `several`."""
    group = mui.CheckButtonGroup if several else mui.RadioButtonGroup
    look = {"whiteSpace": "nowrap", "minWidth": 0, "padding": "3px 0"}
    if "sizing_mode" not in params:
        look |= {"padding": "4px 14px", "flex": "none", "width": "auto", "fontSize": "0.8rem"}
        look |= {"@media (max-width: 1100px)": {"padding": "4px 8px", "fontSize": "12.8px"}}
    params["sx"] = {"&& .MuiToggleButton-root": look}
    return group(options=options, size="small", **{"margin": (4, 10, 2, 10)} | params)


def download_button(
    label: str, filename: str, prepare: Callable[[], Callable[[], bytes]], **params: Any
) -> Any:
    """A click calls `prepare`, and runs what that returns in a thread."""

    async def content() -> io.BytesIO:
        work = prepare()
        # The browser saves only when the content changes, so a second click would do nothing.
        button.data = None
        task = asyncio.ensure_future(asyncio.to_thread(work))
        # A spinner that is switched on and off in one breath can stay on in the browser.
        await asyncio.wait([task], timeout=0.5)
        if not task.done():
            button.loading = True
            await asyncio.sleep(0.7)
            await asyncio.wait([task])
            button.loading = False
        return io.BytesIO(task.result())

    look = BUTTON | {"variant": "outlined"} | params
    button = mui.FileDownload(callback=content, filename=filename, label=label, **look)
    return button


def csv_button(label: str, filename: str, table: Callable[[], pd.DataFrame], **params: Any) -> Any:
    """Saves the table as it is at the click."""

    def prepare() -> Callable[[], bytes]:
        rows = table()
        return lambda: csv_text(rows).encode()

    return download_button(label, filename, prepare, **params)


def named(name: str, label: str, doc: str) -> Any:
    """A declaration for a slider that is no setting's."""
    return SimpleNamespace(name=name, label=label, doc=doc)


def strip_of(*parts: Any) -> Any:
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
