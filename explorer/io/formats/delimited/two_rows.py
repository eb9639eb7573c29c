"""Column names that take two rows, as under a spreadsheet's merged headings."""

import re
from collections import Counter

from explorer.io.formats.delimited.outline import PLACES
from explorer.io.laboratory.notation import is_laboratory_word
from explorer.io.numbers import is_number, tidied

UNIT = re.compile(r"[(\[].*[)\]]|.*[/%°].*|pp[mbt]v?|pct|[kcmµμ]?[mg]|ft|deg\w*", re.IGNORECASE)
_RESULT = re.compile(r"results?|values?|conc\w*\.?", re.IGNORECASE)
# Names that say nothing without the one above them.
_DEPENDENT = re.compile(
    r"q|qual\w*|flag|mean|avg|sd|se|min|max|sec|n|error|m?dl|lod|rl|units?|\d+", re.IGNORECASE
)


def completes_from_below(names: list[str], below: list[str]) -> bool:
    """Whether the next row names columns that the header leaves to a name on their left."""
    first = next((k for k, name in enumerate(names) if name), 0)
    fills = any(cell and not name for name, cell in zip(names[first:], below[first:], strict=True))
    # Years are names too, in a row that has no place.
    placeless = not any(cell for n, cell in zip(names, below, strict=True) if PLACES.search(n))
    measures = [cell for cell in below if is_measure(cell)]
    are_years = placeless and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in measures)
    return fills and (not measures or are_years)


def completes_from_above(names: list[str], above: list[str]) -> bool:
    """Whether the row before fills the header's gaps, or tells its equal names apart."""
    filled = [name for name in names if name]
    shares = any(name and name == cell for name, cell in zip(names, above, strict=True))
    fills = any(cell and not name for name, cell in zip(names, above, strict=True))
    if not any(above[1:]) or not (shares or fills or len(set(filled)) < len(filled)):
        return False
    complete = [name for name in joined(above, names)[0] if name]
    return len(set(complete)) == len(complete)


def joined(upper: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """Names and units from two rows. An upper name also heads the blanks on its right, as it does
    when cells are merged. A lower name stands alone if it can."""
    names, units, group = [], [], ""
    counts = Counter(lower)
    for k, (top, name) in enumerate(zip(upper, lower, strict=True)):
        group = top or (group if name else "")
        heads_several = not top or (upper[k + 1 : k + 2] == [""] and bool(lower[k + 1]))
        is_unit = bool(group) and name != top and bool(UNIT.fullmatch(name))
        units.append(name if is_unit else "")
        if not group or name == top:
            names.append(name)
        elif not name or _RESULT.fullmatch(name) or (is_unit and not heads_several):
            names.append(group)
        elif is_unit or counts[name] > 1 or _DEPENDENT.fullmatch(name):
            names.append(f"{group} {name}")
        else:
            names.append(name)
    return names, units


def is_measure(cell: str) -> bool:
    """A unit such as 1, 1e-9 or 10 m is rare beside words, and a row of data is full of these."""
    if cell == "1" or re.match(r"\W*1\s?/", cell):
        return False
    is_result = cell.isupper() and is_laboratory_word(cell)
    return bool(re.match(r"\W*\d", cell)) or is_number(tidied(cell)) or is_result
