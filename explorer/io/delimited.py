"""Delimited text: work out the encoding, the separator and the header, or say why not."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zlib
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.wording import counted, quoted
from explorer.io.table import Table

_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_BINARY = (b"PK\x03\x04", b"\x89HDF", b"CDF\x01", b"CDF\x02", b"PAR1", b"II*\0", b"\xd0\xcf\x11")
_SEPARATORS = (";", "\t", ",", "|", " ")
_LINES_TO_INSPECT = 300


def parse(content: bytes, origin: str, *, limit: int | None = None) -> Table:
    """A table from the bytes of a file, gzipped or not, of at most `limit` bytes unpacked."""
    text, notes = _decode(_unpack(content, origin, limit), origin)
    head = list(islice(io.StringIO(text[:2_000_000], newline=None), _LINES_TO_INSPECT))
    shape = max((_Shape.of(head, separator) for separator in _SEPARATORS), key=lambda s: s.numbers)
    if not shape.numbers:
        raise InputError(
            f"{origin} has no rows of numbers; it needs columns of coordinates and values."
        )
    first_line, header = shape.header()
    if skipped := sum(bool(line.strip(' \t\n,;"')) for line in head[:first_line]):
        notes.append(f"Skipped {counted(skipped, 'line')} above the table.")
    if header is None:
        notes.append("There is no header row, so the columns are called column1, column2, …")
    names = [name or f"column{k + 1}" for k, name in enumerate(header or [""] * shape.width)]
    comma = shape.has_decimal_comma(origin)
    if comma:
        notes.append("Read commas in numbers as decimal marks.")
    body = io.StringIO(text, newline=None)
    lines_above = first_line + (0 if header is None else 1 + "".join(header).count("\n"))
    if header and (units := shape.units_row(first_line)):
        lines_above = units[0] + 1
        notes.append(f"Skipped the row of units under the header ({quoted(' '.join(units[1]))}).")
    for _ in range(lines_above):
        body.readline()
    frame = _read_rows(body, shape.separator, len(names), comma, origin, lines_above)
    frame.columns = pd.Index(names)
    return Table(frame, origin, tuple(notes), decimal_comma=comma)


def _unpack(content: bytes, origin: str, limit: int | None) -> bytes:
    if content.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(io.BytesIO(content)) as packed:
                content = packed.read(-1 if limit is None else limit + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{origin} is a damaged gzip file; fetch or pack it again.") from None
    if limit is not None and len(content) > limit:
        raise InputError(
            f"{origin} holds more than {limit / 1e6:,.0f} MB of text; krige it from the command "
            "line instead."
        )
    return content


def _decode(content: bytes, origin: str) -> tuple[str, list[str]]:
    start, encoding = content[:200], "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start.count(0) > 0.4 * len(start):
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    try:
        text, notes = content.decode(encoding), []
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        notes = ["The file is not Unicode; read it as Windows-1252, which can garble names only."]
    if start.startswith(_BINARY) or "\0" in text:
        raise InputError(f"{origin} is not a text table; save it as CSV.")
    if not text.strip():
        raise InputError(f"{origin} is empty.")
    return text.rstrip("\x1a"), notes


@dataclass(frozen=True)
class _Shape:
    """The first lines as one separator splits them: (line number, cells), comments left out."""

    separator: str
    rows: list[tuple[int, list[str]]]
    width: int
    numbers: int

    @classmethod
    def of(cls, lines: list[str], separator: str) -> "_Shape":
        if separator == " ":
            lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
        lines = ["\n" if line.startswith("#") else line for line in lines]
        reader, rows, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), [], 0
        try:
            for cells in reader:
                if sum(bool(cell.strip()) for cell in cells) > 1:
                    rows.append((start, [cell.strip() for cell in cells]))
                start = reader.line_num
        except csv.Error:
            rows = []
        widths = Counter(len(cells) for _, cells in rows if _count_numbers(cells))
        width = widths.most_common(1)[0][0] if widths else 0
        numbers = sum(_count_numbers(cells) for _, cells in rows if len(cells) == width)
        return cls(separator, rows, width, numbers)

    def header(self) -> tuple[int, list[str] | None]:
        """The line where the table starts, and its column names if that line gives them."""
        usual = max(_count_numbers(cells) for _, cells in self.rows)
        data = next(k for k, (_, c) in enumerate(self.rows) if _count_numbers(c) >= min(2, usual))
        line, cells = self.rows[data]
        # Names that are years or band numbers, beside words that head columns of numbers.
        later = [c for _, c in self.rows[data + 1 :] if len(c) == len(cells)]
        if data == 0 and later:
            words = [
                k for k, cell in enumerate(cells) if cell[:1].isalpha() and cell.lower()[0] != "n"
            ]
            if sum(all(_NUMBER.fullmatch(c[k]) for c in later[:5]) for k in words) > 1:
                return line, cells
        if data == 0:
            return line, None
        # Of the rows of words above the data, the first of the fullest: titles are emptier.
        return max(self.rows[:data], key=lambda row: min(sum(map(bool, row[1])), self.width))

    def units_row(self, header_line: int) -> tuple[int, list[str]] | None:
        """The row straight under the header, if it has no digit to start any cell."""
        for line, cells in self.rows:
            if line == header_line + 1 and not any(re.match(r"\W*\d", cell) for cell in cells):
                return line, cells
        return None

    def has_decimal_comma(self, origin: str) -> bool:
        numbers = [cell for _, cells in self.rows for cell in cells if _NUMBER.fullmatch(cell)]
        commas = [number for number in numbers if "," in number]
        if len(commas) <= sum("." in number for number in numbers):
            return False
        if all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", number) for number in commas):
            raise InputError(
                f"In {origin} the comma of {quoted(commas[0])} could mark decimals or thousands; "
                "save the numbers with a decimal point and no thousands mark."
            )
        return True


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _read_rows(
    body: io.StringIO, separator: str, width: int, comma: bool, origin: str, lines_above: int
) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            # Mixed columns are examined cell by cell later.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                body,
                sep=r"\s+" if separator == " " else separator,
                names=range(width + 1),
                decimal="," if comma else ".",
                skipinitialspace=True,
                low_memory=not comma,
            )
    except pd.errors.ParserError as error:
        line = re.search(r"in line (\d+)", str(error))
        problem = (
            f"more cells than the header in line {int(line[1]) + lines_above:,}"
            if line
            else "a quotation mark that is never closed"
        )
        raise InputError(f"{origin} has {problem}; mend that line.") from None
    # The spare column takes a trailing separator. Anything in it means that cells have shifted.
    spare = frame[width].notna().to_numpy() | (not isinstance(frame.index, pd.RangeIndex))
    if spare.any():
        raise InputError(
            f"{origin} has more cells than column names in data row {spare.argmax() + 1:,}; name "
            "every column, and quote any text or number that holds the separator."
        )
    if separator == " " and frame.notna().any(axis=1).ne(frame[width - 1].notna()).any():
        short = _first_short_row(body, width, lines_above)
        if short:
            raise InputError(
                f"{origin} has too few cells in line {short:,}, and spaces cannot show which is "
                "missing; write NaN there."
            )
    return frame.iloc[:, :width].dropna(how="all")


def _first_short_row(body: io.StringIO, width: int, lines_above: int) -> int | None:
    body.seek(0)
    for number, line in enumerate(islice(body, lines_above, None), lines_above + 1):
        if 0 < len(line.split()) < width:
            return number
    return None
