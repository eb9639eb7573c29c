"""A fitted fixed rank model: Z(s) = t(s)′α + S(s)′η + ξ(s) + noise, with var(η) = K."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.spaces import Sphere
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.wording import amount, counted
from explorer.covariance.nested import Component, Covariance
from explorer.methods.frk.basis import row_products
from explorer.methods.frk.damping import Ridge
from explorer.methods.frk.moments import MomentFit
from explorer.methods.frk.posterior import Posterior
from explorer.methods.frk.stages import Reduction
from explorer.methods.frk.sums import LEAST_VARIANCE
from explorer.methods.model import Model
from explorer.methods.results import Landmarks, Prediction, Spectrum, Summary
from explorer.solvers.simulation import continue_field


class FixedRankModel(Model):
    """ξ is the variation that the basis cannot draw. Kriging treats it as white among the
    data, so it is in the errors and not in the map. The published fit has no ξ."""

    def __init__(
        self,
        observations: Observations,
        settings: dict[str, Any],
        reduction: Reduction,
        estimate: MomentFit,
        ridge: Ridge,
        factor: Floats,
    ) -> None:
        super().__init__(observations, reduction.design.trend)
        self._settings, self._reduction, self._estimate = settings, reduction, estimate
        self._design, self._residuals = reduction.design, reduction.residuals
        self._found_structure = ridge.found_structure
        self._factor, self._k = factor, factor @ factor.T
        self._unit_variance = self._design.scale**2

        if self._residuals is None:
            self._sigma2 = max(estimate.sigma2, LEAST_VARIANCE)
        elif observations.error is None:
            self._sigma2 = self._residuals.noise + self._residuals.fine
        else:
            self._sigma2 = 1.0
        self._posterior = Posterior.of(reduction.regression, factor, self._sigma2)
        # K was fitted to these same data, so the kriging equations overrate what is known of η.
        # The bin means alone give an error that does not.
        self._binned_error = np.pad(ridge.uncertainty(), (0, len(self._trend.names)))

    @cached_property
    def noise_variance(self) -> float:
        if (error := self.observations.error) is not None:
            return float(self._noise(np.median(error, keepdims=True))[0])
        noise = self._sigma2 if self._residuals is None else self._residuals.noise
        return noise * self._unit_variance

    @property
    def reach(self) -> float:
        return self._design.basis.finest_radius * 0.75

    def _noise(self, error: Floats) -> Floats:
        # As published, stated errors are only relative: the noise is σ²V.
        return error**2 * (self._sigma2 if self._residuals is None else 1.0)

    def _predict(self, places: Places) -> Prediction:
        design, _ = self._design.matrix(places)
        variance = row_products(design, self._posterior.covariance, design).clip(0)
        if self._residuals is not None:
            variance = np.maximum(variance, row_products(design, self._binned_error, design))
            residuals, radius = self._residuals, self._design.basis.finest_radius
            gap = residuals.gap_variance(places.geometry.embed(places.sites), radius)
            # The basis's own uncertainty already makes up part of the field's spread.
            gap *= np.maximum(1 - variance / max(residuals.spread, LEAST_VARIANCE), 0)
            variance += residuals.fine_at_points * places.variance_share(residuals.fine_range)
            variance += gap * places.variance_share(radius)
        noise = np.full(len(places), self.noise_variance)
        mean = self._design.offset + self._design.scale * (design @ self._posterior.mean)
        error_factor = float(self._noise(np.ones(1))[0])
        return Prediction(mean, variance * self._unit_variance, noise, error_factor)

    def _leave_one_out(self) -> Prediction:
        data, places = self.observations, Places.of(self.observations)

        def surface_variance(rows: slice) -> Floats:
            design, _ = self._design.matrix(places.take(rows))
            return row_products(design, self._posterior.covariance, design).clip(0)

        parts = map_chunks(surface_variance, row_slices(len(data)), "Leaving each out")
        variance = np.concatenate(list(parts)) * self._unit_variance
        noise = self._sigma2 * (self._reduction.floor + self._design.error_variance(data))
        return self._predict_all(places).without(data, variance, noise * self._unit_variance)

    def _errors(self, places: Places, count: int, random: np.random.Generator) -> Floats:
        """The coefficients' share of the error, and a rough field for the rest of its variance."""
        data, (design, _) = self.observations, self._design.matrix(places)
        values, vectors = np.linalg.eigh(self._posterior.covariance * self._unit_variance)
        root = vectors * np.sqrt(values.clip(0))
        errors = design @ (root @ random.normal(size=(len(root), count)))
        if self._residuals is None:
            return errors
        rest = self._predict_all(places).variance - row_products(design, root @ root.T, design)
        frame = Frame.of(data.geometry, data.points)
        rough = Covariance((Component("exponential", 1.0, self._residuals.fine_range),), 0.0)
        points = frame.place(data.geometry.embed(places.sites))
        no_data = (points[:0], np.empty(0), np.empty((count, 0)))
        field = continue_field(frame, rough, *no_data, points, random)
        return errors + np.sqrt(rest.clip(0))[:, None] * field

    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        basis = self._design.basis
        a = basis.at(first)
        b = a if second is first else basis.at(second)
        covariance = row_products(a, self._k, b) if paired else (b @ (a @ self._k).T).T
        if self._residuals is not None:
            radius = basis.finest_radius
            apart = np.linalg.norm(first - second, axis=1) if paired else cdist(first, second)
            gap = self._residuals.gap_variance(first, radius)
            other = gap if second is first else self._residuals.gap_variance(second, radius)
            gaps = gap * other if paired else np.outer(gap, other)
            covariance += np.sqrt(gaps) * np.exp(-apart / radius)
            covariance += self._residuals.fine_at_points * (apart <= 1e-9 * radius)
        return covariance * self._unit_variance

    def spectrum(self) -> Spectrum:
        return self._spectrum

    @cached_property
    def _spectrum(self) -> Spectrum:
        singular = np.linalg.svd(self._factor, compute_uv=False)
        return Spectrum("K", singular**2 * self._unit_variance, self.observations.names.unit)

    def landmarks(self) -> Landmarks:
        basis, geometry = self._design.basis, self.observations.geometry
        centres, bins = basis.centres, self._reduction.layout.bins
        if isinstance(geometry, Sphere):
            centres, bins = geometry.locate(centres), geometry.locate(bins)
        return Landmarks(tuple(centres[basis.levels == k] for k in np.unique(basis.levels)), bins)

    def _summary(self) -> Summary:
        data, basis = self.observations, self._design.basis
        fine = 0.0 if self._residuals is None else self._residuals.fine_at_points
        figures = {
            "method": "frk",
            "settings": self._settings,
            "geometry": data.geometry.name,
            "observations": self._reduction.count,
            "functions": len(basis),
            "functions_by_resolution": np.bincount(basis.levels).tolist(),
            "finest_radius": basis.finest_radius,
            "bins": len(self._reduction.moments.counts),
            "noise_variance": self.noise_variance,
            "fine_scale_variance": fine * self._unit_variance,
            "condition_number": self._spectrum.condition,
            "slopes": self._trend.slopes(self._posterior.mean[len(basis) :] * self._design.scale),
        }
        text = (
            f"Fixed rank kriging of {counted(self._reduction.count, 'observation')} with "
            f"{counted(len(basis), 'basis function')} in "
            f"{counted(len(np.unique(basis.levels)), 'resolution')}, fitted on "
            f"{counted(figures['bins'], 'bin')}{self._weights_in_words()}. {self._in_words(fine)}"
        )
        return Summary(text, figures, (*data.notes, *self._notes()))

    def _weights_in_words(self) -> str:
        """The two papers' fits differ in these, so a published fit says which it is."""
        if self._settings["weighted"]:
            return " with Cressie and Johannesson's weights"
        return " without weights, as by Rivera" if self._settings["published"] else ""

    def _in_words(self, fine: float) -> str:
        data = self.observations
        finest = amount(self._design.basis.finest_radius, data.distance_unit or "units")
        noise = amount(np.sqrt(self.noise_variance), data.names.unit)
        words = f"It draws features from about {finest} across"
        if self._residuals is None:
            return f"{words}, and takes the rest for noise of ±{noise}."
        if not self._found_structure and self._settings["damping"]:
            words = f"It finds no pattern {finest} across or wider, so the map is only the trend"
        if fine > LEAST_VARIANCE:
            detail = amount(np.sqrt(fine) * self._design.scale, data.names.unit)
            words += f"; finer detail of ±{detail} is left to the error bars"
        if self.noise_variance:
            return f"{words}. Noise is ±{noise}."
        return f"{words}. There is no sign of noise."

    def _notes(self) -> list[Note]:
        notes = []
        if not self._found_structure:
            text = "No spatial structure was found at the scale of the basis."
            notes.append(Note("frk_no_structure", text))
        if self._residuals is None or not self._settings["damping"]:
            text = "With no damping, the map can swing far beyond the data in gaps."
            notes.append(Note("frk_undamped", text))
        if self._residuals is None:
            text = "The published fit's error bars are usually far too narrow on real data."
            notes.append(Note("frk_published_too_narrow", text))
            if self._estimate.sigma2 < LEAST_VARIANCE:
                text = "The fit gave σ² = 0; kriging uses a tiny positive value instead."
                notes.append(Note("frk_zero_noise", text))
        elif self.observations.error is not None and self._residuals.fine <= LEAST_VARIANCE:
            text = "The stated errors explain all the scatter, and may be overstated."
            notes.append(Note("frk_errors_overstated", text))
        return [*notes, *self._reduction.notes, *self._estimate.notes]
