"""Sliders, each with a number that can be typed."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, ClassVar
from weakref import WeakSet

import panel as pn
import param
from panel.custom import JSComponent

from explorer.app.links import beyond_controls, setting_from
from explorer.app.ui.scripts import joined
from explorer.core.errors import InputError
from explorer.core.subscripts import subscripted
from explorer.core.wording import quoted

_LEADING_NUMBER = re.compile(r"-?[0-9]+(,[0-9]{3})*(\.[0-9]+)?(e[-+]?[0-9]+)?")
_IN_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_shared_documents = WeakSet[Any]()


def keep_within_controls(document: Any) -> None:
    """Refuse typed values that a shared server does not allow, in this visitor's page."""
    _shared_documents.add(document)


class Slider(JSComponent):
    """A label, a number and a rail, as one model. A `remark` follows the number."""

    label = param.String()
    description = param.String()
    remark = param.String()
    problem = param.String()
    disabled = param.Boolean(False)
    scale = param.Dict({"texts": [""], "numbers": [""], "position": 0})

    _esm = joined("subscripts.js", "slider.js")
    _stylesheets: ClassVar = [joined("slider.css")]

    def __init__(self, on_message: Callable[[dict[str, Any]], None], **params: Any) -> None:
        super().__init__(margin=(2, 10, 3, 10), sizing_mode="stretch_width", **params)
        self._on_message = on_message

    def _handle_msg(self, message: Any) -> None:
        if not self.disabled:
            self._on_message(message)


class StepSlider:
    """A slider over values that change with the data. `on_move` gets each step of a drag. A typed
    value counts as one move and a release."""

    def __init__(
        self,
        declared: Any,
        on_move: Callable[[float], object],
        on_release: Callable[[], object] = lambda: None,
        *,
        percent: bool = False,
    ) -> None:
        """`declared` gives the label, the tooltip, the tag and the values that may be typed. With
        `percent`, the value is a share that is typed as a percentage."""
        self._declared, self._on_move, self._on_release = declared, on_move, on_release
        self._factor = 100 if percent else 1
        self._steps: list[float] = []
        self._by_text: dict[str, float] = {}
        self._write: Callable[[float], str] = str
        self._most, self._typed = math.inf, math.nan
        self._moves, self._held = 0, False
        self.value = 0.0
        label, doc = subscripted(declared.label), subscripted(declared.doc or "")
        self.widget = Slider(self._hear, label=label, description=doc, tags=[declared.name])

    def offer(
        self,
        steps: Iterable[float],
        value: float,
        write: Callable[[float], str],
        *,
        most: float = math.inf,
    ) -> None:
        """Show `value` among the `steps`, in place of any that is written the same. `most` is the
        greatest value that may be typed, where the data or another setting limit it."""
        self._steps, self._write, self._most = list(steps), write, most
        texts = {self._text(step): float(step) for step in (*self._steps, value)}
        self._by_text = dict(sorted(texts.items(), key=lambda item: item[1]))
        self.value = float(value)
        scale = {
            "texts": list(self._by_text),
            "numbers": [f"{step * self._factor:.12g}" for step in self._by_text.values()],
            "position": list(self._by_text).index(self._text(value)),
            # After a move in the browser, even an unchanged scale must be sent again.
            "moves": self._moves,
        }
        self.widget.param.update(scale=scale, problem="")

    def _text(self, value: float) -> str:
        """A typed value is shown with all its digits."""
        if value != self._typed:
            return self._write(value)
        return _LEADING_NUMBER.sub(f"{value * self._factor:,.12g}", self._write(value), count=1)

    def _hear(self, message: dict[str, Any]) -> None:
        if "typed" in message:
            self._take_typed(str(message["typed"]))
        elif message.get("moved") in self._by_text:
            self._moves, self._held = self._moves + 1, True
            self.value, self.widget.problem = self._by_text[message["moved"]], ""
            self._on_move(self.value)
        elif "released" in message and self._held:
            self._held = False
            self._on_release()

    def _take_typed(self, text: str) -> None:
        try:
            value = self._read(text)
        except InputError as problem:
            self.widget.problem = f"{quoted(text)} was not used: {problem}."
            return
        self._typed = value
        self.offer(self._steps, value, self._write, most=self._most)
        self._on_move(value)
        self._on_release()

    def _read(self, text: str) -> float:
        """Takes what the slider itself writes: its unit, and commas between thousands."""
        unit = _LEADING_NUMBER.sub("", self._write(self.value), count=1).partition(",")[0].strip()
        text = text.strip().replace("−", "-").removesuffix(unit).strip()
        if _IN_THOUSANDS.fullmatch(text):
            text = text.replace(",", "")
        elif re.fullmatch(r"[-+]?[0-9]*,[0-9]+", text):
            raise InputError("write its decimals after a point")
        if self._factor != 1:
            low, high = (self._factor * bound for bound in self._declared.bounds)
            value = setting_from(slider_labels("percent", "", "", (low, high)), text) / self._factor
        elif (value := setting_from(self._declared, text)) is None:
            raise InputError("it must be a number")
        if value > self._most:
            raise InputError(f"it can be at most {self._most:,.10g} here")
        if pn.state.curdoc in _shared_documents and (
            limit := beyond_controls(self._declared, value, self._factor)
        ):
            raise InputError(f"on this server it must be {limit}")
        return float(value)


def slider_on_release(
    declared: Any, on_release: Callable[[float], object], *, percent: bool = False
) -> StepSlider:
    """A slider that reports only the value at which it is released, or one that is typed."""
    moved: list[float] = []

    def release() -> None:
        value = moved[-1]
        moved.clear()
        on_release(value)

    return StepSlider(declared, moved.append, release, percent=percent)


def slider(
    settings: param.Parameterized,
    name: str,
    steps: Iterable[float],
    *,
    percent: bool = False,
    live: bool = False,
) -> Any:
    """A slider for a setting, over the given `steps`. It acts on release, unless `live`."""
    declared, steps = settings.param[name], list(steps)
    kind = int if isinstance(declared, param.Integer) else float

    def write(value: float) -> str:
        return f"{100 * value:g}%" if percent else f"{value:,.10g}"

    def change(value: float) -> None:
        setattr(settings, name, kind(value))

    def show(*_: object) -> None:
        if stepped.value != (value := getattr(settings, name)):
            stepped.offer(steps, value, write)

    stepped = (StepSlider if live else slider_on_release)(declared, change, percent=percent)
    stepped.offer(steps, getattr(settings, name), write)
    settings.param.watch(show, name)
    return stepped.widget


def slider_labels(
    name: str, label: str, doc: str, bounds: tuple[float, float] = (-1e100, 1e100)
) -> Any:
    """Stands in for the declaration of a setting, for a slider that has none."""
    declared = param.Number(bounds[0], bounds=bounds, label=label, doc=doc)
    # A parameter is complete only once it belongs to a class.
    return param.parameterized_class("Labels", {name: declared}).param[name]
