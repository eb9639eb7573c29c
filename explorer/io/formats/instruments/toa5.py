"""TOA5 files, the tables of Campbell Scientific's data loggers."""

import re

from explorer.io.formats.instruments.text import InstrumentText, separator_in, split
from explorer.io.tables.table import Table

# The header's lines describe the logger, and then the columns' names, units and processing.
_HEADER_LINES = 4


def parse(source: InstrumentText) -> Table | None:
    if len(source.lines) < _HEADER_LINES or not re.match(r'"?TOA5"?[,;\t]', source.lines[0]):
        return None
    separator = separator_in(source.lines[0])
    # The name of an array's element, such as "T(1,2)", has a comma within its quotation marks.
    names, units = (
        split(re.sub(r"(?<=\d),(?=[\d,]+\))", " ", line), separator) for line in source.lines[1:3]
    )
    source.require_positions(names)
    frame = source.rows(
        source.after(_HEADER_LINES), _HEADER_LINES, separator, names, missing=["NAN"]
    )
    stated = {name: unit for name, unit in zip(names, units, strict=False) if unit}
    return source.table(frame, "a TOA5 file", units=stated)
