"""A figure as an SVG, a PDF or a PNG file."""

from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export.figure import session
from explorer.plots.chart import Chart
from explorer.plots.maps import Map

SUFFIXES = (".svg", ".pdf", ".png")
_DPI = 200


def encoded(figure: Chart | Map, suffix: str) -> bytes:
    """The figure on white, with its words as text. Any thread may call this; the first call loads
    HoloViews, which takes seconds, so the event loop must not.

    A map shows its `extent`.
    """
    if suffix not in SUFFIXES:
        raise InputError(f"A figure is saved as .svg, .pdf or .png, not as {quoted(suffix)}.")
    with session.LOCK:
        from explorer.plots.outlets import printing

    with session.drawing(printing.SETTINGS):
        return session.encoded(printing.drawn(figure), suffix, _DPI)
