"""Subscripts in the program's own words. A user's text has none, whatever it holds.

`subscripted` marks them with invisible characters. So a marked text is still a plain string, which
can be joined to a user's, and wherever the marks are not understood it reads as it was written.
`assets/subscripts.js` draws the marks in the browser.
"""

import re

_OPEN, _CLOSE = "\u2063", "\u2064"
# What takes a subscript: a lone letter, perhaps with an accent or a power; a closing bar; or a word
# before braces or one capital. So cov_L has one, and max_lag has none.
_BASE = r"(?<!\w)[^\W\d_][\u0300-\u036f²]?|‖²?|[a-z](?=_(?:\{|[A-Z]\b))"
_WRITTEN = re.compile(f"({_BASE})" + r"_(?:\{([^{}]+)\}|([^\W_²³]{1,4})(?![^\W²³]))")
_MARKED = re.compile(f"{_OPEN}_([^{_OPEN}{_CLOSE}]*){_CLOSE}")


def subscripted(text: str) -> str:
    """Mark the subscripts in "E_KL", "θ_v" or "C_{i,j}". Braces are needed for more than four
    letters or digits. Never pass a user's text: join it on afterwards."""
    return _WRITTEN.sub(lambda m: f"{m[1]}{_OPEN}_{m[2] or m[3]}{_CLOSE}", text)


def runs(text: str) -> list[tuple[str, bool]]:
    """The pieces of a marked text, each with whether it is a subscript."""
    return [(piece, k % 2 == 1) for k, piece in enumerate(_MARKED.split(text)) if piece]


def unmarked(text: str) -> str:
    """The text with "E_KL" for each subscript, as for a terminal or the heading of a CSV file."""
    return text.replace(_OPEN, "").replace(_CLOSE, "")
