"""A text table: by its own header if it is of a known format, and else by its outline."""

from explorer.io.formats import delimited
from explorer.io.layout import Layout
from explorer.io.table import Table


def parse(text: bytes, origin: str, layout: Layout) -> Table:
    """From what `delimited.as_utf8` gives."""
    return delimited.parse(text, origin, layout)
