"""A table's column of shapes: WKT, hexadecimal WKB, GeoJSON, or a GeoDataFrame's geometry."""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats.gis.points import with_shapes
from explorer.io.tables.columns import Columns, named_coordinates
from explorer.io.tables.table import Table

_FORMS = {
    "wkt": re.compile(
        r"(?i)\s*(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*(Z|M|ZM)?\s*(\(|EMPTY)"
    ),
    "wkb": re.compile(r"(?i)(010[1-6]0000[0-9a-f]0|00[0-9a-f]000000[1-6])[0-9a-f]{32,}$"),
    "geojson": re.compile(r'\s*\{.{0,40}"type":\s*"(Multi)?(Point|LineString|Polygon)"'),
}


def with_shape_column(
    table: Table, stated: Callable[[], Reference | None], wanted: Columns
) -> Table:
    """Take the coordinates from a column of shapes, unless other columns are named as coordinates.
    `stated` gives the system from outside the table, and is called only if needed."""
    if table.coordinates or str(wanted.x).casefold() in map(str.casefold, table.names):
        return table
    forms = {name: form for name, column in table.frame.items() if (form := _form(column))}
    if not forms or named_coordinates(table.names):
        return table
    if len(forms) > 1:
        text = f"{listed(map(quoted, forms))} each hold shapes, so none of them is used."
        note = Note("several_shape_columns", text)
        return replace(table, notes=(*table.notes, note))
    ((name, form),) = forms.items()
    shapes, code = _shapes(table.frame[name], form, f"{quoted(name)} of {table.origin}")
    reference = Reference.of(f"EPSG:{code}") if code else stated()
    if form == "geojson" and reference is None:
        reference = Reference.of("OGC:CRS84")
    placed = with_shapes(table.frame.drop(columns=name), shapes, reference, table.origin)
    place = {name: getattr(placed, name) for name in ("frame", "coordinates", "geometry", "crs")}
    return replace(table, notes=(*table.notes, *placed.notes), **place)


def _form(column: "pd.Series[Any]") -> str | None:
    """How the first cell that is not blank gives a shape, if it does."""
    if column.dtype.kind != "O" or (known := column.iloc[:300].dropna()).empty:
        return None
    if not isinstance(cell := known.iloc[0], str):
        shapely = sys.modules.get("shapely")
        return "shapely" if shapely and isinstance(cell, shapely.Geometry) else None
    return next((form for form, pattern in _FORMS.items() if pattern.match(cell)), None)


def _shapes(column: "pd.Series[Any]", form: str, where: str) -> tuple[Any, int]:
    """The shapes, and the EPSG code that PostGIS's forms give them, or 0."""
    import shapely

    if form == "shapely":
        return _objects(column), 0
    texts = column.astype("string").str.strip().replace("", None)
    codes = texts.str.extract(r"(?i)^SRID=(\d+);")[0].dropna().astype(int).to_numpy()
    cells = _objects(texts.str.replace(r"(?i)^SRID=\d+;", "", regex=True))
    with np.errstate(invalid="ignore"):
        shapes = getattr(shapely, f"from_{form}")(cells, on_invalid="ignore")
    if len(unread := np.flatnonzero(shapely.is_missing(shapes) & texts.notna().to_numpy())):
        raise InputError(
            f"Column {where} has {quoted(cells[unread[0]])} in data row {unread[0] + 1:,}, which "
            "is no shape; mend it, or leave that cell blank."
        )
    stated = {int(code) for code in np.unique(np.r_[codes, shapely.get_srid(shapes)]) if code > 0}
    if len(stated) > 1:
        raise InputError(
            f"Column {where} has shapes in several coordinate systems; reproject them."
        )
    return shapes, stated.pop() if stated else 0


def _objects(column: "pd.Series[Any]") -> Any:
    """Convert to an array with None in blank cells, as shapely needs."""
    return np.where(column.isna(), np.array(None), column.to_numpy(object))
