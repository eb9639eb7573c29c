"""Numbers and angles as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

BLANKS = {"", "-", "--", "---", ".", "?", "inf", "-inf"}
BLANKS |= {"na", "n/a", "n.a.", "<na>", "nan", "null", "\\n", "none", "nil", "nodata", "missing"}
# A spreadsheet's errors.
BLANKS |= {"#n/a", "#na", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"}

# The largest float has 309 digits. Longer text is not searched, which bounds the time for a cell.
LONGEST_NUMBER = 400

_DASHES = str.maketrans("−–—‐‑’′″”º˚", "-----''\"\"°°")
_NUMERAL = r"(?:\d[\d.,' ]*|[.,]\d+)"
_NUMBER = re.compile(
    rf"([<>≤≥]=?)? ?([-+]?) ?([$€£¥]?)([-+]?)({_NUMERAL})(?:[eEdD]([-+]?\d+))?"
    r" ?([^\d\s.,+)-][^\d]{0,7}[23]?)?"
)
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])? ?([-+])? ?{_PART}"
    rf"(?:(?: ?(?:°|deg|d|:|-) ?| ){_PART}(?:(?: ?(?:'|m|:|-) ?| ){_PART})?)?"
    r" ?(?:°|deg|''|['\"]|(?-i:[dms](?= ?[NSEW])))? ?([NSEW])?",
    re.IGNORECASE,
)
_FORMS = {
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:([{group}' ])\d{{3}})(?:\1\d{{3}})*{lakh})(?:[{mark}]\d*)?"
    )
    for decimal, mark, group, lakh in (
        ("point", ".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"),
        ("comma", ",", ".", ""),
    )
}


class NumberText(NamedTuple):
    """A number in its parts. A `bound` such as "<" makes it a limit, and not a measurement."""

    bound: str
    sign: str
    numeral: str
    exponent: str
    unit: str

    @classmethod
    def of(cls, text: str) -> "NumberText | None":
        text = f"-{text[:-1]}" if text.endswith("-") else text
        if len(text) > LONGEST_NUMBER or not (match := _NUMBER.fullmatch(text)):
            return None
        bound, sign, currency, later, numeral, exponent, unit = match.groups("")
        if (sign and later) or not marks_of(numeral := numeral.rstrip()):
            return None
        return cls(bound, sign or later, numeral, exponent, currency + unit.strip())

    def value(self, decimal: str) -> float:
        plain = re.sub(r"[,' ]" if decimal == "point" else r"[.' ]", "", self.numeral)
        return float(f"{self.sign}{plain.replace(',', '.')}e{self.exponent or 0}")


def tidied(cell: object) -> str:
    """Normalise a cell's spaces, dashes and quotes, and remove a spreadsheet's marks for text."""
    text = str(cell).strip()
    if len(text) <= LONGEST_NUMBER and not text.isascii():
        # Superscripts would otherwise become digits.
        parts = re.split(
            "([²³¹⁰⁴-⁹])", text.translate(_DASHES).replace("\u200b", "").replace("\ufeff", "")
        )
        text = "".join(
            p if k % 2 else unicodedata.normalize("NFKC", p) for k, p in enumerate(parts)
        ).strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.removeprefix("'")


def marks_of(numeral: str) -> list[str]:
    """List the decimal marks with which this is a number: both for 12, or for 1,234."""
    return [decimal for decimal, form in _FORMS.items() if form.fullmatch(numeral)]


def proven_marks(numerals: Iterable[str]) -> set[str]:
    """Collect the decimal marks of those numerals that can be read in only one way."""
    return {marks[0] for marks in map(marks_of, numerals) if len(marks) == 1}


def angle(text: str) -> tuple[float, str] | None:
    """Degrees, and the hemisphere's letter if there is one, from 12.5 N, 12°30′ S or 12:30:15."""
    if len(text) > LONGEST_NUMBER or not (match := _ANGLE.fullmatch(text)):
        return None
    before, sign, *parts, after = match.groups("")
    numbers, letter = [float(p.replace(",", ".")) for p in parts if p], (before + after).upper()
    whole = all(number.is_integer() for number in numbers[:-1])
    if len(letter) > 1 or (letter and sign) or not whole or max(numbers[1:], default=0) >= 60:
        return None
    size = sum(number / 60**k for k, number in enumerate(numbers))
    return -size if sign == "-" or letter in ("S", "W") else size, letter


def is_number(text: str) -> bool:
    """Whether a tidied cell is a number in any form, though perhaps not one that can be used."""
    return NumberText.of(text) is not None or angle(text) is not None


def as_float(text: str) -> float | None:
    """Read a number as Python does, or return None."""
    try:
        return float(text)
    except ValueError:
        return None
