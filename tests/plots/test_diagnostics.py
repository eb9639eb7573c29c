import numpy as np
import pandas as pd

from explorer.plots import diagnostics
from explorer.plots.style import RED


def test_calibration_curves_follow_the_coverage_and_only_the_chosen_one_is_red():
    z = np.random.default_rng(0).normal(size=20_000)
    tables = {"narrow": pd.DataFrame({"z": 2 * z}), "honest": pd.DataFrame({"z": z})}
    _, narrow, honest = diagnostics.calibration(tables, red="narrow").series
    assert narrow.colour == RED != honest.colour
    np.testing.assert_allclose(honest.y, honest.x, atol=1)
    # With half the standard error, a 95% interval is ±0.98σ.
    np.testing.assert_allclose(narrow.y[narrow.x == 95], 67.3, atol=1)
