"""The grid that a map is asked on, and what to say if it looks like a mistake."""

from collections.abc import Sequence

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry import lengths
from explorer.core.geometry.grid import MOST_CELLS, Grid, make_grid
from explorer.core.geometry.spaces import KM_PER_DEGREE, SPHERE, Bounds
from explorer.core.notes import Note
from explorer.core.wording import amount, counted, quoted
from explorer.methods.targets import check_covariates_everywhere

_FEW_CELLS = 16


def map_grid(
    data: Observations,
    cell: float | str | None,
    shape: tuple[int, int] | None,
    bounds: Sequence[float] | None,
    *,
    average: bool = False,
    most: int = MOST_CELLS,
) -> tuple[Grid, list[Note]]:
    """The grid, and notes on it. `cell` is in the coordinates' unit, or a length like '10m'."""
    check_covariates_everywhere(data)
    if bounds is not None and np.shape(bounds) != (4,):
        raise InputError("The bounds must be four numbers: west, south, east, north.")
    if data.grid is not None and cell is None and shape is None and bounds is None:
        return data.grid, []
    box = data.bounds if bounds is None else Bounds(*bounds)
    if isinstance(cell, str):
        cell = lengths.number_or_length(cell)
    sides, notes = _sides(cell, data, box) if isinstance(cell, str) else (cell, [])
    grid = make_grid(data.geometry, box, sides, shape, most)
    # The mean of a few large cells, or a few cells in chosen bounds, is a fair thing to ask for.
    if cell is not None and grid.nx * grid.ny <= _FEW_CELLS and bounds is None and not average:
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
