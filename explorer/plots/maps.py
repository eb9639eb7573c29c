"""Maps: a field as an image, and the layers that go over it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import BasicTickFormatter, CustomJSTickFormatter, HoverTool

from explorer.core.arrays import Floats
from explorer.core.geometry import Bounds, Sphere
from explorer.core.observations import Observations
from explorer.core.wording import squared
from explorer.plots.style import (
    CHANCE_COLOURS,
    DIFFERENCE_COLOURS,
    GROUP_COLOURS,
    PINK,
    Theme,
    literal,
    with_unit,
)

_DEGREES = """
const angle = wrap ? ((tick + 180) % 360 + 360) % 360 - 180 : tick
const size = Number(Math.abs(angle).toFixed(6))
if (!wrap && size > 90) return ""
return size + "°" + (size == 0 || size == 180 ? "" : sides[angle > 0 ? 1 : 0])
"""


@dataclass(frozen=True)
class Scale:
    """A colour scale, perhaps with a colour of its own for what is `under` it."""

    colours: Sequence[str]
    limits: tuple[float, float]
    label: str
    under: str = ""

    def for_logarithms(self) -> "Scale":
        """The same limits, with most of the colours spent on the low values."""
        places = np.log1p(np.linspace(0, 100, 1024)) / np.log(101) * (len(self.colours) - 1)
        return replace(self, colours=[self.colours[round(place)] for place in places])

    @classmethod
    def of_parameter(cls, column: str, values: Floats, data: Observations) -> "Scale":
        """From 0, for a column such as `local_range`."""
        name = column.removeprefix("local_")
        unit = data.distance_unit if name == "range" else squared(data.names.unit)
        top = float(np.quantile(values, 0.98)) or float(values.max()) or 1.0
        return cls(CHANCE_COLOURS, (0, top), with_unit(name.capitalize(), unit))

    @classmethod
    def about_zero(cls, values: Floats, label: str) -> "Scale":
        """For differences: blue below zero and red above, wide enough for 99% of them."""
        size = float(np.nanquantile(np.abs(values), 0.99)) or 1.0
        return cls(DIFFERENCE_COLOURS, (-size, size), label)


def field(values: Floats, bounds: Bounds, scale: Scale) -> hv.Image:
    """An image of values (ny, nx), south row first."""
    place = f"%.{max(0, 3 - int(np.log10(bounds.width) // 1))}f"
    tooltips = [(scale.label, "@image{%.5g}"), ("At", f"$x{{{place}}}, $y{{{place}}}")]
    tool = HoverTool(
        tooltips=tooltips,
        formatters=dict.fromkeys(("@image", "$x", "$y"), "printf"),
    )

    def relabel(plot: Any, _: hv.Element) -> None:
        # HoloViews sets these on the first frame only, or only if it saw them change.
        low, high = scale.limits
        plot.handles["color_mapper"].update(low=low, high=high, low_color=scale.under or None)
        plot.handles["colorbar"].title = scale.label
        for hover in plot.state.select(type=HoverTool):
            hover.tooltips = tooltips

    # Single precision halves what is sent, where it still resolves the scale.
    low, high = scale.limits
    precise = high - low < 1e-3 * max(abs(low), abs(high)) or not 1e-30 < high - low < 1e30
    return _image(
        values if precise else values.astype(np.float32),
        bounds,
        hv.Dimension("value", range=scale.limits),
    ).opts(
        cmap=list(scale.colours),
        clim=scale.limits,
        clipping_colors={"NaN": "transparent"} | ({"min": scale.under} if scale.under else {}),
        colorbar=True,
        clabel=scale.label,
        colorbar_opts={"width": 12, "padding": 6},
        tools=[tool],
        hooks=[relabel],
    )


def veil(remoteness: Floats, bounds: Bounds, theme: Theme) -> hv.Image:
    """Fades a map into the page where `remoteness` (ny, nx) passes 1."""
    shades = [f"{theme.paper}{alpha:02x}" for alpha in range(0, 208, 4)]
    return _image(remoteness.astype(np.float32), bounds, "remoteness").opts(
        cmap=shades, clim=(0.75, 1.25), colorbar=False
    )


def coasts(lines: Floats, colour: str) -> hv.Curve:
    """Lines (n, 2), broken at rows of NaN."""
    return hv.Curve(lines, "x", "y").opts(color=colour, line_width=0.7, alpha=0.8)


def centres(resolutions: Sequence[Floats]) -> hv.Points:
    """Basis centres, the coarser the larger."""
    sizes = 4.0 + 3.5 * np.arange(len(resolutions))[::-1]
    rows = [np.insert(c, 2, size, axis=1) for c, size in zip(resolutions, sizes, strict=True)]
    return hv.Points(np.concatenate([np.empty((0, 3)), *rows]), ["x", "y"], "size").opts(
        size="size", fill_color="white", fill_alpha=0.85, line_color="black", line_width=0.7
    )


def bins(sites: Floats) -> hv.Points:
    """Bin centres."""
    return hv.Points(sites, ["x", "y"]).opts(marker="cross", size=5, color=PINK, line_width=1)


def dots(sites: Floats, colour: str) -> hv.Points:
    """Sites, as faintly as will show."""
    return hv.Points(sites, ["x", "y"]).opts(size=2.5, color=colour, line_color=None, alpha=0.6)


def groups(sites: Sequence[Floats], most: int = 8_000) -> hv.Points:
    """Up to so many of the sites, in colours that go round from group to group."""
    rows = np.vstack([np.insert(s, 2, k % len(GROUP_COLOURS), axis=1) for k, s in enumerate(sites)])
    shown = rows[np.random.default_rng(0).permutation(len(rows))[:most]]
    look = {"cmap": list(GROUP_COLOURS), "clim": (-0.5, len(GROUP_COLOURS) - 0.5), "color": "group"}
    return hv.Points(shown, ["x", "y"], "group").opts(size=5 if len(shown) < 1_000 else 2.5, **look)


def links(lines: Floats, colour: str, alpha: float) -> hv.Curve:
    """Thin lines (n, 2), broken at rows of NaN."""
    return hv.Curve(lines, "x", "y").opts(color=colour, line_width=1.1, alpha=alpha)


def outline(lines: Floats) -> hv.Curve:
    """The edge of a chosen area."""
    return hv.Curve(lines, "x", "y").opts(color=PINK, line_width=2)


def compose(layers: Sequence[hv.Element], title: str, data: Observations | None) -> hv.Overlay:
    """Stack layers under a title, on axes that suit the geometry of any data."""
    sphere = data is not None and isinstance(data.geometry, Sphere)
    names = ("", "") if data is None else data.names.coordinates

    def label_axes(plot: Any, _: hv.Element) -> None:
        plot.state.title.text = title
        axes = (plot.handles["xaxis"], plot.handles["yaxis"])
        for axis, name, sides in zip(axes, names, ("WE", "SN"), strict=True):
            axis.axis_label = "" if sphere else literal(name)
            if sphere and not isinstance(axis.formatter, CustomJSTickFormatter):
                arguments = {"sides": sides, "wrap": sides == "WE"}
                axis.formatter = CustomJSTickFormatter(args=arguments, code=_DEGREES)
            elif not sphere and isinstance(axis.formatter, CustomJSTickFormatter):
                axis.formatter = BasicTickFormatter()
            if not sphere:
                axis.formatter.power_limit_high = 9
            axis.ticker.mantissas = [1, 2, 3, 6] if sphere else [1, 2, 5]

    return hv.Overlay(list(layers)).opts(title=title, hooks=[label_axes], show_legend=False)


def _image(values: Floats, bounds: Bounds, name: str | hv.Dimension) -> hv.Image:
    return hv.Image(values[::-1], vdims=name, bounds=tuple(bounds), rtol=1)
