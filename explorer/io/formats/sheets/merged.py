"""Merged cells, whose value a workbook keeps only in the first of them."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from explorer.io.formats.layout import File

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Span(NamedTuple):
    """The first column of a merged range, and its first and last rows, all counted from 0."""

    column: int
    top: int
    bottom: int


def spans(sheet: Any, file: File) -> list[Span]:
    """List a sheet's merged ranges. python-calamine has them for xlsx and xls, but not for ods."""
    if (ranges := sheet.merged_cell_ranges) is not None:
        return [Span(column, top, bottom) for (top, column), (bottom, _) in ranges]
    content = member(file, "content.xml")
    return list(_ods_spans(content, sheet.name)) if b"number-rows-spanned" in content else []


def member(file: File, name: str) -> bytes:
    """Read one part of a zipped workbook; it is empty if there is no such part."""
    if not zipfile.is_zipfile(stream := io.BytesIO(file.read())):
        return b""
    with zipfile.ZipFile(stream) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def fill_down(rows: list[list[Any]], merged: list[Span]) -> None:
    """Copy each merged value to all of its rows, but for those that hold nothing else.

    It is not copied sideways, where it would turn a title into a header, or one result into two.
    """
    if not merged:
        return
    has_cells = [any(cell != "" for cell in row) for row in rows]
    # Ranges of a sound workbook do not overlap. Skipping any that do bounds the work.
    previous = Span(-1, 0, 0)
    for span in sorted(merged):
        column, top, bottom = span
        overlaps = column == previous.column and top <= previous.bottom
        if overlaps or top >= len(rows) or column >= len(rows[top]):
            continue
        for k in range(top + 1, min(bottom + 1, len(rows))):
            if has_cells[k]:
                rows[k][column] = rows[top][column]
        previous = span


def _ods_spans(content: bytes, sheet: str) -> Iterator[Span]:
    row = column = 0
    wanted = False
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        tag = element.tag.removeprefix(_TABLE)
        if event == "start":
            if tag == "table":
                row, wanted = 0, element.get(f"{_TABLE}name") == sheet
        elif tag == "table-row":
            row, column = row + _count(element, "number-rows-repeated"), 0
            element.clear()
        elif tag in ("table-cell", "covered-table-cell"):
            if wanted and (height := _count(element, "number-rows-spanned")) > 1:
                yield Span(column, row, row + height - 1)
            column += _count(element, "number-columns-repeated")


def _count(element: ElementTree.Element, attribute: str) -> int:
    text = element.get(_TABLE + attribute, "")
    return int(text) if text.isdecimal() and len(text) < 10 else 1
