"""The text of an instrument's file, and what its readers have in common."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed
from explorer.io.formats.delimited.rows import read_rows
from explorer.io.formats.layout import Layout
from explorer.io.tables.table import Table
from explorer.io.values.cells import DecimalMark

_MOST_HEADER_LINES, _MOST_HEADER_BYTES = 5_000, 4_000_000
PLACE = re.compile(r"lat|lon|east|north|utm|(?<![a-z])[xy](?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class InstrumentText:
    """A file's `text`, and its first `lines`, which are enough to hold any header."""

    text: bytes
    origin: str
    layout: Layout
    lines: list[str]

    @classmethod
    def of(cls, text: bytes, origin: str, layout: Layout) -> "InstrumentText":
        start = islice(io.BytesIO(text[:_MOST_HEADER_BYTES]), _MOST_HEADER_LINES)
        return cls(text, origin, layout, [line.decode(errors="replace") for line in start])

    def after(self, count: int) -> bytes:
        """The text without its first `count` lines."""
        return self.text[sum(map(len, islice(io.BytesIO(self.text), count))) :]

    def rows(
        self, body: bytes, lines_above: int, separator: str, names: Sequence[str], **options: Any
    ) -> pd.DataFrame:
        """The frame in `body`, with the options of `read_rows`."""
        frame = read_rows(body, separator, names, self.origin, lines_above, **options)
        if frame.empty:
            raise InputError(f"{self.origin} has a header and no rows of data.")
        return frame

    def table(
        self, frame: pd.DataFrame, kind: str, notes: Sequence[Note] = (), **about: Any
    ) -> Table:
        """Make the table of a format whose own header settles its layout and decimal point."""
        notes = (*self.overruled(kind, "header", "separator", "decimal"), *notes)
        geometry, mark = "sphere" if about.get("coordinates") else None, DecimalMark("point", True)
        return Table(frame, self.origin, notes, decimal_mark=mark, geometry=geometry, **about)

    def overruled(self, kind: str, *options: str) -> list[Note]:
        """Note any of the `options` that the user gave, since the format settles them itself."""
        given = [f"--{name}" for name in options if getattr(self.layout, name) is not None]
        if not given:
            return []
        text = f"Read it as {kind}, by its own header and not by {listed(given)}."
        return [Note("options_overruled", text)]

    def require_positions(self, names: Sequence[str]) -> None:
        """Refuse a file with no coordinates, so that two measurements are not taken for them."""
        if sum(bool(PLACE.search(name)) for name in names) < 2:
            raise InputError(
                f"{self.origin} has no columns of longitude and latitude; join it to the positions "
                "of its sites or its platform."
            )


def separator_in(line: str) -> str:
    """The separator of a line that holds only numbers or plain names."""
    return next((mark for mark in "\t;," if mark in line.strip(" \n")), " ")


def split(line: str, separator: str) -> list[str]:
    """The cells of a header's line, without the empty ones that a spreadsheet pads it with."""
    cells = [" ".join(cell.split()).strip('"') for cell in line.split(separator.strip(" ") or None)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def numbers_in(column: "pd.Series[Any]") -> "pd.Series[float]":
    """The column's plain numbers, with NaN for any other cell."""
    return pd.to_numeric(column, errors="coerce").astype(float)


def decoded(
    column: "pd.Series[Any]", missing: float | None, limits: dict[float, str], scale: float = 1.0
) -> "pd.Series[Any]":
    """Blank the `missing` code, scale the numbers, and write the codes for `limits` as the text
    that a laboratory would write, such as <0.5. Other text stays, to be refused if it is used."""
    stored = numbers_in(column)
    # Dividing gives 1918 × 0.001 as 1.918 exactly, which multiplying does not.
    scaled = stored / round(1 / scale) if (1 / scale).is_integer() else stored * scale
    scaled = scaled.mask(stored == missing)
    is_limit = stored.isin(list(limits)) & (stored != missing)
    is_text = stored.isna() & column.notna()
    if not (is_limit.any() or is_text.any()):
        return scaled
    cells = scaled.astype(object) if scale != 1 else column.astype(object).mask(stored == missing)
    return cells.mask(is_limit, stored.map(limits)).mask(is_text, column)
