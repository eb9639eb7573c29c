"""Colours and text that all plots share."""

import re
from dataclasses import dataclass

from bokeh.palettes import (
    Blues256,
    Category10,
    Cividis256,
    Magma256,
    RdBu11,
    Viridis256,
    interp_palette,
)

from explorer.core.data.observations import Names
from explorer.core.subscripts import unmarked

VALUE_COLOURS = Viridis256
# Without its ends, which vanish into a light or a dark page.
ERROR_COLOURS = Magma256[245:45:-1]
CHANCE_COLOURS = Cividis256
# Leaves red for a warning.
CALM_COLOURS = Blues256[235:20:-1]
GROUP_COLOURS = Category10[10]
DIFFERENCE_COLOURS = interp_palette(RdBu11, 255)
BLUE, ORANGE, GREY, PINK = "#2f86b3", "#e0722f", "#8a8f96", "#ff3d8b"
GREEN, RED = "#2e9a63", "#d9483b"


@dataclass(frozen=True)
class Theme:
    """The colour of the page and of lines drawn on it, and the factor by which text is enlarged."""

    paper: str
    ink: str
    zoom: float = 1.0

    @property
    def ground(self) -> str:
        """The colour of an empty plot: the paper under a tenth of grey."""
        pairs = zip(bytes.fromhex(self.paper[1:]), bytes.fromhex(GREY[1:]), strict=True)
        return "#" + bytes(round(0.9 * paper + 0.1 * grey) for paper, grey in pairs).hex()


LIGHT, DARK = Theme("#ffffff", "#20262b"), Theme("#121212", "#e3e6e8")


def is_dark(colour: str) -> bool:
    """Whether white shows better than black on this "#rrggbb"."""
    red, green, blue = bytes.fromhex(colour[1:7])
    return 0.3 * red + 0.59 * green + 0.11 * blue < 0.36 * 255


def literal(text: str, most: int = 32) -> str:
    """A user's text as a short label that Bokeh will not read as TeX."""
    text = " ".join(unmarked(text).split())
    text = text if len(text) <= most else text[: most - 1] + "…"
    return re.sub(r"([$\\])", "\\1\u200b", text)


def value_label(names: Names) -> str:
    """The quantity with its unit."""
    return literal(with_unit(names.label, names.unit) if names.label else names.value)


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({literal(unit)})" if unit else text


def power_of_ten(value: float) -> str:
    """2.1×10⁶."""
    if not 1e4 <= value < float("inf"):
        return f"{value:,.0f}"
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}×10{superscript(int(exponent))}"


def superscript(number: int) -> str:
    return str(number).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
