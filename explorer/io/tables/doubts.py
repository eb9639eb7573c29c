"""Notes on what can be read and kriged, and yet is unlikely to be what the user means."""

import re
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.wording import quoted
from explorer.io.tables.headings import LATITUDE, LONGITUDE, unit_of, words_of
from explorer.io.tables.table import Table

_DIRECTION = {"dir", "direction", "wd", "wdir", "drct", "winddir", "mwd", "azimuth", "azi", "azim"}
_DIRECTION |= {"aspect", "bearing", "heading", "course", "cog", "strike", "dipdir", "richtung"}
_DIRECTION |= {"windrichtung", "winddirection", "dd", "mdir", "cdir", "wdd", "dirn"}
_SAMPLE_ROWS = 2_000


def on_degrees(table: Table, x: str, y: str) -> list[str]:
    """For coordinates that are taken for a plane only because nothing says otherwise.

    Local coordinates are as small as degrees, but start near zero, or are whole numbers.
    """
    if unit_of(x, table) or unit_of(y, table) or {"easting", "east"} & set(words_of(x)):
        return []
    frame = table.frame.iloc[:: max(len(table.frame) // _SAMPLE_ROWS, 1)]
    columns = [frame.iloc[:, table.names.index(name)] for name in (x, y)]
    sites = np.column_stack([pd.to_numeric(column, errors="coerce") for column in columns])
    if len(sites := sites[np.isfinite(sites).all(axis=1)].astype(float)) < 3:
        return []
    low, high = np.quantile(sites, [0.02, 0.98], axis=0, method="nearest")
    span, from_zero = high - low, np.maximum(low, -high)
    fractional = np.mean(sites % 0.5 != 0) > 0.5 or table.grid is not None
    regional = fractional and np.any(from_zero > 0.6 * span)
    worldwide = span[0] > 300 and low[1] < -40 and high[1] > 40
    size = np.maximum(high, -low)
    pair = f"{quoted(x)} and {quoted(y)}"
    if (regional or worldwide) and low[0] >= -180 and high[0] <= 360 and size[1] <= 90:
        return [
            f"{pair} look like degrees, and were taken for a plane; if they are longitude and "
            "latitude, give --geometry sphere."
        ]
    fine = np.mean(np.abs(sites - sites.round(2)) > 1e-9) > 0.5
    if fine and np.all(from_zero > 0.6 * span) and size[0] <= 90 < size[1] <= 180:
        return [
            f"{pair} look like latitude and longitude, and were taken for a plane; if so, swap "
            "them with --x and --y, and give --geometry sphere."
        ]
    return []


def on_direction(table: Table, name: str, unit: str, values: Floats) -> list[str]:
    """For a value that goes round the compass. Within half a turn, it averages as a number does."""
    label = table.usual_label if name == table.usual_value else ""
    words = set(words_of(f"{name} {label}"))
    in_degrees = re.fullmatch(r"(?i)°|deg(rees?)?([ _]?(t|true|n|north))?", unit.strip())
    if words & (LONGITUDE | LATITUDE) or not (words & _DIRECTION or in_degrees):
        return []
    low, high = float(values.min()), float(values.max())
    if low < -180 or high > 360 or high - low <= (180 if words & _DIRECTION else 300):
        return []
    parts = _components([*table.names, *table.variables])
    cure = (
        f"krige its components {quoted(parts[0])} and {quoted(parts[1])} with --value"
        if parts
        else "add columns of its sine and cosine, and krige each with --value"
    )
    return [
        f"{quoted(name)} looks like a direction in degrees, which cannot be averaged as a number "
        f"(359° and 1° would give 180°); {cure}."
    ]


def _components(names: list[Any]) -> tuple[str, str] | None:
    """The names of a vector's eastward and northward parts."""
    east, north = (
        [name for name in names if re.fullmatch(rf"(?i){letter}(\d*|_.*|wnd|wind)|{word}.*", name)]
        for letter, word in (("u", "eastward"), ("v", "northward"))
    )
    return (east[0], north[0]) if east and north else None
