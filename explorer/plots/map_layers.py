"""What the Map page draws over a field: its mask, samples, lines, marks, labels and colour key."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry import polygons
from explorer.export.contours import level_text
from explorer.export.map_style import ColourScale, round_values
from explorer.plots.maps import Layer, column
from explorer.plots.style import Theme, is_dark

_KEY_COLOURS, _KEY_TICKS = 33, 6


def cover(outside: polygons.Shape | None, theme: Theme) -> Layer:
    """Hides what lies under a shape, if there is one."""
    import shapely

    parts = [] if outside is None else polygons.parts_of(outside)
    rings = [[shapely.get_coordinates(ring) for ring in shapely.get_rings(p)] for p in parts]
    data = {
        name: [[[np.ascontiguousarray(ring[:, k]) for ring in part]] for part in rings]
        for k, name in enumerate(("xs", "ys"))
    }
    look = {name: column(name) for name in data} | {"fill_color": theme.ground, "line_color": None}
    return {"glyph": "MultiPolygons", "data": data, "look": look}


def samples(dots: Floats, scale: ColourScale | None, size: float, *, outlined: bool) -> Layer:
    """Places and values (n, 3) as dots: on a colour scale, or with None in white."""
    data: dict[str, Any] = dict(zip(("x", "y", "value"), np.ascontiguousarray(dots.T), strict=True))
    colours = scale.colours if scale else ["#ffffff"]
    rgba = np.array([int(colour[1:] + "ff", 16) for colour in colours], np.uint32)
    edges = np.where(list(map(is_dark, colours)), 0xFFFFFFC0, 0x111111FF).astype(np.uint32)
    rows = scale.index(dots[:, 2]) if scale else np.zeros(len(dots), int)
    data |= {"fill_color": rgba[rows], "line_color": edges[rows]}
    look = {name: column(name) for name in ("x", "y", "fill_color")} | {
        "size": size,
        "line_color": column("line_color") if outlined else None,
        "line_width": 0.8 if size > 6 else 0.5,
    }
    return {"glyph": "Scatter", "data": data, "look": look}


def colour_key(scale: ColourScale, label: str) -> dict[str, Any]:
    """A colour bar: its colours at even steps, and each tick's share of the way with its text."""
    if scale.breaks:
        values, colours = scale.breaks, scale.class_colours
        shares = np.arange(1, len(colours)) / len(colours)
    else:
        # An end that is a round number was chosen, and is named too.
        ends = [end for end in scale.limits if float(f"{end:.3g}") == end]
        inner = np.array(round_values(scale, _KEY_TICKS))
        clear = np.abs(scale.shares(inner)[:, None] - scale.shares(np.array(ends))) > 0.06
        values = tuple(sorted([*ends, *inner[clear.all(axis=1)].tolist()]))
        shares = scale.shares(np.array(values))
        steps = scale.index(scale.values_at(np.linspace(0, 1, _KEY_COLOURS)))
        colours = tuple(scale.palette[step] for step in steps)
    ticks = [[float(share), level_text(v)] for share, v in zip(shares, values, strict=True)]
    return {"label": label, "colours": list(colours), "ticks": ticks, "steps": bool(scale.breaks)}


def paths(lines: Sequence[tuple[Floats, str, float, bool]]) -> Layer:
    """Sets of lines (n, 2), each with its colour, its width, and whether it is dashed."""
    data = {
        "xs": [np.ascontiguousarray(line[0][:, 0]) for line in lines],
        "ys": [np.ascontiguousarray(line[0][:, 1]) for line in lines],
        "line_color": [line[1] for line in lines],
        "line_width": [line[2] for line in lines],
        "line_dash": ["dashed" if line[3] else "solid" for line in lines],
    }
    return {"glyph": "MultiLine", "data": data, "look": {name: column(name) for name in data}}


def marks(rows: Sequence[tuple[float, float, str, str, str, float, float, str]]) -> Layer:
    """Points, each as x, y, marker, the colours of its inside and its edge, the edge's width, its
    size, and the words to show under the pointer."""
    names = ("x", "y", "marker", "fill_color", "line_color", "line_width", "size", "about")
    data = {name: [row[k] for row in rows] for k, name in enumerate(names)}
    look = {name: column(name) for name in data if name != "about"}
    return {"glyph": "Scatter", "data": data, "look": look, "readout": {}}


def words(rows: Sequence[tuple[float, float, str, float, float]], theme: Theme) -> Layer:
    """Labels that show on any colour, each as x, y, text, its angle, and the pixels to raise it."""
    names = ("x", "y", "text", "angle", "y_offset")
    data = {name: [row[k] for row in rows] for k, name in enumerate(names)}
    data["y_offset"] = [-row[4] for row in rows]
    look = {
        "anchor": {"value": "center"},
        "text_font": {"value": "Roboto, Helvetica, Arial, sans-serif"},
        "text_font_size": {"value": f"{11 * theme.zoom:g}px"},
        "text_color": theme.ink,
        "background_fill_color": theme.paper,
        "background_fill_alpha": 0.85,
        "padding": [2, 0],
        "border_radius": 3,
    }
    return {"glyph": "Text", "data": data, "look": {name: column(name) for name in names} | look}
