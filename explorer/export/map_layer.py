"""The layer of a map that a style shows, with its colours and its contours."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.polygons import Shape
from explorer.core.notes import Note
from explorer.core.wording import amount, listed, quoted
from explorer.export import layers
from explorer.export.contours import Contours, level_text
from explorer.export.map_style import (
    LAYERS,
    ColourScale,
    MapStyle,
    colour_scale,
    contour_levels,
    usual_limits,
)

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class MapLayer:
    """`image` has a value for each cell of the `grid`. For the layer "data" it is the prediction,
    and of several realisations it is the first."""

    name: str
    image: Floats
    grid: Grid
    boundary: Shape | None
    wraps: bool
    scale: ColourScale
    levels: tuple[float, ...]

    @classmethod
    def of(cls, result: "xr.Dataset", data: Observations | None, style: MapStyle) -> "MapLayer":
        variable = "prediction" if style.show == "data" else style.show
        if variable not in result:
            others = listed(name for name in LAYERS if name in result)
            raise InputError(f"The map has no layer {quoted(variable)}; it has {others}.")
        image = next(iter(layers.images(result, [variable]).values()))[0]
        grid = Grid(layers.edges(result), image.shape[1], image.shape[0])
        usual = usual_limits(style.show, image, data)
        scale = colour_scale(style, usual, result.encoding.get("transform", "none"))
        wraps = result.attrs["geometry"] == "sphere" and abs(grid.bounds.width - 360) < 1e-6
        boundary, levels = result.encoding.get("boundary"), contour_levels(style, scale)
        return cls(style.show, image, grid, boundary, wraps, scale, levels)

    def contours(self) -> Contours:
        return Contours.of(self.image, self.grid, self.boundary, wraps=self.wraps)

    def notes(self) -> list[Note]:
        """A note on any levels that the map never reaches."""
        known = self.image[np.isfinite(self.image)]
        if not known.size:
            return []
        low, high = float(known.min()), float(known.max())
        missed = [level_text(level) for level in self.levels if not low < level < high]
        text = (
            f"There is no contour at {listed(missed)}: the map runs from {amount(low)} to "
            f"{amount(high)}."
        )
        return [Note("missing_contours", text)] if missed else []
