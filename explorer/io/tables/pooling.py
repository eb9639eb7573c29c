"""Warn when rows of different depths, dates or substances all go into one map."""

import re
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints, Mask
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.tables.columns import Columns
from explorer.io.tables.filters import Condition
from explorer.io.tables.headings import LABEL, is_error, words_of
from explorer.io.tables.table import Table

_DEPTH = {"z", "depth", "dep", "tiefe", "profondeur", "profundidad", "pres", "dbar", "rl", "midz"}
_DEPTH |= {"zcoord", "zloc", "zlocation", "zpt", "horizon", "layer", "from", "top"}
# These may as well be a second measurement, such as a water level, and count only in steps.
_LEVEL = {"level", "lev", "pressure", "elevation", "elev", "altitude", "alt", "height"}
_TIME = {"date", "datetime", "time", "timestamp", "year", "month", "day", "doy", "datum", "fecha"}
_TIME |= {"jahr", "yr", "yyyy", "week", "season", "hour", "utc", "juld", "sampledate"}
_ANALYTE = re.compile(
    r"(?i)(analyte|parameter|chemical|characteristic|determinand|element|compound)[ _]?(name)?"
)
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\d\d?[./-](\d\d?|[A-Za-z]{3})[./-]\d{4}")
# Rows count as at one place within this share of the data's extent, which allows for a GPS.
_PLACE = 1 / 2_000
_MOST_ROWS, _FEW_LEVELS = 50_000, 100


def on_pooling(table: Table, columns: Columns, used: Mask, sites: Floats) -> list[Note]:
    """Look for such columns among the `used` rows, which lie at `sites`.

    A column that has a role or a filter is skipped, since the user has thought of it.
    """
    taken = {name.casefold() for name in columns.names()}
    taken |= {Condition.of(text).column.casefold() for text in columns.where}
    kinds = {
        position: kind
        for position, name in enumerate(table.names[:200])
        if name.casefold() not in taken and (kind := _kind(name, table.frame.iloc[:, position]))
    }
    analytes = _on_analytes(table, taken, used)
    if not kinds:
        return analytes
    rows, places = _places(sites)
    notes: dict[str, Note] = {}
    for position, kind in kinds.items():
        column, name = table.frame.iloc[np.flatnonzero(used)[rows], position], table.names[position]
        ranks, levels = _ranked(column)
        few = len(levels) <= min(_FEW_LEVELS, len(rows) // 4)
        holes = kind != "time" and columns.geometry == "plane" and _down_holes(column, sites[rows])
        if holes or ((few or kind != "level") and _differ_in_places(ranks, places)):
            notes.setdefault("time" if kind == "time" else "depth", _note(name, kind, levels, few))
    return [*analytes, *notes.values()]


def _on_analytes(table: Table, taken: set[str], used: Mask) -> list[Note]:
    """Warn if the rows are results for several substances, as in a laboratory's long table."""
    for position, name in enumerate(table.names):
        if _ANALYTE.fullmatch(name) and name.casefold() not in taken and name not in table.numeric:
            found = list(map(str, table.frame.iloc[used, position].dropna().unique()))
            if len(found) > 1:
                text = (
                    f"The map pools rows that differ in {quoted(name)} "
                    f"({listed(map(quoted, found), 4)}); to map one, give --where "
                    f"{quoted(f'{name}={found[0]}')}."
                )
                return [Note("pooled_analytes", text)]
    return []


def _kind(name: str, column: "pd.Series[Any]") -> str | None:
    words = set(words_of(name))
    if is_error(name) or words & LABEL:
        return None
    dated = column.dtype.kind == "O" and len(column) and _DATE.match(str(column.iloc[0]))
    if column.dtype.kind == "M" or dated or words & _TIME:
        return "time"
    return "depth" if words & _DEPTH else "level" if words & _LEVEL else None


def _places(sites: Floats) -> tuple[Ints, Ints]:
    """Number the distinct places. Return a sample of rows, of whole places, and their numbers."""
    x, y = sites[:, 0], sites[:, 1]
    side = _PLACE * max(np.ptp(x), np.ptp(y)) or 1.0
    east, north = (((axis - axis.min()) / side).astype(np.int64) for axis in (x, y))
    cells, rows = east * round(2 / _PLACE) + north, np.arange(len(sites))
    if len(rows) > _MOST_ROWS:
        every = len(rows) // _MOST_ROWS + 1
        rows = np.flatnonzero((east + north) % every == (east[0] + north[0]) % every)
    return rows, np.unique(cells[rows], return_inverse=True)[1]


def _ranked(column: "pd.Series[Any]") -> tuple[Ints, "pd.Index[Any]"]:
    """Each cell's place among the distinct values in their order, or −1 if it is blank."""
    if column.dtype.kind == "O":
        column = column.astype("string").str.strip()
        numbers = pd.to_numeric(column, errors="coerce")
        column = numbers if numbers.count() == column.count() else column
    ranks, levels = pd.factorize(column, sort=True)
    return ranks, pd.Index(levels)


def _differ_in_places(ranks: Ints, places: Ints) -> bool:
    """Whether many rows share their place, and differ there about as much as rows anywhere do.
    Along a track the time changes too, but little from one row to the next."""
    ranks, places = ranks[ranks >= 0].astype(float), places[ranks >= 0]
    counts = np.bincount(places)
    shared = counts[places] > 1
    if not shared.any() or shared.mean() < 0.2 or np.ptp(ranks) == 0:
        return False
    departures = ranks - np.bincount(places, ranks)[places] / counts[places]
    return bool(np.mean(departures[shared] ** 2) > 0.2 * np.var(ranks))


def _down_holes(column: "pd.Series[Any]", sites: Floats) -> bool:
    """Whether the rows follow one another down holes, which may be inclined: most steps go one
    way, and further down than across."""
    if column.dtype.kind not in "fiu" or len(column) < 10:
        return False
    down = np.diff(column.to_numpy(np.float64, na_value=np.nan))
    across = np.linalg.norm(np.diff(sites[:, :2], axis=0), axis=1)
    # The steps within a hole are short beside the survey, as those of a sorted table are not.
    steep = (np.abs(down) > 0.5 * across) & (across < 0.05 * np.ptp(sites[:, :2], axis=0).max())
    return bool(max(np.mean(steep & (down > 0)), np.mean(steep & (down < 0))) > 0.75)


def _note(name: str, kind: str, levels: "pd.Index[Any]", few: bool) -> Note:
    first, middle, last = (_text(levels[k]) for k in (0, len(levels) // 2, -1))
    condition = f"{name}={first}"
    if kind == "time" and re.match(r"\d{4}-\d\d-\d\d", first):
        # A day stands for all its hours, and an hour for all its minutes.
        hour = f"{first}T00"[:13].replace(" ", "T")
        condition = f"{name}={first[:10] if first[:10] != last[:10] else hour}"
    elif not few and len(levels) > 2 and levels.dtype.kind in "fiu":
        condition = f"{name}<{middle}"
    shown = condition if re.fullmatch(r"[\w=.:/-]+", condition) else quoted(condition)
    return Note(
        "pooled_levels",
        f"Rows at one place differ in {quoted(name)}, from {quoted(first)} to {quoted(last)}, and "
        f"the map pools them all; to map one {'time' if kind == 'time' else 'depth'}, give a "
        f"filter such as --where {shown}.",
    )


def _text(level: object) -> str:
    if isinstance(level, pd.Timestamp):
        level = level.tz_convert(None) if level.tz else level
        return level.isoformat(timespec="seconds").removesuffix("T00:00:00")
    return f"{level:.12g}" if isinstance(level, float | np.floating) else str(level)
