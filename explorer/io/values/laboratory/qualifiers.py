"""Columns that qualify the results in another column, or that hold their detection limits."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.values.laboratory.notation import Status, Statuses, status_of_codes
from explorer.io.values.numbers import BLANKS, tidied

# Headings are matched in lower case, without their units, spaces and punctuation.
_QUALIFIER = re.compile(
    r"(?:lab|laboratory|data|result|validator|validation|interpreted|final|measure)?"
    r"(?:q|qual|quals|qualifiers?)(?:code|cd)?"
)
_FLAG = re.compile(
    r"(?:lab|result|value)?(?:flags?|remarks?|rmk|sign|prefix|operator|modifier|mod|censor(?:ing)?"
    r"|detectioncondition(?:text)?)(?:code|cd)?"
)
_DETECTED = re.compile(r"(?:is)?detect(?:ed|ion)?(?:flag|yn)?")
_NOT_DETECTED = re.compile(r"(?:is)?(?:cen|cens|censored|nondetect|bdl)(?:flag)?")
_LIMIT = re.compile(
    r"lo[dqr]|m?dl|m?rl|pql|(?:method|reporting)?detectionlimit|reportinglimit|rptlevva"
    r"|detectionquantitationlimitmeasuremeasurevalue"
)
_UNITS = re.compile(r"(?:result|value|conc|measure|resultmeasuremeasure)?(?:units?|uom)(?:code)?")
_RESULT = re.compile(
    r"(?:final|report|reported|lab)?(?:result|value|conc|concentration)"
    r"(?:measurevalue|value|va|numeric)?"
)
_NO_RESULT = re.compile(
    r"(?:dec|utm)?(?:x|y|lon|long|longitude|lat|latitude|east(?:ing)?|north(?:ing)?)"
    r"|.*(?:depth|date|time|year|dilution|elevation).*|(?:sample|site|lab|well)?(?:id|no)|from|to"
)
_UNIT_AFTER = re.compile(r"[ _](?:pp[mbt]|pct|%|gpt|[mµμun]?g[/_ ]?(?:kg|l|t)|result|value|conc)$")
_LIMIT_CODE = re.compile(r"[<>≤≥].*|nd|bdl|lod|no[nt].?detect.*|(?:below|above) .*")
_EPA_CODE = re.compile(r"[ujbdehr*+<>-]{1,3}|nd")
_NO_CODE = {*BLANKS, "=", "ok"}
_YES, _NO = {"y", "yes", "t", "true", "1"}, {"n", "no", "f", "false", "0"}


class Qualifier(NamedTuple):
    """The `position` of a column of codes, and the status that each code gives its row's result.
    The codes are in lower case."""

    position: int
    meanings: Mapping[str, Status]

    def statuses(self, column: "pd.Series[Any]") -> Statuses:
        rows, distinct = pd.factorize(column)
        each = [self.meanings.get(_code(cell), Status.MEASURED) for cell in distinct]
        # A blank cell has the index -1, and so takes the entry added at the end.
        return np.array([*each, Status.MEASURED], np.int8)[rows]


def qualifiers_of(
    frame: pd.DataFrame, name: str, names: Sequence[str], numeric: Callable[[], Sequence[str]]
) -> list[Qualifier]:
    """The columns that qualify the results in `name`, known by their headings and their codes.

    `numeric` lists the columns of numbers among the frame's `names`, and is seldom called.
    """
    found, headings = [], tuple(names)
    for heading in (_QUALIFIER, _FLAG):
        named = _named_after(name, headings, heading)
        for position in named or _beside(frame, name, headings, heading, numeric):
            codes = _codes(frame, position)
            # Flags have no common convention: among G, S and M, a U means unchecked.
            if heading is _FLAG:
                epa = {"u", "uj"} if all(map(_EPA_CODE.fullmatch, codes)) else set()
                codes = {code for code in codes if code in epa or _LIMIT_CODE.fullmatch(code)}
            meanings = {code: status_of_codes(code) for code in codes}
            changing = {code: s for code, s in meanings.items() if s != Status.QUALIFIED}
            found.append(Qualifier(position, changing))
    for heading, below in ((_DETECTED, _NO), (_NOT_DETECTED, _YES)):
        owned = [k for k, owner in _owners(headings, heading, numeric).items() if owner == name]
        for position in _named_after(name, headings, heading) or owned:
            if _cells(frame, position) <= _YES | _NO:
                found.append(Qualifier(position, dict.fromkeys(below, Status.BELOW)))
    return [qualifier for qualifier in found if qualifier.meanings]


def on_unused_detections(
    frame: pd.DataFrame, name: str, names: Sequence[str], numeric: Callable[[], Sequence[str]]
) -> list[Note]:
    """Warn of non-detects in a column such as `detected`, if another result was given them."""
    notes = []
    for heading, below in ((_DETECTED, _NO), (_NOT_DETECTED, _YES)):
        owners = _owners(tuple(names), heading, numeric)
        if name in owners.values() or _named_after(name, tuple(names), heading):
            continue
        for position, owner in owners.items():
            if below & (cells := _cells(frame, position)) and cells <= _YES | _NO:
                text = (
                    f"Took {quoted(names[position])} to describe {quoted(owner)}; if it marks "
                    f"non-detects of {quoted(name)}, rename it "
                    f"{quoted(f'{name}_{names[position]}')}."
                )
                notes.append(Note("detections_of_another_column", text))
    return notes


def unit_columns(
    name: str, names: Sequence[str], numeric: Callable[[], Sequence[str]]
) -> list[int]:
    """The positions of the columns, such as Units, that give each result in `name` its unit."""
    owned = [k for k, owner in _owners(tuple(names), _UNITS, numeric).items() if owner == name]
    return _named_after(name, tuple(names), _UNITS) or owned


def _owners(
    names: tuple[str, ...], heading: re.Pattern[str], numeric: Callable[[], Sequence[str]]
) -> dict[int, str]:
    """Give each column with a bare heading to the nearest result before it, or else after it."""
    bare = [k for k, key in _mentions(names, heading) if heading.fullmatch(key)]
    if not bare or any(_RESULT.fullmatch(key) for _, key in _mentions(names, _RESULT)):
        return {}
    measured = _results(numeric())
    results = [k for k, name in enumerate(names) if name in measured and k not in bare]
    if not results:
        return {}
    return {k: names[max((r for r in results if r < k), default=results[0])] for k in bare}


def _results(numeric: Sequence[str]) -> set[str]:
    return {n for n in numeric if not (_NO_RESULT.fullmatch(k := _key(n)) or _LIMIT.fullmatch(k))}


def _cells(frame: pd.DataFrame, position: int) -> set[str]:
    return set(map(_code, frame.iloc[:, position].dropna().unique())) - BLANKS


def limit_column(name: str, names: Sequence[str]) -> str | None:
    """The column that gives the detection limit for each result in `name`."""
    positions = _named_after(name, tuple(names), _LIMIT)
    return names[positions[0]] if positions else None


def _named_after(name: str, names: tuple[str, ...], heading: re.Pattern[str]) -> list[int]:
    """Columns such as Cu_qual for Cu_ppm. A column called result owns those with a bare heading."""
    own = _key(name)
    stems = {own, _key(_UNIT_AFTER.sub("", name.lower()))}
    if _RESULT.fullmatch(own):
        stems.add("")
    found = [
        position
        for position, key in _mentions(names, heading)
        if any(key.startswith(s) and heading.fullmatch(key[len(s) :]) for s in stems)
        or any(key.endswith(s) and heading.fullmatch(key.removesuffix(s)) for s in stems - {""})
    ]
    # The USGS's remark on the parameter p00940 is r00940, and ProUCL's flag on Cu is D_Cu.
    if heading is _FLAG and re.fullmatch(r"p\d{5}", name) and f"r{name[1:]}" in names:
        found.append(names.index(f"r{name[1:]}"))
    if heading is _DETECTED and f"D_{name}" in names:
        found.append(names.index(f"D_{name}"))
    return found


def _beside(
    frame: pd.DataFrame,
    name: str,
    names: tuple[str, ...],
    heading: re.Pattern[str],
    numeric: Callable[[], Sequence[str]],
) -> list[int]:
    """The column with a bare heading, such as Q, that is next to `name` among the results."""
    bare = [k for k, key in _mentions(names, heading) if heading.fullmatch(key)]
    bare = [k for k in bare if _codes(frame, k) or frame.iloc[:, k].isna().all()]
    if not bare or any(_RESULT.fullmatch(key) for _, key in _mentions(names, _RESULT)):
        return []
    results = _results(numeric())
    order = [k for k, other in enumerate(names) if k in bare or other in results]
    if name not in results or names.index(name) in bare:
        return []
    if order[0] in bare or order[-1] in bare:
        leads = order[-1] not in bare
    else:
        # A sign is written before its number, and a letter after it.
        leads = any(code[0] in "<>" for k in bare for code in _codes(frame, k))
    following = dict(pairwise(reversed(order) if leads else order))
    return [k for k in bare if k == following.get(names.index(name))]


@lru_cache(maxsize=8)
def _mentions(names: tuple[str, ...], heading: re.Pattern[str]) -> list[tuple[int, str]]:
    """List the headings that contain the pattern. Cached, as there may be thousands of columns."""
    return [(k, key) for k, key in enumerate(map(_key, names)) if heading.search(key)]


def _codes(frame: pd.DataFrame, position: int) -> set[str]:
    """A column's distinct codes. It has none if it holds numbers, as Q for discharge does."""
    column = frame.iloc[:, position]
    if column.dtype.kind != "O":
        return set()
    codes = {_code(cell) for cell in column.dropna().unique()} - _NO_CODE
    return {code for code in codes if not re.search(r"\d", code)}


def _code(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else tidied(cell).lower()


def _key(name: object) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]|[\W_]", "", str(name).lower()) or str(name)
