"""One place along each dimension, such as time, that the coordinates do not span."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.table import find_name


def choose(
    value: Variable,
    spanned: Sequence[int],
    variables: Sequence[Variable],
    picked: Mapping[str, str],
    origin: str,
    lenient: bool,
) -> tuple[dict[int, int], dict[str, list[str]], list[str]]:
    """The position along each such axis, each one's labels, and notes on what was taken."""
    extra = {name: k for k, (name, _) in enumerate(value.axes) if k not in spanned}
    scales = {name: _scale(name, value, variables) for name in extra}
    asked = {}
    for name, label in picked.items():
        dated = [n for n, scale in scales.items() if scale is not None and scale.is_time]
        if name == "time" and name not in extra and len(dated or extra) == 1:
            name = next(iter(dated or extra))
        if not extra:
            raise InputError(
                f"{quoted(value.name)} of {origin} has no slices; to pick rows by their time, use "
                "--where."
            )
        asked[
            find_name(name, list(extra), f"{quoted(value.name)} of {origin}", "further dimension")
        ] = label
    index, choices, notes = {}, {}, []
    for name, k in extra.items():
        labels = _labels(scales[name], value.axes[k][1])
        if not labels:
            raise InputError(f"{origin} is empty along {quoted(name)}.")
        if name not in asked and len(labels) > 1 and not lenient:
            flag = (
                "--time LABEL" if name.lower() == "time" else f"--slice {quoted(name)[1:-1]}=LABEL"
            )
            raise InputError(
                f"{quoted(value.name)} of {origin} has {len(labels):,} slices along "
                f"{quoted(name)}, from {labels[0]} to {labels[-1]}; choose one with {flag}."
            )
        index[k] = _position(asked[name], labels, name) if name in asked else 0
        if len(labels) > 1:
            choices[name] = [labels[index[k]], *labels]
            notes.append(
                f"Took the slice {labels[index[k]]} of the {len(labels):,} along {quoted(name)}."
            )
    return index, choices, notes


def _scale(name: str, value: Variable, variables: Sequence[Variable]) -> Variable | None:
    """The variable that labels a dimension."""
    size = dict(value.axes)[name]
    own = (v for v in variables if v.raw.name == name and v.axes == ((name, size),))
    return next((v for v in own if getattr(v.raw.dtype, "kind", "") in ("f", "i", "u")), None)


def _labels(scale: Variable | None, size: int) -> list[str]:
    """Dates, numbers, or else positions from 0."""
    if scale is None:
        return [str(k) for k in range(size)]
    if (times := scale.times() if scale.is_time else None) is None:
        digits = 7 if scale.raw.dtype == np.float32 else 15
        return [f"{number:.{digits}g}" for number in scale.numbers()]
    texts = [str(time)[:19] for time in times]
    return [text[:10] for text in texts] if all(t.endswith("T00:00:00") for t in texts) else texts


def _position(label: str, labels: list[str], name: str) -> int:
    """By the label; by the start of a date; or among dates, by a position from 0."""
    text, dated = (
        label.strip().replace(" ", "T").removesuffix("Z"),
        bool(re.match(r"\d+-\d\d-", labels[0])),
    )
    if dated:
        found = [
            k
            for k, own in enumerate(labels)
            if len(text) >= 4 and f"{own}T00:00:00".startswith(text)
        ]
        if (
            not found
            and re.fullmatch(r"-?[0-9]{1,9}", text)
            and -len(labels) <= int(text) < len(labels)
        ):
            found = [int(text) % len(labels)]
    else:
        number = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text)
        found = [k for k, own in enumerate(labels) if number and float(own) == float(text)]
    if len(found) != 1:
        among = [labels[k] for k in found] or labels
        raise InputError(
            f"{quoted(label)} fits {len(found) or 'no'} slices along {quoted(name)}; give one of "
            f"{listed(among, 6)}."
        )
    return found[0]
