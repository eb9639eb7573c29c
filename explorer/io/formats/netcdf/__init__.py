"""NetCDF and HDF5: grids, swaths and lists of points, in any group."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from explorer.io.formats.layout import File
from explorer.io.formats.netcdf.files import LOCK, opened
from explorer.io.formats.netcdf.selection import VariableSelection
from explorer.io.tables.columns import Columns
from explorer.io.tables.table import Piece, Table

__all__ = ["LOCK", "parse", "pieces"]


def parse(file: File, picked: Mapping[str, str], wanted: Columns, *, lenient: bool) -> Table:
    """Read a file. `picked` gives a label for each dimension beyond the coordinates' own."""
    with opened(file) as contents:
        return VariableSelection(contents, picked, wanted, lenient).table()


def pieces(file: File, picked: Mapping[str, str], wanted: Columns, rows: int) -> list[Piece]:
    """Cut the file into bands along the value's first dimension, each of about `rows` cells."""
    with opened(file) as contents:
        selection = VariableSelection(contents, picked, wanted, lenient=False)
    (length, *rest), chunk = selection.shape, selection.chunk_length
    width = max(math.prod(rest), 1)
    step = max(rows // width, 1)
    # Align the bands with the file's chunks, so that no chunk is unpacked twice.
    step = chunk * max(step // chunk, 1) if chunk <= 4 * step else step
    bands = [slice(start, min(start + step, length)) for start in range(0, length, step)]
    return [
        Piece((b.stop - b.start) * width, partial(_band, file, picked, wanted, b)) for b in bands
    ]


def _band(
    file: File, picked: Mapping[str, str], wanted: Columns, band: slice, _: Sequence[str] | None
) -> Iterator[Table]:
    with opened(file) as contents:
        table = VariableSelection(contents, picked, wanted, lenient=False).table(band)
    yield table
