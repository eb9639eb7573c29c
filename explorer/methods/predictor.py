"""From places to the columns of a result, given a method's prediction at a chunk of them."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.data.transform import Transform
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.geometry.proximity import Proximity
from explorer.core.runtime.cache import cached_property, stages
from explorer.core.runtime.parallel import CHUNK_ROWS, map_chunks, row_slices
from explorer.core.runtime.tasks import Lazily, map_tasks
from explorer.core.wording import amount, quoted
from explorer.methods.columns import MOST_SIMULATED_VALUES, Extras, result_columns
from explorer.methods.results import Doubts, Prediction


class Predictor(ABC):
    """`observations` are on the modelled scale, as is all that a method supplies. `measured` are
    the same rows as the user gave them."""

    # The number of places that are predicted at a time, when there are too many to hold.
    band_cells = 1_000_000
    _chunk_rows = CHUNK_ROWS
    # Whether its method has the capability of simulation, and so of joint errors.
    simulates = True

    def __init__(self, observations: Observations, trend: Trend) -> None:
        self.observations = self.measured = observations
        self._trend, self._transform = trend, Transform()

    @property
    def transform(self) -> Transform:
        return self._transform

    def of(self, measured: Observations, transform: Transform) -> Self:
        """Record what the observations were made from."""
        self.measured, self._transform = measured, transform
        return self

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

    def _errors(self, places: Places, count: int, random: np.random.Generator) -> Floats:
        """Draws (m, count) of the field less its prediction, jointly over all the places."""
        raise InputError("This method cannot simulate; use auto, exact, vecchia or frk.")

    def on_modelled_scale(self, places: Places) -> Prediction:
        """The Gaussian prediction at any number of places."""
        return self._predict_all(places)

    def simulated_errors(self, places: Places, count: int, random: np.random.Generator) -> Floats:
        """Joint draws (m, count) of the errors of that prediction."""
        return self._errors(places, count, random)

    def weighted_sums(
        self,
        places: Places,
        weights: csr_array,
        random: np.random.Generator,
        known: Prediction | None = None,
    ) -> tuple[Floats, Floats]:
        """The means and variances (z,) of sums over the places, under z rows of `weights`.

        They are on the modelled scale. A method with no formula for the variances simulates them.
        The prediction at the places may be `known` already.
        """
        size = len(places) + 2 * len(self.observations)
        count = int(np.clip(MOST_SIMULATED_VALUES / 4 / size, 100, 2_000))
        errors = weights @ self._errors(places, count, random)
        return weights @ (known or self._predict_all(places)).mean[:, 0], np.mean(errors**2, axis=1)

    @property
    def found_no_structure(self) -> bool:
        """Whether a spatial structure was looked for, and the data showed none."""
        return False

    def local_parameters(self, sites: Floats) -> dict[str, Floats]:
        """Columns (m,) for the results, if the covariance changes from place to place."""
        return {}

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

    def _doubts(self, places: Places, negative: int, predicted: Floats) -> Doubts:
        far = int(np.sum(self.remoteness(places.sites, 1.0) >= 1))
        reach = amount(self.reach, self.observations.distance_unit or "units")
        values, below_zero = self.measured.values, 0
        # Kriging through a value of 0 may miss it by rounding.
        if values.min() >= 0 and self._transform.lower == -np.inf:
            below_zero = int(np.any(predicted < -1e-6 * values.max(), axis=1).sum())
        return Doubts(len(places), negative, int(places.lacking.sum()), far, reach, below_zero)

    def _forecast(self, places: Places) -> Prediction:
        prediction = self._predict_all(places)
        if places.support is None or self._transform.linear:
            return prediction
        # The mean over an area is that of its points' means on the user's scale. The area gets the
        # distribution with this mean and the variance of its average on the modelled scale.
        parts, transform = [], self._transform
        for rows in row_slices(len(places), self.band_cells // 16 + 1):
            points, weights = places.take(rows).within(4)
            each = self._predict_all(points)
            means = transform.backward(each.mean, (each.variance + each.noise)[:, None])
            parts.append(
                np.einsum("mq,mqr->mr", weights, means.reshape(*weights.shape, means.shape[1]))
            )
        total = (prediction.variance + prediction.noise)[:, None]
        return replace(prediction, mean=transform.level(np.concatenate(parts), total))

    def _predict_all(self, places: Places) -> Prediction:
        chunks = Lazily(places.take, row_slices(len(places), self._chunk_rows))
        return Prediction.joined(list(map_tasks(type(self)._predict, self, chunks, "Predicting")))

    def _columns(self, places: Places, extras: Extras) -> tuple[dict[str, Floats], Doubts]:
        """The results by name."""
        asked = places
        if extras.simulations:
            self._check_simulations(places, extras.simulations)
        if (lacking := places.lacking).any():
            assert places.covariates is not None
            usual = np.mean(np.asarray(self.observations.covariates), axis=0)
            places = replace(
                places, covariates=np.where(lacking[:, None], usual, places.covariates)
            )
        prediction = self._forecast(places)
        columns = result_columns(prediction, self._transform, places.error, extras.threshold)
        if extras.simulations:
            random, errors = np.random.default_rng(extras.seed), np.empty((0, extras.simulations))
            if len(places):
                errors = self._errors(places, extras.simulations, random)
            fields = self._transform.backward(prediction.mean + errors, prediction.noise[:, None])
            columns |= {f"simulation_{k + 1}": field[:, None] for k, field in enumerate(fields.T)}
        columns |= {n: c[:, None] for n, c in self.local_parameters(places.sites).items()}
        if clash := [name for name in self.observations.names.coordinates if name in columns]:
            raise InputError(
                f"The results have a column {quoted(clash[0])} too; rename the coordinate."
            )
        if lacking.any():
            columns = {name: np.where(lacking[:, None], np.nan, c) for name, c in columns.items()}
        results = {name: c[:, 0] if c.shape[1] == 1 else c for name, c in columns.items()}
        return results, self._doubts(asked, prediction.negative, columns["prediction"])

    def _check_simulations(self, places: Places, count: int) -> None:
        if places.support is not None:
            raise InputError("Fields are simulated at points; leave out the averaging over areas.")
        if self.observations.values.shape[1] > 1:
            raise InputError("Fields are simulated for one column of values; read only one.")
        most = MOST_SIMULATED_VALUES // (len(places) + 2 * len(self.observations))
        if count > most:
            raise InputError(
                f"That many simulations will not fit in memory; ask for {most:,} or fewer at a "
                "time, with different seeds."
            )
