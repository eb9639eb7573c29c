"""The words of a figure, as each outlet needs them."""

import re

from explorer.core.subscripts import runs, unmarked
from explorer.plots.maps import Map

_DEGREES = ("Longitude (°E)", "Latitude (°N)")


def plain(text: str) -> str:
    """Without the marks of subscripts, the guards of `style.literal`, or control characters."""
    return for_bokeh(text).replace("\u200b", "")


def for_bokeh(text: str) -> str:
    """With the guards, since Bokeh knows TeX. A subscript is written as in E_KL."""
    return "".join(c if c.isprintable() or c == "\u200b" else " " for c in unmarked(text))


def for_matplotlib(text: str) -> str:
    """Our own subscripts are lowered, and nothing else is read as TeX."""
    pieces = []
    for piece, lowered in runs(text):
        if lowered:
            letters = re.sub(r"[\\${}^_%#]", "", plain(piece)).replace(" ", r"\ ")
            pieces.append(rf"$_{{\mathrm{{{letters}}}}}$")
        else:
            pieces.append(plain(piece).replace("$", r"\$"))
    return "".join(pieces)


def split_unit(label: str) -> tuple[str, str]:
    """A label such as "Distance (km)" as its name and its unit, which may be empty."""
    depth = 0
    for place in range(len(label) - 1, 1, -1) if label.endswith(")") else ():
        depth += {")": 1, "(": -1}.get(label[place], 0)
        if depth == 0:
            if label[place - 1] == " " and label[place + 1 : -1]:
                return label[: place - 1], label[place + 1 : -1]
            break
    return label, ""


def of_axes(picture: Map) -> tuple[str, str]:
    """The labels of a map's coordinates, also where the app shows none."""
    x, y = _DEGREES if picture.degrees else ("x", "y")
    return picture.labels[0] or x, picture.labels[1] or y
