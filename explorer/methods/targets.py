"""Check the sites that a caller wants predictions at."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places, Squares
from explorer.core.errors import InputError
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
    covariates = _covariates(array, table, data)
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


def check_covariates_everywhere(data: Observations) -> None:
    """Refuse a map of data with a covariate that no raster gives."""
    _covariates(data.sites[:0], pd.DataFrame(), data)


def _covariates(sites: Floats, table: pd.DataFrame, data: Observations) -> Floats | None:
    """From the sites' own columns, and where those are absent or blank, from rasters."""
    rasters, columns = {raster.name: raster for raster in data.rasters}, []
    for classes in data.names.classes:
        if classes.terms and classes.column not in table:
            raise InputError(
                f"The trend needs the class {quoted(classes.column)} wherever it predicts; give a "
                "table of sites that has that column (--at)."
            )
        if classes.terms:
            indicators = classes.indicators(table[classes.column]).T
            table = table.assign(**dict(zip(classes.terms, indicators, strict=True)))
    for name in data.names.covariates:
        if name not in table and name not in rasters:
            raise InputError(
                f"The trend needs {quoted(name)} wherever it predicts; give a raster of it "
                f"(--raster {quoted(name)[1:-1]}=FILE), or a table of sites that has that column "
                "(--at)."
            )
        column = np.full(len(sites), np.nan)
        if name in table:
            column = _numbers(table[name], f"sites' {quoted(name)}", blanks=name in rasters)
        columns.append(
            np.where(np.isnan(column), rasters[name].at(sites), column)
            if name in rasters
            else column
        )
    return np.column_stack(columns) if columns else None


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
