"""What every fitted model can do."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats, spread_out
from explorer.core.data.dependence import looks_like_noise
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.errors import InputError
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.grid import MOST_TILED_CELLS, Grid
from explorer.core.notes import Note, has
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import cached_property, stages
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.nested import Component
from explorer.covariance.variogram import Lags, Variogram, variogram_near
from explorer.fitting.least_squares import Curve
from explorer.methods import hooks, outputs, targets
from explorer.methods.areas.boundary import sites_within
from explorer.methods.areas.results import AreaResults
from explorer.methods.columns import Extras, assessment
from explorer.methods.map_grid import MapPlan
from explorer.methods.map_tiles import MapTiles
from explorer.methods.results import Doubts, Landmarks, Prediction, Spectrum, Summary
from explorer.methods.scale_notes import limits_in_words

if TYPE_CHECKING:
    import xarray as xr

# The memory that each cell of a map takes while the map is made.
CELL_BYTES = 200
_NOISE = Note(
    "looks_like_noise",
    "No spatial structure was found: near values are no more alike than chance allows, so any "
    "pattern in the map may be noise.",
)


class Model(AreaResults):
    """A fitted field, as `explorer.fit` returns it. Printing it gives its summary."""

    # Whether a screenful of cells takes long enough that a coarse map should come first.
    costly = False

    @abstractmethod
    def spectrum(self) -> Spectrum:
        """Compute the eigenvalues of the model's covariance matrix.

        Returns
        -------
        Spectrum
            The `eigenvalues`, largest first, and the `condition` number.
        """

    @abstractmethod
    def _summary(self) -> Summary:
        """The part of the summary that depends on the method."""

    def summary(self) -> Summary:
        """Describe the model.

        Returns
        -------
        Summary
            The model in plain words as `text`, with its `figures` and `notes`.
        """
        own, data, transform = self._summary(), self.observations, self._transform
        lower, upper = transform.limits
        scale = {"offset": transform.offset, "lower_limit": lower, "upper_limit": upper}
        text = f"{own.text} {limits_in_words(transform, self.measured.names.unit)}".strip()
        own = Summary(text, own.figures | {"transform": transform.name, **scale}, own.notes)
        # A model that was chosen has been weighed against no structure already.
        if own.figures.get("candidates") or has(own.notes, "no_variation", "invcov_no_variation"):
            return own
        if has(own.notes, "frk_no_structure", "sps_no_structure"):
            return own
        noise = stages.get(
            ("noise", data.fingerprint, self._trend.names),
            lambda: looks_like_noise(self._trend.remove_from(data)),
        )
        return replace(own, notes=(*own.notes, _NOISE)) if noise else own

    def in_brief(self) -> str:
        """The summary's words on the covariance, without those on how a solver fared."""
        return self._summary().text

    def _leave_one_out(self) -> Prediction:
        """Predict each observation from the others, with the covariance as fitted to all."""
        raise InputError("This method has no leave-one-out; use blocks or a random hold-out.")

    def landmarks(self) -> Landmarks:
        """Sites that explain the fit, for drawing over a map."""
        return Landmarks()

    def structures(self) -> tuple[Component, ...]:
        """The nested structures of the covariance, if it is made of such."""
        return ()

    @cached_property
    def span(self) -> float:
        """The distance across the data."""
        return Frame.of(self.observations.geometry, self.observations.points).span

    def curve(self, variogram: Variogram) -> Curve | None:
        """What draws the variogram of any such structures on these lags, if the model has them."""
        return None

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str | None:
        return hooks.higher.model_html(self)

    def predict(
        self,
        sites: "pd.DataFrame | ArrayLike",
        *,
        block: float | None = None,
        boundary: Any = None,
        threshold: float | None = None,
        simulations: int = 0,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Predict at the given sites.

        Parameters
        ----------
        sites : array of shape (m, d), DataFrame or dict
            A table needs the data's coordinate columns, and any covariates that have no raster.
            It may have the data's error column.
        block : float, optional
            Predict averages over squares with this side: km on the sphere, else the coordinates'
            unit.
        boundary : str, path, GeoDataFrame or shapely polygon, optional
            As for `map`. Sites outside it are left out.
        threshold : float, optional
            Adds `exceedance`, the probability that the field is above this value.
        simulations : int, default 0
            Adds this many fields that agree with the data, as `simulation_1` and so on.
        seed : int, default 0
            Another seed gives other simulations.

        Returns
        -------
        pandas.DataFrame
            A row for each site, in order, with its coordinates and `prediction`, `se`, `se_obs`,
            `lower` and `upper`. `se` is the standard error of the noise-free field. `se_obs` is
            that of a new observation, whose 95% interval runs from `lower` to `upper`. Notes are
            in `attrs["notes"]`.

        Examples
        --------
        >>> import explorer
        >>> model = explorer.fit(explorer.read("stations", where="lat<30"))
        >>> list(model.predict([[-98.5, 28.0], [-81.5, 27.0]]).columns)
        ['lon', 'lat', 'prediction', 'se', 'se_obs', 'lower', 'upper']
        """
        sites = pd.DataFrame(sites) if isinstance(sites, dict) else sites
        places = targets.places_at(sites, self.observations, block)
        index, notes = sites.index if isinstance(sites, pd.DataFrame) else None, list[Note]()
        if boundary is not None and len(places):
            kept, notes = sites_within(boundary, places.sites, self.measured)
            places, index = places.take(kept), pd.Index(kept) if index is None else index[kept]
        results, doubts = self._columns(places, Extras(threshold, simulations, seed))
        table = outputs.as_table(results, places.sites, index, self.measured)
        table.attrs["notes"] = notes + doubts.notes("sites")
        return table

    def map(
        self,
        *,
        cell: float | str | None = None,
        grid: tuple[int, int] | None = None,
        bounds: Sequence[float] | None = None,
        average: bool = False,
        boundary: Any = None,
        to_crs: str | None = None,
        threshold: float | None = None,
        simulations: int = 0,
        seed: int = 0,
    ) -> "xr.Dataset":
        """Predict on a grid.

        With no `cell`, `grid` or `bounds`, the grid has about 65,000 cells over the data. Data from
        a raster are then predicted on the raster's own grid.

        Parameters
        ----------
        cell : float or str, optional
            The side of a cell, in the coordinates' unit or as a length such as "10m".
        grid : (int, int), optional
            The number of cells across and up, in place of `cell`.
        bounds : (float, float, float, float), optional
            The west, south, east and north edges.
        average : bool, default False
            Predict each cell's mean, and not the value at its centre.
        boundary : str, path, GeoDataFrame or shapely polygon, optional
            Cells outside it are blank. It is a polygon file in any coordinate system, or "hull",
            "land" or "sea". A file or the hull also sets the extent.
        to_crs : str, optional
            The grid's coordinate system, such as "EPSG:32633". `cell` and `bounds` are then in it.
        threshold : float, optional
            Adds `exceedance`, the probability that the field is above this value.
        simulations : int, default 0
            Adds this many fields that agree with the data, as `simulation_1` and so on.
        seed : int, default 0
            Another seed gives other simulations.

        Returns
        -------
        xarray.Dataset
            A variable (y, x) for each column of `predict`. Notes are in `attrs["notes"]`.

        Examples
        --------
        >>> import explorer
        >>> model = explorer.fit(explorer.read("stations", where="lat<30"))
        >>> model.map(grid=(40, 20), threshold=25)["exceedance"].shape
        (20, 40)
        """
        where: dict[str, Any] = {"cell": cell, "grid": grid, "bounds": bounds, "average": average}
        plan = MapPlan.of(self.measured, **where, boundary=boundary, to_crs=to_crs)
        count = plan.grid.nx * plan.grid.ny
        if not (cost := Cost(memory=CELL_BYTES * count)).fits():
            raise InputError(
                f"A map of {count:,} cells takes {cost.shortfall()}; use fewer cells, or without "
                "simulations write it in tiles, as krige and a model's tiles() do."
            )
        hooks.show_maps_in_notebooks()
        (whole,) = self._tiles(plan, average, Extras(threshold, simulations, seed), count)
        return whole

    def tiles(
        self,
        *,
        cell: float | str | None = None,
        grid: tuple[int, int] | None = None,
        bounds: Sequence[float] | None = None,
        average: bool = False,
        boundary: Any = None,
        to_crs: str | None = None,
        threshold: float | None = None,
    ) -> MapTiles:
        """Prepare a map that is too large to hold in memory.

        Parameters
        ----------
        cell, grid, bounds, average, boundary, to_crs, threshold
            As for `map`.

        Returns
        -------
        MapTiles
            Nothing is predicted until this is given to `explorer.write`, or iterated over.
        """
        where: dict[str, Any] = {"cell": cell, "grid": grid, "bounds": bounds, "average": average}
        plan = MapPlan.of(
            self.measured, **where, boundary=boundary, to_crs=to_crs, most=MOST_TILED_CELLS
        )
        return self._tiles(plan, average, Extras(threshold), self.band_cells)

    def stand_in(self, cells: Grid | None) -> "Model":
        """A model that draws these cells in seconds, or with None a coarse map in a moment. Only
        a model of very many rows needs another to do that."""
        return self

    def assess(self, held: Observations | None) -> pd.DataFrame:
        """Predictions beside values that the fit has not seen, or with None, leave-one-out.

        There is a row for each value, one realisation after another.
        """
        data = self.measured if held is None else held
        prediction = self._leave_one_out() if held is None else self._forecast(Places.of(held))
        columns = dict(zip(data.names.coordinates, data.sites.T[:, :, None], strict=True))
        error = None if self.measured.error is None else data.error
        columns |= assessment(prediction, self._transform, error, data.values)
        shape = data.values.shape
        table = pd.DataFrame({n: np.broadcast_to(c, shape).ravel("F") for n, c in columns.items()})
        table.attrs["negative_variances"] = prediction.negative * shape[1]
        return table

    def covariance(self, first: ArrayLike, second: ArrayLike) -> Floats:
        """Compute the covariance of the noise-free field between two sets of sites.

        It is on the modelled scale, and leaves out any local scaling of the error bars.

        Parameters
        ----------
        first, second : array of shape (m, d) or DataFrame
            The two sets of sites.

        Returns
        -------
        numpy.ndarray
            A row for each of the first sites, and a column for each of the second.
        """
        data = self.observations
        a, b = (data.geometry.embed(targets.coordinates(s, data)) for s in (first, second))
        return self._covariance(a, b, paired=False)

    def variogram(
        self, *, near: Sequence[float] | None = None, radius: float | None = None, **lags: Any
    ) -> pd.DataFrame:
        """Compare the variogram of the data with that of the model.

        Parameters
        ----------
        near, radius, lags, max_lag, direction, tolerance
            As for `explorer.variogram`.

        Returns
        -------
        pandas.DataFrame
            The table of `explorer.variogram`, for the detrended data on the modelled scale. The
            model's variogram is in the column `fitted`.
        """
        found = self.with_curve(self.data_variogram(Lags(**lags), near, radius))
        table = found.table(self.observations)
        if self._transform.name != "none":
            text = f"The variogram is of the {self._transform.modelled}."
            table.attrs["notes"].append(Note("transformed_variogram", text))
        return table

    def data_variogram(
        self, lags: Lags, near: Sequence[float] | None = None, radius: float | None = None
    ) -> Variogram:
        """The empirical variogram that this model should match: that of the detrended data."""
        data, place = self.observations, None if near is None else str(list(np.ravel(near)))
        return stages.get(
            ("variogram", data.fingerprint, self._trend.names, repr(lags), place, radius),
            lambda: variogram_near(self._trend.remove_from(data), lags, near, radius),
        )

    def with_curve(self, variogram: Variogram) -> Variogram:
        """Add ½ var(Z(u) − Z(v)) under the model, averaged over each lag's pairs."""

        def semivariance(rows: slice) -> Floats:
            a, b = self.observations.geometry.embed(variogram.ends[:, rows])
            own = self._covariance(a, a, paired=True) + self._covariance(b, b, paired=True)
            return own / 2 - self._covariance(a, b, paired=True) + self._mean_noise

        chunks = row_slices(variogram.ends.shape[1])
        parts = map_chunks(semivariance, chunks, "Drawing the model's variogram")
        return variogram.with_model(np.concatenate(list(parts)))

    @cached_property
    def _mean_noise(self) -> float:
        error = self.observations.error
        return self.noise_variance if error is None else float(np.mean(self._noise(error)))

    def _noise(self, error: Floats) -> Floats:
        """The noise variance of observations with these stated errors."""
        return error**2

    def _tiles(self, plan: MapPlan, average: bool, extras: Extras, each: int) -> MapTiles:
        def predict(rows: slice) -> tuple[dict[str, Floats], Doubts]:
            places, inside = plan.places(rows, self.observations, average=average)
            results, doubts = self._columns(places, extras)
            return {name: spread_out(c, inside) for name, c in results.items()}, doubts

        about = {"model": self._caption, "transform": self._transform.name, "reach": self.reach}
        more = {"threshold": extras.threshold, "distance_unit": self.measured.distance_unit}
        return MapTiles(plan, predict, each, about | more)

    @cached_property
    def _caption(self) -> str:
        if self._transform.name == "none":
            return self.in_brief()
        return f"{self.in_brief()} The model is of {self._transform.formula}."
