"""Text formats of instruments and archives, each known by its own header.

Each module's `parse` returns None for text of another format.
"""

from explorer.io.formats.instruments import geosoft, icartt, odv, rdb, seabass, toa5
from explorer.io.formats.instruments.text import InstrumentText
from explorer.io.formats.layout import Layout
from explorer.io.tables.table import Table


def parse(text: bytes, origin: str, layout: Layout) -> Table | None:
    """The table in one of these formats, or None if the text is in none of them."""
    source = InstrumentText.of(text, origin, layout)
    # Geosoft's comes last, since a slash starts the lines of SeaBASS's and ODV's headers too.
    for module in (icartt, toa5, seabass, odv, rdb, geosoft):
        if (table := module.parse(source)) is not None:
            return table
    return None
