"""Matplotlib, used from any thread and left as it was found."""

import io
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

# Matplotlib's fonts and settings are shared by all threads, and so are HoloViews' options.
LOCK = threading.RLock()

_MAKER = "Kriging Explorer"
_METADATA: dict[str, dict[str, str | None]] = {
    ".png": {"Software": _MAKER},
    ".svg": {"Creator": _MAKER, "Date": None},
    ".pdf": {"Creator": _MAKER, "CreationDate": None},
}
_SETTINGS = {
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": _MAKER,
    "axes.grid": False,
}


@contextmanager
def drawing(settings: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Within this, one thread at a time makes a figure and encodes it, with these settings."""
    with LOCK, warnings.catch_warnings():
        from matplotlib import rc_context

        warnings.filterwarnings("ignore", "Glyph .* missing")
        with rc_context({**_SETTINGS, **(settings or {})}):
            yield


def encoded(figure: Any, suffix: str, dpi: int, margin: float = 0.1) -> bytes:
    """The figure with all that lies around it, on white. The same figure gives the same bytes."""
    stream = io.BytesIO()
    look = {"bbox_inches": "tight", "pad_inches": margin, "facecolor": "white", "dpi": dpi}
    figure.savefig(stream, format=suffix[1:], metadata=_METADATA[suffix], **look)
    return stream.getvalue()
