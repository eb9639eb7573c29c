"""TOA5 files, the tables of Campbell Scientific's data loggers."""

import re

from explorer.io.formats.instruments.source import Source, separator_in, split
from explorer.io.tables.table import Table
from explorer.io.values.cells import Convention

# The header's lines describe the logger, and then the columns' names, units and processing.
_HEADER_LINES = 4


def parse(source: Source) -> Table | None:
    if len(source.lines) < _HEADER_LINES or not re.match(r'"?TOA5"?[,;\t]', source.lines[0]):
        return None
    separator = separator_in(source.lines[0])
    # The name of an array's element, such as "T(1,2)", has a comma within its quotation marks.
    names, units = (
        split(re.sub(r"(?<=\d),(?=[\d,]+\))", " ", line), separator) for line in source.lines[1:3]
    )
    source.require_positions(names)
    body = source.after(_HEADER_LINES)
    return Table(
        source.rows(body, _HEADER_LINES, separator, names, missing=["NAN"]),
        source.origin,
        tuple(source.overruled("a TOA5 file", "header", "separator", "decimal")),
        convention=Convention("point", stated=True),
        units={name: unit for name, unit in zip(names, units, strict=False) if unit},
    )
