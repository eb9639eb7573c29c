"""The labels of the slices along a dimension, and the slice that a user's label means."""

import re
from collections.abc import Sequence

import numpy as np

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.formats.netcdf import decoding
from explorer.io.formats.netcdf.contents import Contents, group_nearness
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.values.numbers import as_float

# Positions stay a range, since a file may declare billions of them.
Labels = Sequence[str] | range

_DATE = re.compile(r"\d+-\d\d-")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WHOLE = (slice(None),)


def scale_of(dimension: str, value: Variable, contents: Contents) -> Variable | None:
    """Find the variable that labels a dimension: its namesake, WRF's `Times`, or its dates."""
    axes = ((dimension, dict(value.axes)[dimension]),)
    along = [v for v in contents.all if v.axes == axes and (v.is_numeric or v.is_text)]
    along.sort(key=lambda v: group_nearness(v, value), reverse=True)
    named = [v for v in along if v.name == dimension] or [v for v in along if v.name == "Times"]
    dates = [v for v in along if v.is_time]
    return named[0] if named else dates[0] if len(dates) == 1 else None


def is_temporal(dimension: str, scale: Variable | None) -> bool:
    """Tell whether a dimension is time, by its name or by its coordinate variable."""
    if dimension.lower() in ("time", "times"):
        return True
    if scale is None or not scale.labels_its_dimension:
        return False
    return scale.is_time or scale.attributes.text("axis") == "T"


def labels_of(scale: Variable | None, size: int) -> Labels:
    """Return dates, numbers or names, or else positions from 0."""
    if scale is None:
        return range(size)
    values = decoding.decoded(scale, _WHOLE)
    if values.dtype.kind == "f":
        digits = 7 if scale.dtype == np.float32 else 15
        return [f"{number:.{digits}g}" for number in values.tolist()]
    texts = values.astype(str).tolist()
    if any(map(_DATE.match, texts)):
        texts = [_iso(text)[:19] for text in texts]
        at_midnight = all(text.endswith("T00:00:00") for text in texts)
        texts = [text[:10] for text in texts] if at_midnight else texts
    # Labels that do not tell the slices apart would leave some that cannot be chosen.
    return texts if scale.labels_its_dimension or len(set(texts)) == size else range(size)


def position(label: str, labels: Labels, dimension: str) -> int:
    """Find a slice by its label or the start of its date; or, but among numbers, by position."""
    found, text = [], label.strip()
    among_numbers = not isinstance(labels, range) and bool(_NUMBER.fullmatch(labels[0]))
    if isinstance(labels, range):
        text = text.removesuffix(".0")
    elif among_numbers and _NUMBER.fullmatch(text):
        found = [k for k, own in enumerate(labels) if as_float(own) == float(text)]
    elif _DATE.match(labels[0]) and len(text) >= 4:
        start = _iso(text).removesuffix("Z").partition(".")[0]
        found = [k for k, own in enumerate(labels) if f"{own}T00:00:00".startswith(start)]
    else:
        found = [k for k, own in enumerate(labels) if own == text]
    by_position = not found and not among_numbers and re.fullmatch(r"-?[0-9]{1,18}", text)
    if by_position and -len(labels) <= int(text) < len(labels):
        return int(text) % len(labels)
    if len(found) != 1:
        among = [labels[k] for k in found] or labels
        more = [f"{len(among) - 6:,} more"] if len(among) > 6 else []
        raise InputError(
            f"{quoted(label)} fits {len(found) or 'no'} slices along {quoted(dimension)}; give one "
            f"of {listed([*map(shown, among[:6]), *more])}."
        )
    return found[0]


def shown(label: str | int) -> str:
    """Write a label for a message. A name is the file's own text, so it is quoted."""
    return str(label) if re.fullmatch(r"[-+.:\dTe]{1,25}", str(label)) else quoted(label)


def _iso(date: str) -> str:
    """WRF writes an underscore between the day and the hour, and people a space."""
    return date.replace("_", "T").replace(" ", "T")
