"""A fitted kriging model: Z(s) = t(s)′β + Y(s) + nugget + stated error."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.notes import Note, without
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.wording import counted
from explorer.covariance.nested import Component, Covariance
from explorer.covariance.variogram import Variogram
from explorer.fitting.estimation import Estimate
from explorer.fitting.least_squares import PAIRS, Curve
from explorer.fitting.tracks.chains import distances_along
from explorer.methods.kriging.data_notes import odd_track_notes, repeats_note, suspect_notes
from explorer.methods.kriging.departure import departure
from explorer.methods.kriging.description import in_figures, in_words, row_error_notes
from explorer.methods.kriging.roughness import Roughness
from explorer.methods.model import Model
from explorer.methods.results import SPECTRUM_SITES, Prediction, Spectrum, Summary
from explorer.solvers.exact import ExactSolver
from explorer.solvers.gls import estimated_trend
from explorer.solvers.neighbourhood import LEFT_OUT_FROM, left_out
from explorer.solvers.sample import Sample
from explorer.solvers.solver import Solver

# Local roughness may raise a lognormal mean by about 3%, and may always double a variance.
_MOST_LOG_RISE, _LEAST_CAP = 0.03, 2.0
_NO_STRUCTURE = Note(
    "no_structure", "No spatial structure was found: near values are no more alike than far."
)


class KrigingModel(Model):
    """A model from one solver.

    The nugget is noise, unless the data state their own errors. Then it is fine-scale variation of
    the field: it counts in `se`, does not show in the map, and averages out over an area.
    """

    costly = True
    _chunk_rows = 4_000

    def __init__(
        self,
        observations: Observations,
        chosen: dict[str, Any],
        sample: Sample,
        estimate: Estimate,
        solver: Solver,
        roughness: Roughness | None,
        mean: tuple[Floats, Floats] | None = None,
        total_rows: int | None = None,
    ) -> None:
        """`mean` has the trend's coefficients and their covariance, if these are known. If the
        observations are a sample of a larger set, `total_rows` is the size of that."""
        super().__init__(observations, sample.trend)
        self._chosen, self._sample, self._estimate = chosen, sample, estimate
        self._solver, self._roughness = solver, roughness
        self.frame, r = sample.frame, sample.realisations
        self._kernel = estimate.covariance.kernel(sample.frame)
        self._total_rows = total_rows or len(observations)
        self._beta, self._beta_covariance = mean or estimated_trend(solver.gram, r)
        self._fine = 0.0 if observations.error is None else estimate.covariance.nugget

    @property
    def parameters(self) -> Covariance:
        return self._estimate.covariance

    @property
    def found_no_structure(self) -> bool:
        return self.parameters.sill == 0 and bool(self._estimate.candidates)

    def structures(self) -> tuple[Component, ...]:
        return self.parameters.components

    @cached_property
    def span(self) -> float:
        return self.frame.span

    @property
    def variance(self) -> float:
        """The variance of the data about their least-squares trend."""
        return self._sample.variance

    @cached_property
    def noise_variance(self) -> float:
        error = self.observations.error
        own = self.parameters.nugget if error is None else float(np.median(error) ** 2)
        return own + (self.parameters.row_error.sill if self.parameters.row_error else 0.0)

    @cached_property
    def reach(self) -> float:
        """Where the variogram reaches 80% of the sill, or of the data's variance if less."""
        span, sill = self.frame.span, self.parameters.sill
        if sill == 0:
            return span
        distances = np.geomspace(span / 2_000, span, 80)
        along = [np.outer(distances, axis) for axis in np.eye(len(self.frame.axes))[:2]]
        flat = self.parameters.kernel(replace(self.frame, pole=None))
        shared = np.mean([flat.paired(points, np.zeros(1)) for points in along], axis=0)
        fallen = float(np.interp(0.8 * min(sill, self.variance), sill - shared, distances))
        return max(fallen, 3 * self._sample.typical_spacing)

    def _predict(self, places: Places) -> Prediction:
        embedded, weights = self._nodes(places)
        middles = np.einsum("mq,mqk->mk", weights, embedded)
        columns, variance = self._solver.krige(self.frame.place(embedded), weights)
        mean, unexplained = self._with_trend(columns, middles, places.covariates)
        fine = self._fine if places.support is None else 0.0
        variance += self._trend_variance(unexplained) + fine
        return self._scaled(mean, variance, self.frame.place(middles))

    def _nodes(self, places: Places) -> tuple[Floats, Floats]:
        """4 × 4 points to an area, or more if it is wide against the data's spacing."""
        if places.support is None:
            return places.geometry.embed(places.sites)[:, None], np.ones((len(places), 1))
        widest = places.support.sides(places.geometry, places.sites).max(initial=0)
        order = int(np.clip(2 * widest / self._sample.typical_spacing, 4, 12))
        points, weights = places.within(order)
        embedded = places.geometry.embed(points.sites)
        return embedded.reshape(*weights.shape, embedded.shape[1]), weights

    def _with_trend(
        self, columns: Floats, embedded: Floats, covariates: Floats | None
    ) -> tuple[Floats, Floats]:
        """The universal kriging mean, and the part of the trend that the data do not supply."""
        r = self._sample.realisations
        unexplained = self._trend.columns(embedded, covariates) - columns[:, r:]
        return self._sample.centre + columns[:, :r] + unexplained @ self._beta, unexplained

    def _trend_variance(self, unexplained: Floats) -> Floats:
        return np.einsum("ma,ab,mb->m", unexplained, self._beta_covariance, unexplained)

    def _scaled(
        self, mean: Floats, variance: Floats, points: Floats, own: bool = True
    ) -> Prediction:
        noise = np.full(len(mean), self.noise_variance)
        if self._roughness is None:
            return Prediction(mean, variance, noise)
        scale = self._local_scale(points, variance + noise, own=own)
        given = self.observations.error is not None or self._roughness.held_nugget
        scaled = Prediction(mean, variance * scale, noise if given else noise * scale, scale=scale)
        if self._transform.name != "log":
            return scaled
        # A lognormal mean grows with the variance, but roughness alone should not raise the map.
        added = scaled.variance + scaled.noise - variance - noise
        return replace(scaled, mean=mean - np.maximum(added / 2 - _MOST_LOG_RISE, 0)[:, None])

    def _local_scale(self, points: Floats, total: Floats, *, own: bool = True) -> Floats:
        """The factor on variances that are `total` with the noise. Under the logarithm errors grow
        exponentially with it, so there it stops at the variance of the data themselves."""
        assert self._roughness is not None
        scale = self._roughness.at(points, own=own)
        if self._transform.name != "log":
            return scale
        return np.minimum(scale, np.maximum(self.variance / np.maximum(total, 1e-300), _LEAST_CAP))

    def _leave_one_out(self) -> Prediction:
        """Dubrule's (1983) formula, which also leaves each row out of the trend."""
        sample, r, nugget = self._sample, self._sample.realisations, self.parameters.nugget
        index, noise = sample.index, sample.stated + nugget
        if sample.separate == len(sample):
            columns, variance = self._solver.leave_one_out()
        else:
            # A row's twin would give its value away, so each site is left out with all its rows.
            index = sample.sites[index]
            sample = sample.pooled(self.parameters.noise(sample.stated))
            index, noise = sample.index[index], sample.stated
            smooth = replace(self.parameters, nugget=0.0)
            if self._solver.name == ExactSolver.name:
                columns, variance = ExactSolver(sample, smooth).leave_one_out()
            else:
                columns, variance = left_out(sample, self._kernel, noise, LEFT_OUT_FROM)
        misses = sample.columns - columns
        kept = np.maximum(1 - self._trend_variance(misses[:, r:]) / variance, 1e-9)
        miss = (misses[:, :r] - misses[:, r:] @ self._beta) / kept[:, None]
        mean = sample.centre + sample.columns[:, :r] - miss
        field = np.maximum(variance / kept - noise + self._fine, 0)
        own = self._sample.points[self._sample.index]
        return self._scaled(mean[index], field[index], own, own=False)

    def _errors(self, places: Places, count: int, random: np.random.Generator) -> Floats:
        embedded = places.geometry.embed(places.sites)
        points, r = self.frame.place(embedded), self._sample.realisations
        values, vectors = np.linalg.eigh(self._beta_covariance)
        beta = (vectors * np.sqrt(values.clip(0))) @ random.normal(size=(len(values), count))
        errors = self._solver.errors(points, count, random)
        if self._fine:
            errors += np.sqrt(self._fine) * random.normal(size=errors.shape)

        def finish(rows: slice) -> Floats:
            here = points[rows]
            terms = self._trend.columns(embedded[rows], places.take(rows).covariates)
            if self._roughness is None or self._transform.name != "log":
                columns, variance = self._solver.means(here), np.zeros(len(here))
            else:
                columns, variance = self._solver.krige(here[:, None], np.ones((len(here), 1)))
            unexplained = terms - columns[:, r:]
            drawn = errors[rows] + unexplained @ beta
            if self._roughness is None:
                return drawn
            total = variance + self._trend_variance(unexplained) + self._fine + self.noise_variance
            return np.sqrt(self._local_scale(here, total))[:, None] * drawn

        chunks = row_slices(len(points), self._chunk_rows)
        return np.concatenate(list(map_chunks(finish, chunks, "Simulating")))

    def weighted_sums(
        self,
        places: Places,
        weights: csr_array,
        random: np.random.Generator,
        known: Prediction | None = None,
    ) -> tuple[Floats, Floats]:
        """Fine-scale variation averages out, as it does over a block."""
        embedded = places.geometry.embed(places.sites)
        points, scaled = self.frame.place(embedded), weights
        if self._roughness is not None:
            scale = known.scale if known else None
            if scale is None:
                chunks = (points[rows] for rows in row_slices(len(points), self._chunk_rows))
                scale = np.concatenate(list(map_chunks(self._roughness.at, chunks, "Summing")))
            scaled = csr_array(weights * np.sqrt(scale))
        columns, variances = self._solver.sums(points, scaled)
        mean, unexplained = self._with_trend(columns, embedded, places.covariates)
        return weights @ mean[:, 0], variances + self._trend_variance(scaled @ unexplained)

    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        a, b = self.frame.place(first), self.frame.place(second)
        covariance = self._kernel.paired(a, b) if paired else self._kernel.between(a, b)
        if self._fine:
            apart = np.linalg.norm(a - b, axis=1) if paired else cdist(a, b)
            covariance += self._fine * (apart < self.frame.step)
        return covariance

    def curve(self, variogram: Variogram, pairs: float = PAIRS) -> Curve:
        """With the usual number of `pairs`, the curve takes a millisecond to draw."""
        error = self.observations.error
        stated = 0.0 if error is None else float(np.mean(error**2))
        curve = Curve.of(variogram, self.frame, stated, pairs)
        if (error_of_rows := self.parameters.row_error) and error_of_rows.on_track:
            curve = replace(curve, along=distances_along(self._sample, curve.first, curve.second))
        if not self._sample.has_stand_ins:
            return curve
        level = float(np.mean(self._sample.columns[:, 1:] @ self._beta))
        low, high = self._sample.limits
        return replace(curve, limits=(low - level, high - level))

    def with_curve(self, variogram: Variogram) -> Variogram:
        """With a note if the curve departs from the dots."""
        drawn = replace(
            variogram, fitted=self.curve(variogram, np.inf).at(self.parameters, len(variogram.lag))
        )
        reason = departure(drawn, self._estimate, self._sample)
        if not reason:
            return drawn
        return replace(drawn, notes=(*drawn.notes, Note("curve_departs", reason)))

    def spectrum(self) -> Spectrum:
        data = self.observations.thin(SPECTRUM_SITES)
        points = self.frame.place(data.points)
        noise = self.parameters.nugget + (0 if data.error is None else data.error**2)
        matrix = self._kernel.between(points, points) + noise * np.eye(len(points))
        return Spectrum.at_sites(matrix, self.observations)

    def _summary(self) -> Summary:
        data, solver, local = self.observations, self._solver, self._roughness is not None
        follows = self._roughness is not None and self._roughness.trust > 0
        mean = (self._sample.centre + self._beta[0]).tolist()
        figures = {
            **self._chosen,
            "solver": solver.name,
            "geometry": data.geometry.name,
            "observations": self._total_rows,
            **in_figures(self._estimate),
            "noise_variance": self.noise_variance,
            "error_bars": "local" if local else "stationary",
            "mean": mean[0] if len(mean) == 1 else mean,
            "slopes": self._trend.slopes(self._beta),
            "slope_errors": self._trend.slopes(np.sqrt(np.diag(self._beta_covariance))[:, None]),
        }
        text = (
            f"{solver.name.capitalize()} kriging of {counted(self._total_rows, 'observation')}. "
            f"{in_words(self._estimate, data, self.variance)}"
            f"{' Error bars follow the local roughness.' if follows else ''}"
        )
        notes = [*data.notes, *self._trend.notes, *self._estimate.notes, *solver.notes]
        notes += odd_track_notes(self._sample, self.measured) or row_error_notes(
            self.parameters, data.names.unit
        )
        if self.found_no_structure:
            notes.append(_NO_STRUCTURE)
        if repeats := repeats_note(self._sample):
            notes = [*without(notes, "repeated_sites"), repeats]
        if self._roughness is not None:
            notes += suspect_notes(self._sample, self.measured, self._roughness.suspect)
        return Summary(text, figures, tuple(notes))
