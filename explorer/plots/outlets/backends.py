"""HoloViews' two backends, and what all our elements share.

Every element has options for both, so that either can draw it.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import holoviews as hv
from holoviews.core.util import dimension_sanitizer

from explorer.plots.outlets.labels import for_bokeh, for_matplotlib, plain, split_unit
from explorer.plots.style import GREY, LIGHT

# The first backend to be loaded becomes the current one, and a later one changes nothing. So a
# user's choice stands, and without one it is Bokeh.
import_module("holoviews.plotting.bokeh")
import_module("holoviews.plotting.mpl")

Options = dict[str, Any]

POINTS_PER_PIXEL = 0.75
MATPLOTLIB_MARKERS = {
    "circle": "o",
    "cross": "+",
    "diamond": "D",
    "dot": ".",
    "inverted_triangle": "v",
    "plus": "P",
    "square": "s",
    "star": "*",
    "triangle": "^",
    "x": "x",
}
# HoloViews keeps styles in columns of these names, beside those of the dimensions.
_TAKEN = {"color", "fill_color", "line_color", "size", "alpha", "marker", "image", "about"}


def styled(element: Any, both: Options, bokeh: Options, matplotlib: Options) -> Any:
    """Set options for both backends, and for each alone. Hooks are added to any that it has."""
    for backend, own in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        options = both | own
        if "hooks" in options:
            earlier = hv.Store.lookup_options(backend, element, "plot").kwargs.get("hooks", [])
            options["hooks"] = [*earlier, *options["hooks"]]
        element.opts(backend=backend, **options)
    return element


def dimensions(labels: Sequence[str], names: Sequence[str] = ()) -> list[Any]:
    """A dimension for each of up to three labels such as "Distance (km)", by default named after
    it. Where HoloViews would confuse the names, they are x, y and value."""
    parts = [split_unit(for_bokeh(label)) for label in labels]
    wanted = [*names, *(plain(label) for label, _ in parts[len(names) :])][: len(labels)]
    columns = {dimension_sanitizer(name) for name in wanted if name.strip() and name.isprintable()}
    if len(columns - _TAKEN) < len(labels):
        wanted = ["x", "y", "value"][: len(labels)]
    found: list[Any] = []
    for name, (label, unit) in zip(wanted, parts, strict=True):
        # HoloViews also finds a dimension by its label, so no label may stand for another one.
        others = {*wanted, *(dimension.label for dimension in found)} - {name}
        while label in others:
            label += "\u200b"
        found.append(hv.Dimension(name, label=label or name, unit=unit or None))
    return found


def column_of(dimension: Any) -> str:
    """A dimension's value in a tooltip."""
    return f"@{{{dimension_sanitizer(dimension.name)}}}"


def line_style(colour: Any, width: float, alpha: float, dash: str) -> tuple[Options, Options]:
    """A line's options for Bokeh and for Matplotlib. The width is in pixels."""
    shared = {"color": colour, "alpha": alpha}
    return (
        shared | {"line_width": width, "line_dash": dash},
        shared | {"linewidth": POINTS_PER_PIXEL * width, "linestyle": dash},
    )


def frame_style(title: str, subtitle: str, x: str, y: str) -> tuple[Options, Options]:
    """The options for a figure's headings and axes, for Bokeh and for Matplotlib.

    They belong on its first element, because an overlay loses its own when it is overlaid.
    """

    def finish(plot: Any, _: Any) -> None:
        _finish_bokeh(plot.state, for_bokeh(subtitle))

    sizes = {"title": "13px", "labels": "12px", "ticks": "11px", "legend": "11px"}
    bokeh = {
        "title": _unformatted(for_bokeh(title)),
        "fontsize": sizes | {"clabel": "12px", "cticks": "11px"},
        "hooks": [finish],
    }
    matplotlib = {
        "title": _unformatted("\n".join(map(for_matplotlib, filter(None, [title, subtitle])))),
        "fontsize": {"title": 10, "labels": 9, "ticks": 8, "legend": 8},
        "show_frame": True,
    }
    for option, label in (("xlabel", x), ("ylabel", y)):
        if (written := for_matplotlib(label)) != label:
            matplotlib[option] = written
    return bokeh, matplotlib


def _unformatted(title: str) -> str:
    """HoloViews takes a title for a format string."""
    return title.replace("{", "{{").replace("}", "}}")


def _finish_bokeh(figure: Any, subtitle: str) -> None:
    """What HoloViews has no option for. It runs again at each update."""
    from bokeh.models import Title

    figure.toolbar.logo = None
    figure.title.text_color = LIGHT.ink
    figure.outline_line_color = GREY
    for axis in figure.axis:
        axis.update(axis_label_text_font_style="normal", axis_line_alpha=0, major_tick_in=0)
        axis.update(minor_tick_line_alpha=0, major_tick_line_color=GREY)
    if subtitle and not figure.select(name="subtitle"):
        look = {"text_font_style": "normal", "text_font_size": "11px", "standoff": 2}
        figure.add_layout(Title(text=subtitle, name="subtitle", **look), "above")
