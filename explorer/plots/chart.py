"""A chart as plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.plots.maps import Layer
from explorer.plots.style import GREY, superscript

Anchor = Literal["top_left", "top_right", "bottom_left", "bottom_center", "bottom_right"]


@dataclass(frozen=True)
class Axis:
    """On the scale "log1p", 0 is followed by 1, 10, 100. `whole` keeps ticks to whole numbers,
    and `names`, if given, label the positions 0, 1, 2, …."""

    label: str
    low: float
    high: float
    scale: Literal["linear", "log", "log1p"] = "linear"
    whole: bool = False
    names: tuple[str, ...] = ()
    most_ticks: int = 6

    @classmethod
    def around(
        cls, label: str, values: ArrayLike, *, log: bool = False, margin: float = 0.08
    ) -> "Axis":
        """Wide enough for all finite `values`."""
        shown = np.ravel(values)[np.isfinite(np.ravel(values))]
        shown = np.log10(shown[shown > 0]) if log else shown
        low, high = (float(shown.min()), float(shown.max())) if len(shown) else (0.0, 1.0)
        extra = margin * ((high - low) or abs(high) or 1.0)
        if log:
            extra = max(extra, (1.2 - (high - low)) / 2)
            return cls(label, 10 ** (low - extra), 10 ** (high + extra), "log")
        return cls(label, low - extra, high + extra)

    def place(self, values: ArrayLike) -> Floats:
        """Positions along the axis."""
        given = np.asarray(values, np.float64)
        if self.scale == "linear":
            return given
        return np.log10(np.maximum(given + 1 if self.scale == "log1p" else given, 1e-300))

    def ticks(self) -> dict[float, str]:
        """Labels by position."""
        if self.names:
            return {float(place): name for place, name in enumerate(self.names)}
        if self.scale == "linear":
            return self._even_ticks()
        first = 0 if self.scale == "log1p" else math.floor(math.log10(self.low))
        powers = range(first, math.floor(math.log10(self.high)) + 1)
        digits = (1, 2, 5) if len(powers) < 4 and self.scale == "log" else (1,)
        plain = all(-3 <= p <= 5 for p in powers)
        ticks = {0.0: "0"} if self.scale == "log1p" else {}
        for power, digit in product(powers[:: math.ceil(len(powers) / 7)], digits):
            short = f"{digit}×10{superscript(power)}" if digit > 1 else f"10{superscript(power)}"
            value = digit * 10.0**power
            ticks[float(self.place(value))] = f"{value:,g}" if plain else short
        return ticks

    def _even_ticks(self) -> dict[float, str]:
        least = max((self.high - self.low) / self.most_ticks, 1 if self.whole else 0)
        power = math.floor(math.log10(least))
        digit = next(d for d in (1, 2, 5, 10) if d * 10.0**power >= least)
        power, digit = (power + 1, 1) if digit == 10 else (power, digit)
        step = digit * 10.0**power

        def write(k: int) -> str:
            if -5 <= power <= 5 or abs(k * digit) >= 1000:
                return f"{k * step:,.{max(0, -power)}f}"
            return f"{k * digit}×10{superscript(power)}" if k else "0"

        steps = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {k * step: write(k).replace("-", "−") for k in steps}


@dataclass(frozen=True, eq=False)
class Series:
    """A line, marks, or both. With a `label` it is in the legend. `about` replaces what hovering
    over each mark tells."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    line: Literal["", "solid", "dashed"] = "solid"
    marker: Literal["", "circle", "x", "triangle"] = ""
    size: float = 4
    width: float = 1.5
    alpha: float = 1.0
    about: Sequence[str] = ()

    def readouts(self) -> list[str]:
        """What hovering over each mark tells."""
        if self.about:
            return list(self.about)
        name = f"{self.label}: " if self.label else ""
        pairs = zip(np.ravel(self.x), np.ravel(self.y), strict=True)
        return [f"{name}{y:,.5g} at {x:,.6g}" for x, y in pairs]


@dataclass(frozen=True)
class Band:
    """A tinted rectangle."""

    x: tuple[float, float]
    y: tuple[float, float]
    colour: str


@dataclass(frozen=True)
class Remark:
    """Words beside a point. `anchor` is the corner of the text that touches the point."""

    x: float
    y: float
    text: str
    anchor: Anchor
    colour: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """Later series are drawn over earlier ones, and all over any `image`."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    subtitle: str = ""
    bands: Sequence[Band] = ()
    remarks: Sequence[Remark] = ()
    legend: Literal["above", "right", "below"] = "above"
    image: Layer | None = None


def marks(x: ArrayLike, y: ArrayLike, colour: str, label: str = "", *, size: float = 9) -> Series:
    """Circles with no line. The default size is for a single highlighted point."""
    return Series(x, y, colour, label, "", "circle", size)


def upright(x: float, y: Axis, colour: str = GREY, *, solid: bool = False) -> Series:
    """A line from the bottom of a chart to its top."""
    return Series([x, x], [y.low, y.high], colour, line="solid" if solid else "dashed", width=1.2)


def level(y: float, x: Axis, colour: str = GREY) -> Series:
    """A line from side to side."""
    return Series([x.low, x.high], [y, y], colour, width=1)


def beside(at: float, text: str, x: Axis, y: Axis, colour: str = "", *, top: bool = True) -> Remark:
    """Words at the top or bottom of an upright line; on its left if there is room."""
    start, place, end = x.place([x.low, at, x.high])
    left = place - start > 0.25 * (end - start)
    if top:
        return Remark(at, y.high, text, "top_right" if left else "top_left", colour)
    return Remark(at, y.low, text, "bottom_right" if left else "bottom_left", colour)
