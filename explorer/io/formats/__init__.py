"""Each format's reader, chosen by a file's content and never by its name.

A reader imports its library only when it is called.
"""

import re
from dataclasses import replace
from functools import partial

from explorer.core.errors import InputError
from explorer.io.formats import (
    compression,
    delimited,
    geojson,
    geotiff,
    instruments,
    netcdf,
    parquet,
    sheets,
)
from explorer.io.formats.delimited.size import check_lines, without_blank_stretches
from explorer.io.formats.gis import grids, layers, vector
from explorer.io.formats.gis.projection import from_prj
from explorer.io.formats.gis.shape_column import with_shape_column
from explorer.io.formats.layout import File, Layout
from explorer.io.formats.sidecars import is_sidecar
from explorer.io.tables.columns import Columns
from explorer.io.tables.table import Piece, Table

_REFUSED = {
    b"\x0e\x03\x13\x01": "HDF4; convert it with h4toh5 or gdal_translate",
    b"GRIB": "GRIB; convert it to NetCDF",
    b"SQLite format 3": "a database, but no GeoPackage; export the table as GeoPackage or CSV",
    b"%PDF": "a PDF; save the table as CSV",
    b"\x89PNG": "a picture without coordinates; give a GeoTIFF",
    b"\xff\xd8\xff": "a picture without coordinates; give a GeoTIFF",
}
_HDF5 = b"\x89HDF\r\n\x1a\n"


def parse(file: File, layout: Layout, wanted: Columns, *, lenient: bool = False) -> Table:
    """Read a file as a table. Formats with large variables load only the `wanted` ones.

    In doubt, a `lenient` read takes the first sheet, variable or slice, with a note, so that the
    upload form can offer the others.
    """
    if is_sidecar(file.name):
        raise InputError(
            f"{file.origin} belongs to another file of that name, such as a .shp; give that too."
        )
    file = compression.unpacked(file)
    table = _parse(file, layout, wanted, lenient)
    return with_shape_column(table, partial(from_prj, file), wanted)


def _parse(file: File, layout: Layout, wanted: Columns, lenient: bool) -> Table:
    start = file.read(4_200)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return sheets.parse(file, layout, lenient=lenient)
    if _is_netcdf(start):
        layout.only(file.origin, "NetCDF or HDF5", "slices")
        return netcdf.parse(file, dict(layout.slices), wanted, lenient=lenient)
    if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        layout.only(file.origin, "a GeoTIFF")
        return geotiff.parse(file, wanted, lenient=lenient)
    if _is_parquet(start):
        layout.only(file.origin, "Parquet", "decimal")
        return delimited.with_decimal(parquet.parse(file), layout)
    if kind := layers.format_of(start):
        return delimited.with_decimal(vector.parse(file, kind, layout, lenient=lenient), layout)
    if kind_of_grid := grids.format_of(start):
        layout.only(file.origin, "a grid")
        return grids.parse(file, kind_of_grid)
    for mark, words in _REFUSED.items():
        if start.startswith(mark):
            raise InputError(f"{file.origin} is {words}.")
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|OGR|VRT|gml|(?i:html|!doctype))", start):
        raise InputError(f"{file.origin} is XML or HTML, but neither KML nor GPX; save it as CSV.")
    if layout == Layout() and (table := delimited.parse_plain(file)):
        return table
    text, notes = delimited.as_utf8(file, layout.encoding)
    if re.match(rb'\s*\{\s*"', text[:4_000]):
        layout.only(file.origin, "GeoJSON", "decimal", "encoding")
        return delimited.with_decimal(geojson.parse(text, file.origin), layout)
    layout.only(file.origin, "text", "separator", "decimal", "encoding", "header")
    check_lines(text, file.origin)
    if layout.header is None:
        text = without_blank_stretches(text)
    table = instruments.parse(text, file.origin, layout) or delimited.parse(
        text, file.origin, layout
    )
    return replace(table, notes=(*notes, *table.notes))


def pieces(file: File, layout: Layout, wanted: Columns, rows: int) -> list[Piece] | None:
    """Divide a file into pieces of about `rows` rows; return None if its format cannot be."""
    if _is_netcdf(start := file.read(4_200)):
        layout.only(file.origin, "NetCDF or HDF5", "slices")
        return netcdf.pieces(file, dict(layout.slices), wanted, rows)
    if _is_parquet(start):
        layout.only(file.origin, "Parquet", "decimal")
        return parquet.pieces(file, rows)
    return None


def _is_netcdf(start: bytes) -> bool:
    return bool(re.match(b"CDF[\x01\x02\x05]", start)) or any(
        start[k:].startswith(_HDF5) for k in (0, 512, 1024, 2048, 4096)
    )


def _is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and b"\0" in start
