"""From a scene and the choices on its look to the layers of each map."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.app.pages.map.overlays import Overlay
from explorer.app.pages.map.store import MapStore
from explorer.app.ui.scenes import LOCAL_LAYERS, Scene
from explorer.app.ui.styled import (
    DATA,
    ERROR,
    EXCEEDANCE,
    PREDICTION,
    StyledLayer,
    group_of,
    image_of,
    kinds_shown,
)
from explorer.core.arrays import Floats
from explorer.core.geometry import lengths, polygons
from explorer.core.wording import squared
from explorer.methods.areas.boundary import is_coast
from explorer.plots import map_layers, maps, style

_NOTHING = np.empty((0, 2))
_DARK_LINE, _LIGHT_LINE, _PALE_EDGE = "#20262bd0", "#ffffffd8", "#ffffff90"


class Painter:
    """Every map has the same layers in the same order, so that the browser only changes their
    data. Each is named like 'prediction samples'."""

    def __init__(self, store: MapStore, scene: Scene, theme: style.Theme) -> None:
        self._scene, self._theme, self._display = scene, theme, store.display
        self._overlays: list[Overlay] = list(store.overlays.shown.values())
        self._large = len(scene.styled) == 1
        self._near = scene.area.around(scene.grid.bounds)

    def pictures(self) -> dict[str, maps.Map]:
        """The scene's maps, by their figures' names."""
        kinds = kinds_shown(self._scene.layer.kind, side_by_side=not self._large)
        return {name: self._picture(name, kind) for name, kind in kinds.items()}

    def _picture(self, name: str, kind: str) -> maps.Map:
        scene, display, theme = self._scene, self._display, self._theme
        area, bounds, layer = scene.area, scene.grid.bounds, scene.styled[kind]
        main, marks = name == "prediction", scene.landmarks
        fades = display.fade and kind not in (ERROR, DATA)
        remoteness = np.nan_to_num(scene.remoteness) if fades else np.zeros((2, 2))
        # The edge of the land or the sea is a coast already.
        coasts = _NOTHING if is_coast(area.boundary) and area.region else scene.coasts
        with_bins = display.bin_centres and (self._large or kind == DATA)
        layers = {
            "field": self._field(kind),
            "veil": maps.veil(remoteness, bounds, theme),
            "cover": map_layers.cover(None if kind == DATA else scene.outside, theme),
            "coasts": maps.coasts(coasts, style.GREY if kind == ERROR else theme.ink),
            "contours": map_layers.paths(self._contours(kind)),
            "lines": map_layers.paths(self._lines(main)),
            "samples": self._samples(kind),
            "marks": map_layers.marks(self._marks()),
            "words": map_layers.words(self._words(layer), theme),
            "bins": maps.bins(marks.bins if with_bins else _NOTHING),
            "centres": maps.centres(marks.centres if display.centres and main else ()),
        }
        named = [content | {"name": f"{name} {part}"} for part, content in layers.items()]
        title = self._title(kind, faded=remoteness.max() > 0.9, main=main)
        unit = area.data.names.distance_unit
        extras = {
            "large": self._large,
            "ground": theme.ground,
            "zoom_buttons": main,
            "key": map_layers.colour_key(layer.scale, self._label(kind)),
            "projection": area.projection.encoded if area.projection else None,
            "metres": None if unit.startswith("f") else lengths.metres_in(unit),
            "unit": style.literal(unit),
        }
        picture = maps.compose(named, title, None if area.projection else area.data)
        return replace(picture, axes=area.projection is None, extras=extras)

    def _label(self, kind: str) -> str:
        data, modelled = self._scene.model.measured, self._scene.model.observations
        if kind in LOCAL_LAYERS:
            name = kind.removeprefix("Local ")
            unit = modelled.distance_unit if name == "range" else squared(modelled.names.unit)
            return style.with_unit(name.capitalize(), unit)
        if kind == ERROR:
            return style.with_unit(ERROR, data.names.unit)
        return "Probability" if kind == EXCEEDANCE else style.value_label(data.names)

    def _field(self, kind: str) -> maps.Layer:
        """The image, with what the browser reads out under the pointer."""
        scene, colours = self._scene, self._scene.styled[kind].scale
        scale = maps.Scale(colours.palette, colours.limits, self._label(kind))
        if kind == DATA:
            values = np.full((2, 2), np.nan) if scene.every_dot else scene.data
            layer = maps.field(values, scene.pixels.bounds, scale)
        else:
            layer = maps.field(image_of(scene, kind), scene.grid.bounds, scale)
        readout: dict[str, Any] = {"unit": style.literal(scene.model.measured.names.unit)}
        if kind not in (PREDICTION, ERROR):
            readout |= {"own": scale.label, "digits": 5 if group_of(kind) == "" else 3}
        if kind not in (PREDICTION, DATA):
            readout["prediction"] = scene.prediction
        if kind not in (ERROR, DATA):
            readout["se"] = maps.compact(scene.se, scene.se_limits)
        del layer["tooltips"], layer["formatters"]
        return layer | {"readout": readout}

    def _samples(self, kind: str) -> maps.Layer:
        scene = self._scene
        shown = scene.every_dot if kind == DATA else self._display.samples and self._large
        coloured = group_of(kind) == ""
        dots = scene.dots if shown and (coloured or scene.every_dot) else scene.dots[:0]
        room = (300 if kind == DATA else 200) if self._large else 130
        size = float(np.clip(room / np.sqrt(1 + len(dots)), 4, 10 if self._large else 7))
        if not scene.every_dot:
            size = 2.0
        scale = scene.styled[kind].scale if coloured else None
        layer = map_layers.samples(dots, scale, size if coloured else 3.5, outlined=scene.every_dot)
        # A speck need not be the sample that is nearest to the pointer.
        readout = {"unit": style.literal(scene.model.measured.names.unit)}
        return layer | {"readout": readout if scene.every_dot else None}

    def _title(self, kind: str, *, faded: bool, main: bool) -> str:
        scene, title = self._scene, kind
        data = scene.model.measured
        if main and (own := scene.styled[kind].style.title):
            return style.literal(own, 200)
        if kind == DATA:
            return f"Data: {len(data):,} observations"
        if kind == EXCEEDANCE:
            unit = style.literal(data.names.unit)
            title = f"Chance of exceeding {scene.layer.threshold:,.10g} {unit}".strip()
        if faded:
            title += ", faded far from data"
        wanted = main and self._display.ellipses and scene.model.structures()
        return f"{title}; no range fits on the map" if wanted and not len(scene.ellipses) else title

    def _contours(self, kind: str) -> list[tuple[Floats, str, float, bool]]:
        colours = (self._theme.ink,) * 2 if kind == DATA else (_DARK_LINE, _LIGHT_LINE)
        lines = self._scene.styled[kind].lines_by_colour(*colours)
        return [(points, colour, 1.0, False) for points, colour in lines]

    def _lines(self, main: bool) -> list[tuple[Floats, str, float, bool]]:
        scene, area = self._scene, self._scene.area
        lines = []
        if area.projection:
            graticule = area.lines(area.projection.graticule(), self._near)
            graticule[np.abs(graticule).max(axis=1) > area.home.east] = np.nan
            lines.append((graticule, f"{style.GREY}b0", 0.7, False))
            if not area.projection.polar:
                lines.append((area.projection.horizon(), style.GREY, 1.0, False))
        if area.region is not None:
            width = 0.7 if is_coast(area.boundary) else 1.4
            lines.append((polygons.outline(scene.inside), self._theme.ink, width, False))
        if main and self._display.ellipses:
            lines.append((scene.ellipses, style.PINK, 2, False))
        for overlay in self._overlays:
            placed = area.lines(overlay.lines, self._near)
            if overlay.edged:
                lines.append((placed, _PALE_EDGE, overlay.width + 1.6, False))
            lines.append((placed, overlay.colour, overlay.width, overlay.dashed))
        return lines

    def _points(self) -> list[tuple[Overlay, int, float, float]]:
        """Each overlay's points that are on the near side, with their rows and their places."""
        return [
            (overlay, row, x, y)
            for overlay in self._overlays
            for row, (x, y) in enumerate(self._scene.area.places(overlay.points, self._near))
            if np.isfinite(x + y)
        ]

    def _marks(self) -> list[tuple[float, float, str, str, str, float, float, str]]:
        marks = []
        for overlay, row, x, y in self._points():
            colour, size = overlay.colour, overlay.size
            about = overlay.about[row] if len(overlay.about) else ""
            if overlay.marker == "x":
                # A white edge shows the cross on any colour.
                marks.append((x, y, "x", "white", "white", 5.0, size + 3, about))
                marks.append((x, y, "x", colour, colour, 2.5, size, about))
            elif overlay.marker == "ring":
                marks.append((x, y, "circle", self._theme.paper, colour, 2.0, size, about))
            elif overlay.marker:
                marks.append((x, y, overlay.marker, colour, "black", 1.0, size, about))
        return marks

    def _words(self, layer: StyledLayer) -> list[tuple[float, float, str, float, float]]:
        words = [(c.x, c.y, c.text, float(np.radians(c.angle)), 0.0) for c in layer.labels]
        words += [
            (x, y, style.literal(o.labels[row]), 0.0, o.label_height)
            for o, row, x, y in self._points()
            if len(o.labels)
        ]
        if self._large and (projection := self._scene.area.projection):
            sites, names = projection.graticule_labels()
            places = projection.forward(sites)
            words += [(x, y, name, 0.0, 0.0) for (x, y), name in zip(places, names, strict=True)]
        return words
