"""The interface that every method keeps: `method.fit(observations)` gives a model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import param
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats
from explorer.core.cache import stages
from explorer.core.errors import InputError
from explorer.core.geometry import Bounds
from explorer.core.grid import make_grid
from explorer.core.observations import RESULT_COLUMNS, Observations, Source
from explorer.core.parallel import map_chunks, row_slices
from explorer.core.proximity import Proximity
from explorer.core.scores import Z95
from explorer.core.settings import Settings
from explorer.core.support import Cells, Places
from explorer.core.trend import Trend
from explorer.core.variogram import Lags, Variogram, variogram_near
from explorer.core.wording import amount, listed, quoted
from explorer.methods import targets
from explorer.methods.results import Landmarks, Prediction, Spectrum, Summary

if TYPE_CHECKING:
    import xarray as xr


class Method(Settings):
    """Settings that can be fitted to observations."""

    key: ClassVar[str]

    trend = param.Selector(
        default="constant",
        objects=["constant", "linear"],
        label="Trend",
        doc="The mean that the map returns to away from data: a constant, or a sloping plane.",
    )

    def fit(self, observations: Source) -> "Model":
        """Fit a model. Changing these settings afterwards does not change it."""
        raise NotImplementedError


class Model(ABC):
    """A fitted field. A method supplies the abstract members and inherits the rest."""

    def __init__(self, observations: Observations, trend: Trend) -> None:
        self.observations = observations
        self._trend = trend

    @abstractmethod
    def _predict(self, places: Places) -> Prediction:
        """Predict at one chunk of places."""

    @abstractmethod
    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        """The field's covariance between embedded points: row by row, or each with each."""

    @property
    @abstractmethod
    def noise_variance(self) -> float:
        """The variance of a typical observation's measurement error."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """The distance from the nearest data beyond which the map is a guess."""

    @abstractmethod
    def spectrum(self) -> Spectrum:
        """The eigenvalues of the matrix at the heart of the model."""

    @abstractmethod
    def summary(self) -> Summary:
        """The model in plain words, with its figures and notes."""

    def landmarks(self) -> Landmarks:
        """Sites that explain the fit, for drawing over a map."""
        return Landmarks()

    def __repr__(self) -> str:
        return str(self.summary())

    def predict(
        self, sites: "pd.DataFrame | ArrayLike", *, block: float | None = None
    ) -> pd.DataFrame:
        """A row for each site, in order: coordinates, prediction, se, se_obs, lower, upper.

        `se` is the standard error of the noise-free field and `se_obs` that of a new observation,
        whose 95% interval runs from `lower` to `upper`.

        `sites` is an array (m, d), or a table with the data's coordinate and covariate columns
        and perhaps its error column. With `block`, each row is the average over a square of that
        side (km on the sphere). Notes are in `attrs["notes"]`.
        """
        sites = pd.DataFrame(sites) if isinstance(sites, dict) else sites
        places = targets.places_at(sites, self.observations, block)
        columns = dict(zip(self.observations.names.coordinates, places.sites.T, strict=True))
        for name, values in self._columns(places).items():
            if values.ndim == 1:
                columns[name] = values
            else:
                columns |= {f"{name}_{k}": values[:, k] for k in range(values.shape[1])}
        table = pd.DataFrame(
            columns, index=sites.index if isinstance(sites, pd.DataFrame) else None
        )
        table.attrs["notes"] = self._far_notes(places.sites, "sites")
        return table

    def map(
        self,
        *,
        cell: float | None = None,
        grid: tuple[int, int] | None = None,
        bounds: Sequence[float] | None = None,
        average: bool = False,
    ) -> "xr.Dataset":
        """Predict on a grid: the columns of `predict`, each as a variable (y, x).

        Give the `cell` size in coordinate units, or the `grid` as (nx, ny). `bounds` are west,
        south, east and north. Values are at cell centres, or with `average`, over whole cells.
        """
        import xarray as xr  # A third of a second that a run from sites to sites need not pay.

        data = self.observations
        if data.names.covariates:
            raise InputError(
                f"The trend needs {listed(map(quoted, data.names.covariates))} wherever it "
                "predicts; give a table of sites that holds it (--at, or predict() in Python)."
            )
        if bounds is not None and np.shape(bounds) != (4,):
            raise InputError("The bounds must be four numbers: west, south, east, north.")
        box = data.bounds
        cells = make_grid(data.geometry, box if bounds is None else Bounds(*bounds), cell, grid)
        support = Cells(*cells.cell) if average else None
        places = Places(cells.sites(), data.geometry, support=support)
        x, y = data.names.coordinates
        units = {"units": data.names.unit} if data.names.unit else {}
        variables = {
            name: (
                (y, x, "realisation")[: values.ndim + 1],
                values.reshape(cells.ny, cells.nx, *values.shape[1:]),
                units,
            )
            for name, values in self._columns(places).items()
        }
        notes = self._far_notes(places.sites, "cells")
        return xr.Dataset(variables, {x: cells.x, y: cells.y}, {"notes": notes})

    def covariance(self, first: ArrayLike, second: ArrayLike) -> Floats:
        """The noise-free field's covariance (m₁, m₂) between two sets of sites."""
        data = self.observations
        a, b = (data.geometry.embed(targets.coordinates(s, data)) for s in (first, second))
        return self._covariance(a, b, paired=False)

    def variogram(
        self, *, near: Sequence[float] | None = None, radius: float | None = None, **lags: Any
    ) -> pd.DataFrame:
        """The variogram of the detrended data, with the model's own in the column `fitted`.

        Takes the options of `explorer.variogram`.
        """
        return self.with_curve(self.data_variogram(Lags(**lags), near, radius)).table()

    def data_variogram(
        self, lags: Lags, near: Sequence[float] | None = None, radius: float | None = None
    ) -> Variogram:
        """The empirical variogram that this model should match: that of the detrended data."""
        data = self._trend.remove_from(self.observations)
        return variogram_near(data, lags, near, radius)

    def with_curve(self, variogram: Variogram) -> Variogram:
        """Add ½ var(Z(u) − Z(v)) under the model, averaged over each lag's pairs."""

        def semivariance(rows: slice) -> Floats:
            a, b = self.observations.geometry.embed(variogram.ends[:, rows])
            own = self._covariance(a, a, paired=True) + self._covariance(b, b, paired=True)
            return own / 2 - self._covariance(a, b, paired=True) + self._mean_noise

        chunks = row_slices(variogram.ends.shape[1])
        parts = map_chunks(semivariance, chunks, "Drawing the model's variogram")
        return variogram.with_model(np.concatenate(list(parts)))

    def remoteness(self, sites: Floats, most: float = 1.25) -> Floats:
        """Distance to the nearest data in units of `reach`, cut off at `most`."""
        proximity, geometry, reach = self._proximity, self.observations.geometry, self.reach

        def distance(rows: slice) -> Floats:
            return proximity.distance(geometry.embed(sites[rows]), most * reach)

        parts = map_chunks(distance, row_slices(len(sites)), "Predicting")
        return np.concatenate(list(parts)) / reach

    @cached_property
    def _proximity(self) -> Proximity:
        data, resolution = self.observations, self.reach / 4
        return stages.get(
            ("proximity", data.fingerprint, resolution),
            lambda: Proximity.of(data.points, resolution),
        )

    @cached_property
    def _mean_noise(self) -> float:
        error = self.observations.error
        return self.noise_variance if error is None else float(np.mean(self._noise(error)))

    def _noise(self, error: Floats) -> Floats:
        """The noise variance of observations with these stated errors."""
        return error**2

    def _far_notes(self, sites: Floats, noun: str) -> list[str]:
        far = int(np.sum(self.remoteness(sites, 1.0) >= 1))
        if not far:
            return []
        return [
            f"{far:,} of {len(sites):,} {noun} lie over "
            f"{amount(self.reach, self.observations.distance_unit or 'units')} from any data; "
            "predictions there say little."
        ]

    def _columns(self, places: Places) -> dict[str, Floats]:
        chunks = [places.take(rows) for rows in row_slices(len(places))]
        parts = list(map_chunks(self._predict, chunks, "Predicting"))
        mean = np.concatenate([part.mean for part in parts])
        variance = np.concatenate([part.variance for part in parts])
        se_obs = np.sqrt(variance + np.concatenate([part.noise for part in parts]))
        half = Z95 * se_obs[:, None]
        if mean.shape[1] == 1:
            mean, half = mean[:, 0], half[:, 0]
        values = (mean, np.sqrt(variance), se_obs, mean - half, mean + half)
        return dict(zip(RESULT_COLUMNS, values, strict=True))
