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
from explorer.export import files, notebook, tile_writer
from explorer.io.polygons import land, read_polygons
from explorer.io.writer import check_destination, drafts_of
from explorer.methods import DEFAULT_METHOD, hooks
from explorer.methods.map_tiles import MapTiles
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies import validation
from explorer.studies.splits import Split

if TYPE_CHECKING:
    import xarray as xr

hooks.higher.model_html, hooks.higher.map_html = notebook.model_html, notebook.map_html
hooks.higher.read_polygons, hooks.higher.land = read_polygons, land


def fit(observations: Source, method: Method | None = None) -> Model:
    """Fit a model to observations.

    Parameters
    ----------
    observations : Observations or Stream
        The data, from `read` or `stream`.
    method : Auto, Exact, Vecchia, FRK, InvCov or SPS, optional
        The method with its settings. The default is `Auto()`, which needs none.

    Returns
    -------
    Model
        It predicts with `map` and `predict`, and describes itself with `summary`.

    Examples
    --------
    >>> import explorer
    >>> model = explorer.fit(explorer.read("stations", where="lat<30"))
    >>> model.map(cell=0.5)["prediction"].dims
    ('lat', 'lon')
    """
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
    """Score a method on data that it was not fitted to.

    Parameters
    ----------
    observations : Observations
        The data, from `read`.
    method : Auto, Exact, Vecchia, FRK, InvCov or SPS, optional
        The method with its settings. The default is `Auto()`.
    test : Observations, optional
        Data to score on. Without them, some of the observations are held out.
    split : {"blocks", "random", "loo"}, default "blocks"
        Hold out whole blocks, random rows, or one site at a time.
    holdout : float, default 0.2
        The share of the data that each fold holds out.
    folds : int, optional
        The number of fits, each with other data held out.
    block_size : float, optional
        The side of a block: km on the sphere, else the coordinates' unit.
    seed : int, default 0
        Another seed holds out other data.

    Returns
    -------
    Validation
        The `scores`, a `table` of the held-out values, a `verdict`, a `warning` and `notes`.

    Examples
    --------
    >>> import explorer
    >>> result = explorer.validate(explorer.read("stations", where="lat<35"), split="loo")
    >>> 0.9 < result.scores["coverage"] <= 1
    True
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
    """Estimate the empirical variogram.

    Parameters
    ----------
    observations : Observations
        The data, from `read`.
    near : sequence of float, optional
        The coordinates of a place. Only the data around it are used.
    radius : float, optional
        How far from `near` those data may lie.
    lags : int, default 15
        The number of distance bins.
    max_lag : float, optional
        The largest distance: km on the sphere, else the coordinates' unit. The default is a third
        of the data's span.
    direction : float, optional
        Take only pairs along this direction, in degrees clockwise from north.
    tolerance : float, default 22.5
        How many degrees a pair may turn from that direction.

    Returns
    -------
    pandas.DataFrame
        A row for each bin that has pairs: its `lower` and `upper` edge, its number of `pairs`,
        their mean distance as `lag`, and the `classical` and the `robust` semivariance.

    Examples
    --------
    >>> import explorer
    >>> table = explorer.variogram(explorer.read("stations"), lags=4, max_lag=2000)
    >>> table["upper"].tolist()
    [500.0, 1000.0, 1500.0, 2000.0]
    """
    if not isinstance(observations, Observations):
        raise InputError("variogram() takes observations; pass the data through explorer.read().")
    return variogram_near(observations, Lags(**lags), near, radius).table()


def write(
    result: "xr.Dataset | pd.DataFrame | MapTiles",
    path: str | Path,
    observations: Source | None = None,
) -> None:
    """Write results to a file. It appears whole or not at all.

    Parameters
    ----------
    result : xarray.Dataset, MapTiles or pandas.DataFrame
        What a model's `map`, `tiles` or `predict` returned.
    path : str or Path
        Its suffix names the format. Any result can be written as .csv or .tsv, either with .gz,
        .parquet or .nc; or as points in .gpkg, .shp, .zip (a shapefile), .geojson, .kml, .kmz,
        .gpx or .wkt. A map can also be written as .tif, .asc, .grd or .png.
    observations : Observations or Stream, optional
        The data. A picture then shows them, and their own files are never overwritten.

    Examples
    --------
    >>> import explorer
    >>> model = explorer.fit(explorer.read("stations", where="lat<30"))
    >>> explorer.write(model.map(cell=0.5), "map.tif")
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
