"""From a scene and the choices on its look to the layers of each map."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.scenes import LAYERS, LOCAL_LAYERS, Scene, value_scale
from explorer.core.arrays import Floats
from explorer.core.geometry import polygons
from explorer.plots import maps, style

PREDICTION, ERROR, DATA, EXCEEDANCE, SIMULATION = LAYERS
_NOTHING, _BLANK = np.empty((0, 2)), np.full((2, 2), np.nan)


class Painter:
    """Every map has the same layers in the same order, so that the browser only changes their
    data. Each is named like 'prediction samples'."""

    def __init__(self, store: MapStore, scene: Scene, theme: style.Theme) -> None:
        self._store, self._scene, self._theme = store, scene, theme
        self._near = scene.area.around(scene.grid.bounds)

    def pictures(self) -> dict[str, maps.Map]:
        """The maps that are on screen, by their figures' names."""
        kind = self._scene.layer.kind
        kinds = {"prediction": kind}
        if self._store.arrangement.side_by_side:
            middle = PREDICTION if kind in (ERROR, DATA) else kind
            kinds = {"data": DATA, "prediction": middle, "se": ERROR}
        return {name: self._picture(name, kind) for name, kind in kinds.items()}

    def scale(self, kind: str) -> maps.Scale:
        """The colours of a layer."""
        scene = self._scene
        data, transform = scene.model.measured, scene.model.transform.name
        if kind == EXCEEDANCE:
            return maps.Scale(style.CHANCE_COLOURS, (0.0, 1.0), "Probability")
        if kind in LOCAL_LAYERS:
            return maps.Scale.of_parameter(
                LOCAL_LAYERS[kind], scene.shown, scene.model.observations
            )
        if kind == ERROR:
            label = style.with_unit(ERROR, data.names.unit)
            return maps.Scale(style.ERROR_COLOURS, scene.se_limits, label).for_transform(transform)
        return value_scale(data).for_transform(transform)

    def _picture(self, name: str, kind: str) -> maps.Map:
        scene, display, theme = self._scene, self._store.display, self._theme
        area, bounds, scale = scene.area, scene.grid.bounds, self.scale(kind)
        large, main = not self._store.arrangement.side_by_side, name == "prediction"
        on_the_scale = kind in (PREDICTION, DATA, SIMULATION)
        dots = scene.dots if scene.dots is not None and (large or kind == DATA) else None
        if kind == DATA:
            image = maps.field(scene.data, scene.pixels.bounds, scale)
        else:
            image = maps.field(scene.se if kind == ERROR else scene.shown, bounds, scale)
        fades = display.fade and kind not in (ERROR, DATA)
        remoteness = np.nan_to_num(scene.remoteness) if fades else np.zeros((2, 2))
        size = float(np.clip(260 / np.sqrt(1 + len(dots)), 5, 10)) if dots is not None else 0
        layers = {
            "field": image,
            "veil": maps.veil(remoteness, bounds, theme),
            "cover": maps.cover(None if kind == DATA else scene.inside, bounds, theme),
            "coasts": maps.coasts(scene.coasts, style.GREY if kind == ERROR else theme.ink),
            "lines": maps.paths(self._lines(main)),
            "samples": maps.samples(
                np.empty((0, 3)) if dots is None else dots,
                scale if on_the_scale else None,
                (size if on_the_scale else 3.5) * (1 if large else 0.6),
            ),
            "marks": maps.marks(self._marks()),
            "words": maps.words(self._words(), theme),
            "bins": maps.bins(
                scene.landmarks.bins if display.bins and (large or kind == DATA) else _NOTHING
            ),
            "centres": maps.centres(scene.landmarks.centres if display.centres and main else ()),
        }
        named = [layer | {"name": f"{name} {part}"} for part, layer in layers.items()]
        title = self._title(kind, faded=remoteness.max() > 0.9, main=main)
        picture = maps.compose(named, title, None if area.projection else area.data)
        return replace(picture, axes=area.projection is None, extras={"large": large})

    def _title(self, kind: str, *, faded: bool, main: bool) -> str:
        scene, title = self._scene, kind
        data = scene.model.measured
        if kind == DATA:
            return f"Data: {len(data):,} observations"
        if kind == EXCEEDANCE:
            unit = style.literal(data.names.unit)
            title = f"Chance of exceeding {scene.layer.threshold:,.10g} {unit}".strip()
        if faded:
            title += ", faded far from data"
        wanted = main and self._store.display.ellipses and scene.model.structures()
        return f"{title}; no range fits on the map" if wanted and not len(scene.ellipses) else title

    def _lines(self, main: bool) -> list[tuple[Floats, str, float, bool]]:
        scene, area = self._scene, self._scene.area
        lines = []
        if area.projection:
            graticule = area.lines(area.projection.graticule(), self._near)
            lines.append((graticule, f"{style.GREY}b0", 0.7, False))
        if scene.inside is not None:
            lines.append((polygons.outline(scene.inside), self._theme.ink, 1.2, False))
        if main and self._store.display.ellipses:
            lines.append((scene.ellipses, style.PINK, 2, False))
        for overlay in self._store.overlays.shown.values():
            placed = area.lines(overlay.lines, self._near)
            lines.append((placed, overlay.colour, overlay.width, overlay.dashed))
        return lines

    def _points(self) -> list[tuple[Any, int, float, float]]:
        """Each overlay's points that are on the near side, with their rows and their places."""
        return [
            (overlay, row, x, y)
            for overlay in self._store.overlays.shown.values()
            for row, (x, y) in enumerate(self._scene.area.places(overlay.points, self._near))
            if np.isfinite(x + y)
        ]

    def _marks(self) -> list[tuple[float, float, str, str, float, str]]:
        return [
            (x, y, o.marker, o.colour, o.size, o.about[row] if len(o.about) else "")
            for o, row, x, y in self._points()
            if o.marker
        ]

    def _words(self) -> list[tuple[float, float, str, float, float]]:
        words = [
            (x, y, style.literal(o.labels[row]), 0.0, o.size / 2 + 9 if o.marker else 0.0)
            for o, row, x, y in self._points()
            if len(o.labels)
        ]
        if projection := self._scene.area.projection:
            sites, names = projection.graticule_labels()
            places = projection.forward(sites)
            words += [(x, y, name, 0.0, 0.0) for (x, y), name in zip(places, names, strict=True)]
        return words
