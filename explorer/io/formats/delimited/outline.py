"""The outline of a text table, from its first lines: separator, header, units and decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from explorer.core.errors import InputError
from explorer.core.runtime.cache import cached_property
from explorer.io.formats.layout import SEPARATORS, Layout
from explorer.io.values.laboratory.certificates import kind_of_label
from explorer.io.values.laboratory.notation import is_laboratory_word, is_result
from explorer.io.values.numbers import BLANKS, NumberText, proven_marks, tidied

COMMENT = re.compile(r"\s*(#(?!N/A|DIV/|VALUE|NUM|REF)|//|%(?=[\s%])|!(?=\s))")
# A shape in well-known text stands for its numbers, so that its spaces are not taken to part cells.
_SHAPE = re.compile(r"(?i)(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*\(.*\)")
PLACES = re.compile(r"\b(lon|lat|x\b|y\b|east|north)", re.IGNORECASE)
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Outline:
    """The first lines as one separator splits them: (line index, cells), comments apart."""

    separator: str
    rows: list[Row]
    comments: list[Row]

    @classmethod
    def best(cls, lines: list[str], origin: str, layout: Layout) -> "Outline":
        names = [layout.separator] if layout.separator else SEPARATORS
        outline = max((cls.of(lines, SEPARATORS[name]) for name in names), key=lambda o: o.score)
        if not outline.width:
            raise InputError(
                f"{origin} has no rows of numbers; it needs columns of coordinates and values."
            )
        return outline

    @classmethod
    def of(cls, lines: list[str], separator: str) -> "Outline":
        if separator == " ":
            lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
        remarks = [None if is_labelled(line, separator) else COMMENT.match(line) for line in lines]
        pairs = list(zip(lines, remarks, strict=True))
        rows = _split(["\n" if mark else line for line, mark in pairs], separator)
        # A certificate's detection limits are numbers, and yet the data do not start with them.
        rows = [row for row in rows if not _holds_limits(row[1])]
        comments = [
            (k, cells)
            for k, (line, mark) in enumerate(pairs)
            if mark
            for _, cells in _split([line[mark.end() :].strip(" ")], separator)
        ]
        return cls(separator, rows, comments)

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row with numbers."""
        widths = Counter(len(cells) for _, cells in self.rows if _numbers(cells))
        return widths.most_common(1)[0][0] if widths else 0

    @cached_property
    def score(self) -> tuple[bool, int]:
        """Rate the separator. Commas and spaces also occur within numbers, so they rank below the
        others, and score well only under a header of the same width."""
        full = [_numbers(cells) for _, cells in self.rows if len(cells) == self.width]
        table = 2 * sum(count >= 2 for count in full) > sum(bool(_numbers(c)) for _, c in self.rows)
        headed = self.width > 2 and bool(full) and full[0] < max(full) / 2
        return table and self.separator not in ", ", sum(full) * (10 if headed else 1)

    @cached_property
    def _first_data(self) -> int:
        """Find the first of `rows` with data. Titles may hold numbers too, but seldom as many."""
        counts = [_numbers(cells) for _, cells in self.rows]
        usual = Counter(count for count in counts if count).most_common(1)[0][0]
        least = min(2, usual)
        starts = [k for k, count in enumerate(counts) if count >= least]
        wordy = [
            k
            for k, (_, c) in enumerate(self.rows[:60])
            if len(c) >= self.width - 1 and counts[k] < least and _words(c) > max(1, len(c) / 2)
        ]
        last_words = max(wordy, default=-1)
        ordinary = [k for k in starts if counts[k] >= usual and len(self.rows[k][1]) >= self.width]
        # Words before the first ordinary row mean that any numbers above them were a title's.
        if ordinary and last_words < ordinary[0]:
            return next(k for k in starts if k > last_words)
        return starts[0]

    def header(self, given: int | None) -> Row | None:
        """The row of column names, which may be a comment."""
        if given is not None:
            found = [row for row in (*self.rows, *self.comments) if row[0] == given - 1]
            if given and not found:
                raise InputError(
                    f"Line {given} holds no column names; give another --header, or 0 for none."
                )
            return found[0] if found else None
        line, cells = self.rows[self._first_data]
        above = self.rows[: self._first_data]
        # Names that are years or band numbers, beside words that head columns of numbers.
        later = [c for _, c in self.rows[self._first_data + 1 :] if len(c) == len(cells)][:5]
        words = [k for k, cell in enumerate(cells) if _words([cell])]
        if later and sum(all(_is_number(c[k]) for c in later) for k in words) > 1:
            return line, cells
        comments = [(k, c) for k, c in self.comments if k < line and len(c) == self.width]
        named = [(k, c) for k, c in comments if not _numbers(c)]
        if named and not any(len(cells) >= self.width - 1 for _, cells in above):
            # Any sentence splits at its spaces, so there it must name a coordinate.
            is_header = self.separator != " " or PLACES.search(" ".join(named[-1][1]))
            return named[-1] if is_header else None

        # Prefer a row that names coordinates, then the first of the fullest: titles are emptier.
        def score(row: Row) -> tuple[bool, bool, int]:
            filled = min(sum(map(bool, row[1])), self.width)
            placed = sum(bool(PLACES.match(cell)) for cell in row[1]) > 1
            likely = placed and len(row[1]) <= self.width + 1 and 2 * filled > self.width
            return likely, len(row[1]) == self.width, filled

        return max(above, key=score, default=None)

    @property
    def first_data_line(self) -> int:
        return self.rows[self._first_data][0]

    def decimal(self, start: int) -> str | None:
        """The mark that most of the numbers prove, if any do."""
        written = (
            NumberText.of(tidied(c)) for line, cells in self.rows if line >= start for c in cells
        )
        votes = Counter(mark for w in written if w for mark in proven_marks([w.numeral]))
        return votes.most_common(1)[0][0] if votes else None


def is_labelled(line: str, separator: str) -> bool:
    """Whether a line that starts in # is a row with a label such as #12, and no comment."""
    first, *cells = line.split(None if separator == " " else separator) or [""]
    return bool(re.fullmatch(r"#\w+", first)) and _numbers(cells) > 2


def geo_eas(lines: list[str]) -> list[str] | None:
    """The names in a GSLIB or Geo-EAS header: a title, their count, and one name to a line."""
    if len(lines) < 5 or not (count := re.fullmatch(r"\s*(\d{1,3})(\s[^,;]*)?", lines[1].rstrip())):
        return None
    names, rest = lines[2 : 2 + int(count[1])], lines[2 + int(count[1]) :]
    first = next((line for line in rest if line.strip()), "").replace(",", " ").split()
    if not names or _numbers(first) != len(names) or not all(_words(n.split()[:1]) for n in names):
        return None
    return [" ".join(name.split()) for name in names]


def _holds_limits(cells: list[str]) -> bool:
    label = next(filter(None, cells))
    return "" in cells[:3] and bool(_numbers(cells)) and kind_of_label(label) in ("lower", "upper")


def _split(lines: list[str], separator: str) -> list[Row]:
    reader, rows, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), [], 0
    try:
        for cells in reader:
            if sum(bool(cell.strip()) for cell in cells) > 1:
                rows.append((start, [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error:
        # A cell has outgrown the module's limit; the rows before it still show the outline.
        pass
    return rows


@lru_cache(maxsize=20_000)
def _is_number(cell: str) -> bool:
    return is_result(tidied(cell)) or bool(_SHAPE.fullmatch(cell))


def _numbers(cells: list[str]) -> int:
    return sum(map(_is_number, cells))


def _words(cells: list[str]) -> int:
    texts = (c for c in cells if c.lower() not in BLANKS and not _is_number(c))
    return sum(any(map(str.isalpha, c)) and not is_laboratory_word(c) for c in texts)
