"""Numbers and names as they appear in messages."""

import math
import re
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """'1 row', '12,000 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount(value: float, unit: str = "") -> str:
    """A number to three significant digits, in an exponent only where it would be long."""
    if math.isfinite(value) and 100 <= abs(value) < 1e7:
        text = f"{round(value, 2 - int(math.log10(abs(value)))):,.0f}"
    else:
        text = f"{value:.3g}"
    return f"{text} {unit}".rstrip()


def squared(unit: str) -> str:
    """The unit of a variance."""
    return unit and (f"{unit}²" if re.fullmatch(r"°?[A-Za-z]+", unit) else f"({unit})²")


def quoted(text: object) -> str:
    """A user's text in quotes, on one line, free of control characters and of modest length."""
    plain = "".join(c if c.isprintable() else " " for c in str(text))
    return f"'{plain if len(plain) <= 60 else plain[:59] + '…'}'"


def listed(items: Iterable[str], most: int = 12) -> str:
    """'a, b and c', cut short after `most` items."""
    shown = list(items)
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
