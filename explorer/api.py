"""The functions that join the reader, the methods and the writers."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source, Stream
from explorer.core.errors import InputError
from explorer.core.wording import listed
from explorer.covariance.variogram import Lags, variogram_near
from explorer.export import files, tile_writer
from explorer.io.writer import check_destination, drafts_of
from explorer.methods import DEFAULT_METHOD
from explorer.methods.map_tiles import MapTiles
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies import validation
from explorer.studies.splits import Split

if TYPE_CHECKING:
    import xarray as xr


def fit(observations: Source, method: Method | None = None) -> Model:
    """Fit a model to what `read` or `stream` returned, by `Auto()` or a method such as `FRK()`."""
    if not isinstance(observations, Observations | Stream):
        raise InputError("fit() takes observations; pass the data through explorer.read() first.")
    return _method(method).fit(observations)


def validate(
    observations: Observations,
    method: Method | None = None,
    *,
    test: Observations | None = None,
    **split: Any,
) -> validation.Validation:
    """Score a method on the `test` observations, or on data held out.

    `split` is "blocks" (the default), "random" or "loo". `holdout` (0.2) is the share that each of
    the `folds` holds out, `block_size` a block's side, and `seed` (0) decides which they are.
    The result has `scores`, a `table` of the held-out values, a `verdict`, a `warning` and `notes`.
    """
    if not isinstance(observations, Observations):
        raise InputError("validate() takes observations; pass the data through explorer.read().")
    if not isinstance(test, Observations | None):
        raise InputError("The test data must be observations; pass them through explorer.read().")
    plan = Split(**split)
    if test is not None and split:
        raise InputError(f"Test data need no split; leave out {listed(split)}.")
    idle = {"loo": ("holdout", "folds", "block_size", "seed"), "random": ("block_size",)}
    if unused := [name for name in idle.get(plan.split, ()) if name in split]:
        raise InputError(f"The split {plan.split} has no {listed(unused)}; leave that out.")
    return validation.validate(observations, _method(method), plan if test is None else test)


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


def write(
    result: "xr.Dataset | pd.DataFrame | MapTiles",
    path: str | Path,
    observations: Source | None = None,
) -> None:
    """Write what `map`, `tiles` or `predict` returned, in the format that the suffix names: .csv,
    .tsv, either with .gz, .parquet or .nc; as points, .gpkg, .shp, .zip (a shapefile), .geojson,
    .kml, .kmz, .gpx or .wkt; and for a map, .tif, .asc, .grd or .png. The file is whole or not
    there.

    With the `observations`, their own files are refused as the `path`, and a picture shows them.
    """
    target, data = Path(path).expanduser(), observations.sample if observations else None
    suffix = files.suffix_of(target, files.RESULTS)
    sidecars = files.sidecars_of(target, suffix)
    for path in (target, *sidecars):
        check_destination(path, data.files if data else ())
    if isinstance(result, MapTiles) and suffix in files.IN_PIECES:
        tile_writer.check_room(result.grid, {target: suffix})
        with drafts_of([target]) as drafts:
            tile_writer.write(result, {drafts[target]: suffix})
        return
    if isinstance(result, MapTiles):
        result = (
            tile_writer.joined(result) if suffix in files.WHOLE else tile_writer.write(result, {})
        )
    if not (isinstance(result, pd.DataFrame) or hasattr(result, "data_vars")):
        raise InputError("write() takes what a model's map(), tiles() or predict() returns.")
    with drafts_of([target], sidecars) as drafts:
        for path, content in files.contents(result, target, data).items():
            drafts[path].write_bytes(content)


def _method(method: Method | None) -> Method:
    if not isinstance(method, Method | None):
        raise InputError("The method must be an object, such as explorer.Exact().")
    return method or DEFAULT_METHOD()
