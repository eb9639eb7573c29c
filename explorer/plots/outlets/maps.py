"""A map as HoloViews elements, at true aspect."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv

from explorer.plots.maps import Map
from explorer.plots.outlets import labels, layers
from explorer.plots.outlets.backends import dimensions, frame_style, styled
from explorer.plots.style import LIGHT

# The most room for the map itself, in pixels.
_WIDTH, _HEIGHT = 360, 400


def overlay(picture: Map, names: Sequence[str] = ()) -> Any:
    """An overlay, or the element itself if there is only one.

    `names` are those of the dimensions: the two coordinates, and the value that has a colour bar.
    """
    bar = next((layer["bar"] for layer in picture.layers if "bar" in layer), "value")
    x, y, value = dimensions([*labels.of_axes(picture), bar], names)
    parts = [part for layer in picture.layers for part in layers.elements(layer, x, y, value)]
    parts = parts or [hv.Points([], [x, y])]
    box, (width, height) = picture.extent, size(picture, _WIDTH, _HEIGHT)
    both: dict[str, Any] = {
        "xlim": (box.west, box.east),
        "ylim": (box.south, box.north),
        "data_aspect": 1 / picture.aspect,
        "bgcolor": LIGHT.ground,
    }
    if not picture.axes:
        both |= {"xaxis": None, "yaxis": None}
    bokeh, matplotlib = frame_style(picture.title, "", *labels.of_axes(picture))
    bokeh["hooks"].append(_write_coordinates_out)
    bokeh |= {"frame_width": round(width), "frame_height": round(height)}
    styled(parts[0], both, bokeh, matplotlib)
    return parts[0] if len(parts) == 1 else hv.Overlay(parts)


def size(picture: Map, widest: float, tallest: float) -> tuple[float, float]:
    """The largest width and height within these limits that show the map undistorted."""
    box = picture.extent
    shape = box.height / box.width / picture.aspect
    width = min(widest, tallest / shape)
    return width, width * shape


def _write_coordinates_out(plot: Any, _: Any) -> None:
    """A northing is no 5.2e+6."""
    for axis in plot.state.axis:
        if hasattr(axis.formatter, "power_limit_high"):
            axis.formatter.power_limit_high = 9
        if hasattr(axis.ticker, "desired_num_ticks"):
            axis.ticker.desired_num_ticks = 4
