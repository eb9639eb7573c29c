"""A map as HoloViews elements, at true aspect."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import holoviews as hv

from explorer.core.geometry.spaces import Bounds
from explorer.plots.maps import Layer, Map
from explorer.plots.outlets import labels, layers
from explorer.plots.outlets.backends import POINTS_PER_PIXEL, dimensions, frame_style, styled
from explorer.plots.style import LIGHT

# The most width and height for the map itself, without its axes and its colour bar.
Room = tuple[float, float]

ROOM = (640, 420)
# A frame's height over its width. Beyond these, its title or its colour bar would not fit.
_FLATTEST, _TALLEST = 0.3, 2.1


def overlay(picture: Map, names: Sequence[str] = (), room: Room = ROOM) -> Any:
    """An overlay, or the element itself if there is only one.

    `names` are those of the dimensions: the two coordinates, and the value that has a colour bar.
    The `room` is in pixels.

    Coasts and other backdrops are drawn with the frame and are no elements. So a field is one
    `Image` wherever it lies, and takes an image's options.
    """
    bar = next((layer["bar"] for layer in picture.layers if "bar" in layer), "value")
    x, y, value = dimensions([*labels.of_axes(picture), bar], names)
    own = [layer for layer in picture.layers if not layer.get("backdrop")]
    parts = [part for layer in own for part in layers.elements(layer, x, y, value)]
    parts = parts or [hv.Points([], [x, y])]
    _set_frame(parts[0], picture, room)
    return parts[0] if len(parts) == 1 else hv.Overlay(parts)


def size(picture: Map, room: Room) -> tuple[float, float]:
    """The largest width and height that show the map undistorted."""
    box = _view(picture)
    shape = box.height / box.width / picture.aspect
    width = min(room[0], room[1] / shape)
    return width, width * shape


def is_wide(picture: Map) -> bool:
    """Whether several such maps are better stacked than set side by side."""
    width, height = size(picture, (1, 1))
    return height < 0.6 * width


def _view(picture: Map) -> Bounds:
    """The map's extent, with room on both sides of a narrow one."""
    west, south, east, north = box = picture.extent
    up = max(_FLATTEST * box.width * picture.aspect - box.height, 0) / 2
    across = max(box.height / _TALLEST / picture.aspect - box.width, 0) / 2
    return Bounds(west - across, south - up, east + across, north + up)


def _set_frame(element: Any, picture: Map, room: Room) -> None:
    box, (width, height) = _view(picture), map(round, size(picture, room))
    both: dict[str, Any] = {
        "xlim": (box.west, box.east),
        "ylim": (box.south, box.north),
        "data_aspect": 1 / picture.aspect,
        "bgcolor": LIGHT.ground,
    }
    if not picture.axes:
        both |= {"xaxis": None, "yaxis": None}
    bokeh, matplotlib = frame_style(picture.title, "", *labels.of_axes(picture))
    backdrops = [layer for layer in picture.layers if layer.get("backdrop")]
    bokeh["hooks"] += [partial(_backdrop_in_bokeh, b) for b in backdrops]
    bokeh["hooks"].append(partial(_finish_bokeh, width, height))
    matplotlib["hooks"] = [partial(_backdrop_in_matplotlib, b) for b in backdrops]
    # With an aspect, these are the frame's. Unlike `frame_width`, they give way to a user's size.
    styled(element, both, bokeh | {"width": width, "height": height}, matplotlib)


def _backdrop_in_bokeh(layer: Layer, plot: Any, _: Any) -> None:
    # Hooks run again at each update.
    name = f"backdrop {id(layer)}"
    if not plot.state.select(name=name):
        look = {key: value for key, value in layer["look"].items() if key.startswith("line_")}
        plot.state.line(layer["data"]["x"], layer["data"]["y"], name=name, **look)


def _backdrop_in_matplotlib(layer: Layer, plot: Any, _: Any) -> None:
    name, look, data = f"backdrop {id(layer)}", layer["look"], layer["data"]
    if name not in plot.handles:
        (plot.handles[name],) = plot.handles["axis"].plot(
            data["x"],
            data["y"],
            color=look["line_color"],
            alpha=look["line_alpha"],
            linewidth=POINTS_PER_PIXEL * look["line_width"],
            zorder=plot.zorder + 0.5,
            scalex=False,
            scaley=False,
        )


def _finish_bokeh(width: int, height: int, plot: Any, _: Any) -> None:
    figure = plot.state
    width = figure.frame_width or figure.width or width
    height = figure.frame_height or figure.height or height
    # HoloViews gives the whole figure the frame's size, which would cut off its axes. So would
    # lining the frame up with a neighbour's.
    figure.update(
        width=None, height=None, frame_width=width, frame_height=height, frame_align=False
    )
    if figure.sizing_mode == "fixed":
        # Bokeh warns of a fixed size that has no width.
        figure.sizing_mode = None
    for axes, ticks in ((figure.xaxis, width // 75), (figure.yaxis, height // 50)):
        for axis in axes:
            # A northing is written out, and needs the room for that.
            if hasattr(axis.formatter, "power_limit_high"):
                axis.formatter.power_limit_high = 9
            if hasattr(axis.ticker, "desired_num_ticks"):
                axis.ticker.desired_num_ticks = min(max(ticks, 3), 6)
