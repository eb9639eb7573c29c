"""The rows that head a table: its names, on one row or two, its units and its detection limits."""

import csv
from dataclasses import dataclass, field

import numpy as np

from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats.delimited.outline import COMMENT, PLACES, Outline
from explorer.io.formats.delimited.two_rows import (
    UNIT,
    are_merged,
    completes_from_above,
    completes_from_below,
    is_measure,
    joined,
)
from explorer.io.values.laboratory.censoring import DetectionLimits
from explorer.io.values.laboratory.certificates import kind_of_label
from explorer.io.values.numbers import NumberText, is_number, proven_marks, tidied

_MOST_ROWS = 8


@dataclass
class Header:
    """A table's column `names`. The header takes the lines from `start` up to `end`, and `rows`
    holds those of units and limits."""

    names: list[str]
    start: int
    end: int
    notes: list[Note] = field(default_factory=list)
    rows: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, lines: list[str], outline: Outline, given: int | None) -> "Header":
        """The header in line `given`, or the one that the outline shows."""
        if (found := outline.header(given)) is None:
            start = outline.first_data_line
            text = "There is no header row, so the columns are called column1, column2, …"
            note = Note("no_header", text)
            return cls(_tidy_names([""] * outline.width), start, start, [note])
        line, cells = found
        header = cls(_with_row_names(cells, outline), line, line + 1 + "".join(cells).count("\n"))
        if outline.separator != " ":
            header._join_two_rows(lines, outline.separator)
        header._take_rows_around(lines, outline.separator, cells)
        header.names = _tidy_names(header.names)
        return header

    @property
    def units(self) -> dict[str, str]:
        pairs = zip(self.names, self.rows.get("units", ()), strict=False)
        return {name: unit.strip("()[]") for name, unit in pairs if unit.strip("-1")}

    def limits(self, decimal: str | None) -> dict[str, DetectionLimits]:
        def limit(kind: str, k: int) -> float:
            cells = self.rows.get(kind, [])
            if k >= len(cells) or not (number := NumberText.of(tidied(cells[k]))):
                return np.nan
            return number.value(min(proven_marks([number.numeral]), default=decimal or "point"))

        found = {
            n: DetectionLimits(limit("lower", k), limit("upper", k))
            for k, n in enumerate(self.names)
        }
        return {name: both for name, both in found.items() if both.lower > 0 or both.upper > 0}

    def _join_two_rows(self, lines: list[str], separator: str) -> None:
        """Join the names with the row above or below, if they are incomplete without it."""
        names, width = self.names, len(self.names)
        above, below = (_cells(lines, k, separator, width) for k in (self.start - 1, self.end))
        if completes_from_below(names, below):
            self.names, units = joined(names, below, upper_leads=True)
            self.end += 1
        elif completes_from_above(names, above):
            self.names, units = joined(above, names, upper_leads=are_merged(above, names))
            self.start -= 1
        else:
            return
        if any(units):
            self.rows["units"] = units
        self.notes.append(Note("names_in_two_rows", "Took the column names from two rows."))

    def _take_rows_around(self, lines: list[str], separator: str, own: list[str]) -> None:
        """Take the row of units, and a certificate's labelled rows, from beside the names."""
        labels: list[str] = []
        for _ in range(_MOST_ROWS):
            cells = _cells(lines, self.end, separator, 0)
            # A cell that is merged with the name above it repeats that name.
            cells = ["" if own[k : k + 1] == [cell] else cell for k, cell in enumerate(cells)]
            if label := self._take_labelled(cells):
                labels.append(label)
            elif any(cells) and "units" not in self.rows and not any(map(is_measure, cells)):
                if labels and not any(map(UNIT.fullmatch, cells)):
                    break
                self.rows["units"] = cells
                text = f"Took the row under the header for units ({quoted(' '.join(cells))})."
                self.notes.append(Note("units_row", text))
            else:
                break
            self.end += 1
        while label := self._take_labelled(_cells(lines, self.start - 1, separator, 0)):
            labels.insert(0, label)
            self.start -= 1
        if labels:
            text = f"Took {listed(map(quoted, labels))} for part of the header."
            self.notes.append(Note("header_rows", text))

    def _take_labelled(self, cells: list[str]) -> str:
        """Keep a row such as 'Detection limit,,,0.5,2', and return its label; else return ''."""
        k, label = next(((k, cell) for k, cell in enumerate(cells) if cell), (0, ""))
        kind = kind_of_label(label)
        # A site may be called DL, but then it has a place.
        placed = [c for name, c in zip(self.names, cells, strict=False) if PLACES.search(name)]
        numbered = [is_number(tidied(cell)) for cell in placed or cells[k + 1 :]]
        if kind is None or 2 * len(cells) <= len(self.names) or (numbered and all(numbered)):
            return ""
        self.rows.setdefault(kind, [*cells[:k], "", *cells[k + 1 :]])
        return label


def _cells(lines: list[str], index: int, separator: str, width: int) -> list[str]:
    """The cells of one line, cut or filled to any `width` but 0. A comment has none."""
    cells: list[str] = []
    if 0 <= index < len(lines) and not COMMENT.match(line := lines[index]):
        line = line.replace("\t", " ").strip() if separator == " " else line
        if len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    return (cells + [""] * width)[:width] if width else cells


def _with_row_names(cells: list[str], outline: Outline) -> list[str]:
    """R leaves the first column, of row names, out of the header."""
    first = [row[0] for _, row in outline.rows if len(row) == outline.width]
    counting = first[:3] == ["1", "2", "3"] or not any(map(is_number, first))
    full = all(row[-1] for _, row in outline.rows if len(row) == outline.width)
    return ["", *cells] if len(cells) == outline.width - 1 and counting and full else cells


def _tidy_names(cells: list[str]) -> list[str]:
    names = (" ".join(cell.replace("\u200b", "").split()) for cell in cells)
    return [name or f"column{k + 1}" for k, name in enumerate(names)]
