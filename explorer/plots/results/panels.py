"""The figures that each kind of result has, and the choice among them."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Stream
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.methods.model import Model
from explorer.methods.results import Spectrum
from explorer.plots import diagnostics, model_charts
from explorer.plots.chart import Chart
from explorer.plots.outlets import charts, maps
from explorer.plots.papers import dnorm
from explorer.plots.results import on_maps, zooming
from explorer.plots.results.surfaces import Surface
from explorer.studies.validation import Validation

if TYPE_CHECKING:
    import xarray as xr

_VARIOGRAM_COLUMNS = ("upper", "pairs", "lag", "classical", "robust")
_RATIO_COLUMNS = ("phi", "lambda2", "nugget_share", *dnorm.RATIOS, "binds")
_MAP_VARIABLES = ("prediction", "se", "se_obs", "lower", "upper")
_TAKES = (
    "plot() takes observations, a model, its map(), its spectrum(), the table of a variogram, what "
    "validate() returns, or the table of `study dnorm`"
)
# Pixels for each of several maps side by side.
_SHARED_ROOM = (360, 400)


class NamedChart(NamedTuple):
    """A chart, and the names of its two dimensions."""

    chart: Chart
    names: tuple[str, str]


Makers = dict[str, Callable[[], Surface | NamedChart]]


class Panels(NamedTuple):
    """What makes each figure, by its name, and the names of those that are shown by default."""

    makers: Makers
    usual: tuple[str, ...]
    realisations: int = 1


def plotted(thing: object, show: str | None, realisation: int, *, outlines: bool) -> Any:
    """The figure called `show`, or else the usual ones."""
    makers, usual, count = _panels(thing, realisation)
    if not (isinstance(realisation, Integral) and 0 <= int(realisation) < count):
        has = "there is only 0" if count == 1 else f"they run from 0 to {count - 1}"
        raise InputError(f"There is no realisation {quoted(realisation)}; {has}.")
    if show is not None and not (isinstance(show, str) and show in makers):
        raise InputError(f"There is no {quoted(show)} to show; choose among {listed(makers)}.")
    parts = [makers[name]() for name in (usual if show is None else [show])]
    stacked = all(isinstance(p, Surface) and maps.is_wide(p.described()) for p in parts)
    room = maps.ROOM if stacked or len(parts) == 1 else _SHARED_ROOM
    figures = [
        zooming.drawn(part, room, outlines=outlines)
        if isinstance(part, Surface)
        else charts.overlay(*part)
        for part in parts
    ]
    if len(figures) == 1:
        return figures[0]
    layout = hv.Layout(figures).cols(1 if stacked else 2)
    layout.opts(backend="bokeh", toolbar="right")
    return layout.opts(backend="matplotlib", sublabel_format="", hspace=0.6, vspace=0.35)


def _panels(thing: object, realisation: int) -> Panels:
    if isinstance(thing, Observations | Stream):
        makers: Makers = {"data": partial(on_maps.of_data, thing.sample, realisation)}
        return Panels(makers, ("data",), thing.sample.values.shape[1])
    if isinstance(thing, Model):
        return _of_model(thing, realisation)
    if isinstance(thing, Validation):
        return _of_validation(thing)
    if isinstance(thing, Spectrum):
        return Panels({"spectrum": partial(_spectrum, thing)}, ("spectrum",))
    if isinstance(thing, pd.DataFrame):
        if set(_VARIOGRAM_COLUMNS) <= set(thing):
            table = _numbers(thing, [*_VARIOGRAM_COLUMNS, *{"fitted"} & set(thing)])
            return Panels({"variogram": partial(_variogram, table)}, ("variogram",))
        if set(_RATIO_COLUMNS) <= set(thing):
            return _of_ratios(_numbers(thing, list(_RATIO_COLUMNS)))
        raise InputError(f"{_TAKES}; pass any other table through explorer.read() first.")
    if xarray := sys.modules.get("xarray"):
        if isinstance(thing, xarray.Dataset):
            return _of_map(thing, realisation)
        if isinstance(thing, xarray.DataArray):
            raise InputError('Give plot() the whole map, and name the variable as in show="se".')
    raise InputError(f"{_TAKES}, not {quoted(type(thing).__name__)}.")


def _of_map(result: "xr.Dataset", realisation: int) -> Panels:
    names = on_maps.variables_of(result)
    makers: Makers = {name: partial(on_maps.of_map, result, name, realisation) for name in names}
    usual = tuple(name for name in ("prediction", "se") if name in names) or (names[0],)
    return Panels(makers, usual, result.sizes.get("realisation", 1))


def _of_model(model: Model, realisation: int) -> Panels:
    data = model.measured

    @cache
    def mapped() -> "xr.Dataset":
        return model.stand_in(None).map()

    def variable(name: str) -> Surface:
        return on_maps.of_map(mapped(), name, realisation, data)

    makers: Makers = {
        **{name: partial(variable, name) for name in _MAP_VARIABLES},
        "data": lambda: on_maps.of_data(data, realisation, mapped()),
        "variogram": lambda: _variogram(model.variogram()),
        "spectrum": lambda: _spectrum(model.spectrum()),
    }
    usual: tuple[str, ...] = ("prediction", "se", "data", "variogram")
    # In these two cases, asking for a map by its name gives the reason why there is none.
    if not data.on_a_surface:
        usual = ("variogram",)
    elif data.names.covariates and not _can_be_mapped(mapped):
        makers["data"], usual = partial(on_maps.of_data, data, realisation), ("data", "variogram")
    return Panels(makers, usual, data.values.shape[1])


def _can_be_mapped(mapped: Callable[[], object]) -> bool:
    """Covariates without a raster are known only at the data."""
    try:
        mapped()
    except InputError:
        return False
    return True


def _of_validation(result: Validation) -> Panels:
    table, unit = result.table, result.names.unit
    fit = {"This model": table}
    makers: Makers = {
        "residuals": partial(on_maps.of_residuals, result),
        "agreement": lambda: NamedChart(
            diagnostics.agreement(table, unit), ("prediction", "observed")
        ),
        "calibration": lambda: NamedChart(diagnostics.calibration(fit), ("level", "coverage")),
        "spread": lambda: NamedChart(diagnostics.spread(fit, unit), ("se_obs", "rmse")),
    }
    if len(result.names.place) != 2:
        del makers["residuals"]
    return Panels(makers, tuple(makers))


def _variogram(table: pd.DataFrame) -> NamedChart:
    return NamedChart(model_charts.variogram_table_chart(table), ("lag", "semivariance"))


def _spectrum(spectrum: Spectrum) -> NamedChart:
    return NamedChart(model_charts.spectrum_chart(spectrum), ("rank", "eigenvalue"))


def _of_ratios(table: pd.DataFrame) -> Panels:
    shares = np.unique(table["nugget_share"])
    subtitle = f"Nugget share {shares[0]:.3g}"
    if len(shares) > 1:
        subtitle += f", the least of {len(shares)}; select rows for another"
    table = table[table["nugget_share"] == shares[0]].sort_values("lambda2")
    if table.duplicated(["phi", "lambda2"]).any():
        raise InputError("The table has several rows for one φ and λ²; give the rows of one run.")

    def make(name: str) -> NamedChart:
        chart = dnorm.ratio_chart(table, name, None, float(table["lambda2"].max()) or 1.0)
        across = "log10(1 + lambda2)" if chart.x.scale == "log1p" else "lambda2"
        return NamedChart(replace(chart, subtitle=subtitle), (across, name))

    return Panels({name: partial(make, name) for name in dnorm.RATIOS}, tuple(dnorm.RATIOS))


def _numbers(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    if table.empty:
        raise InputError("The table has no rows to draw.")
    try:
        return table[columns].astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The columns {listed(columns)} must hold numbers.") from None
