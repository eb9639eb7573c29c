"""The map's styles and the options of its downloads, as the texts of links and controls."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import param

from explorer.app.links import Link, as_text
from explorer.app.ui.styled import SHOWS, group_of
from explorer.core.errors import InputError
from explorer.core.geometry import crs, lengths
from explorer.core.settings import Settings
from explorer.export.map_style import MapStyle

_STYLE = ("colours", "colour_limits", "classes", "contours", "title")


class Saving(Settings):
    """How grids, tables and contours are downloaded."""

    cell = param.String(
        label="Cell size",
        doc="A length such as 10m or 2km, or a number in the coordinates' unit. Empty gives the "
        "cells on screen.",
    )
    to_crs = param.String(
        label="Output CRS",
        doc="A coordinate system such as EPSG:32633. Empty gives that of the map on screen.",
    )


def style_text(value: object, name: str = "") -> str:
    """The setting of a `MapStyle` with this `name`, as the text that the style reads back."""
    if not isinstance(value, tuple):
        return "" if value is None else as_text(value)
    # A whole number alone would be a count of classes.
    return (
        repr(value[0]) if name == "classes" and len(value) == 1 else ",".join(map(as_text, value))
    )


def checked_cell(text: str) -> str:
    """The text, if it is a cell size."""
    size = lengths.number_or_length(text)
    if not (isinstance(size, str) or 0 < size < np.inf):
        raise InputError("The cell size must be a positive number, or a length such as 10m.")
    return text


def checked_system(text: str) -> str:
    """The text, if it is a coordinate system. A visitor's can name no file."""
    with crs.no_files():
        crs.Reference.of(text)
    return text


def styles_in(link: Link) -> dict[str, MapStyle]:
    """The styles by group. The names of all but the values' begin with their layer, as `se.`."""

    def changed(style: MapStyle, name: str, text: str) -> MapStyle:
        return style.but(**{name: text})

    styles = {}
    for group in dict.fromkeys(map(group_of, SHOWS)):
        style = MapStyle()
        for name in _STYLE:
            key = f"{group}.{name}" if group else name
            style = link.take(key, partial(changed, style, name), style)
        if style.given():
            styles[group] = style
    return styles


def styles_written(styles: Mapping[str, MapStyle]) -> dict[str, str]:
    """The texts that `styles_in` reads back."""
    return {
        f"{group}.{name}" if group else name: style_text(style.given().get(name), name)
        for group, style in styles.items()
        for name in _STYLE
    }
