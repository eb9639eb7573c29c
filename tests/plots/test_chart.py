import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from explorer.plots.chart import Axis

DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")


def value_of(label):
    digits, ten, power = label.translate(DIGITS).partition("×10")
    if not ten and label[-1] in "⁰¹²³⁴⁵⁶⁷⁸⁹":
        digits, power = "1", digits[2:]
    return float(digits) * 10.0 ** int(power or 0)


@given(st.floats(-20, 20), st.floats(-5, 3), st.booleans(), st.sampled_from([-1, 1]))
def test_ticks_are_several_and_say_where_they_are(size, spread, log, sign):
    values = 10**size * np.array([1, 1 + 10**spread]) * (1 if log else sign)
    axis = Axis.around("", values, log=log)
    start, end = axis.place([axis.low, axis.high])
    shown = {at: label for at, label in axis.ticks().items() if start <= at <= end}
    assert 2 <= len(shown) <= 10
    said = axis.place([value_of(label) for label in shown.values()])
    np.testing.assert_allclose(said, list(shown), atol=1e-4 * (end - start))
