"""Column names that take two rows, as under a spreadsheet's merged headings."""

import re
from collections import Counter

from explorer.io.formats.delimited.outline import PLACES
from explorer.io.values.laboratory.notation import is_laboratory_word
from explorer.io.values.numbers import BLANKS, is_number, tidied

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
    if not any(above[1:]):
        return False
    complete = joined(above, names, upper_leads=are_merged(above, names))[0]
    filled = [name for name in complete if name]
    # Beside a table's unnamed index there may be any title.
    changes = complete[1:] != names[1:] or are_merged(above, names)
    return changes and len(set(filled)) == len(filled)


def are_merged(upper: list[str], lower: list[str]) -> bool:
    """Whether both rows have the same names for some columns, as cells merged over them do."""
    return sum(bool(top) and top == name for top, name in zip(upper, lower, strict=True)) > 1


def joined(upper: list[str], lower: list[str], *, upper_leads: bool) -> tuple[list[str], list[str]]:
    """Names and units from two rows. An upper name also heads the blanks on its right.

    Unless the upper row leads, it may be a mere title, and so changes no name that is distinct.
    """
    names, units, group = [], [], ""
    counts = Counter(lower)
    for k, (top, name) in enumerate(zip(upper, lower, strict=True)):
        group = top or (group if name else "")
        heads_several = not top or (upper[k + 1 : k + 2] == [""] and bool(lower[k + 1]))
        is_unit = bool(UNIT.fullmatch(name)) or (upper_leads and not heads_several)
        unit = ""
        if not group or name == top or (name and counts[name] == 1 and not upper_leads):
            names.append(name)
        elif not name or _RESULT.fullmatch(name):
            names.append(group)
        elif is_unit:
            names.append(f"{group} {name}" if heads_several else group)
            unit = name
        else:
            stands_alone = counts[name] == 1 and not _DEPENDENT.fullmatch(name)
            names.append(name if stands_alone else f"{group} {name}")
        units.append(unit)
    return names, units


def is_measure(cell: str) -> bool:
    """Tell whether a cell looks like data, and not like a name or a unit such as 1 or 1/s."""
    if cell == "1" or re.match(r"\W*1\s?/", cell):
        return False
    is_result = cell.isupper() and cell.lower() not in BLANKS and is_laboratory_word(cell)
    return bool(re.match(r"\W*\d", cell)) or is_number(tidied(cell)) or is_result
