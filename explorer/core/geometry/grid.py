"""Regular grids of cells to predict on."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds, Geometry, Sphere

DEFAULT_CELLS = 64_800
MOST_CELLS, MOST_TILED_CELLS = 25_000_000, 10_000_000_000


@dataclass(frozen=True)
class Grid:
    """`nx` by `ny` cells that fill `bounds`."""

    bounds: Bounds
    nx: int
    ny: int

    @property
    def cell(self) -> tuple[float, float]:
        return self.bounds.width / self.nx, self.bounds.height / self.ny

    @property
    def x(self) -> Floats:
        return _centres(self.bounds.west, self.cell[0], self.nx)

    @property
    def y(self) -> Floats:
        return _centres(self.bounds.south, self.cell[1], self.ny)

    def sites(self, rows: slice = slice(None)) -> Floats:
        """Cell centres (ny·nx, 2), row by row from the south-west."""
        return np.stack(np.meshgrid(self.x, self.y[rows]), axis=-1).reshape(-1, 2)


def _centres(start: float, side: float, count: int) -> Floats:
    """Rounded far below the cell size, so that 0.15 is not written 0.15000000000000002."""
    return np.round(start + (np.arange(count) + 0.5) * side, 10 - math.floor(math.log10(side)))


def make_grid(
    geometry: Geometry,
    bounds: Bounds,
    cell: float | tuple[float, float] | None,
    shape: tuple[int, int] | None,
    most: int = MOST_CELLS,
) -> Grid:
    """A grid over `bounds` from a cell's side or sides, a shape (nx, ny), or else a default."""
    if cell is not None and shape is not None:
        raise InputError("Give a cell size or a grid shape, not both.")
    if isinstance(geometry, Sphere):
        geometry.check(np.reshape(bounds, (2, 2)))
        if bounds.east < bounds.west:
            bounds = bounds._replace(east=bounds.east + 360)
    if not (np.isfinite(bounds).all() and bounds.width > 0 and bounds.height > 0):
        raise InputError("The bounds enclose no area; give them as west, south, east, north.")
    if cell is not None:
        return _from_cell(geometry, bounds, cell, most)
    if shape is None:
        ratio = geometry.aspect(bounds) * bounds.width / bounds.height
        nx = int(np.clip(round(math.sqrt(DEFAULT_CELLS * ratio)), 1, DEFAULT_CELLS))
        return Grid(bounds, nx, round(DEFAULT_CELLS / nx))
    if np.shape(shape) != (2,) or not all(isinstance(n, Integral) and n > 0 for n in shape):
        raise InputError("The grid needs two positive whole numbers of cells, such as 200 by 100.")
    _check_count(int(shape[0]), int(shape[1]), bounds, most)
    return Grid(bounds, *shape)


def _from_cell(
    geometry: Geometry, bounds: Bounds, cell: float | tuple[float, float], most: int
) -> Grid:
    """Cells with edges on multiples of their sides, counted on the sphere from 180°W 90°S."""
    width, height = cell if isinstance(cell, tuple) and len(cell) == 2 else (cell, cell)
    if not all(isinstance(side, Real) and 0 < side < math.inf for side in (width, height)):
        raise InputError(f"The cell size must be a positive number, not {cell}.")
    sides = np.array([width, height], float)
    _check_count(
        max(bounds.width / float(width), 1), max(bounds.height / float(height), 1), bounds, most
    )
    sphere = isinstance(geometry, Sphere)
    if sphere and sides[1] > 90:
        raise InputError(
            f"Cells on the sphere are in degrees, and {height:g} is over 90; use less, or a length "
            f"such as {height:g}m."
        )
    origin = np.array([-180.0, -90.0] if sphere else [0.0, 0.0])
    first = np.floor((bounds[:2] - origin) / sides + 1e-6)
    last = np.ceil((bounds[2:] - origin) / sides - 1e-6)
    if sphere:
        # A size that does not divide 180° would put the last row's centre beyond the pole.
        last[1] = min(last[1], math.floor(180 / sides[1] + 0.5))
        first[1] = min(first[1], last[1] - 1)
    last = np.maximum(last, first + 1)
    nx, ny = (last - first).astype(int).tolist()
    return Grid(Bounds(*np.ravel(origin + [first, last] * sides).tolist()), nx, ny)


def _check_count(across: float, up: float, bounds: Bounds, most: int) -> None:
    """Each side must fit in memory, also of a map that need not."""
    most = most if max(across, up) <= MOST_CELLS else MOST_CELLS
    if (cells := across * up) > most:
        workable = 1.1 * math.sqrt(bounds.width * bounds.height / most)
        raise InputError(
            f"That grid has {cells:,.0f} cells and the limit is {most:,}; "
            f"use a cell size of {workable:.2g} or more, or narrower bounds."
        )
