"""Spreadsheets of Ocean Data View, in its generic form and in SeaDataNet's."""

import re
from collections import Counter
from dataclasses import replace

import pandas as pd

from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats import delimited
from explorer.io.formats.delimited.size import blanked
from explorer.io.formats.instruments.text import InstrumentText, numbers_in, separator_in, split
from explorer.io.formats.layout import SEPARATORS
from explorer.io.tables.table import Table
from explorer.io.values.laboratory.notation import Status
from explorer.io.values.laboratory.qualifiers import Qualifier
from explorer.io.values.numbers import as_float

_COMMENT = re.compile(rb'^"?//.*', re.MULTILINE)
_LONGITUDE, _LATITUDE = (
    re.compile(rf"{axis} *(?:[(\[].*)?", re.IGNORECASE)
    for axis in ("lon(?:gitude)?", "lat(?:itude)?")
)
_METADATA = re.compile(
    r"(?:cruise|station|type|yyyy-mm-dd|mon/day/yr|hh:mm|bot\. ?depth|local_cdi_id|edmo_code)"
    r"(?!\w)|yyyy-mm-ddT|.*:metavar",
    re.IGNORECASE,
)
_FLAG = re.compile(r"(?:QV|QF)(?::(\w+))?(?::(.+))?")
# For each scheme of flags, those that mean a bad value, a missing one or a detection limit.
_BAD_OR_MISSING = dict.fromkeys("49", Status.REJECTED)
_MEANINGS = {
    "ODV": {"8": Status.REJECTED},
    **dict.fromkeys(("ARGO", "GTSPP", "OCEANSITES", "IODE", "ESEAS"), _BAD_OR_MISSING),
    **dict.fromkeys(("WOCE", "WOCEBOTTLE", "WOCECTD", "WOCESAMPLE"), _BAD_OR_MISSING),
    "SEADATANET": _BAD_OR_MISSING | {"6": Status.BELOW, "q": Status.BELOW, "7": Status.ABOVE},
}


def parse(source: InstrumentText) -> Table | None:
    filled = (
        k for k, line in enumerate(source.lines) if line.strip(' \t\n,;"')[:2] not in ("", "//")
    )
    if (top := next(filled, None)) is None:
        return None
    separator, comments = separator_in(source.lines[top]), "".join(source.lines[:top])
    if separator == " " or not _is_odv(split(source.lines[top], separator), comments):
        return None
    named = next(name for name, mark in SEPARATORS.items() if mark == separator)
    layout = replace(source.layout, header=top + 1, separator=named)
    table = delimited.parse(blanked(_COMMENT, source.text)[0], source.origin, layout)
    names, flags = _with_flags(table.names, comments)
    x, y = (next(filter(axis.fullmatch, names), "") for axis in (_LONGITUDE, _LATITUDE))
    declared = re.findall(r'<MetaVariable>label="([^"]*)"', comments)
    last = max(k for k, n in enumerate(names) if n in (x, y) or n in declared)
    while last + 1 < len(names) and _METADATA.match(names[last + 1]):
        last += 1
    metadata = [k for k, name in enumerate(names) if k <= last or ":METAVAR" in name]
    frame = _with_stations(table.frame.set_axis(names, axis=1), metadata, (x, y))
    variables = [n for k, n in enumerate(names) if k not in metadata and not _FLAG.fullmatch(n)]
    units = {name: re.search(r"\[([^\[\]]+)\]", name) for name in names if not _FLAG.match(name)}
    notes = [*source.overruled("an ODV spreadsheet", "header", "separator"), *table.notes]
    unknown = [flag.position for flag in flags.values() if not flag.meanings]
    if varied := [quoted(names[k]) for k in unknown if frame.iloc[:, k].nunique() > 1]:
        text = f"The flags in {listed(varied, 4)} follow no known scheme; filter with --where."
        notes.append(Note("unknown_flag_scheme", text))
    return replace(
        table,
        frame=_without_missing(frame, comments),
        notes=tuple(notes),
        # The first variable is the depth or the time that orders a station's rows.
        usual_value=variables[1] if len(variables) == 2 else None,
        units={name: match[1] for name, match in units.items() if match},
        coordinates=(x, y),
        geometry="sphere",
        flags=flags,
    )


def _is_odv(labels: list[str], comments: str) -> bool:
    """Any table may have a cruise, a station and a place, so one of ODV's own marks is needed."""
    if not (any(map(_LONGITUDE.fullmatch, labels)) and any(map(_LATITUDE.fullmatch, labels))):
        return False
    lowered = [label.lower().partition(":")[0] for label in labels]
    marked = (
        "//<" in comments
        or lowered[:3] == ["cruise", "station", "type"]
        or any("[degrees_east]" in label for label in lowered)
    )
    return marked and "station" in lowered


def _with_flags(labels: list[str], comments: str) -> tuple[list[str], dict[str, Qualifier]]:
    """Tell equal labels of flags apart, as QV:Salinity, and find each variable's flags.

    They belong to the variable that their label names, or else to the one before them.
    """
    schemes = dict(re.findall(r'label="([^"]*)"[^<]{0,300}?qf_schema="(\w+)"', comments))
    names, flags, counts, variable = [], {}, Counter(labels), ""
    by_bare_name = {label.partition("[")[0].strip(): label for label in labels}
    for position, label in enumerate(labels):
        if match := _FLAG.fullmatch(label):
            owner = by_bare_name.get(match[2].partition("[")[0].strip()) if match[2] else variable
            scheme = match[1] or schemes.get(variable, "ODV")
            if owner:
                flags[owner] = Qualifier(position, _MEANINGS.get(scheme.upper(), {}))
            names.append(
                label if counts[label] == 1 else f"QV:{variable.partition('[')[0].strip()}"
            )
        else:
            names.append(variable := label)
    return names, flags


def _with_stations(
    frame: pd.DataFrame, metadata: list[int], place: tuple[str, str]
) -> pd.DataFrame:
    """Give each station's metadata to the rows that continue it, and to no other station."""
    starts = frame[list(place)].notna().any(axis=1)
    for k, name in enumerate(frame.columns):
        if name.lower().partition(":")[0] in ("cruise", "station"):
            column = frame.iloc[:, k]
            starts |= column.notna() & (column != column.ffill().shift())
    stations = starts.cumsum()
    frame = frame.copy()
    for k in metadata:
        frame.isetitem(k, frame.iloc[:, k].groupby(stations).ffill().array)
    return frame


def _without_missing(frame: pd.DataFrame, comments: str) -> pd.DataFrame:
    """Blank the codes that the header lists. ODV's own is -1e10."""
    stated = re.search(r"<MissingValueIndicators>([^<]*)<", comments)
    words = stated[1].replace(",", " ").split() if stated else []
    codes = [-1e10, *(code for code in map(as_float, words) if code is not None)]
    for k in range(frame.shape[1]):
        column = frame.iloc[:, k]
        if (missing := numbers_in(column).isin(codes) | column.isin(words)).any():
            frame.isetitem(k, column.mask(missing).array)
    return frame
