"""The grid that a map is asked on, and what to say if it looks like a mistake."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Mask
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Polygons, Region
from explorer.core.data.support import Cells, ForeignCells, Places, Support
from explorer.core.errors import InputError
from explorer.core.geometry import crs, lengths
from explorer.core.geometry.grid import MOST_CELLS, Grid, make_grid
from explorer.core.geometry.spaces import KM_PER_DEGREE, SPHERE, Bounds
from explorer.core.notes import Note
from explorer.core.wording import amount, counted, quoted
from explorer.methods import hooks
from explorer.methods.areas.boundary import is_coast, region_of
from explorer.methods.targets import check_covariates_everywhere, places_at

_FEW_CELLS, _CELLS_CHECKED = 16, 1_000


@dataclass(frozen=True, eq=False)
class MapPlan:
    """Where a map is predicted.

    `view` has the data in the map's coordinate system, which the `grid` and the `boundary` are in
    too. It is the data themselves unless another system was asked for.
    """

    view: Observations
    grid: Grid
    boundary: Region | None
    notes: list[Note]

    @classmethod
    def of(
        cls,
        data: Observations,
        *,
        cell: float | str | None = None,
        grid: tuple[int, int] | None = None,
        bounds: Sequence[float] | None = None,
        average: bool = False,
        boundary: Any = None,
        to_crs: str | None = None,
        most: int = MOST_CELLS,
    ) -> "MapPlan":
        """From the arguments of `Model.map`. It needs no model, so it can refuse before a fit."""
        check_covariates_everywhere(data)
        view = data if to_crs is None else data.reprojected(to_crs)
        region, notes = None, [] if to_crs is None else _on_system(data, to_crs)
        extent = bounds
        if boundary is not None and not is_coast(boundary):
            region = region_of(_in_own_system(boundary, data) if to_crs else boundary, view)
            own_grid = view.grid is not None and cell is None and grid is None
            extent = region.bounds if bounds is None and not own_grid else bounds
        # The means of a few large cells, or a few cells in chosen bounds, are fair to ask for.
        fair = average or bounds is not None
        cells, on_cells = map_grid(view, cell, grid, extent, few_will_do=fair, most=most)
        if is_coast(boundary):
            region = region_of(boundary, view, cells.bounds)
        if region is not None:
            _check_overlap(region, cells)
        return cls(view, cells, region, notes + on_cells)

    def places(self, rows: slice, data: Observations, *, average: bool) -> tuple[Places, Mask]:
        """The cells of these rows that are predicted, in the data's system; and which they are."""
        sites, cells = self.grid.sites(rows), Cells(*self.grid.cell)
        inside = (
            np.ones(len(sites), bool) if self.boundary is None else self.boundary.contains(sites)
        )
        support: Support = cells
        if (theirs := self.view.crs) and (own := data.crs) and crs.differ(theirs, own):
            sites = crs.moved(sites, theirs, own)
            inside &= np.isfinite(sites).all(axis=1)
            support = ForeignCells(cells, self.view.geometry, theirs, own)
        places = places_at(sites[inside], data, None)
        return replace(places, support=support if average else None), inside


def _on_system(data: Observations, system: str) -> list[Note]:
    degrees = data.thin(1_000).reprojected(crs.LONGITUDE_LATITUDE).sites
    text = (
        f"{quoted(crs.Reference.of(system).name)} is made for another part of the world, so its "
        "lengths and areas are distorted here; check --to-crs."
    )
    return [] if crs.is_meant_for(system, degrees) else [Note("foreign_system", text)]


def _check_overlap(region: Region, grid: Grid) -> None:
    if region.within(Region.rectangle(grid.bounds, region.geometry)).shape.is_empty:
        raise InputError("The boundary lies outside the bounds; widen them, or leave them out.")
    if grid.nx * grid.ny <= _CELLS_CHECKED and not region.contains(grid.sites()).any():
        raise InputError("No cell has its centre within the boundary; use smaller cells.")


def _in_own_system(boundary: Any, data: Observations) -> Any:
    """The hull, and polygons that state no system, are in the data's and not in the map's."""
    if isinstance(boundary, str) and boundary == "hull":
        hull = region_of(boundary, data)
        return Polygons([hull.shape], pd.DataFrame(index=[0]), data.crs, hull.name)
    found = hooks.higher.read_polygons(boundary)
    return replace(found, crs=found.crs or data.crs)


def map_grid(
    data: Observations,
    cell: float | str | None,
    shape: tuple[int, int] | None,
    bounds: Sequence[float] | None,
    *,
    few_will_do: bool = False,
    most: int = MOST_CELLS,
) -> tuple[Grid, list[Note]]:
    """The grid, and notes on it. `cell` is in the coordinates' unit, or a length like '10m'."""
    if bounds is not None and np.shape(bounds) != (4,):
        raise InputError("The bounds must be four numbers: west, south, east, north.")
    if data.grid is not None and cell is None and shape is None and bounds is None:
        return data.grid, []
    box = data.bounds if bounds is None else Bounds(*bounds)
    if isinstance(cell, str):
        cell = lengths.number_or_length(cell)
    sides, notes = _sides(cell, data, box) if isinstance(cell, str) else (cell, [])
    grid = make_grid(data.geometry, box, sides, shape, most)
    if cell is not None and grid.nx * grid.ny <= _FEW_CELLS and not few_will_do:
        notes.append(Note("few_cells", _on_few_cells(cell, grid, data)))
    return grid, notes


def _sides(length: str, data: Observations, box: Bounds) -> tuple[tuple[float, float], list[Note]]:
    """A cell's width and height in coordinates. On the sphere it is square in the map's middle."""
    metres = lengths.in_metres(length)
    if data.geometry == SPHERE:
        degrees = metres / 1e3 / KM_PER_DEGREE
        return (degrees / SPHERE.aspect(box), degrees), []
    if not (unit := data.names.distance_unit):
        text = f"The coordinates state no unit; for cells of {length} they were taken for metres."
        return (metres, metres), [Note("assumed_metres", text)]
    if (own := lengths.metres_in(unit)) is None:
        raise InputError(
            f"The coordinates are in {quoted(unit)}, which is no known length; give the cell size "
            "as a plain number."
        )
    return (metres / own, metres / own), []


def _on_few_cells(cell: float | str, grid: Grid, data: Observations) -> str:
    """The words of a note. Degrees that dwarf the data were meant as a length, and are refused."""
    box, cells = data.bounds, counted(grid.nx * grid.ny, "cell")
    extent = max(box.width, box.height)
    if isinstance(cell, str):
        return f"Cells of {cell} give a map of only {cells}; use a smaller --cell, or none."
    if data.geometry != SPHERE:
        unit = data.names.distance_unit
        return (
            f"The data span {amount(extent, unit)}, so cells of {amount(cell, unit)} give a map of "
            f"only {cells}; use a smaller --cell, or none."
        )
    km = KM_PER_DEGREE * max(box.width * SPHERE.aspect(box), box.height)
    span = amount(km, "km") if km >= 2 else amount(1e3 * km, "m")
    if cell >= 1:
        length = f"{cell:g}{'km' if 5 * cell < km else 'm'}"
    else:
        length = f"{float(f'{10 * km:.1g}'):.10g}m"
    sentence = (
        f"Cells on the sphere are in degrees, and the data span only {amount(extent)}° ({span}), "
        f"so {cell:g}° gives a map of {cells}; give a length, such as --cell {length}."
    )
    if cell > 2 * extent:
        raise InputError(sentence)
    return sentence
