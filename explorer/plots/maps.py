"""Maps: a field as an image, and the layers that go over it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import PLANE, SPHERE, Bounds, Sphere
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

# A BokehJS `glyph` by name, with its `look` and its columns of `data`.
Layer = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Map:
    """Layers from the bottom up, images first, on axes that may be in `degrees`."""

    layers: Sequence[Layer]
    title: str
    labels: tuple[str, str] = ("", "")
    degrees: bool = False
    axes: bool = True
    # For the browser: whether the map fills its box, its unit of length, and its projection.
    extras: Mapping[str, Any] | None = None
    # What the map shows outside the app, where no viewport decides that.
    bounds: Bounds | None = None

    @property
    def extent(self) -> Bounds:
        """The `bounds`; or else those of the first image, or of all points but the coast's."""
        images = [bounds_of(layer) for layer in self.layers if layer["glyph"] == "Image"]
        if self.bounds or images:
            return self.bounds or images[0]
        own = [part["data"] for part in self.layers if not part.get("backdrop")]
        places = [np.column_stack([data["x"], data["y"]]) for data in own if "x" in data]
        known = np.vstack([np.empty((0, 2)), *places])
        known = known[np.isfinite(known).all(axis=1)]
        return padded(PLANE.bounds(known if len(known) else np.zeros((1, 2))))

    @property
    def aspect(self) -> float:
        """The true length of a unit of x over that of a unit of y."""
        return SPHERE.aspect(self.extent) if self.degrees else 1.0


@dataclass(frozen=True)
class Scale:
    """A colour scale, perhaps with a colour of its own for what is `under` it."""

    colours: Sequence[str]
    limits: tuple[float, float]
    label: str
    under: str = ""

    def for_transform(self, name: str) -> "Scale":
        """The same limits. For skewed values, more of the colours are spent on the low ones."""
        low, high = self.limits
        if name == "none" or not high > max(low, 0):
            return self
        # As on a true logarithmic scale, but over no more than two decades.
        values = np.linspace(max(low / high, 0.01), 1, 1024)
        scaled = np.log(values) if name == "log" else np.sqrt(values)
        shares = (scaled - scaled[0]) / np.ptp(scaled)
        places = shares * (len(self.colours) - 1)
        return replace(self, colours=[self.colours[round(place)] for place in places])

    @classmethod
    def of_parameter(cls, column: str, values: Floats, data: Observations) -> "Scale":
        """From 0, for a column such as `local_range`."""
        name = column.removeprefix("local_")
        unit = data.distance_unit if name == "range" else squared(data.names.unit)
        top = float(np.nanquantile(np.append(values, 0), 0.98)) or 1.0
        return cls(CHANCE_COLOURS, (0, top), with_unit(name.capitalize(), unit))

    @classmethod
    def about_zero(cls, values: Floats, label: str) -> "Scale":
        """For differences: blue below zero and red above, wide enough for 99% of them."""
        size = float(np.nanquantile(np.abs(values), 0.99)) or 1.0
        return cls(DIFFERENCE_COLOURS, (-size, size), label)


def column(name: str) -> dict[str, str]:
    """In a layer's look, a value for each row of its data."""
    return {"field": name}


def field(values: Floats, bounds: Bounds, scale: Scale) -> Layer:
    """An image of values (ny, nx), south row first."""
    place = f"%.{max(0, 3 - int(np.log10(bounds.width) // 1))}f"
    return _image(compact(values, scale.limits), bounds, scale) | {
        "bar": scale.label,
        "tooltips": [[scale.label, "@image{%.5g}"], ["At", f"$x{{{place}}}, $y{{{place}}}"]],
        "formatters": dict.fromkeys(("@image", "$x", "$y"), "printf"),
    }


def values_at(sites: Floats, values: Floats, scale: Scale, size: float, edge: str | None) -> Layer:
    """Values as dots, with a colour bar. Only `outlets` draws this; the app sends colours."""
    layer = _at("Scatter", sites, size=size, line_color=edge)
    layer["data"]["value"] = values
    return layer | {"mapper": _mapper(scale), "bar": scale.label}


def bounds_of(image: Layer) -> Bounds:
    """The edges of an image."""
    west, south, width, height = (image["data"][name][0] for name in ("x", "y", "dw", "dh"))
    return Bounds(west, south, west + width, south + height)


def padded(bounds: Bounds) -> Bounds:
    """With room for marks on the edge."""
    west, south, east, north = bounds
    room = 0.025 * max(bounds.width, bounds.height)
    return Bounds(west - room, south - room, east + room, north + room)


def compact(values: Floats, limits: tuple[float, float]) -> Any:
    """Single precision halves what is sent, where it still resolves a scale with these limits."""
    low, high = limits
    precise = high - low < 1e-3 * max(abs(low), abs(high)) or not 1e-30 < high - low < 1e30
    return values if precise else values.astype(np.float32)


def veil(remoteness: Floats, bounds: Bounds, theme: Theme) -> Layer:
    """Fades a map into the page where `remoteness` (ny, nx) passes 1."""
    shades = [f"{theme.paper}{alpha:02x}" for alpha in range(0, 208, 4)]
    return _image(remoteness.astype(np.float32), bounds, Scale(shades, (0.75, 1.25), ""))


def coasts(lines: Floats, colour: str) -> Layer:
    """Lines (n, 2), broken at rows of NaN."""
    layer = _at("Line", lines, line_color=colour, line_width=0.7, line_alpha=0.8)
    return layer | {"backdrop": True}


def centres(resolutions: Sequence[Floats]) -> Layer:
    """Basis centres, the coarser the larger."""
    crowding = max(sum(map(len, resolutions)) / 150, 1) ** 0.4
    sizes = (4.0 + 3.5 * np.arange(len(resolutions))[::-1]) / crowding
    look = {"fill_color": "white", "fill_alpha": 0.85, "line_color": "black", "line_width": 0.7}
    layer = _at("Scatter", np.vstack([np.empty((0, 2)), *resolutions]), size=column("size"), **look)
    layer["data"]["size"] = np.repeat(sizes, np.array([len(c) for c in resolutions], int))
    return layer


def bins(sites: Floats) -> Layer:
    """Bin centres."""
    return _at("Scatter", sites, marker={"value": "cross"}, size=5, line_color=PINK)


def dots(sites: Floats, colour: str, size: float = 2.5) -> Layer:
    """Sites as faint dots."""
    return _at("Scatter", sites, size=size, fill_color=colour, line_color=None, fill_alpha=0.6)


def pins(sites: Floats, colour: str = "white", marker: str = "circle", size: float = 7) -> Layer:
    """A few sites that show on any colour."""
    look = {"marker": {"value": marker}, "size": size, "line_color": "black"}
    return _at("Scatter", sites, fill_color=colour, **look)


def groups(sites: Sequence[Floats], most: int = 8_000) -> Layer:
    """At most `most` of the sites, coloured by group. The colours repeat."""
    rows = np.vstack([np.insert(s, 2, k, axis=1) for k, s in enumerate(sites)])
    shown = rows[np.random.default_rng(0).permutation(len(rows))[:most]]
    look = {"fill_color": column("colour"), "line_color": None}
    layer = _at("Scatter", shown[:, :2], size=5 if len(shown) < 1_000 else 3, **look)
    rgba = np.array([int(colour[1:] + "ff", 16) for colour in GROUP_COLOURS], np.uint32)
    layer["data"]["group"] = 1 + shown[:, 2].astype(int)
    layer["data"]["colour"] = rgba[shown[:, 2].astype(int) % len(rgba)]
    return layer


def links(lines: Floats, colour: str, alpha: float) -> Layer:
    """Thin lines (n, 2), broken at rows of NaN."""
    return _at("Line", lines, line_color=colour, line_width=1.1, line_alpha=alpha)


def outline(lines: Floats) -> Layer:
    """The edge of a chosen area."""
    return _at("Line", lines, line_color=PINK, line_width=2)


def compose(layers: Sequence[Layer], title: str, data: Observations | None) -> Map:
    """Stack layers under a title, on axes that suit the geometry of any data."""
    if data is None or isinstance(data.geometry, Sphere):
        return Map(layers, title, degrees=data is not None)
    x, y = map(literal, data.names.coordinates)
    return Map(layers, title, (x, y))


def _at(glyph: str, sites: Floats, **look: Any) -> Layer:
    data = dict(zip("xy", np.ascontiguousarray(sites.T, np.float64), strict=True))
    return {"glyph": glyph, "data": data, "look": {name: column(name) for name in "xy"} | look}


def _image(values: Floats, bounds: Bounds, scale: Scale) -> Layer:
    place = {"x": bounds.west, "y": bounds.south, "dw": bounds.width, "dh": bounds.height}
    data = {name: [float(v)] for name, v in place.items()}
    return {
        "glyph": "Image",
        "data": data | {"image": [np.ascontiguousarray(values)]},
        "look": {name: column(name) for name in (*data, "image")},
        "mapper": _mapper(scale),
    }


def _mapper(scale: Scale) -> dict[str, Any]:
    return {
        "palette": list(scale.colours),
        "low": float(np.nan_to_num(scale.limits[0])),
        "high": float(np.nan_to_num(scale.limits[1])),
        "low_color": scale.under or None,
        "nan_color": "#00000000",
    }
