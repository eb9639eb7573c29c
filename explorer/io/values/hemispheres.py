"""Degrees whose side of the globe is stated apart from them: in a heading, or in another column."""

import re

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.values.cells import ParsedColumn
from explorer.io.values.sexagesimal import from_nmea, with_minutes

_AXIS = {"x": r"lon|long|lng|longitude", "y": r"lat|latitude"}
_SIDES = {"x": ("east", "west"), "y": ("north", "south")}
_LETTERS_NAME = re.compile(r"hem|lat|lon|^(n\W?s|e\W?w)$", re.IGNORECASE)


def signed(
    parsed: ParsedColumn, frame: pd.DataFrame, name: str, unit: str, axis: str
) -> ParsedColumn:
    """The column `name` as degrees east or north, if it is a longitude or a latitude."""
    heading, (positive, negative) = _spaced(f"{name} {unit}"), _SIDES[axis]
    if not re.search(rf"\b({_AXIS[axis]}|deg|degrees?)\b", heading):
        return parsed
    parsed, letters = with_minutes(parsed, frame, name, axis), _letters(frame, axis)
    if letters or parsed.degrees or re.search("nmea|ddmm", heading):
        parsed = from_nmea(parsed, frame, name)
    values = parsed.values
    if letters is not None:
        side = _initials(frame[letters]).map({positive[0]: 1.0, negative[0]: -1.0}).to_numpy(float)
        if np.any((values < 0) & (side > 0)):
            raise InputError(
                f"{quoted(name)} is negative where {quoted(letters)} says {positive}; mend one of "
                "them."
            )
        values = np.where(values < 0, values, values * side)
        text = f"Took the hemisphere of {quoted(name)} from {quoted(letters)}."
        note = Note("hemisphere_column", text)
    elif _says(_spaced(unit), positive):
        # The unit outranks the name: lon_w in degrees_east is a cell's western edge.
        return parsed
    elif _says(heading, negative) and not _is_an_edge(frame, axis) and np.any(values > 0):
        if np.any((values < 0) & (values >= -360)):
            raise InputError(
                f"{quoted(name)} is in degrees {negative} and has both signs; write degrees "
                f"{positive}, and say so in its heading."
            )
        # Codes for missing values keep their sign.
        values = np.where(np.abs(values) <= 360, -values, values)
        text = f"{quoted(name)} is in degrees {negative}, so its numbers count as negative."
        note = Note("hemisphere_heading", text)
    else:
        return parsed
    return parsed._replace(values=values, notes=(*parsed.notes, note))


def _spaced(text: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("°", " deg ")
    return " ".join(re.findall(r"[^\W_]+", words.lower()))


def _says(heading: str, side: str) -> bool:
    return bool({side, side[0]} & set(heading.split()))


def _is_an_edge(frame: pd.DataFrame, axis: str) -> bool:
    """Beside lat_north, lat_south is a cell's lower edge; and 'lat (N/S)' takes no side."""
    headings = (h for h in map(_spaced, frame.columns) if re.search(rf"\b({_AXIS[axis]})\b", h))
    return any(_says(heading, _SIDES[axis][0]) for heading in headings)


def _initials(column: "pd.Series[str]") -> "pd.Series[str]":
    return column.astype(object).map(lambda cell: str(cell).strip().lower()[:1])


def _letters(frame: pd.DataFrame, axis: str) -> str | None:
    """Find the column of hemisphere letters. One such column alone may be the aspect of a slope, so
    it must be named for it, or have a partner for the other axis."""

    def holding(sides: tuple[str, str]) -> list[str]:
        allowed = {*sides, *(side[0] for side in sides)}

        def only(column: "pd.Series[str]") -> bool:
            found = {str(cell).strip().lower() for cell in column.dropna().unique()}
            return bool(found) and found <= allowed

        texts = ((str(n), column) for n, column in frame.items() if column.dtype.kind == "O")
        return [n for n, column in texts if only(column.iloc[:300]) and only(column)]

    own = holding(_SIDES[axis])
    if named := [name for name in own if _LETTERS_NAME.search(name)]:
        return named[0]
    return own[0] if len(own) == 1 and holding(_SIDES["y" if axis == "x" else "x"]) else None
