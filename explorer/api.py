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
from explorer.export import files, parts, tile_writer
from explorer.export.findings import Findings
from explorer.export.map_style import MapStyle
from explorer.io.polygons import land, read_polygons
from explorer.io.writer import check_destination, drafts_of
from explorer.methods import DEFAULT_METHOD, hooks
from explorer.methods.map_tiles import MapTiles
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.reports import notebook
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
    return variogram_near(observations, Lags(**lags), near, radius).table(observations)


def write(
    result: "xr.Dataset | pd.DataFrame | MapTiles",
    path: str | Path,
    observations: Source | None = None,
    *,
    contours: Sequence[float] | str | None = None,
    bands: bool = False,
    zones: pd.DataFrame | None = None,
    suggestions: pd.DataFrame | None = None,
    show: str | None = None,
    colours: str | None = None,
    colour_limits: Sequence[float | None] | None = None,
    classes: int | Sequence[float] | None = None,
    samples: bool | None = None,
    fade: bool | None = None,
    title: str | None = None,
) -> None:
    """Write results to a file. It appears whole or not at all.

    Parameters
    ----------
    result : xarray.Dataset, MapTiles or pandas.DataFrame
        What a model's `map`, `tiles`, `predict`, `zones` or `suggest` returned.
    path : str or Path
        Its suffix names the format. Any result can be written as .csv or .tsv, either with .gz,
        .parquet or .nc; or as points in .gpkg, .shp, .zip (a shapefile), .geojson, .kml, .kmz,
        .gpx or .wkt. A map can also be written as .tif, .asc, .grd, .png, .svg or .pdf. Zones go
        to tables, or as polygons to the formats for points but .gpx.
    observations : Observations or Stream, optional
        The data. A picture then shows them, and their own files are never overwritten.
    contours : sequence of float or str, optional
        Levels; or "auto", or "auto:N" for about N of them. A picture draws them, and a file for a
        GIS holds their lines, each with its `level`.
    bands : bool, default False
        That file holds the areas between the contours instead, each with its `lower` and `upper`.
    zones, suggestions : pandas.DataFrame, optional
        What a model's `zones` and `suggest` returned, to draw on a picture. Other files hold them
        as they do for the command `krige`.
    show : str, optional
        The variable to draw or to trace, such as "se" or "exceedance", or "data". By default it is
        the prediction. A .png file is an overview of three maps, unless the map has a boundary or
        any of these keywords is given.
    colours : {"viridis", "cividis", "plasma", "magma", "blues", "yellow-red", "blue-red"}, optional
        The colour map.
    colour_limits : (float, float), optional
        The values at its two ends. Either may be None.
    classes : int or sequence of float, optional
        A number of colour classes, or the breaks between them.
    samples : bool, optional
        False leaves the observations off the map.
    fade : bool, optional
        True washes out the cells that are far from the observations, as the app does.
    title : str, optional
        The picture's title.

    Examples
    --------
    >>> import explorer
    >>> model = explorer.fit(explorer.read("stations", where="lat<30"))
    >>> explorer.write(model.map(cell=0.5), "map.tif")
    >>> explorer.write(model.map(boundary="hull"), "map.pdf", contours=[22, 24], classes=6)
    """
    target, data = Path(path).expanduser(), observations.sample if observations else None
    suffix = files.suffix_of(target, files.RESULTS)
    sidecars = files.sidecars_of(target, suffix)
    if not (isinstance(result, pd.DataFrame | MapTiles) or hasattr(result, "data_vars")):
        raise InputError("write() takes what a model's map(), tiles() or predict() returns.")
    for table, name, mark in ((zones, "zones", "shapes"), (suggestions, "suggest", "before")):
        if table is not None and mark not in getattr(table, "attrs", ()):
            raise InputError(f"Give write() the table that a model's {name}() returns.")
    inputs = [*map(str, data.files if data else ()), *_polygon_files(result, zones, suggestions)]
    for path in (target, *sidecars):
        check_destination(path, inputs)
    look = {"contours": contours, "show": show, "colours": colours, "classes": classes}
    given = look | {
        "colour_limits": colour_limits,
        "samples": samples,
        "fade": fade,
        "title": title,
    }
    chosen = {name: value for name, value in given.items() if value is not None}
    style = MapStyle(**chosen) if chosen else None
    asked = parts.asked_for(
        zones=zones is not None,
        contours=bool(style and style.contours),
        bands=bands,
        sites=suggestions is not None,
    )
    part = parts.part_for(target, suffix, asked)
    if isinstance(result, MapTiles) and part not in (parts.ZONES, parts.SITES):
        if suffix in files.IN_PIECES:
            tile_writer.check_room(result.grid, {target: suffix})
            with drafts_of([target]) as drafts:
                tile_writer.write(result, {drafts[target]: suffix})
            return
        whole = suffix in files.WHOLE
        result = tile_writer.joined(result) if whole else tile_writer.write(result, {})
    held = result.outline() if isinstance(result, MapTiles) else result
    findings = Findings(zones, suggestions)
    with drafts_of([target], sidecars) as drafts:
        for path, content in files.contents(held, target, data, style, findings, part).items():
            drafts[path].write_bytes(content)


def _polygon_files(*results: Any) -> list[str]:
    """The files of the boundaries and the zones that these results were made with."""
    held = [r.outline() if isinstance(r, MapTiles) else r for r in results if r is not None]
    marks = [r.attrs if isinstance(r, pd.DataFrame) else r.encoding for r in held]
    return [path for mark in marks for path in mark.get("inputs", ())]


def _method(method: Method | None) -> Method:
    if not isinstance(method, Method | None):
        raise InputError("The method must be an object, such as explorer.Exact().")
    return method or DEFAULT_METHOD()
