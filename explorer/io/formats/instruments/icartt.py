"""ICARTT files of format 1001, versions 1.1 and 2.0, and the NASA Ames files that they extend."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.io.formats.instruments.text import InstrumentText, decoded, separator_in, split
from explorer.io.tables.table import Table
from explorer.io.values.numbers import as_float

_FIRST_LINE = re.compile(
    r"\s*(\d{1,5})[\s,;]+(10[012][01]|2[013][016]0|[34]010)(?:[\s,;]+V\S+)?[\s,;]*"
)
_DATES = re.compile(r"\s*(?:\d{4}(?:[\s,;/-]+\d\d?){2}[\s,;]*){2}")
# The lines that all formats share come first. An archive may put a few of its own above them.
_DATES_LINE, _INDEPENDENT_LINE, _MOST_LINES_ABOVE = 6, 8, 10
_SIDES = (("LLOD", "<", -8888.0), ("ULOD", ">", -7777.0))
_MIXING_RATIOS = {"ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12, "ppq": 1e-15}
_LIMIT = re.compile(r"[<>~ ]*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?(\S*)")


@dataclass(frozen=True)
class _Header:
    """`variables` are the fields of each one's line, with the independent variable first.
    `scales` and `missing` are those of the others. The data start at the line `end`."""

    variables: list[list[str]]
    scales: list[float]
    missing: list[float]
    comments: list[str]
    end: int

    def entry(self, keyword: str, position: int) -> str:
        """What a comment such as LLOD_VALUE says of a dependent variable: one entry for each, or
        one for all."""
        for line in self.comments:
            key, _, value = line.strip('" ').partition(":")
            if key.strip().upper() == keyword:
                entries = split(value.replace(";", ",").replace("\t", ","), ",")
                if len(entries) in (len(self.scales), len(self.variables)):
                    return entries[position - len(self.scales)]
                return entries[0] if len(entries) == 1 else ""
        return ""


def parse(source: InstrumentText) -> Table | None:
    lines = source.lines
    starts = enumerate(lines[: min(_MOST_LINES_ABOVE, len(lines) - _INDEPENDENT_LINE)])
    found = ((k, _FIRST_LINE.fullmatch(line[:200].replace('"', ""))) for k, line in starts)
    top, first = next(((k, match) for k, match in found if match), (0, None))
    if first is None or not _DATES.fullmatch(lines[top + _DATES_LINE][:200].replace('"', "")):
        return None
    if first[2] != "1001":
        raise InputError(
            f"{source.origin} is an ICARTT or NASA Ames file of format {first[2]}, which holds "
            "profiles or grids; only format 1001, of one row for each time, is read."
        )
    header = _header(source, top, top + int(first[1]))
    names, units = _names(header, source)
    source.require_positions(names)
    row = next((line for line in lines[header.end :] if line.strip()), "")
    frame = source.rows(source.after(header.end), header.end, separator_in(row), names)
    for k, (scale, missing) in enumerate(zip(header.scales, header.missing, strict=True)):
        limits = {}
        for side, sign, usual_flag in _SIDES:
            flag = as_float(header.entry(f"{side}_FLAG", k))
            limit = _limit(header.entry(f"{side}_VALUE", k), units[k + 1])
            limits[usual_flag if flag is None else flag] = sign + limit
        frame.isetitem(k + 1, decoded(frame.iloc[:, k + 1], missing, limits, scale).array)
    stated = {n: u for n, u in zip(names, units, strict=True) if u.lower() not in ("", "none")}
    coordinates = _coordinates(header, names)
    return source.table(frame, "an ICARTT file", units=stated, coordinates=coordinates)


def _header(source: InstrumentText, top: int, stated_end: int) -> _Header:
    """Read the lines in their order; each block is preceded by its length."""
    separator = separator_in(source.lines[top])
    lines = iter(enumerate(source.lines[top + _INDEPENDENT_LINE :], top + _INDEPENDENT_LINE + 1))
    try:
        variables = [next(lines)[1]]
        count = int(_numbers(lines, 1)[0])
        scales, missing = _numbers(lines, count), _numbers(lines, count)
        variables += [next(lines)[1] for _ in range(count)]
        comments = []
        for _ in ("special", "normal"):
            length = int(_numbers(lines, 1)[0])
            comments += [next(lines)[1] for _ in range(length)]
        if not all(1e-300 < abs(scale) < 1e300 for scale in scales):
            raise ValueError(scales)
    except (ValueError, OverflowError, StopIteration):
        raise InputError(
            f"{source.origin} starts as an ICARTT file, but its header does not give a scale, a "
            "missing code and a line for each variable, and then its comments; mend the header."
        ) from None
    counted_end = next(lines, (len(source.lines) + 1, ""))[0] - 1
    # People add comments and forget one of the two counts.
    end = stated_end if _data_start(source.lines, stated_end) else counted_end
    comments = [*comments, *source.lines[counted_end:end]][: len(comments) + end - counted_end]
    fields = [split(line, separator) if separator != " " else [line.strip()] for line in variables]
    return _Header(fields, scales, missing, comments, end)


def _numbers(lines: Iterator[tuple[int, str]], count: int) -> list[float]:
    """Read `count` numbers, which NASA Ames lets run over several lines."""
    found: list[float] = []
    while len(found) < count:
        found += map(float, re.findall(r'[^\s,;"]+', next(lines)[1]))
    if len(found) != count or not count:
        raise ValueError(found)
    return found


def _data_start(lines: list[str], index: int) -> bool:
    def is_row(line: str) -> bool:
        cells = split(line, separator_in(line))
        return len(cells) > 1 and as_float(cells[0]) is not None

    return 0 < index < len(lines) and is_row(lines[index]) and not is_row(lines[index - 1])


def _names(header: _Header, source: InstrumentText) -> tuple[list[str], list[str]]:
    """The names, which the last comment repeats, and the units."""
    names = [fields[0] if fields else "" for fields in header.variables]
    units = [fields[1].strip("()[]") if len(fields) > 1 else "" for fields in header.variables]
    last = header.comments[-1] if header.comments else ""
    if len(repeated := split(last, separator_in(last))) != len(names):
        return names, units
    if repeated != names and sorted(repeated) == sorted(names):
        raise InputError(
            f"{source.origin} lists its variables in one order and its columns in another "
            f"({quoted(last.strip())}); mend the header."
        )
    is_prose = " " in names[0] and separator_in(last) == " "
    return (names if is_prose else repeated), units


def _limit(entry: str, unit: str) -> str:
    """The number in an entry such as '20 pptv', in the variable's unit if possible; else 'LOD'."""
    if not (match := _LIMIT.fullmatch(entry[:100])):
        return "LOD"
    if match[2].lower() in ("", unit.lower()):
        return match[1]
    own, wanted = (_MIXING_RATIOS.get(u.lower().removesuffix("v")) for u in (match[2], unit))
    return f"{float(match[1]) * own / wanted:.10g}" if own and wanted else "LOD"


def _coordinates(header: _Header, names: list[str]) -> tuple[str, str] | None:
    """Version 2 gives each variable a standard name, as the third of its fields."""
    standard = ["".join(fields[2:3]).lower() for fields in header.variables]
    x, y = (
        [name for name, own in zip(names, standard, strict=True) if own.startswith(prefix)]
        for prefix in ("platform_longitude", "platform_latitude")
    )
    return (x[0], y[0]) if x and y else None
