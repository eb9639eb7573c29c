"""Settings, declared once. Widgets, tooltips and command-line flags are made from these."""

import inspect
import math
import textwrap
from numbers import Real
from typing import Any, Self

import param

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted


class Magnitude(param.Number):
    """A number that matters by its order of magnitude; its slider steps 0, 1, 3, 10, 30, …"""


class Several(param.Parameter):
    """A list. On the command line, its `flag` is repeated for each item."""

    __slots__ = ["flag"]

    def __init__(self, default: Any = (), *, flag: str = "", **declaration: Any) -> None:
        self.flag = flag
        super().__init__(default, **declaration)

    def _validate_value(self, value: object, allow_none: bool) -> None:
        if not isinstance(value, list | tuple):
            raise ValueError(value)


class Settings(param.Parameterized):
    """Parameters with bounds, a label and a one-line doc. Bad values raise `InputError`."""

    def __init__(self, **values: Any) -> None:
        declared = self.declared()
        for name in values.keys() - declared.keys():
            raise InputError(
                f"{type(self).__name__} has no setting {quoted(name)}; it has {listed(declared)}."
            )
        for name, value in values.items():
            try:
                if isinstance(value, Real) and not math.isfinite(value):
                    raise ValueError(value)
                declared[name]._validate(value)
            except ValueError:
                raise InputError(
                    f"{name} must be {allowed(declared[name])}, not {quoted(value)}."
                ) from None
        # Set one by one, each value would get a copy of its parameter, which is five times slower.
        super().__init__(**values)

    @classmethod
    def declared(cls) -> dict[str, Any]:
        """The parameters by name, in their order of declaration."""
        return {name: p for name, p in cls.param.objects().items() if name != "name"}

    @classmethod
    def document(cls) -> None:
        """Add the declared settings to the class's docstring, as its section on parameters."""
        lines = ["Parameters", "----------"]
        for name, setting in cls.declared().items():
            default = "optional" if setting.default is None else f"default {setting.default!r}"
            about = f"{setting.doc} It must be {allowed(setting)}."
            lines.append(f"{name} : {_type_name(setting)}, {default}")
            lines += textwrap.wrap(about, 92, initial_indent=" " * 4, subsequent_indent=" " * 4)
        text, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("\nExamples\n")
        cls.__doc__ = "\n".join([text.rstrip(), "", *lines, heading + examples])

    def chosen(self) -> dict[str, Any]:
        """The current values by name."""
        return {name: getattr(self, name) for name in self.declared()}

    def but(self, **changes: Any) -> Self:
        """A copy, with other values for any that are named."""
        return type(self)(**self.chosen() | changes)

    def __repr__(self) -> str:
        # A stored list and a given tuple are the same setting, and this text keys caches.
        chosen = {n: tuple(v) if isinstance(v, list) else v for n, v in self.chosen().items()}
        values = ", ".join(f"{name}={value!r}" for name, value in chosen.items())
        return f"{type(self).__name__}({values})"


def _type_name(parameter: Any) -> str:
    if isinstance(parameter, param.Selector):
        return type(list(parameter.objects)[-1]).__name__
    kinds = {Several: "list", param.Boolean: "bool", param.Integer: "int"}
    return next((name for kind, name in kinds.items() if isinstance(parameter, kind)), "float")


def allowed(parameter: Any) -> str:
    """The values that a parameter takes, in words."""
    if isinstance(parameter, param.Selector):
        return "one of " + ", ".join(str(o) for o in parameter.objects if o is not None)
    if isinstance(parameter, Several):
        return "a list"
    if isinstance(parameter, param.Boolean):
        return "true or false"
    kind = "a whole number" if isinstance(parameter, param.Integer) else "a number"
    low, high = parameter.bounds
    start = f"from {low:,.10g}" if parameter.inclusive_bounds[0] else f"above {low:,.10g}"
    return f"{kind} {start}" + ("" if high is None else f" up to {high:,.10g}")
