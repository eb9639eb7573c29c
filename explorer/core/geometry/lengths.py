"""Lengths that a user gives with their unit, such as 10m or 2 km."""

import math
import re

from explorer.core.errors import InputError
from explorer.core.wording import quoted

METRES = {"cm": 0.01, "m": 1.0, "km": 1e3, "ft": 0.3048, "ftUS": 1200 / 3937, "mi": 1609.344}
_SPELLINGS = {
    "m": ("metre", "metres", "meter", "meters"),
    "km": ("kilometre", "kilometres", "kilometer", "kilometers"),
    "ft": ("foot", "feet"),
    "mi": ("mile", "miles"),
}
_UNITS = {word.lower(): unit for unit in METRES for word in (unit, *_SPELLINGS.get(unit, ()))}


def metres_in(unit: str) -> float | None:
    """None for a unit that is no known length."""
    return METRES.get(_UNITS.get(unit.lower(), ""))


def number_or_length(text: str) -> float | str:
    """A plain number as a float, and a length as it was written. Anything else is refused."""
    try:
        return float(text)
    except ValueError:
        in_metres(text)
        return text


def in_metres(text: str) -> float:
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([A-Za-z]+)\s*", text)
    metres = float(match[1]) * (metres_in(match[2]) or 0) if match else 0
    if not 0 < metres < math.inf:
        raise InputError(
            f"{quoted(text)} is no size; give a number in the coordinates' own unit, or a length "
            "such as 10m, 2km or 50ft."
        )
    return metres
