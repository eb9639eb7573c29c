"""Refuse a tiny file that declares a huge raster, whose cells were never written."""

from explorer.core.errors import InputError
from explorer.io.formats.layout import File

# Fewer cells than this are read in a moment, whatever the file.
_MANY_CELLS = 10_000_000
# Deflate packs at most 1,032 bytes into one.
_MOST_COMPRESSION = 1_100


def check_written(file: File, cells: int, cell_bytes: int) -> None:
    """Refuse to read far more cells than a file of this length can hold."""
    if cells > _MANY_CELLS and cells * cell_bytes > _MOST_COMPRESSION * file.size:
        raise InputError(
            f"{file.origin} declares {cells:,} cells in only {file.size:,} bytes, so nearly all "
            "are empty or alike; cut it down to the part with data."
        )
