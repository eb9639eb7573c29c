"""A text table: by its own header if it is of a known format, and else by its outline."""

from explorer.io.formats import delimited, instruments
from explorer.io.formats.delimited.size import check_lines, without_blank_stretches
from explorer.io.formats.layout import Layout
from explorer.io.tables.table import Table


def parse(text: bytes, origin: str, layout: Layout) -> Table:
    """From what `delimited.as_utf8` gives."""
    check_lines(text, origin)
    if layout.header is None:
        text = without_blank_stretches(text)
    return instruments.parse(text, origin, layout) or delimited.parse(text, origin, layout)
