"""Rasters that give a covariate wherever the map goes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations
from explorer.core.data.raster import Raster
from explorer.core.errors import InputError
from explorer.core.geometry import crs as systems
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Sphere
from explorer.core.notes import Note
from explorer.core.wording import amount, counted, quoted
from explorer.io.formats.gridded.even_grids import grid_through

# A table is taken for a grid only if its rows fill this share of the cells.
_LEAST_FILLED = 0.25
# A raster may differ from its column by this share of the column's standard deviation.
_MOST_DISAGREEMENT = 0.25


@dataclass(frozen=True, eq=False)
class RasterFile:
    """A raster as it was read from its `source`, before it is laid over any data."""

    source: Any
    raster: Raster
    names: Names
    crs: str | None
    files: tuple[Path, ...]

    @classmethod
    def of(cls, source: Any, cells: Observations, name: str) -> "RasterFile":
        """The `cells` are those of a raster, or the rows of a table that lie on an even grid."""
        if cells.grid is None:
            cells = replace(cells, grid=_grid_of(cells))
        if cells.grid is None:
            raise InputError(
                f"The raster of {quoted(name)} has no regular grid; give a GeoTIFF, a NetCDF grid, "
                "or a table with a row for each cell."
            )
        raster = Raster(name, cells.grid, cells.on_its_grid(), cells.geometry)
        return cls(source, raster, cells.names, cells.crs, cells.files)

    def laid_over(self, data: Observations, name: str) -> Observations:
        """Add the covariate `name`. Data that lack it take their values from the raster."""
        ours, theirs = data.crs, self.crs
        if bool(ours) != bool(theirs) and data.geometry != self.raster.geometry:
            raise InputError(
                f"The raster of {quoted(name)} cannot be laid over the data; say what they are in "
                "with --crs."
            )
        raster = replace(self.raster, name=name)
        if systems.differ(ours, theirs):
            raster = replace(raster, source=ours, own=theirs)
        data = replace(data, rasters=(*data.rasters, raster), files=(*data.files, *self.files))
        known = np.isfinite(column := raster.at(data.sites))
        if name in data.names.covariates:
            return data.noted(*_on_disagreement(data, name, column, self.names.unit))
        if not known.any():
            raise InputError(
                f"The raster of {quoted(name)} covers none of the data; check its place and --crs."
            )
        text = f"Took {quoted(name)} at the data's sites from its raster."
        notes = [Note("covariate_from_raster", text)]
        if not known.all():
            text = f"Dropped {counted(int((~known).sum()), 'row')} that the raster does not cover."
            notes.append(Note("rows_off_raster", text))
        earlier = [] if data.covariates is None else [data.covariates[known]]
        names = replace(data.names, covariates=(*data.names.covariates, name))
        covariates = np.column_stack([*earlier, column[known]])
        return replace(data.take(known), covariates=covariates, names=names).noted(*notes)


def _on_disagreement(data: Observations, name: str, looked_up: Floats, unit: str) -> list[Note]:
    """The fit uses the column and the map the raster, so any difference goes into the map."""
    known = np.isfinite(looked_up)
    measured = np.asarray(data.covariates)[:, data.names.covariates.index(name)]
    if not known.any():
        text = f"The raster of {quoted(name)} covers none of the data; check its place."
        return [Note("raster_elsewhere", text)]
    difference = float(np.sqrt(np.mean((looked_up - measured)[known] ** 2)))
    if difference <= _MOST_DISAGREEMENT * measured.std():
        return []
    text = (
        f"At the samples, the raster of {quoted(name)} differs from the column by "
        f"{amount(difference, unit)} (root mean square), which the error bars and the scores do "
        "not allow for. To fit to the raster itself, give --raster a name that no column has."
    )
    return [Note("raster_disagrees", text)]


def _grid_of(cells: Observations) -> Grid | None:
    if not cells.on_a_surface:
        return None
    x, y = cells.places.T
    grid = grid_through(x, y, degrees=isinstance(cells.geometry, Sphere))
    if grid is None or not _LEAST_FILLED <= len(cells) / (grid.nx * grid.ny) <= 1:
        return None
    return grid
