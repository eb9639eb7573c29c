"""A map's layers as HoloViews elements. `x` and `y` are the dimensions of its coordinates."""

from collections.abc import Iterator
from typing import Any

import holoviews as hv
import numpy as np

from explorer.core.geometry.grid import Grid
from explorer.plots.maps import Layer, bounds_of
from explorer.plots.outlets.backends import (
    MATPLOTLIB_MARKERS,
    POINTS_PER_PIXEL,
    Options,
    column_of,
    line_style,
    styled,
)
from explorer.plots.outlets.labels import for_matplotlib

_NONE = "#00000000"


def elements(layer: Layer, x: Any, y: Any, value: Any) -> list[Any]:
    """What draws a layer, which is nothing if it is empty."""
    glyph = layer["glyph"]
    if glyph == "Image":
        return [image(layer, x, y, value if "bar" in layer else hv.Dimension("shade"))]
    if not len(next(iter(layer["data"].values()))):
        return []
    if glyph == "Scatter" and "mapper" in layer:
        return [_samples(layer, x, y, value)]
    makers = {
        "Line": _line,
        "MultiLine": _lines,
        "MultiPolygons": _areas,
        "Scatter": _points,
        "Text": _words,
    }
    return list(makers[glyph](layer, x, y))


def image(layer: Layer, x: Any, y: Any, value: Any) -> Any:
    """An image, with its colour bar if it has one."""
    (values,), bounds = layer["data"]["image"], bounds_of(layer)
    grid = Grid(bounds, *values.shape[::-1])
    element = hv.Image((grid.x, grid.y, values), [x, y], value, bounds=tuple(bounds))
    both, bokeh, matplotlib = colour_style(layer, value)
    if "bar" in layer:
        place = f"{{%.{max(0, 3 - int(np.log10(bounds.width) // 1))}f}}"
        bokeh["hover_formatters"] = dict.fromkeys(("@{image}", "$x", "$y"), "printf")
        bokeh["hover_tooltips"] = [
            (value.pprint_label, "@{image}{%.5g}"),
            (x.pprint_label, f"$x{place}"),
            (y.pprint_label, f"$y{place}"),
        ]
    return styled(element, both, bokeh, matplotlib)


def colour_style(layer: Layer, value: Any) -> tuple[Options, Options, Options]:
    """The options for a layer's colours: for both backends, for Bokeh, and for Matplotlib."""
    mapper = layer["mapper"]
    under = {"min": mapper["low_color"]} if mapper.get("low_color") else {}
    both = {
        "cmap": list(mapper["palette"]),
        "clim": (mapper["low"], mapper["high"]),
        "clipping_colors": {"NaN": "transparent", **under},
        "colorbar": "bar" in layer,
    }
    bar = {"width": 12, "padding": 6, "title_text_font_style": "normal", "bar_line_color": None}
    bokeh = {"clabel": value.pprint_label, "colorbar_opts": bar | {"major_tick_line_alpha": 0}}
    return both, bokeh, {"clabel": for_matplotlib(layer.get("bar", ""))}


def _look(layer: Layer, name: str, default: Any = None) -> Any:
    """A property of the glyph: one value, or one for each row."""
    given = layer["look"].get(name, default)
    if isinstance(given, dict):
        return given["value"] if "value" in given else layer["data"][given["field"]]
    return given


def _rows(layer: Layer, count: int, **defaults: Any) -> list[tuple[Any, ...]]:
    """These properties for each row."""
    columns = (_look(layer, name, default) for name, default in defaults.items())
    return list(zip(*(c if np.ndim(c) else [c] * count for c in columns), strict=True))


def _colour(given: Any) -> str:
    """From a name, from RGBA packed into a number, or from None."""
    return _NONE if given is None else given if isinstance(given, str) else f"#{given:08x}"


def _line(layer: Layer, x: Any, y: Any) -> Iterator[Any]:
    look = (_look(layer, f"line_{name}", 1) for name in ("color", "width", "alpha"))
    colour, width, alpha = look
    places = np.column_stack([layer["data"]["x"], layer["data"]["y"]])
    if np.isfinite(places).any():
        path = hv.Path([places], [x, y])
        yield styled(path, {"show_legend": False}, *line_style(colour, width, alpha, "solid"))


def _lines(layer: Layer, x: Any, y: Any) -> Iterator[Any]:
    xs, ys = layer["data"]["xs"], layer["data"]["ys"]
    looks = _rows(layer, len(xs), line_color="black", line_width=1, line_alpha=1, line_dash="solid")
    for across, up, look in zip(xs, ys, looks, strict=True):
        if len(across):
            path = hv.Path([np.column_stack([across, up])], [x, y])
            yield styled(path, {"show_legend": False}, *line_style(*look))


def _areas(layer: Layer, x: Any, y: Any) -> Iterator[Any]:
    shapes = []
    for (xs,), (ys,) in zip(layer["data"]["xs"], layer["data"]["ys"], strict=True):
        holes = [np.column_stack(ring) for ring in zip(xs[1:], ys[1:], strict=True)]
        shapes.append({x.name: xs[0], y.name: ys[0], "holes": [holes]})
    colour = _look(layer, "fill_color")
    bokeh = {"fill_color": colour, "line_alpha": 0}
    matplotlib = {"color": colour, "facecolor": colour, "linewidth": 0}
    yield styled(hv.Polygons(shapes, [x, y]), {"show_legend": False}, bokeh, matplotlib)


def _points(layer: Layer, x: Any, y: Any) -> Iterator[Any]:
    """An element for each kind of marker, since Matplotlib cannot mix them."""
    data = layer["data"]
    looks = _rows(
        layer,
        len(data["x"]),
        marker="circle",
        line_width=1,
        size=4,
        fill_color="grey",
        line_color="black",
    )
    kinds: dict[tuple[str, float], list[tuple[Any, ...]]] = {}
    for across, up, (marker, width, size, fill, edge) in zip(
        data["x"], data["y"], looks, strict=True
    ):
        row = (across, up, size, _colour(fill), _colour(edge))
        kinds.setdefault((marker, width), []).append(row)
    alpha = _look(layer, "fill_alpha", 1)
    for (marker, width), rows in kinds.items():
        element = hv.Points(rows, [x, y], ["mark size", "mark fill", "mark edge"])
        bokeh = {"marker": marker, "size": "mark size", "line_width": width, "fill_alpha": alpha}
        bokeh |= {"fill_color": "mark fill", "line_color": "mark edge"}
        matplotlib = {
            "marker": MATPLOTLIB_MARKERS.get(marker, "o"),
            "s": (POINTS_PER_PIXEL * hv.dim("mark size")) ** 2,
            "linewidth": POINTS_PER_PIXEL * width,
            "edgecolors": None,
            "hooks": [_painter(rows, alpha, filled=marker not in ("cross", "x"))],
        }
        yield styled(element, {"show_legend": False}, bokeh, matplotlib)


def _painter(rows: list[tuple[Any, ...]], alpha: float, *, filled: bool) -> Any:
    """A hook that colours Matplotlib's marks, whose own alpha would fade their edges too."""

    def paint(plot: Any, _: Any) -> None:
        from matplotlib.colors import to_rgba_array

        fills, edges = (to_rgba_array([row[k] for row in rows]) for k in (3, 4))
        fills[:, 3] *= alpha
        plot.handles["artist"].set(facecolor=fills if filled else "none", edgecolor=edges)

    return paint


def _samples(layer: Layer, x: Any, y: Any, value: Any) -> Any:
    """Points whose values are on a colour scale."""
    data, size, edge = layer["data"], _look(layer, "size"), _look(layer, "line_color")
    element = hv.Points((data["x"], data["y"], data["value"]), [x, y], value)
    both, bokeh, matplotlib = colour_style(layer, value)
    digits = ((value, 6), (x, 9), (y, 9))
    bokeh |= {
        "size": size,
        "line_color": edge,
        "line_width": 0.5,
        "hover_tooltips": [(d.pprint_label, f"{column_of(d)}{{%.{n}g}}") for d, n in digits],
        "hover_formatters": {column_of(d): "printf" for d, _ in digits},
    }
    matplotlib |= {"s": (POINTS_PER_PIXEL * size) ** 2, "linewidth": 0.35 if edge else 0}
    matplotlib |= {"edgecolors": edge} if edge else {}
    both |= {"color": hv.dim(value), "show_legend": False}
    return styled(element, both, bokeh, matplotlib)


def _words(layer: Layer, x: Any, y: Any) -> Iterator[Any]:
    data, colour = layer["data"], _look(layer, "text_color", "black")
    element = hv.Labels((data["x"], data["y"], data["text"]), [x, y], "words")
    looks = _rows(layer, len(data["x"]), text="", angle=0, x_offset=0, y_offset=0)
    ground = _look(layer, "background_fill_color")

    def place_in_bokeh(plot: Any, _: Any) -> None:
        for k, name in enumerate(("angle", "x_offset", "y_offset"), 1):
            plot.handles["source"].data[name] = [look[k] for look in looks]
            setattr(plot.handles["glyph"], name, name)
        plot.handles["glyph"].update(background_fill_color=ground, background_fill_alpha=0.85)

    def place_in_matplotlib(plot: Any, _: Any) -> None:
        from matplotlib.transforms import offset_copy

        axes = plot.handles["axis"]
        for text, (words, angle, right, down) in zip(plot.handles["artist"], looks, strict=True):
            shift = POINTS_PER_PIXEL * right, -POINTS_PER_PIXEL * down
            moved = offset_copy(axes.transData, axes.figure, *shift, units="points")
            text.set(text=for_matplotlib(words), rotation=np.degrees(angle), transform=moved)
            text.set(clip_on=True, in_layout=False)
            if ground:
                text.set_bbox({"facecolor": ground, "alpha": 0.85, "linewidth": 0, "pad": 1})

    bokeh = {"text_color": colour, "text_font_size": "11px", "hooks": [place_in_bokeh]}
    yield styled(element, {}, bokeh, {"color": colour, "size": 8, "hooks": [place_in_matplotlib]})
