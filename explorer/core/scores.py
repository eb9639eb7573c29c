"""How well normal predictions match held-out values."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from explorer.core.arrays import Floats

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Scores:
    """Means over the test values; `interval` and `coverage` are for 95% intervals."""

    mae: float
    rmse: float
    crps: float
    interval: float
    coverage: float


def score(observed: Floats, predicted: Floats, se: Floats) -> Scores:
    """Scores of N(predicted, se²). With z = (y − μ)/σ and h = 1.96σ:

    CRPS = σ[z(2Φ(z) − 1) + 2φ(z) − 1/√π] and interval score = 2h + 40·max(|y − μ| − h, 0).
    """
    miss = np.abs(observed - predicted)
    z, half = miss / se, Z95 * se
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return Scores(
        mae=float(miss.mean()),
        rmse=float(np.sqrt(np.mean(miss**2))),
        crps=float(np.mean(se * (z * (2 * ndtr(z) - 1) + 2 * density - 1 / np.sqrt(np.pi)))),
        interval=float(np.mean(2 * half + 40 * np.maximum(miss - half, 0))),
        coverage=float(np.mean(miss <= half)),
    )
