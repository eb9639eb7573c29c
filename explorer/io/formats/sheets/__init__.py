"""Workbooks: xlsx, and with the same library xls and ods."""

import csv
import datetime
import io
import re
import zipfile
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats import delimited
from explorer.io.formats.layout import File, Layout
from explorer.io.formats.sheets import merged
from explorer.io.tables.table import Table, find_name
from explorer.io.values.numbers import NumberText, proven_marks, tidied

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*[^/]>')
_BYTES_A_CELL = 8


def parse(file: File, layout: Layout, *, lenient: bool) -> Table:
    """Read the one sheet that holds a table, by the same rules as text."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    layout.only(file.origin, "a workbook", "sheet", "header", "decimal")
    _check_extent(file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
        about = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in about]
        asked = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
        if layout.sheet is not None:
            asked = [find_name(layout.sheet, names, file.origin, "sheet")]
        sheets = {}
        for name in asked:
            sheet = book.get_sheet_by_name(name)
            sheets[name] = sheet.to_python(skip_empty_area=False)
            merged.fill_down(sheets[name], merged.spans(sheet, file))
    except (CalamineError, ElementTree.ParseError):
        raise InputError(
            f"{file.origin} is a damaged or locked workbook, or no workbook; save it again as xlsx "
            "or CSV."
        ) from None
    tables, refusals = {}, []
    for name, rows in sheets.items():
        try:
            tables[name] = _table(rows, file.origin, layout)
        except InputError as refusal:
            refusals.append(refusal)
    full = [name for name, table in tables.items() if len(table.numeric) > 2] or list(tables)
    if not full:
        raise refusals[0] if refusals else InputError(f"{file.origin} is empty.")
    if len(full) > 1 and not lenient:
        raise InputError(
            f"{file.origin} has tables in several sheets ({listed(map(quoted, full))}); choose one "
            "with --sheet."
        )
    table = replace(tables[full[0]], notes=(*tables[full[0]].notes, *_on_formats(file)))
    if len(names) == 1:
        return table
    note = Note("sheet_chosen", f"Read the sheet {quoted(full[0])}, of {len(names)}.")
    choices = {"sheet": [full[0], *(name for name in names if name != full[0])]}
    return replace(table, notes=(note, *table.notes), choices=choices)


def _on_formats(file: File) -> list[Note]:
    """Warn of a cell format that shows 0.5 as <0.5, since the library gives only the number."""
    styles = merged.member(file, "xl/styles.xml")
    # In square brackets, the sign is a condition and is not shown.
    if not re.search(rb'formatCode="[^"]{0,255}(?<!\[)(?<!\[&lt;)&[lg]t;', styles):
        return []
    text = (
        "A cell format of the workbook shows numbers with < or >, and formats are not read; if "
        "those are detection limits, save the sheet as CSV, which keeps the signs."
    )
    return [Note("limits_in_cell_formats", text)]


def _check_extent(file: File) -> None:
    """Refuse an upload whose cells lie far apart: the library fills the rectangle around them."""
    if file.limit is None or not zipfile.is_zipfile(stream := io.BytesIO(file.read())):
        return
    with zipfile.ZipFile(stream) as archive:
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            columns, rows = b"", 0
            for match in _CELL.finditer(archive.read(name)):
                columns, rows = max(columns, match[1].rjust(3, b"@")), max(rows, int(match[2]))
            width = sum((letter - ord("@")) * 26**k for k, letter in enumerate(columns[::-1]))
            file.check_size(_BYTES_A_CELL * width * rows)


def _table(rows: list[list[Any]], origin: str, layout: Layout) -> Table:
    """Write a sheet as text, with the decimal mark that its text cells use, and parse that."""
    typed = (NumberText.of(tidied(c)) for row in rows[:2_000] for c in row if isinstance(c, str))
    marks = proven_marks(w.numeral for w in typed if w and not w.unit)
    comma = layout.decimal == "comma" or (layout.decimal is None and marks == {"comma"})

    def write(cell: object) -> str:
        if isinstance(cell, float):
            # With an exponent, no number can be taken for one with a thousands mark.
            plain = f"{cell:.0f}" if cell.is_integer() else repr(cell)
            if re.fullmatch(r"-?\d+\.\d{3}", plain):
                plain += "e0"
            return plain.replace(".", ",") if comma else plain
        if isinstance(cell, datetime.date):
            return cell.isoformat()
        return " ".join(str(cell).splitlines())

    used = [k for k in range(max(map(len, rows), default=0)) if any(row[k] != "" for row in rows)]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [write(row[k]) for k in used] for row in rows
    )
    return delimited.parse(text.getvalue().encode(), origin, replace(layout, separator="tab"))
