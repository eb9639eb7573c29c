"""The Map page's settings for its display and its variogram, and all its choices as a link."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np
import param

from explorer.app.links import SWITCH, Link, as_text, items, number, slug, written
from explorer.app.pages.map.arrangement import Arrangement
from explorer.app.pages.map.style_choices import (
    Saving,
    checked_cell,
    checked_system,
    styles_in,
    styles_written,
)
from explorer.app.ui import chart_scenes, scenes
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.core.settings import Settings
from explorer.covariance.correlation import FAMILIES
from explorer.covariance.nested import Component, Covariance
from explorer.covariance.variogram import Lags
from explorer.export.map_style import MapStyle
from explorer.fitting.structure import read_covariance
from explorer.methods import METHODS
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method

_LAYERS = {slug(kind): kind for kind in (*scenes.LAYERS, *scenes.LOCAL_LAYERS)}
_STRUCTURE = ("sill", "range", "smoothness", "angle", "ratio")
# The word that marks a row error in a link, and whether that error runs along tracks.
_ROW_ERRORS = {"rows": False, "tracks": True}
_IN_DATA_UNITS: tuple[str, ...] = (
    "tuning",
    "threshold",
    "zoom",
    "site",
    "offset",
    "lower_limit",
    "upper_limit",
)
_IN_DATA_UNITS += ("colour_limits", "contours", "se.colour_limits", "se.contours", "cell")


class Display(Settings):
    """What is drawn over the maps."""

    samples = param.Boolean(
        default=True,
        label="Samples",
        doc="Draw the samples over the large map, on its colours. Of very many, only some.",
    )
    fade = param.Boolean(
        default=True,
        label="Fade far from data",
        doc="Wash out the cells where the map is little more than the mean.",
    )
    ellipses = param.Boolean(
        default=False,
        label="Range ellipses",
        doc="Draw to scale, about the middle of the view, each practical range that fits the map.",
    )
    centres = param.Boolean(
        default=False,
        label="Basis centres",
        doc="Mark the centre of each basis function, the wider ones with larger dots.",
    )
    checks = param.Boolean(False, doc="Show the plots behind the verdict in place of the maps.")
    bin_centres = param.Boolean(
        default=False,
        label="Bin centres",
        doc="Mark the bins; each observation is averaged into the nearest.",
    )


def zoom_for(bounds: list[float] | None) -> Bounds | None:
    """The bounds of a settings file, if they make a rectangle."""
    try:
        return _rectangle(",".join(map(str, bounds or ())))
    except InputError:
        return None


class VariogramSettings(Settings):
    """The variogram's settings, relative to the data so that they suit any data set."""

    lags = copy(Lags.param.lags)
    length = param.Integer(
        default=100,
        bounds=(5, 200),
        step=5,
        label="Longest lag and radius, %",
        doc="Scales the longest lag, and the radius of a local variogram.",
    )
    direction = param.Selector(
        default="All",
        objects=list(chart_scenes.DIRECTIONS),
        label="Direction",
        doc="Take only pairs that lie along this direction.",
    )
    tolerance = copy(Lags.param.tolerance)


@dataclass(frozen=True)
class MapChoices:
    """All that a link holds of the Map page. The `method` includes any tuning."""

    method: Method
    layer: scenes.Layer
    zoom: Bounds | None
    site: tuple[float, float] | None
    display: Display
    pairing: VariogramSettings
    arrangement: Arrangement
    styles: Mapping[str, MapStyle]
    saving: Saving

    @classmethod
    def of(cls, link: Link, start: Method, *, other_data: bool = False) -> "MapChoices":
        """Read a link. On `other_data` than it was made for, skip what is in the data's units."""
        if other_data:
            for name in _IN_DATA_UNITS:
                link.left.pop(name, None)
        # Stored links call the switch for the bins' centres `bins`. No number of bins is so small.
        if link.left.get("bins", "").lower() in SWITCH:
            link.left["bin_centres"] = link.left.pop("bins")
        kind = link.choice("method", METHODS, type(start))
        usual = start if kind is type(start) else kind()
        method = link.settings(usual)
        if method.can(Capability.TUNING):
            method = method.tuned(link.take("tuning", _tuning, usual.tuning))
        layer = scenes.Layer(
            link.choice("layer", _LAYERS, scenes.LAYERS[0]),
            link.take("threshold", number, None),
            link.take("seed", _seed, 0),
        )
        places = link.take("zoom", _rectangle, None), link.take("site", _site, None)
        saving = Saving(
            cell=link.take("cell", checked_cell, ""), to_crs=link.take("to_crs", checked_system, "")
        )
        settings = link.settings(Display()), link.settings(VariogramSettings())
        return cls(
            method, layer, *places, *settings, link.settings(Arrangement()), styles_in(link), saving
        )

    def written(self, start: Method) -> dict[str, str]:
        """The texts of the choices that differ from a first visit."""
        method, layer = self.method, self.layer
        usual = start if type(method) is type(start) else type(method)()
        texts = ({} if usual is start else {"method": method.key}) | written(method, usual)
        if method.tuning != usual.tuning:
            texts["tuning"] = _tuning_text(method.tuning)
            if method.tuning and (usual.transform, method.transform) == ("auto", "none"):
                del texts["transform"]  # A tuning implies it.
        texts |= {
            "layer": "" if layer.kind == scenes.LAYERS[0] else slug(layer.kind),
            "threshold": "" if layer.threshold is None else as_text(layer.threshold),
            "seed": str(layer.seed or ""),
            "site": ",".join(f"{x:.9g}" for x in self.site or ()),
        }
        if self.zoom is not None:
            digits = 4 - int(np.floor(np.log10(self.zoom.height)))
            texts["zoom"] = ",".join(as_text(round(float(x), digits)) for x in self.zoom)
        texts |= written(self.display, Display()) | written(self.pairing, VariogramSettings())
        texts |= written(self.arrangement, Arrangement()) | self.saving.chosen()
        texts |= styles_written(self.styles)
        return {name: text for name, text in texts.items() if text}


def _tuning_text(covariance: Covariance | None) -> str:
    if covariance is None:
        return "none"
    parts = [_structure_text(c) for c in covariance.components]
    if (error := covariance.row_error) is not None:
        parts.append(f"{'tracks' if error.on_track else 'rows'},{_structure_text(error)}")
    return "~".join([*parts, _short(covariance.nugget)])


def _short(value: float) -> str:
    """Six digits of a fitted value, and all those of a typed one."""
    return f"{value:.10g}" if float(f"{value:.10g}") == value else f"{value:.6g}"


def _structure_text(component: Component) -> str:
    return ",".join([component.family, *(_short(getattr(component, name)) for name in _STRUCTURE)])


def _tuning(text: str) -> Covariance | None:
    if text == "none":
        return None
    *parts, nugget = (part.split(",") for part in items(text))
    mark = parts[-1].pop(0) if parts and parts[-1][0] in _ROW_ERRORS else None
    whole = all(len(part) == 1 + len(_STRUCTURE) and part[0] in FAMILIES for part in parts)
    if not (whole and 0 < len(parts) <= 8 and len(nugget) == 1):
        raise InputError(f"it must be like family,{','.join(_STRUCTURE)}~nugget")
    components = [
        {"family": family, **dict(zip(_STRUCTURE, map(number, rest), strict=True))}
        for family, *rest in parts
    ]
    row_error = None if mark is None else components.pop() | {"on_track": _ROW_ERRORS[mark]}
    stored = {"components": components, "nugget": number(nugget[0]), "row_error": row_error}
    return read_covariance(stored)


def _seed(text: str) -> int:
    if not (value := number(text)).is_integer() or not 0 <= value < 2**32:
        raise InputError("it must be a whole number from 0")
    return int(value)


def _numbers(text: str) -> list[float]:
    """The numbers between commas, or none at all if any is not a number."""
    try:
        return [number(part) for part in text.split(",")]
    except InputError:
        return []


def _site(text: str) -> tuple[float, float]:
    if len(numbers := _numbers(text)) != 2:
        raise InputError("it must be x,y")
    return numbers[0], numbers[1]


def _rectangle(text: str) -> Bounds:
    numbers = _numbers(text)
    if len(numbers) == 4 and (size := max(map(abs, numbers))) < 1e100:
        bounds = Bounds(*numbers)
        if min(bounds.width, bounds.height) > max(1e-12 * size, 1e-100):
            return bounds
    raise InputError("it must be west,south,east,north, in that order")
