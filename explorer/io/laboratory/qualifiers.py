"""Columns that qualify the results in another column, or that hold their detection limits."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.io.laboratory.notation import Status, Statuses, status_of_codes
from explorer.io.numbers import BLANKS, tidied

# Headings are matched in lower case, without their units, spaces and punctuation.
_QUALIFIER = re.compile(
    r"(?:lab|laboratory|data|result|validator|validation|interpreted|final|measure)?"
    r"(?:q|qual|quals|qualifiers?)(?:code|cd)?"
)
_FLAG = re.compile(
    r"(?:lab|result|value)?(?:flags?|remarks?|rmk|sign|prefix|operator|modifier|mod|censor(?:ing)?"
    r"|detectioncondition(?:text)?)(?:code|cd)?"
)
_DETECTED = re.compile(r"d|(?:is)?detect(?:ed|ion)?(?:flag|yn)?")
_NOT_DETECTED = re.compile(r"(?:is)?(?:cen|cens|censored|nondetect|bdl)(?:flag)?")
_LIMIT = re.compile(r"lo[dr]|m?dl|(?:method|reporting)?detectionlimit|reportinglimit|rptlevva")
_RESULT = re.compile(
    r"(?:final|reported|lab)?(?:result|value|conc)(?:entration|measurevalue|value|va)?"
)
_PLACE = re.compile(
    r"(?:dec|utm)?(?:x|y|lon|long|longitude|lat|latitude|east(?:ing)?|north(?:ing)?)"
)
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
    frame: pd.DataFrame, name: str, is_numeric: Callable[[str], bool]
) -> list[Qualifier]:
    """The columns that qualify the results in `name`, known by their headings and their codes."""
    found = []
    for position in _companions(frame, name, is_numeric, _QUALIFIER):
        codes = _codes(frame, position)
        found.append(Qualifier(position, {code: status_of_codes(code) for code in codes}))
    for position in _companions(frame, name, is_numeric, _FLAG):
        # Flags have no common convention, so only those that plainly mark a limit count.
        found.append(Qualifier(position, _limits_among(_codes(frame, position))))
    for heading, below in ((_DETECTED, _NO), (_NOT_DETECTED, _YES)):
        for position in _named_companions(frame, name, heading):
            if set(map(_code, frame.iloc[:, position].dropna().unique())) <= _YES | _NO:
                found.append(Qualifier(position, dict.fromkeys(below, Status.BELOW)))
    return [qualifier for qualifier in found if qualifier.meanings]


def limit_column(frame: pd.DataFrame, name: str) -> str | None:
    """The column that gives the detection limit for each result in `name`."""
    positions = _named_companions(frame, name, _LIMIT)
    return str(frame.columns[positions[0]]) if positions else None


def _limits_among(codes: set[str]) -> dict[str, Status]:
    plain = re.compile(r"[<>≤≥].*|uj?|nd|bdl|lod|no[nt].?detect.*|(?:below|above) .*")
    meanings = {code: status_of_codes(code) for code in codes if plain.fullmatch(code)}
    return {code: status for code, status in meanings.items() if status != Status.QUALIFIED}


def _companions(
    frame: pd.DataFrame, name: str, is_numeric: Callable[[str], bool], heading: re.Pattern[str]
) -> list[int]:
    """Those that are named after the column; else the one with a bare heading that is beside it."""
    if named := _named_companions(frame, name, heading):
        return named
    keys = [_key(other) for other in frame.columns]
    bare = [k for k, key in enumerate(keys) if heading.fullmatch(key)]
    if not bare or any(map(_RESULT.fullmatch, keys)):
        return []

    def holds_results(k: int) -> bool:
        return 0 <= k < len(keys) and is_numeric(frame.columns[k]) and not _PLACE.fullmatch(keys[k])

    before, after = (all(holds_results(k + step) for k in bare) for step in (1, -1))
    if before and after:
        # A sign is written before its number, and a letter after it.
        before = any(code[0] in "<>" for k in bare for code in _codes(frame, k))
    own = list(frame.columns).index(name)
    return [k for k in bare if k == (own - 1 if before else own + 1)]


def _named_companions(frame: pd.DataFrame, name: str, heading: re.Pattern[str]) -> list[int]:
    """Columns such as Cu_qual for Cu_ppm. A column of results owns those with a bare heading."""
    own, stems = _key(name), {_key(name), _key(re.sub(r"[ _][^ _]+$", "", name))}
    if _RESULT.fullmatch(own):
        stems.add("")
    removals: tuple[Callable[[str, str], str], ...] = (str.removeprefix, str.removesuffix)

    def belongs(key: str) -> bool:
        if heading is _FLAG and re.fullmatch(r"p\d{5}", own):
            # The USGS's remark on the parameter p00940 is r00940.
            return key == f"r{own[1:]}"
        rests = (remove(key, stem) for stem in stems for remove in removals)
        return any(heading.fullmatch(rest) for rest in rests if rest != key or "" in stems)

    return [k for k, other in enumerate(frame.columns) if other != name and belongs(_key(other))]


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
