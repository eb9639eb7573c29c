"""From a Gaussian prediction on the modelled scale to the columns that a user gets."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.transform import Transform
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.methods.results import Prediction

MOST_SIMULATED_VALUES = 100_000_000


@dataclass(frozen=True)
class Extras:
    """What is asked for besides the usual columns."""

    threshold: float | None = None
    simulations: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        threshold = self.threshold
        if threshold is not None and not (isinstance(threshold, Real) and math.isfinite(threshold)):
            raise InputError(f"The threshold must be a number, not {quoted(threshold)}.")
        for name in ("simulations", "seed"):
            if not (isinstance(value := getattr(self, name), Integral) and int(value) >= 0):
                raise InputError(f"{name} must be a whole number from 0, not {quoted(value)}.")


def result_columns(
    prediction: Prediction, transform: Transform, error: Floats | None, threshold: float | None
) -> dict[str, Floats]:
    """Each (m, R) or, if the same for all realisations, (m, 1). `error` is NaN where not stated."""
    mean, variance, usual = prediction.mean, prediction.variance[:, None], prediction.noise[:, None]
    columns = transform.columns(mean, variance, _noise(prediction, transform, error), usual)
    if threshold is not None:
        columns["exceedance"] = transform.exceedance(threshold, mean, variance, usual)
    return columns


def assessment(
    prediction: Prediction, transform: Transform, error: Floats | None, observed: Floats
) -> dict[str, Floats]:
    """The result columns beside the `observed` values (m, R), with each one's CRPS and its
    standardised error z on the modelled scale."""
    mean = prediction.mean
    deviation = np.sqrt(prediction.variance[:, None] + _noise(prediction, transform, error))
    return {
        "observed": observed,
        **result_columns(prediction, transform, error, None),
        "z": transform.z(observed, mean, deviation),
        "crps": transform.crps(observed, mean, deviation),
    }


def _noise(prediction: Prediction, transform: Transform, error: Floats | None) -> Floats:
    usual = prediction.noise[:, None]
    if error is None:
        return usual
    own = prediction.error_factor * transform.noise(error[:, None], prediction.mean)
    return np.where(np.isnan(own), usual, own)
