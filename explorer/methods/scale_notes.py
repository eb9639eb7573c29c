"""What a user is told of the transform and the limits."""

import re

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.data.transform import Transform
from explorer.core.notes import Note

_SHARE = re.compile(r"%|(?<![a-z])(pct|per ?cent|share|frac|prop|prob|cover)", re.IGNORECASE)


def transform_notes(transform: Transform, data: Observations, *, lower_given: bool) -> list[Note]:
    """What was modelled, and if the program chose that, how to turn it off."""
    if not transform.chosen:
        named = (
            f"Modelled {transform.formula}: sills and noise are on that scale, and results are not."
        )
        return [] if transform.name == "none" else [Note("named_transform", named)]
    sentences = []
    if transform.name != "none":
        sentences.append(
            f"The values are skewed, so {transform.formula} was modelled: sills and scatter are on "
            "that scale, and results on yours."
        )
    if transform.lower > 0 and not lower_given:
        sentences.append(
            f"Many values are {transform.lower:.6g} and none is less, so the model stops there."
        )
    # A floor at 0 that lies further off seldom matters, and the summary names it.
    near_floor = transform.lower == 0 and data.values.min() < data.values.std()
    if near_floor and not (sentences or lower_given):
        sentences.append("No value is negative and some come near 0, so the model stops at 0.")
    if not sentences:
        return []
    sentences.append("To turn this off, use --transform none.")
    return [Note("chosen_transform", " ".join(sentences))]


def limits_in_words(transform: Transform, unit: str) -> str:
    """A sentence for the summary, unless there are none or the transform implies them."""
    lower, upper = transform.limits
    if upper is None and (lower is None or (lower == 0 and transform.name != "none")):
        return ""
    if lower is not None and upper is not None:
        return f"Results stay between {lower:.6g} and {upper:.6g} {unit}".strip() + "."
    side, limit = ("above", upper) if lower is None else ("below", lower)
    return f"No result is {side} {limit:.6g} {unit}".strip() + "."


def offer_of_limits(data: Observations) -> list[Note]:
    """For values that look like shares or percentages, and come near their top."""
    least, most, names = data.values.min(), data.values.max(), data.names
    top = 1 if most <= 1 else 100
    if least < 0 or least == most or not 0.8 * top <= most <= top:
        return []
    named = _SHARE.search(f"{names.value} {names.label} {names.unit}")
    if not (named or np.count_nonzero(data.values == top) > 1):
        return []
    text = (
        f"The values lie between 0 and {top}, and results may pass {top}. If they cannot in truth, "
        f"give --lower-limit 0 --upper-limit {top}."
    )
    return [Note("looks_like_shares", text)]
