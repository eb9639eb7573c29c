"""A scene's layers in their styles: each with its colours and its labelled contours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from explorer.app.ui.scenes import LAYERS, LOCAL_LAYERS, Scene, View, value_limits
from explorer.core.arrays import Floats
from explorer.export import contours
from explorer.export.map_style import (
    VALUE_LAYERS,
    ColourScale,
    MapStyle,
    colour_scale,
    contour_levels,
    usual_limits,
)
from explorer.plots.style import is_dark

PREDICTION, ERROR, DATA, EXCEEDANCE, SIMULATION = LAYERS
# The name that a `MapStyle` has for each layer.
SHOWS = {
    PREDICTION: "prediction",
    ERROR: "se",
    DATA: "data",
    EXCEEDANCE: "exceedance",
    SIMULATION: "simulation_1",
    **LOCAL_LAYERS,
}
_LETTER_PIXELS = 7


def group_of(kind: str) -> str:
    """The layers on the data's scale share one style, named "". Each other layer has its own."""
    return "" if SHOWS[kind] in VALUE_LAYERS else SHOWS[kind]


def style_of(styles: Mapping[str, MapStyle], kind: str) -> MapStyle:
    """A layer's style, from the styles by group."""
    return styles.get(group_of(kind), MapStyle()).but(show=SHOWS[kind])


@dataclass(frozen=True, eq=False)
class StyledLayer:
    """A layer's colours, and its contours at their `levels`."""

    style: MapStyle
    scale: ColourScale
    levels: tuple[float, ...]
    lines: list[contours.Line]
    labels: list[contours.Label]

    @classmethod
    def of(cls, scene: Scene, kind: str, style: MapStyle, view: View) -> "StyledLayer":
        data, grid, area = scene.model.measured, scene.grid, scene.area
        image = image_of(scene, kind)
        if style.show in VALUE_LAYERS:
            usual = value_limits(data)
        else:
            usual = scene.se_limits if kind == ERROR else usual_limits(style.show, image, data)
        scale = colour_scale(style, usual, scene.model.transform.name)
        if not (levels := contour_levels(style, scale)):
            return cls(style, scale, (), [], [])
        lines = contours.Contours.of(image, grid, scene.inside, wraps=area.wraps).lines(levels)
        pixels = view.width / view.bounds.width / area.aspect
        side = pixels * max(grid.bounds.width * area.aspect, grid.bounds.height)
        letters = 1.5 + max(len(contours.level_text(level)) for level in levels)
        avoid = scene.dots[:, :2] if scene.every_dot else None
        size = _LETTER_PIXELS * letters / side
        labels = contours.labels(lines, grid, area.aspect, size=size, avoid=avoid)
        return cls(style, scale, levels, lines, labels)

    def pinned(self) -> MapStyle:
        """The style, with any limits spelled out that a file would otherwise choose differently."""
        if self.style.show in (*VALUE_LAYERS, "exceedance"):
            return self.style
        return self.style.but(
            colour_limits=self.scale.limits, classes=self.scale.breaks, contours=self.levels
        )

    def lines_by_colour(self, dark: str, light: str) -> list[tuple[Floats, str]]:
        """The contours (n, 2), broken by NaN, in whichever colour shows on the one beneath."""
        found = []
        for level in self.levels:
            beneath = self.scale.colours[self.scale.index(np.array([level]))[0]]
            points = contours.joined([line for line in self.lines if line.level == level])
            found.append((points, light if is_dark(beneath) else dark))
        return found


def image_of(scene: Scene, kind: str) -> Floats:
    """A layer's values on the scene's grid. For the data, they are the prediction."""
    return {ERROR: scene.se, DATA: scene.prediction}.get(kind, scene.shown)


def kinds_shown(kind: str, *, side_by_side: bool) -> dict[str, str]:
    """The layer of each map on screen, by the name of its figure."""
    if not side_by_side:
        return {"prediction": kind}
    return {"data": DATA, "prediction": PREDICTION if kind in (ERROR, DATA) else kind, "se": ERROR}


def styled(scene: Scene, kinds: Iterable[str], styles: Mapping[str, MapStyle], view: View) -> Scene:
    """The scene with these layers styled."""
    layers = {kind: StyledLayer.of(scene, kind, style_of(styles, kind), view) for kind in kinds}
    return replace(scene, styled=layers)
