"""Observations and predicted maps, ready to be described at any resolution."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry import polygons
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import SPHERE, Bounds
from explorer.export.figure.frame import Frame
from explorer.plots import maps, style

if TYPE_CHECKING:
    from explorer.core.geometry.polygons import Shape

_COAST = "#4a5057"


@dataclass(frozen=True, eq=False)
class Surface(ABC):
    """Values over a `frame`. `names` are those of its two coordinates and of the value."""

    title: str
    names: tuple[str, str, str]
    frame: Frame
    boundary: "Shape | None"
    scale: maps.Scale

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of values that `whole` holds."""

    @abstractmethod
    def whole(self) -> maps.Layer:
        """Every value."""

    @abstractmethod
    def within(self, pixels: Grid) -> maps.Layer:
        """An image of a part, with about as many cells as these pixels at most."""

    def described(self, *layers: maps.Layer) -> maps.Map:
        """These layers under the title, on the axes."""
        degrees, unit = self.frame.geometry == SPHERE, self.frame.unit
        x, y = (_with_unit_once(style.literal(name), unit) for name in self.names[:2])
        labels = ("", "") if degrees else (x, y)
        return maps.Map(layers, self.title, labels, degrees, bounds=self.frame.box)

    def outlines(self) -> list[maps.Layer]:
        """Any coasts and any boundary."""
        found = []
        if len(coasts := _without_blank_runs(self.frame.coasts(detailed=False))):
            found.append(maps.coasts(coasts, _COAST))
        if self.boundary is not None:
            found.append(maps.coasts(polygons.outline(self.boundary), style.LIGHT.ink))
        return found


@dataclass(frozen=True, eq=False)
class Samples(Surface):
    """The first values of some observations, which are in the frame's coordinate system."""

    data: Observations

    @property
    def size(self) -> int:
        return len(self.data)

    def whole(self) -> maps.Layer:
        sites = self.data.geometry.align(self.data.places, self.frame.box)
        size = float(np.clip(150 / math.sqrt(self.size), 2.5, 9))
        edge = style.LIGHT.ink if size > 6 else None
        return maps.values_at(sites, self.data.values[:, 0], self.scale, size, edge)

    def within(self, pixels: Grid) -> maps.Layer:
        from explorer.plots.raster import rasterise  # Datashader is slow to load.

        return maps.field(rasterise(self.data, pixels), pixels.bounds, self.scale)


@dataclass(frozen=True, eq=False)
class Cells(Surface):
    """An `image` (ny, nx) within `edges`, south row first."""

    image: Floats
    edges: Bounds

    @property
    def size(self) -> int:
        return self.image.size

    def whole(self) -> maps.Layer:
        layer = maps.field(self.image, self.edges, self.scale)
        # In double precision, since a user may read the values back from the element.
        layer["data"]["image"] = [self.image]
        return layer

    def within(self, pixels: Grid) -> maps.Layer:
        """The cells themselves where they are no smaller than the pixels, and else their means."""
        from explorer.plots.raster import averaged

        grid, view = Grid(self.edges, *self.image.shape[::-1]), pixels.bounds
        counts, corner = np.array([grid.nx, grid.ny]), np.array(self.edges[:2])
        first = np.clip(np.floor((view[:2] - corner) / grid.cell), 0, counts - 1).astype(int)
        last = np.clip(np.ceil((view[2:] - corner) / grid.cell), first + 1, counts).astype(int)
        part = self.image[first[1] : last[1], first[0] : last[0]]
        edges = Bounds(*np.ravel(corner + np.array([first, last]) * grid.cell).tolist())
        ny, nx = min(len(part), pixels.ny), min(part.shape[1], pixels.nx)
        return maps.field(
            part if part.shape == (ny, nx) else averaged(part, nx, ny), edges, self.scale
        )

    def thinned(self, most: int) -> "Cells":
        """At most about so many cells, each with the value at its own centre."""
        if self.size <= most:
            return self
        (ny, nx), step = self.image.shape, math.ceil(math.sqrt(self.size / most))
        # A narrow map is thinned along its length alone.
        down, across = (1 if n < 4 * step else step for n in (ny, nx))
        down, across = (s if down == across else s**2 for s in (down, across))
        rows, columns = (np.arange(s // 2, n, s) for s, n in ((down, ny), (across, nx)))
        grid = Grid(self.edges, nx, ny)
        x, y, (wide, high) = grid.x[columns], grid.y[rows], np.multiply(grid.cell, [across, down])
        edges = Bounds(x[0] - wide / 2, y[0] - high / 2, x[-1] + wide / 2, y[-1] + high / 2)
        return replace(self, image=self.image[np.ix_(rows, columns)], edges=edges)


def _with_unit_once(name: str, unit: str) -> str:
    stated = any(name.endswith(end) for end in (f"({unit})", f"[{unit}]", f"_{unit}"))
    return name if stated else style.with_unit(name, unit)


def _without_blank_runs(lines: Floats) -> Floats:
    """One row of NaN is enough to break a line."""
    known = np.isfinite(lines).all(axis=1)
    return lines[known | np.roll(known, 1)]
