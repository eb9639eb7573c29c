"""SeaBASS files, of NASA's archive of ocean optics and biogeochemistry."""

import re

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.io.formats.delimited.size import blanked
from explorer.io.formats.instruments.text import InstrumentText, decoded, separator_in, split
from explorer.io.tables.table import Table
from explorer.io.values.numbers import as_float

_KEYWORD = re.compile(r'[#" \t]{0,9}/(\w+) *=?(.*)')
_LIMIT_CODES = {"below_detection_limit": "<LOD", "above_detection_limit": ">LOD"}
_COMMENT = re.compile(rb"^!.*", re.MULTILINE)
# A ship on station drifts. Within this many degrees, about 1 km, it counts as at one place.
_DRIFT = 0.01


def parse(source: InstrumentText) -> Table | None:
    header: dict[str, str] = {}
    end = 0
    for k, line in enumerate(source.lines):
        if match := _KEYWORD.match(line):
            header[match[1].lower()] = match[2].partition("!")[0].strip(' \t,;"')
            if match[1].lower() == "end_header":
                end = k + 1
                break
    if not ({"begin_header", "end_header"} & header.keys()):
        return None
    if not (end and header.get("fields")):
        raise InputError(
            f"{source.origin} starts as a SeaBASS file, but lacks /fields or /end_header; mend the "
            "header."
        )
    names, units = (_list(header.get(key, "")) for key in ("fields", "units"))
    notes = []
    if len(units) not in (0, len(names)):
        units = []
        text = "Ignored /units, which does not have one entry for each of /fields."
        notes.append(Note("units_ignored", text))
    body = blanked(_COMMENT, source.after(end))[0]
    frame = source.rows(body, end, _separator(body, header.get("delimiter", ""), len(names)), names)
    missing = as_float(header.get("missing", ""))
    codes = {as_float(header.get(key, "")): text for key, text in _LIMIT_CODES.items()}
    limits = {code: text for code, text in codes.items() if code is not None}
    for k in range(len(names)):
        frame.isetitem(k, decoded(frame.iloc[:, k], missing, limits).array)
    spelled = {name.lower(): name for name in names}
    if not {"lon", "lat"} & spelled.keys() and not {"longitude", "latitude"} <= spelled.keys():
        lon, lat = _fixed_position(header, source.origin)
        frame = pd.concat([frame, pd.DataFrame({"lon": lon, "lat": lat}, frame.index)], axis=1)
        spelled |= {"lon": "lon", "lat": "lat"}
        text = "Gave every row the position in its file's header."
        notes.append(Note("position_from_header", text))
    coordinates = (spelled["lon"], spelled["lat"]) if {"lon", "lat"} <= spelled.keys() else None
    stated = {n: u for n, u in zip(names, units, strict=False) if u not in ("none", "unitless")}
    return source.table(frame, "a SeaBASS file", notes, units=stated, coordinates=coordinates)


def _list(text: str) -> list[str]:
    return split(text, separator_in(text))


def _separator(body: bytes, stated: str, width: int) -> str:
    """The rows show their separator more surely than /delimiter does. Tabs may come in runs."""
    first = re.search(rb"\S.*", body)
    row = first[0].decode(errors="replace") if first else ""
    separator = separator_in(row)
    if separator == "\t" and (stated.lower() == "space" or row.count("\t") > width):
        return " "
    return separator


def _fixed_position(header: dict[str, str], origin: str) -> tuple[float, float]:
    """The longitude and latitude of a station, whose four bounds coincide."""
    position = []
    for keys in (("west_longitude", "east_longitude"), ("south_latitude", "north_latitude")):
        low, high = (as_float(header.get(key, "").partition("[")[0]) for key in keys)
        if low is None or high is None or not abs(high - low) <= _DRIFT:
            raise InputError(
                f"{origin} has no lat and lon among its /fields, and its header gives no single "
                "position; add those two fields."
            )
        position.append((low + high) / 2)
    return position[0], position[1]
