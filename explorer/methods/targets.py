"""Check the sites that a caller wants predictions at."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.observations import Observations
from explorer.core.support import Places, Squares
from explorer.core.wording import listed, quoted


def coordinates(sites: "pd.DataFrame | ArrayLike", data: Observations) -> Floats:
    """Sites (m, d) from an array, or from a table with the data's coordinate columns."""
    if isinstance(sites, pd.DataFrame):
        array = _columns(sites, data.names.coordinates)
    else:
        array = _numbers(sites, "sites")
        dimensions = data.sites.shape[1]
        if array.ndim == 1 and (dimensions == 1 or len(array) in (0, dimensions)):
            array = array.reshape(-1, dimensions)
        if array.ndim != 2 or array.shape[1] != dimensions:
            raise InputError(f"The sites must have shape (m, {dimensions}), not {array.shape}.")
    data.geometry.check(array)
    return array


def places_at(sites: "pd.DataFrame | ArrayLike", data: Observations, block: float | None) -> Places:
    """The places that `Model.predict` is asked about."""
    array, names = coordinates(sites, data), data.names
    table = sites if isinstance(sites, pd.DataFrame) else pd.DataFrame()
    covariates = _columns(table, names.covariates) if names.covariates else None
    error = None
    if names.error is not None and names.error in table:
        # A blank stands for a site with no error of its own.
        error = _numbers(table[names.error], quoted(names.error), blanks=True)
        if (error < 0).any():
            raise InputError(f"The errors in {quoted(names.error)} cannot be negative.")
    if block is not None and not 0 < block < math.inf:
        raise InputError(f"The block's side must be a positive number, not {block:g}.")
    support = None if block is None else Squares(np.full(len(array), float(block)))
    return Places(array, data.geometry, covariates, error, support)


def _columns(table: pd.DataFrame, names: tuple[str, ...]) -> Floats:
    if missing := [name for name in names if name not in table]:
        raise InputError(
            f"The sites lack {listed(map(quoted, missing))}; give them as a table with the "
            f"columns {listed(map(quoted, names))}."
        )
    return np.column_stack([_numbers(table[name], f"sites' {quoted(name)}") for name in names])


def _numbers(given: object, what: str, *, blanks: bool = False) -> Floats:
    try:
        array = np.array(given, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"The {what} must be numbers.") from None
    bad = np.isinf(array) if blanks else ~np.isfinite(array)
    if bad.any():
        raise InputError(
            f"The {what} must be finite, and site {np.argwhere(bad)[0, 0] + 1:,} is not; "
            "fill it in or remove it."
        )
    return array
