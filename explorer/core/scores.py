"""How well predictions match held-out values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from explorer.core.arrays import Floats

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Scores:
    """Means over the test values. `interval_score` and `coverage` are for 95% intervals, and `dmse`
    is the mean squared standardised error, which is 1 for honest error bars."""

    mae: float
    rmse: float
    crps: float
    interval_score: float
    coverage: float
    dmse: float

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Scores":
        """From the columns observed, prediction, lower, upper, z and crps.

        An interval scores its width, plus 40 times the distance by which it misses.
        """
        miss = (table["observed"] - table["prediction"]).abs()
        outside = np.maximum(table["lower"] - table["observed"], table["observed"] - table["upper"])
        return cls(
            mae=float(miss.mean()),
            rmse=float(np.sqrt(np.mean(miss**2))),
            crps=float(table["crps"].mean()),
            interval_score=float(np.mean(table["upper"] - table["lower"] + 40 * outside.clip(0))),
            coverage=float(np.mean(outside <= 0)),
            dmse=float(np.mean(table["z"] ** 2)),
        )


def normal_crps(observed: Floats, mean: Floats, deviation: Floats) -> Floats:
    """σ[z(2Φ(z) − 1) + 2φ(z) − 1/√π], with z = (y − μ)/σ."""
    z = standardised(observed - mean, deviation)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return (observed - mean) * (2 * ndtr(z) - 1) + deviation * (2 * density - 1 / np.sqrt(np.pi))


def standardised(miss: Floats, deviation: Floats) -> Floats:
    """miss / deviation; large but finite where a miss was thought impossible."""
    return miss / np.maximum(deviation, np.maximum(1e-12 * np.abs(miss), 1e-300))


def score(observed: Floats, predicted: Floats, se: Floats) -> Scores:
    """The scores of N(predicted, se²)."""
    columns = {
        "observed": observed,
        "prediction": predicted,
        "lower": predicted - Z95 * se,
        "upper": predicted + Z95 * se,
        "z": standardised(observed - predicted, se),
        "crps": normal_crps(observed, predicted, se),
    }
    return Scores.of(pd.DataFrame(columns))
