"""Widgets made from declared settings."""

import asyncio
import io
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
import panel_material_ui as mui
import param

from explorer.app.text import Text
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


def control(settings: Settings, name: str) -> Any:
    """A widget that changes one setting; a slider does so on release."""
    declared, value = settings.param[name], getattr(settings, name)
    common = {"label": declared.label, "description": declared.doc, "size": "small", **WIDE}
    steps: dict[str, Any] = {}

    def change(event: Any) -> None:
        setattr(settings, name, steps[event.new] if steps else event.new)

    if isinstance(declared, param.Boolean):
        widget = mui.Switch(value=value, margin=(3, 10, 3, 16), **common)
    elif isinstance(declared, param.Selector):
        # A select shows the value None as blank.
        steps = {"automatic" if v is None else k: v for k, v in declared.get_range().items()}
        shown = next(text for text, option in steps.items() if option == value)
        widget = mui.Select(value=shown, options=list(steps), margin=(9, 10, 8, 10), **common)
    else:
        start, end = declared.softbounds or declared.bounds
        common |= _SLIDER
        if isinstance(declared, Magnitude):
            # The options are text. With numbers, the browser mistakes the last value for a
            # position, and a move from 3 to position 3 goes unreported.
            ladder = (0, *(digit * 10**power for power in range(7) for digit in (1, 3)))
            steps = {f"{step:,}": float(step) for step in ladder if step <= end}
            widget = mui.DiscreteSlider(value=f"{value:,.0f}", options=list(steps), **common)
        else:
            slider = mui.IntSlider if isinstance(declared, param.Integer) else mui.FloatSlider
            common["format"] = "0,0[.][000]"
            widget = slider(value=value, start=start, end=end, step=declared.step or 1, **common)
    widget.param.watch(change, "value_throttled" if "value_throttled" in widget.param else "value")
    return widget


def has_control(settings: Settings, name: str) -> bool:
    """Whether `control` can show this setting: a number that may be left out has no slider."""
    declared = settings.param[name]
    number = isinstance(declared, param.Number) and declared.default is not None
    return number or isinstance(declared, param.Boolean | param.Selector)


class Ladder:
    """A slider over values that change with the data. `on_move` hears of each step of a drag."""

    def __init__(
        self, label: str, doc: str, on_move: Callable[[float], None], on_release: Callable[[], None]
    ) -> None:
        self._steps, self._filling = {"0": 0.0, "1": 1.0}, False
        self.widget = mui.DiscreteSlider(
            label=label, description=doc, options=list(self._steps), value="0", **_SLIDER, **WIDE
        )

        def moved(event: Any) -> None:
            if not self._filling and event.new in self._steps:
                on_move(self._steps[event.new])

        def released(_: object) -> None:
            if not self._filling:
                on_release()

        self.widget.param.watch(moved, "value")
        self.widget.param.watch(released, "value_throttled", onlychanged=False)

    def offer(self, steps: Iterable[float], value: float, write: Callable[[float], str]) -> None:
        """Show `value` among the `steps`, in place of any that is written the same."""
        texts = {write(step): float(step) for step in (*steps, value)}
        self._steps, self._filling = dict(sorted(texts.items(), key=lambda item: item[1])), True
        try:
            self.widget.param.update(options=list(self._steps), value=write(value))
        finally:
            self._filling = False


def stepper(
    declared: Any, on_release: Callable[[float], object], label: str | None = None
) -> Ladder:
    """A ladder for a declared setting, which reports only where it is let go."""
    moved: list[float] = []

    def release() -> None:
        if moved:
            value = moved[-1]
            moved.clear()
            on_release(value)

    return Ladder(label or declared.label, declared.doc, moved.append, release)


def toggles(options: Any, *, several: bool = False, **params: Any) -> Any:
    """A compact row of buttons, of which one is down, or `several`."""
    group = mui.CheckButtonGroup if several else mui.RadioButtonGroup
    look = {"whiteSpace": "nowrap", "minWidth": 0, "padding": "3px 0"}
    if "sizing_mode" not in params:
        look |= {"padding": "4px 14px", "flex": "none", "width": "auto", "fontSize": "0.8rem"}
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
