"""Choices as the names and texts of a link. A bad one is reported, and the rest still apply."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import param

from explorer.core.errors import InputError
from explorer.core.settings import Settings, Several, allowed
from explorer.core.wording import listed, quoted

Value = TypeVar("Value")
Chosen = TypeVar("Chosen", bound=Settings)

VERSION = "1"
_AUTOMATIC, _MOST_ITEMS = "auto", 8
SWITCH = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}


def slug(title: str) -> str:
    """'The α path' gives 'the-alpha-path'."""
    return re.sub(r"\W+", "-", title.lower().replace("α", "alpha")).strip("-")


def as_text(value: object) -> str:
    """Numbers keep every digit. An empty list is 'none', since an empty text means the default."""
    if isinstance(value, bool):
        return "1" if value else "0"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, list | tuple):
        return "~".join(map(as_text, value)) or "none"
    if isinstance(value, Mapping):
        return ",".join(f"{name}={item}" for name, item in value.items() if item is not None)
    return _AUTOMATIC if value is None else str(value)


def written(settings: Settings, start: Settings) -> dict[str, str]:
    """The texts of the settings that differ from those of `start`."""
    texts, usual = ({n: as_text(v) for n, v in s.chosen().items()} for s in (settings, start))
    return {name: text for name, text in texts.items() if text != usual[name]}


def number(text: str) -> float:
    """Read a finite number. `float` would also take 'nan', '1_0' and other scripts' digits."""
    if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+ ]?[0-9]+)?", text):
        # A plus sign that was typed into an address arrives as a space.
        with suppress(ValueError):
            if math.isfinite(value := float(text.replace(" ", "+"))):
                return value
    raise InputError("it must be a number")


def items(text: str) -> list[str]:
    return [] if text == "none" else text.split("~")


def beyond_controls(declared: Any, value: Any, factor: float = 1) -> str:
    """What the setting's control allows, in words; empty if it allows this value. The limits are
    written times the `factor`."""
    if isinstance(declared, Several) and len(value) > _MOST_ITEMS:
        return f"a list of at most {_MOST_ITEMS}"
    if value is None or not getattr(declared, "softbounds", None):
        return ""
    low, high = declared.softbounds
    return "" if low <= value <= high else f"from {factor * low:,.10g} up to {factor * high:,.10g}"


class Link:
    """The choices in a link. Reading one removes it, so those `left` at the end are unknown.
    On a `shared` server, settings must stay within the ends of their sliders."""

    def __init__(
        self, texts: Mapping[str, str], problems: list[str] | None = None, *, shared: bool = False
    ) -> None:
        self._shared = shared
        self.left = {name: text for name, text in texts.items() if text}
        self.problems = [] if problems is None else problems
        self._prefix = ""

    def part(self, page: str) -> "Link":
        """Split off the choices whose names are like 'page.name'."""
        prefix = f"{page}."
        names = [name for name in self.left if name.startswith(prefix)]
        texts = {name.removeprefix(prefix): self.left.pop(name) for name in names}
        part = Link(texts, self.problems, shared=self._shared)
        part._prefix = prefix
        return part

    def take(self, name: str, read: Callable[[str], Value], default: Value) -> Value:
        """Read one choice. If `read` raises an `InputError`, report it and return the default."""
        if (text := self.left.pop(name, None)) is not None:
            try:
                return read(text)
            except InputError as problem:
                self.refuse(name, text, str(problem))
        return default

    def choice(self, name: str, options: Mapping[str, Value], default: Value) -> Value:
        return self.take(name, lambda text: _option(text, options), default)

    def switch(self, name: str) -> bool:
        return self.take(name, _switch, False)

    def settings(self, start: Chosen) -> Chosen:
        """A copy of `start` with the link's values that suit their controls and each other."""
        values, texts = dict[str, Any](), dict(self.left)
        for name, declared in start.declared().items():
            usual = getattr(start, name)
            value = self.take(name, partial(self.setting, declared), usual)
            if value != usual:
                values[name] = value
        with suppress(InputError):
            return start.but(**values)
        chosen = start.but()
        for name, value in values.items():
            try:
                chosen = chosen.but(**{name: value})
            except InputError as problem:
                self.refuse(name, texts[name], str(problem))
        return chosen

    def setting(self, declared: Any, text: str) -> Any:
        """As `setting_from`, within what this server allows."""
        value = setting_from(declared, text)
        limited = self._shared or isinstance(declared, Several)
        if limited and (limit := beyond_controls(declared, value)):
            raise InputError(f"it must be {limit}")
        return value

    def refuse(self, name: str, text: str, why: str) -> None:
        pair = quoted(f"{self._prefix}{name}={text}")
        self.problems.append(f"Left out {pair}: {why.rstrip('.')}.")

    def refuse_the_rest(self) -> None:
        for name in list(self.left):
            self.refuse(name, self.left.pop(name), "there is no such setting here")


def _option(text: str, options: Mapping[str, Value]) -> Value:
    if text not in options:
        raise InputError(f"it must be one of {listed(options)}")
    return options[text]


def _switch(text: str) -> bool:
    if text.lower() not in SWITCH:
        raise InputError("it must be 1 or 0")
    return SWITCH[text.lower()]


def setting_from(declared: Any, text: str) -> Any:
    """The value of a declared setting, or an `InputError` that says what it must be."""
    if isinstance(declared, param.Boolean):
        return _switch(text)
    if isinstance(declared, param.Selector):
        options = {as_text(option): option for option in declared.objects}
        if not isinstance(declared, param.ListSelector):
            return _option(text, options)
        return [_option(item, options) for item in dict.fromkeys(items(text))]
    if text == _AUTOMATIC and declared.default is None:
        return None
    value: Any = items(text) if isinstance(declared, Several) else number(text)
    try:
        whole = isinstance(declared, param.Integer) and value.is_integer()
        declared._validate(value := int(value) if whole else value)
    except ValueError:
        raise InputError(f"it must be {allowed(declared)}") from None
    return value
