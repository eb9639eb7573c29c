"""How a map looks. The app and saved figures both take their colours and levels from here."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np
import param

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.settings import Settings
from explorer.core.wording import quoted

# Matplotlib's name for each, and the part of its 256 colours that is used. The palest and the
# darkest are left out where they would vanish into a light or a dark page.
COLOUR_MAPS = {
    "viridis": ("viridis", slice(None)),
    "cividis": ("cividis", slice(None)),
    "plasma": ("plasma", slice(None)),
    "magma": ("magma", slice(245, 45, -1)),
    "blues": ("Blues", slice(20, 236)),
    "yellow-red": ("YlOrRd", slice(10, None)),
    "blue-red": ("RdBu_r", slice(None)),
}
# The layers that are on the scale of the data, and so share its colours.
VALUE_LAYERS = ("prediction", "data", "simulation_1", "median", "lower", "upper", "filled")
ERROR_LAYERS = ("se", "se_obs")
LAYERS = (*VALUE_LAYERS, *ERROR_LAYERS, "exceedance", "local_range", "local_sill", "local_nugget")
MOST_CLASSES, MOST_CONTOURS = 20, 100

_USUAL_CONTOURS, _STEPS, _LONGEST_TITLE = 7, 1024, 200


class MapStyle(Settings):
    """The look of one map. Numbers may be given as text, such as "300,600"; they are kept parsed.

    Change it with `but`, which checks the new values. `classes` is then a count or a tuple of
    breaks, and `contours` a tuple of levels, "auto" or "auto:N".
    """

    show = param.Selector(default="prediction", objects=LAYERS, doc="The layer to draw.")
    colours = param.Selector(
        default=None, objects=[None, *COLOUR_MAPS], doc="The colour map; each layer has its own."
    )
    colour_limits = param.Parameter(
        default=(None, None), doc="The values at the two ends of the colours; None is automatic."
    )
    classes = param.Parameter(
        default=None, doc="A number of colour classes, or the breaks between them: 100,200,400."
    )
    contours = param.Parameter(
        default=None, doc="Contour levels, such as 300,600; or auto, or auto:N for about N."
    )
    samples = param.Boolean(default=True, doc="Draw the samples, on the same colours.")
    fade = param.Boolean(default=False, doc="Wash out the cells that are far from any data.")
    title = param.String(default="", doc="The title, in place of the layer's name.")

    def __init__(self, **values: Any) -> None:
        parsers = {
            "colour_limits": _limits,
            "classes": _classes,
            "contours": _contours,
            "title": _title,
        }
        parsed = {name: parse(values[name]) for name, parse in parsers.items() if name in values}
        super().__init__(**values | parsed)

    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        declared = self.declared()
        return {name: v for name, v in self.chosen().items() if v != declared[name].default}


@dataclass(frozen=True)
class ColourScale:
    """The colours of a layer. Values beyond the `limits` take the colour of the nearer end.

    The `palette` divides the span of the limits evenly, as a linear colour mapper needs. With
    classes, `breaks` has the values between them and `class_colours` one more colour than that; the
    palette then follows them to a thousandth of the span. `stretch` is "none", "log" or "sqrt".
    """

    palette: tuple[str, ...]
    limits: tuple[float, float]
    stretch: str = "none"
    breaks: tuple[float, ...] = ()
    class_colours: tuple[str, ...] = ()

    @property
    def colours(self) -> tuple[str, ...]:
        """The colours that `index` counts."""
        return self.class_colours or self.palette

    def index(self, values: Floats) -> Ints:
        """Each value's place among the `colours`. A value on a break is in the class above it."""
        (low, high), values = self.limits, np.nan_to_num(values)
        if self.breaks:
            return np.searchsorted(self.breaks, values, side="right")
        places = (values - low) / (high - low) * len(self.palette)
        return np.clip(places, 0, len(self.palette) - 1).astype(np.int64)

    def shares(self, values: Floats) -> Floats:
        """How far along the colour map these values lie, from 0 to 1, leaving classes aside."""
        (low, high), steps = self.limits, np.linspace(0, 1, _STEPS)
        return np.interp(
            (values - low) / (high - low), steps, _stretched(self.limits, self.stretch)
        )

    def values_at(self, shares: Floats) -> Floats:
        """The inverse of `shares`."""
        values = np.linspace(*self.limits, _STEPS)
        return np.interp(shares, _stretched(self.limits, self.stretch), values)


@cache
def colour_table(name: str) -> tuple[str, ...]:
    """The colours of one of `COLOUR_MAPS` as "#rrggbb", from low values to high."""
    from matplotlib import colormaps

    source, part = COLOUR_MAPS[name]
    rows = np.round(255 * colormaps[source](np.arange(256))[part, :3]).astype(int)
    return tuple("#{:02x}{:02x}{:02x}".format(*row) for row in rows)


def usual_limits(layer: str, image: Floats, data: Observations | None) -> tuple[float, float]:
    """The limits when none are set: those of any `data` for a layer on their scale, and else those
    of the layer's `image`. A few wild values do not stretch them."""
    if layer == "exceedance":
        return 0.0, 1.0
    values = data.thin(20_000).values if data is not None and layer in VALUE_LAYERS else image
    if not (values := values[np.isfinite(values)]).size:
        return 0.0, 1.0
    if layer.startswith("local_"):
        return 0.0, float(np.quantile(values, 0.98)) or float(values.max()) or 1.0
    low, high = np.quantile(values, [0.005, 0.995]).tolist()
    if high <= low:
        low, high = float(values.min()), float(values.max())
    high = high if high - low > 1e-12 * abs(low) else low + (abs(low) or 1.0) / 100
    # Errors that are nearly equal should look it.
    return low, max(high, 1.3 * low) if layer in ERROR_LAYERS else high


def colour_scale(
    style: MapStyle, usual: tuple[float, float], transform: str = "none"
) -> ColourScale:
    """The colours of the style's layer. `usual` is from `usual_limits`, and `transform` is the name
    of the model's: for skewed values, more of the colours are spent on the low ones."""
    low, high = limits = _settled(style.colour_limits, usual)
    is_value, is_error = style.show in VALUE_LAYERS, style.show in ERROR_LAYERS
    table = colour_table(
        style.colours or ("viridis" if is_value else "magma" if is_error else "cividis")
    )
    stretch = transform if (is_value or is_error) and high > 0 else "none"
    if stretch != "none":
        places = np.round(_stretched(limits, stretch) * (len(table) - 1)).astype(int)
        smooth = ColourScale(tuple(table[place] for place in places), limits, stretch)
    else:
        smooth = ColourScale(table, limits)
    if style.classes is None:
        return smooth
    breaks = style.classes
    if isinstance(breaks, int):
        breaks = _even_breaks(smooth, breaks, exact=None not in style.colour_limits)
    # The first and the last class need some room on a colour bar.
    room = (breaks[-1] - breaks[0]) / len(breaks) or (high - low) / 2
    low = low if low < breaks[0] else breaks[0] - room
    high = high if high > breaks[-1] else breaks[-1] + room
    places = np.round(np.linspace(0.04, 0.96, len(breaks) + 1) * (len(table) - 1)).astype(int)
    colours = tuple(table[place] for place in places)
    middles = low + (np.arange(_STEPS) + 0.5) * (high - low) / _STEPS
    palette = tuple(colours[k] for k in np.searchsorted(breaks, middles, side="right"))
    return ColourScale(palette, (low, high), stretch, breaks, colours)


def contour_levels(style: MapStyle, scale: ColourScale) -> tuple[float, ...]:
    """The style's levels. Automatic ones are the breaks between any classes, and else round
    numbers across the colours."""
    if not isinstance(style.contours, str):
        return style.contours or ()
    if style.contours == "auto" and scale.breaks:
        return scale.breaks
    count, (low, high) = int(style.contours.partition(":")[2] or _USUAL_CONTOURS), scale.limits
    # Equal steps are easier to read, unless they would leave the low values without a line.
    return round_values(scale if high > 12 * low else replace(scale, stretch="none"), count)


def round_values(scale: ColourScale, count: int) -> tuple[float, ...]:
    """About `count` round numbers that are spread evenly over the colours."""
    low, high = scale.limits
    if scale.stretch != "none" and high > 4 * low:
        return _roundest(scale, count + 1, 0.4)
    step = _round_step((high - low) / (count + 0.5), (1, 2, 2.5, 5, 10))
    multiples = np.arange(math.floor(low / step) + 1, math.ceil(high / step))
    return _tidy(multiples * step) or _roundest(scale, 2, 0.4)


def _even_breaks(scale: ColourScale, count: int, *, exact: bool) -> tuple[float, ...]:
    if scale.stretch == "none" and exact:
        return _tidy(np.linspace(*scale.limits, count + 1)[1:-1])
    low, high = scale.limits
    if scale.stretch == "none":
        step = _round_step((high - low) / count, (1, 2, 2.5, 3, 4, 5, 10))
        first = round((low + high) / 2 / step - (count - 2) / 2)
        breaks = _tidy((first + np.arange(count - 1)) * step)
        if low < breaks[0] and breaks[-1] < high:
            return breaks
    return _roundest(scale, count, 0.3 if scale.stretch != "none" else 0.1)


def _roundest(scale: ColourScale, parts: int, slack: float) -> tuple[float, ...]:
    """Round values that divide the colours into parts, each off by at most `slack` of a part."""
    found = []
    for k in range(1, parts):
        low, value, high = scale.values_at((k + np.array([-slack, 0, slack])) / parts)
        power = 10.0 ** math.floor(math.log10(high - low))
        nearest = (round(value / unit) * unit for unit in power * np.array([10, 5, 2, 1]))
        found.append(
            next((near for near in nearest if low <= near <= high), round(value / power) * power)
        )
    return _tidy(found)


def _round_step(size: float, digits: Sequence[float]) -> float:
    steps = 10.0 ** math.floor(math.log10(size)) * np.array(digits)
    return float(steps[np.abs(np.log(steps / size)).argmin()])


def _tidy(values: Iterable[float]) -> tuple[float, ...]:
    """In order, each once, with 0.3 for 0.30000000000000004 and 0 for −0."""
    return tuple(sorted({float(f"{value:.13g}") + 0.0 for value in values}))


def _stretched(limits: tuple[float, float], stretch: str) -> Floats:
    """The share of the colour map at even steps between the limits."""
    if stretch == "none":
        return np.linspace(0, 1, _STEPS)
    # As on a true logarithmic scale, but over no more than two decades.
    values = np.linspace(max(limits[0] / limits[1], 0.01), 1, _STEPS)
    scaled: Floats = np.log(values) if stretch == "log" else np.sqrt(values)
    return (scaled - scaled[0]) / float(np.ptp(scaled))


def _settled(chosen: Sequence[float | None], usual: tuple[float, float]) -> tuple[float, float]:
    """An automatic end gives way to a chosen one that lies beyond it."""
    low, high = (own if end is None else end for end, own in zip(chosen, usual, strict=True))
    if low < high:
        return low, high
    span = max(usual[1] - usual[0], abs(low) / 100, abs(high) / 100) or 1.0
    return (high - span, high) if chosen[0] is None else (low, low + span)


def _numbers(given: Any) -> list[float] | None:
    """From a number, several, or text with commas or spaces. None if any is no finite number."""
    if isinstance(given, str):
        given = re.split(r"[,;\s]+", given.replace("−", "-").strip(",; \t"))
    try:
        items = [given] if isinstance(given, Real) else list(given)
        numbers = [float(item) for item in items if not isinstance(item, bool)]
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if len(numbers) == len(items) and all(abs(n) < 1e300 for n in numbers) else None


def _is_blank(given: Any) -> bool:
    return given is None or (isinstance(given, str | list | tuple) and not given)


def _limits(given: Any) -> tuple[float | None, float | None]:
    if _is_blank(given):
        return None, None
    ends = given.split(",") if isinstance(given, str) else given
    if isinstance(ends, list | tuple | np.ndarray) and len(ends) == 2:
        automatic = [_is_blank(end) or str(end).strip() == "auto" for end in ends]
        numbers = _numbers([0 if auto else end for end, auto in zip(ends, automatic, strict=True)])
        if numbers and (any(automatic) or numbers[0] < numbers[1]):
            return None if automatic[0] else numbers[0], None if automatic[1] else numbers[1]
    raise InputError(
        f"The colour limits must be two numbers, the lower first, not {quoted(given)}."
    )


def _classes(given: Any) -> int | tuple[float, ...] | None:
    if _is_blank(given):
        return None
    if isinstance(given, Integral) or (isinstance(given, str) and given.strip().isdecimal()):
        count = _numbers(given)
        if count and 2 <= count[0] <= MOST_CLASSES:
            return int(count[0])
    elif (breaks := _numbers(given)) and len(breaks) < MOST_CLASSES:
        return tuple(sorted(set(breaks)))
    raise InputError(
        f"The classes must be a count from 2 to {MOST_CLASSES}, or the breaks between them such as "
        f"100,200,400 (a single break as 100.0), not {quoted(given)}."
    )


def _contours(given: Any) -> str | tuple[float, ...] | None:
    if _is_blank(given):
        return None
    if isinstance(given, str) and (match := re.fullmatch(r"auto(:[1-9][0-9]?)?", given.strip())):
        return match[0]
    if (levels := _numbers(given)) and len(levels) <= MOST_CONTOURS:
        return tuple(sorted(set(levels)))
    raise InputError(
        f"The contours must be up to {MOST_CONTOURS} levels such as 300,600, or auto, or auto:N "
        f"for about N of them, not {quoted(given)}."
    )


def _title(given: Any) -> str:
    if not isinstance(given, str | None) or len(given or "") > _LONGEST_TITLE:
        raise InputError(f"The title must be text of up to {_LONGEST_TITLE} letters.")
    return " ".join("".join(c if c.isprintable() else " " for c in given or "").split())
