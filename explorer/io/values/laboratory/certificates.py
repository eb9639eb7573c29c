"""The labelled rows that a laboratory's certificate has beside its column names."""

import re

# The labels of a certificate's rows, in lower case and without spaces or punctuation.
_LABELS = {
    "units": re.compile(r"(?:report(?:ing)?)?units?(?:symbol|ofmeasure)?|uom"),
    "lower": re.compile(
        r"(?:lower|method)?(?:det|detection|reporting)(?:limits?|lim)?|lower(?:limits?)?"
        r"|limitsof(?:detection|reporting)|limitof(?:detection|reporting|quantification)"
        r"|l?lo[dqr]|[lm]?dl|m?rl|pql|lld"
    ),
    "upper": re.compile(r"upper(?:detection)?(?:limits?)?|ulo[dq]|udl|overlimit"),
    "other": re.compile(
        r"(?:analysis|analytical|lab)?(?:methods?|scheme)(?:code|name)?|digest(?:ion)?|cas(?:no|rn)?"
    ),
}


def kind_of_label(label: str) -> str | None:
    """What a row with this label holds: "units", "lower" or "upper" limits, or "other" facts."""
    key = re.sub(r"\([^()]*\)|[\W_]", "", label[:100].lower())
    return next((kind for kind, form in _LABELS.items() if form.fullmatch(key)), None)
