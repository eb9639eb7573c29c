"""The two baselines of Rivera's paper on fixed rank kriging.

Both take the field for a fixed surface and the rest for independent noise. They are for comparison.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.data.support import Places
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.spaces import diameter
from explorer.core.geometry.tree import Tree
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.wording import amount, counted
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.methods.results import Prediction, Spectrum, Summary

_FUNCTIONS = 100
_KNOTS = 600
Basis = Callable[[Floats], Floats]


class TrendSurface(Method):
    """A plane, by ordinary least squares."""

    key = "ols"
    title = "Least-squares trend"

    def _fit(self, observations: Source) -> Model:
        data = observations.sample
        trend = Trend.of(data, linear=True)
        return _Surface(data, self, trend, lambda points: points[:, :0], np.zeros((0, 0)))


class Spline(Method):
    """Wood's (2003) thin-plate regression spline with 100 functions, smoothed by generalised
    cross-validation. On the sphere, distances are chords."""

    key = "spline"
    title = "Thin-plate spline"

    def _fit(self, observations: Source) -> Model:
        data = observations.sample
        return _Surface(data, self, Trend.of(data, linear=True), *thin_plate_basis(data, len(data)))


def thin_plate_basis(data: Observations, rows: int) -> tuple[Basis, Floats]:
    """The spline's functions besides the plane, and their penalty, for a fit to so many `rows`.
    The values play no part."""
    embedded = data.thin(20_000).points
    frame = Frame.of(data.geometry, embedded)
    order, spacing = Tree.of(frame.keys(frame.place(embedded))).max_min()
    knots = embedded[order[spacing > 0][:_KNOTS]]

    def radial(points: Floats) -> Floats:
        squared = cdist(points - frame.origin, knots - frame.origin, "sqeuclidean")
        return xlogy(squared / frame.span**2, squared / frame.span**2) / 2

    # Keep the leading eigenvectors, then the combinations of them that hold no plane.
    values, vectors = np.linalg.eigh(radial(knots))
    leading = np.argsort(-np.abs(values))[: min(_FUNCTIONS, rows // 2)]
    plane = np.column_stack([np.ones(len(knots)), frame.place(knots) / frame.span])
    free = np.linalg.svd(plane.T @ vectors[:, leading])[2][plane.shape[1] :].T
    combinations = vectors[:, leading] @ free
    penalty = free.T @ (values[leading, None] * free)
    return lambda points: radial(points) @ combinations, penalty


def smoothest(
    design: Floats, values: Floats, penalty: Floats, count: int
) -> tuple[float, Floats, Floats]:
    """Penalised least squares: the noise variance, the coefficients, and the inverse of their
    system. The penalty is on the last columns. The rows may be any that have the same sums of
    products as the `count` observations."""
    terms = design.shape[1] - len(penalty)
    gram, penalty = design.T @ design, np.pad(penalty, (terms, 0))
    unit = np.trace(gram[terms:, terms:]) / (np.trace(penalty) or 1.0)
    # Generalised cross-validation picks the weight with the least noise / freedom.
    fits = []
    for weight in unit * np.logspace(-9, 3, 25 if len(penalty) > terms else 1):
        inverse = np.linalg.pinv(gram + weight * penalty, 1e-14, hermitian=True)
        coefficients = inverse @ (design.T @ values)
        freedom = max(count - float(np.sum(inverse * gram)), 1e-9)
        noise = float(np.sum((values - design @ coefficients) ** 2)) / freedom / values.shape[1]
        fits.append((noise / freedom, noise, coefficients, inverse))
    return min(fits, key=lambda fit: fit[0])[1:]


class FixedSurface(Model):
    """A model with no random field: the residuals are independent noise of one `_variance`."""

    _variance: float

    def __init__(self, data: Observations, method: Method, trend: Trend) -> None:
        super().__init__(data, trend)
        self._figures = {"method": method.key, "settings": method.chosen()}

    def _summary_with(self, text: str) -> Summary:
        figures = self._figures | {"noise_variance": self._variance}
        return Summary(text, figures, self.observations.notes)

    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        return np.zeros(len(first) if paired else (len(first), len(second)))

    @property
    def noise_variance(self) -> float:
        return self._variance


class _Surface(FixedSurface):
    """Penalised least squares on the trend's columns and a basis."""

    _chunk_rows = 4_000

    def __init__(
        self, data: Observations, method: Method, trend: Trend, basis: Basis, penalty: Floats
    ) -> None:
        super().__init__(data, method, trend)
        self._title, self._basis, self._centre = method.title, basis, data.values.mean(axis=0)
        terms, count = len(trend.names), len(data)
        if count <= terms:
            raise InputError(f"This surface needs over {counted(terms, 'observation')}; add data.")

        def reduce(rows: slice) -> Floats:
            design = self._design(Places.of(data).take(rows))
            both = np.hstack([design, data.values[rows] - self._centre])
            return np.asarray(np.linalg.qr(both, mode="r"))

        parts = map_chunks(reduce, row_slices(count, self._chunk_rows), "Summing the data")
        design, values = np.hsplit(np.vstack(list(parts)), [terms + len(penalty)])
        self._variance, self._coefficients, self._inverse = smoothest(
            design, values, penalty, count
        )

    def _design(self, places: Places) -> Floats:
        points = places.geometry.embed(places.sites)
        return np.hstack([self._trend.columns(points, places.covariates), self._basis(points)])

    def _predict(self, places: Places) -> Prediction:
        design = self._design(places)
        leverage = np.sum(design @ self._inverse * design, axis=1).clip(0)
        mean = self._centre + design @ self._coefficients
        noise = np.full(len(places), self._variance)
        return Prediction(mean, self._variance * leverage, noise, error_factor=np.nan)

    def _leave_one_out(self) -> Prediction:
        fitted = self._predict_all(Places.of(self.observations))
        return fitted.without(self.observations, fitted.variance, fitted.noise)

    @property
    def reach(self) -> float:
        return diameter(self.observations.points) / 10 or 1.0

    def spectrum(self) -> Spectrum:
        values = np.linalg.eigvalsh(self._variance * self._inverse)[::-1]
        return Spectrum("the coefficients' covariance", np.asarray(values, float))

    def _summary(self) -> Summary:
        data = self.observations
        return self._summary_with(
            f"{self._title} through {counted(len(data), 'observation')}, with "
            f"{counted(len(self._inverse), 'function')}; the rest is taken for noise of "
            f"±{amount(self._variance**0.5, data.names.unit)}."
        )
