"""A map's tiles, written to any number of files in one pass."""

import math
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost, size
from explorer.core.wording import quoted
from explorer.export import files
from explorer.export.layers import Add
from explorer.methods.map_tiles import MapTiles

if TYPE_CHECKING:
    import xarray as xr

_PICTURE_CELLS = 1_000_000
# Bytes for a cell's five columns. Compression saves little on numbers with all their digits.
_BYTES_AS_TEXT, _BYTES_PACKED = 110, 30
# Bytes of memory for a cell that is written as a point.
_BYTES_WHOLE = 1_000


def check_room(grid: Grid, paths: Mapping[Path, str]) -> None:
    """Refuse a map that the disk cannot take. `paths` have their suffixes."""
    stored = {path: suffix for path, suffix in paths.items() if suffix in files.IN_PIECES}
    each = sum(_BYTES_AS_TEXT if s in (".csv", ".tsv") else _BYTES_PACKED for s in stored.values())
    for path in stored:
        needed, free = each * grid.nx * grid.ny, shutil.disk_usage(path.parent).free
        if needed > free:
            workable = 1.1 * max(grid.cell) * math.sqrt(needed / max(free, 1))
            raise InputError(
                f"That map takes about {size(needed)}, and the disk of {quoted(path)} has "
                f"{size(free)} free; use a cell size of {workable:.2g} or more, or narrower bounds."
            )


def check_fits_whole(grid: Grid) -> None:
    """Refuse a map that is too large for a format which cannot be written in pieces."""
    if not (cost := Cost(memory=_BYTES_WHOLE * grid.nx * grid.ny)).fits():
        raise InputError(
            f"In that format, a map of {grid.nx * grid.ny:,} cells takes {cost.shortfall()}; write "
            ".tif, .nc or .parquet, or use larger cells."
        )


def joined(tiles: MapTiles) -> "xr.Dataset":
    """Join the tiles into one map in memory."""
    import xarray as xr

    check_fits_whole(tiles.grid)
    bands = list(tiles)
    return xr.concat(bands, bands[0]["se"].dims[0]).assign_attrs(bands[-1].attrs)


def write(
    tiles: MapTiles,
    paths: Mapping[Path, str],
    notes: Sequence[Note] = (),
    also: Add | None = None,
) -> "xr.Dataset":
    """Write the map to `paths`, whose suffixes are among `IN_PIECES`, and pass each band to `also`.

    The files get the `notes` and then the map's own. Returns the map, thinned to the size of a
    picture.
    """
    import xarray as xr

    whole, kept, done = tiles.outline(), [], 0
    y, x = whole["se"].dims
    each = math.ceil(math.sqrt(whole["se"].size / _PICTURE_CELLS))
    with ExitStack() as stack:
        adds = [stack.enter_context(files.writing(p, s, whole)) for p, s in paths.items()]
        for band in tiles:
            noted = band.assign_attrs(notes=[*notes, *band.attrs["notes"]])
            for add in [*adds, also] if also else adds:
                add(noted)
            few = {y: slice(-done % each, None, each), x: slice(None, None, each)}
            kept.append(band.isel(few).copy(deep=True))
            done += band.sizes[y]
    cell = [each * side for side in tiles.grid.cell]
    return xr.concat(kept, y).assign_attrs(band.attrs, cell=cell)
