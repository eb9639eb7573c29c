"""A fitted fixed rank model: Z(s) = t(s)′α + S(s)′η + ξ(s) + noise, with var(η) = K."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.geometry import Sphere
from explorer.core.observations import Observations
from explorer.core.support import Places
from explorer.core.wording import amount, counted
from explorer.methods.base import Model
from explorer.methods.frk.basis import row_products
from explorer.methods.frk.damping import Ridge
from explorer.methods.frk.moments import Estimate
from explorer.methods.frk.posterior import Posterior
from explorer.methods.frk.stages import Reduction
from explorer.methods.frk.sums import LEAST_VARIANCE
from explorer.methods.results import Landmarks, Prediction, Spectrum, Summary


class FixedRankModel(Model):
    """ξ is the variation that the basis cannot draw. Kriging treats it as white, so it is in the
    errors and not in the map. The published fit has no ξ."""

    def __init__(
        self,
        observations: Observations,
        settings: dict[str, Any],
        reduction: Reduction,
        estimate: Estimate,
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
            share = places.variance_share(self._residuals.fine_range)
            variance += self._unresolved(places.geometry.embed(places.sites), share)
        noise = np.full(len(places), self.noise_variance)
        if places.error is not None:
            noise = np.where(np.isnan(places.error), noise, self._noise(places.error))
        mean = self._design.offset + self._design.scale * (design @ self._posterior.mean)
        return Prediction(mean, variance * self._unit_variance, noise)

    def _unresolved(self, points: Floats, share: Floats | float = 1.0) -> Floats:
        """var ξ in standard units, when averaging leaves `share` of its fine-scale part."""
        if self._residuals is None:
            return np.zeros(len(points))
        gap = self._residuals.gap_variance(points, self._design.basis.finest_radius)
        return self._residuals.fine_at_points * share + gap

    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        a = self._design.basis.at(first)
        b = a if second is first else self._design.basis.at(second)
        if paired:
            covariance = row_products(a, self._k, b)
            same = np.flatnonzero((first == second).all(axis=1))
            covariance[same] += self._unresolved(first[same])
        else:
            same = cdist(first, second, "chebyshev") <= 1e-9 * self.reach
            covariance = (b @ (a @ self._k).T).T + same * self._unresolved(first)[:, None]
        return covariance * self._unit_variance

    def spectrum(self) -> Spectrum:
        return self._spectrum

    @cached_property
    def _spectrum(self) -> Spectrum:
        singular = np.linalg.svd(self._factor, compute_uv=False)
        return Spectrum("K", singular**2 * self._unit_variance)

    def landmarks(self) -> Landmarks:
        basis, geometry = self._design.basis, self.observations.geometry
        centres, bins = basis.centres, self._reduction.layout.bins
        if isinstance(geometry, Sphere):
            centres, bins = geometry.locate(centres), geometry.locate(bins)
        return Landmarks(tuple(centres[basis.levels == k] for k in np.unique(basis.levels)), bins)

    def summary(self) -> Summary:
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
        finest = amount(basis.finest_radius, data.distance_unit or "units")
        noise = amount(np.sqrt(self.noise_variance), data.names.unit)
        text = (
            f"Fixed rank kriging of {counted(self._reduction.count, 'observation')} with "
            f"{counted(len(basis), 'basis function')} in "
            f"{counted(len(np.unique(basis.levels)), 'resolution')}, fitted on "
            f"{counted(figures['bins'], 'bin')}. "
            f"It draws features from about {finest} across"
        )
        if self._residuals is None:
            text += f", and takes the rest for noise of ±{noise}."
        else:
            text += (
                f"; finer detail of ±{amount(np.sqrt(fine) * self._design.scale, data.names.unit)} "
                "is left to the error bars. "
            )
            text += f"Noise is ±{noise}." if self.noise_variance else "No noise was detected."
        return Summary(text, figures, (*data.notes, *self._notes()))

    def _notes(self) -> list[str]:
        notes = []
        if not self._found_structure:
            notes.append("No spatial structure was found at the scale of the basis.")
        if self._residuals is None:
            notes.append("The published fit's error bars are usually far too narrow on real data.")
            if self._estimate.sigma2 < LEAST_VARIANCE:
                notes.append("The fit gave σ² = 0; kriging uses a tiny positive value instead.")
        elif self.observations.error is not None and self._residuals.fine <= LEAST_VARIANCE:
            notes.append("The stated errors explain all the scatter, and may be overstated.")
        return [*notes, *self._reduction.notes, *self._estimate.notes]
