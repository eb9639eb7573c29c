"""Notes on what can be read and kriged, and yet is unlikely to be what the user means."""

import re
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.tables.headings import LATITUDE, LONGITUDE, unit_of, words_of
from explorer.io.tables.table import Table
from explorer.io.values.laboratory.qualifiers import unit_columns
from explorer.io.values.numbers import BLANKS

_DIRECTION = {"dir", "direction", "wd", "wdir", "drct", "winddir", "mwd", "azimuth", "azi", "azim"}
_DIRECTION |= {"dipdir", "richtung"}
_DIRECTION |= {"windrichtung", "winddirection", "dd", "mdir", "cdir", "wdd", "dirn"}
_DIRECTION_IF_LAST = {"aspect", "bearing", "heading", "course", "cog", "strike"}
_BESIDE_A_DIRECTION = re.compile(r"deg\w*|t|true|mag\w*|north|angle|mean|avg|over|ground|\d+")
_UNIT = re.compile(
    r"[kmunp]?(g|mol|eq|bq|ci|s|oz)/.+|pp[mbt]v?|%|pct|[kcm]?m|f(ee)?t|in|(°|deg)[cf]|[hk]?pa"
)
_SAME_UNITS = {"mg/kg": "ppm", "ug/g": "ppm", "g/t": "ppm", "ug/kg": "ppb", "pct": "%"}
_SAMPLE_ROWS = 2_000


def on_degrees(table: Table, x: str, y: str) -> list[Note]:
    """Warn if coordinates that default to a plane look like degrees.

    Local coordinates are as small as degrees, but start near zero, or are whole numbers.
    """
    if unit_of(x, table) or unit_of(y, table) or {"easting", "east"} & set(words_of(x)):
        return []
    if len(sites := _some_sites(table, x, y)) < 3:
        return []
    low, high = np.quantile(sites, [0.02, 0.98], axis=0, method="nearest")
    span, from_zero = high - low, np.maximum(low, -high)
    fractional = np.mean(sites % 0.5 != 0) > 0.5 or table.grid is not None
    regional = fractional and np.any(from_zero > 0.6 * span)
    worldwide = span[0] > 300 and low[1] < -40 and high[1] > 40
    size = np.maximum(high, -low)
    pair = f"{quoted(x)} and {quoted(y)}"
    if (regional or worldwide) and low[0] >= -180 and high[0] <= 360 and size[1] <= 90:
        text = (
            f"{pair} look like degrees, and were taken for a plane; if they are longitude and "
            "latitude, give --geometry sphere."
        )
        return [Note("looks_like_degrees", text)]
    fine = np.mean(np.abs(sites - sites.round(2)) > 1e-9) > 0.5
    if fine and np.all(from_zero > 0.6 * span) and size[0] <= 90 < size[1] <= 180:
        text = (
            f"{pair} look like latitude and longitude, and were taken for a plane; if so, swap "
            "them with --x and --y, and give --geometry sphere."
        )
        return [Note("looks_like_swapped_degrees", text)]
    return []


def on_northing_first(table: Table, x: str, y: str) -> list[Note]:
    """Warn if coordinates that were chosen by their order alone may be northing and easting."""
    if not len(sites := _some_sites(table, x, y)):
        return []
    first, second = np.median(sites, axis=0)
    like_utm = 1e6 < first < 1e7 and 1e5 < second < 9e5
    # Surveyors write point, northing, easting, height and description, with no header.
    like_a_survey = (x, table.names[-1]) == ("column2", "column5") and len(table.numeric) < 5
    if not (like_utm or like_a_survey):
        return []
    text = (
        f"{quoted(x)} and {quoted(y)} may be northing and easting, in that order; if so, swap them "
        "with --x and --y."
    )
    return [Note("northing_first", text)]


def check_one_unit(table: Table, name: str, used: Mask) -> None:
    """Refuse values whose `used` rows are in several units, by a column such as Units."""
    for position in unit_columns(name, table.names, lambda: table.numeric):
        cells = map(str, table.frame.iloc[used, position].dropna().unique())
        units = {_plain_unit(cell): cell for cell in cells if cell.lower() not in BLANKS}
        # A column called Unit may as well hold strata.
        if len(units) > 1 and 2 * sum(bool(_UNIT.fullmatch(unit)) for unit in units) > len(units):
            column, found = table.names[position], list(units.values())
            raise InputError(
                f"{quoted(name)} of {table.origin} is in several units "
                f"({listed(map(quoted, found))}); convert them to one, or keep one with --where "
                f"{quoted(f'{column}={found[0]}')}."
            )


def _plain_unit(text: str) -> str:
    unit = re.sub(r"\s", "", text.casefold()).replace("μ", "u")
    return _SAME_UNITS.get(unit, unit)


def _some_sites(table: Table, x: str, y: str) -> Floats:
    frame = table.frame.iloc[:: max(len(table.frame) // _SAMPLE_ROWS, 1)]
    columns = [frame.iloc[:, table.names.index(name)] for name in (x, y)]
    sites = np.column_stack([pd.to_numeric(column, errors="coerce") for column in columns])
    return np.asarray(sites[np.isfinite(sites).all(axis=1)], float)


def _names_a_direction(name: str) -> bool:
    """A word with other meanings counts only at the end: 'bearing_deg', not 'bearing capacity'."""
    words = [word for word in words_of(name) if not _BESIDE_A_DIRECTION.fullmatch(word)]
    return bool(_DIRECTION & set(words) or _DIRECTION_IF_LAST & set(words[-1:]))


def on_direction(table: Table, name: str, unit: str, values: Floats) -> list[Note]:
    """Warn if the value is a compass direction. Within half a turn, it averages well enough."""
    label = table.usual_label if name == table.usual_value else ""
    words = set(words_of(f"{name} {label}"))
    named = _names_a_direction(name) or _names_a_direction(label)
    in_degrees = re.fullmatch(r"(?i)°|deg(rees?)?([ _]?(t|true|n|north))?", unit.strip())
    if words & (LONGITUDE | LATITUDE) or not (named or in_degrees):
        return []
    low, high = float(values.min()), float(values.max())
    if low < -180 or high > 360 or high - low <= (180 if named else 300):
        return []
    parts = _components([*table.names, *table.variables])
    cure = (
        f"krige its components {quoted(parts[0])} and {quoted(parts[1])} with --value"
        if parts
        else "add columns of its sine and cosine, and krige each with --value"
    )
    text = (
        f"{quoted(name)} looks like a direction in degrees, which cannot be averaged as a number "
        f"(359° and 1° would give 180°); {cure}."
    )
    return [Note("direction", text)]


def _components(names: list[Any]) -> tuple[str, str] | None:
    """The names of a vector's eastward and northward parts."""
    east, north = (
        [name for name in names if re.fullmatch(rf"(?i){letter}(\d*|_.*|wnd|wind)|{word}.*", name)]
        for letter, word in (("u", "eastward"), ("v", "northward"))
    )
    return (east[0], north[0]) if east and north else None
