"""How laboratories write a result that is not a plain number."""

import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from explorer.io.values.numbers import LONGEST_NUMBER, NumberText, is_number


class Status(IntEnum):
    """What a result is. A `QUALIFIED` one is a measurement with a caveat, such as J for an
    estimate. The number of one `BELOW` or `ABOVE` is the limit that it lies beyond."""

    MEASURED = 0
    QUALIFIED = 1
    BELOW = 2
    ABOVE = 3
    REJECTED = 4


Statuses = NDArray[np.int8]

_LOWER_LIMIT = (
    r"l?lo[dqr]|[mil]?[dqr]l|mrl|pql|lld|l[dq]|bg|nw?g"
    r"|(?:detection|reporting|quantitation|quantification)(?:limit|level)?|limit(?:ofdetection)?"
)
# These three match a cell in lower case, without its spaces and punctuation.
_BELOW = re.compile(
    rf"<|<?(?:nd|nn|bd|bld|nondetect(?:ed)?|notdetected|undetected|u|uj|tr|trace)"
    rf"|(?:<|≤|b|below|lessthan)?(?:{_LOWER_LIMIT})"
)
_ABOVE = re.compile(
    r">|tntc|ol|adl|over(?:limit|range)"
    rf"|(?:>|≥|above)(?:ulo[dql]|u[dq]?l|max|range|{_LOWER_LIMIT})"
)
_NOT_MEASURED = re.compile(
    r"is|ins|nss|ns|nr|[ls]nr|nm|nt|nb|na|insuff(?:icient)?(?:sample)?|no(?:sample|result|data)"
    r"|not(?:analy[sz]ed|assayed|determined|measured|received|reported|sampled|tested|available)"
)
_BOUND_IN_WORDS = re.compile(r"(?i)(?:(lt|less than)|gt|greater than) (?=[\d.])")
_DIGIT = re.compile(r"\d")
_PUNCTUATION = re.compile(r"[\s./_*()-]")
_WORD_AND_LIMIT = re.compile(r"([<>]?[A-Za-z. -]{2,20}?) ?[(\[@]? ?[<>]? ?([\d.,][^()\[\]]*)[)\]]?")
# K, M and the like are left out, since they may be units or multiply the number. So is DU.
_CODE = r"U[JBDH*]{0,2}|[BDEHN]{0,2}J[BDEHNPU*]{0,2}[+-]?|[BDEHR]|\*{1,2}|ND|BDL|uj?|j"
_CODES = rf"(?:{_CODE})(?:[ ,;/]{{1,2}}(?:{_CODE})){{0,3}}"
_CODE_AFTER = re.compile(rf"(.*?\d\.?(?: ?[a-zµμ%/]\S*(?= ))??) ?[(\[]?({_CODES})[)\]]?( \S+/\S+)?")
# The USGS puts its E, for an estimate, before the number.
_ESTIMATE = re.compile(r"E ?([\d.].*)")


def is_not_measured(text: str) -> bool:
    """Whether a cell says that there is no result, as IS (insufficient sample) does."""
    return bool(_NOT_MEASURED.fullmatch(_letters(text)))


def status_of_word(text: str) -> Status | None:
    """The status of a cell such as ND or >ULOQ, which states no limit. None for other text."""
    letters = _letters(text)
    if _BELOW.fullmatch(letters):
        return Status.BELOW
    return Status.ABOVE if _ABOVE.fullmatch(letters) else None


def is_laboratory_word(text: str) -> bool:
    """Whether a cell is a word that stands in the place of a result."""
    if _DIGIT.search(text[:LONGEST_NUMBER]):
        return False
    return is_not_measured(text) or status_of_word(text) is not None


def status_of_codes(text: str) -> Status:
    """The status that qualifiers give a number, by the US EPA's convention: U is not detected, R
    is rejected, and the rest leave the number as it is."""
    # Beside a number, DL may stand for a dilution, and TR for a trace that was measured.
    if text.upper() not in ("DL", "RL", "TR") and (status := status_of_word(text)) is not None:
        return status
    codes = re.split(r"[ ,;/]+", text.upper())
    if "R" in codes or "UR" in codes:
        return Status.REJECTED
    if any(re.fullmatch(r"<.?|ND|BDL|U[A-Z*+-]{0,2}|[A-Z]U", code) for code in codes):
        return Status.BELOW
    return Status.QUALIFIED


def result_of(text: str) -> tuple[NumberText | None, Status]:
    """The number in a cell, if it has one, and its status. Text that is no result at all is
    `MEASURED` and has no number."""
    if words := _BOUND_IN_WORDS.match(text):
        text = ("<" if words[1] else ">") + text[words.end() :]
    number = NumberText.of(text)
    if number and not number.unit:
        return number, _status_of_bound(number)
    if len(text) > LONGEST_NUMBER:
        return None, Status.MEASURED
    if (status := status_of_word(text)) is not None:
        return None, status
    if (match := _CODE_AFTER.fullmatch(text)) and (
        bare := NumberText.of(match[1] + (match[3] or ""))
    ):
        return bare, max(status_of_codes(match[2]), _status_of_bound(bare))
    if (match := _ESTIMATE.fullmatch(text)) and (bare := NumberText.of(match[1])):
        return bare, Status.QUALIFIED
    if (match := _WORD_AND_LIMIT.fullmatch(text)) and (status := status_of_word(match[1])):
        limit = NumberText.of(match[2].strip())
        return (limit, status) if limit else (None, Status.MEASURED)
    return number, _status_of_bound(number) if number else Status.MEASURED


def is_result(text: str) -> bool:
    """Whether a cell has a number in any form, be it an angle or a limit with a qualifier."""
    return bool(_DIGIT.search(text)) and (is_number(text) or result_of(text)[0] is not None)


def _status_of_bound(number: NumberText) -> Status:
    if not number.bound:
        return Status.MEASURED
    return Status.BELOW if number.bound[0] in "<≤" else Status.ABOVE


def _letters(text: str) -> str:
    return _PUNCTUATION.sub("", text[:LONGEST_NUMBER].lower())
