"""The functions that join the reader to the methods."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from explorer.core.errors import InputError
from explorer.core.observations import Observations, Source, Stream
from explorer.core.variogram import Lags, variogram_near
from explorer.methods import DEFAULT_METHOD
from explorer.methods.base import Method, Model


def fit(observations: Source, method: Method | None = None) -> Model:
    """Fit a model to what `read` returned, with a method such as `FRK(lambda2=100)`."""
    if not isinstance(observations, Observations | Stream):
        raise InputError("fit() takes observations; pass the data through explorer.read() first.")
    if not isinstance(method, Method | None):
        raise InputError("The method must be a set of settings, such as explorer.FRK().")
    return (method or DEFAULT_METHOD()).fit(observations)


def variogram(
    observations: Observations,
    *,
    near: Sequence[float] | None = None,
    radius: float | None = None,
    **lags: Any,
) -> pd.DataFrame:
    """The empirical variogram: lower, upper, pairs, lag, classical and robust for each lag.

    `lags` (15) classes reach to `max_lag`. `direction`, in degrees clockwise from north, keeps the
    pairs within `tolerance` (22.5°) of it. `near` keeps the data within `radius` of that site.
    """
    if not isinstance(observations, Observations):
        raise InputError("variogram() takes observations; pass the data through explorer.read().")
    return variogram_near(observations, Lags(**lags), near, radius).table()
