import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from explorer.core.scores import score


def test_scores_equal_their_definitions():
    observed, mean, se = np.array([1.0, 9.0]), np.array([2.0, 2.0]), np.array([1.0, 2.0])
    crps = [
        quad(lambda t, m=m, s=s: norm.cdf(t, m, s) ** 2, -50, y)[0]
        + quad(lambda t, m=m, s=s: norm.sf(t, m, s) ** 2, y, 50)[0]
        for y, m, s in zip(observed, mean, se, strict=True)
    ]
    scores = score(observed, mean, se)
    assert (scores.mae, scores.rmse, scores.coverage) == (4, 5, 0.5)
    assert scores.crps == pytest.approx(np.mean(crps))
    assert scores.dmse == pytest.approx((1 + 3.5**2) / 2)
    assert scores.interval_score == pytest.approx((3.92 + 7.84 + 40 * (7 - 3.92)) / 2, rel=1e-4)
