"""The columns t(s) of a linear mean: a constant, a slope, covariates."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Sphere
from explorer.core.notes import Note
from explorer.core.wording import quoted


@dataclass(frozen=True, eq=False)
class Trend:
    """Trend columns, centred and scaled on the data so that units and offsets drop out."""

    axes: Floats
    centre: Floats
    scale: Floats
    kept: Ints
    names: tuple[str, ...]
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, observations: Observations, *, linear: bool) -> "Trend":
        """Set the columns up, leaving out any that the earlier ones already explain."""
        axes, names = _slope_axes(observations)
        if not linear:
            axes, names = axes[:, :0], []
        names = ["constant", *names, *observations.names.covariates]
        raw = _raw_columns(observations.points, observations.covariates, axes)
        centre, scale = raw.mean(axis=0), raw.std(axis=0)
        # A column that varies only by rounding counts as constant.
        scale[scale <= 1e-12 * np.abs(centre)] = np.inf
        centre[0], scale[0] = 0.0, 1.0
        columns = (raw - centre) / scale
        gram = columns.T @ columns / len(columns)
        kept = [0]
        for column in range(1, len(names)):
            trial = [*kept, column]
            if np.linalg.eigvalsh(gram[np.ix_(trial, trial)])[0] > 1e-10:
                kept = trial
        why = "it is constant or follows from other terms"
        notes = tuple(
            Note("idle_trend_term", f"Left {quoted(name)} out of the trend: {why}.")
            for column, name in enumerate(names)
            if column not in kept
        )
        return cls(axes, centre, scale, np.array(kept), tuple(names[k] for k in kept), notes)

    def columns(self, points: Floats, covariates: Floats | None) -> Floats:
        """T (n, p) at embedded points; the first column is the constant."""
        raw = _raw_columns(points, covariates, self.axes)
        return np.ascontiguousarray(((raw - self.centre) / self.scale)[:, self.kept])

    def remove_from(self, observations: Observations) -> Observations:
        """The residuals from the least-squares trend."""
        columns = self.columns(observations.points, observations.covariates)
        values = observations.values - observations.values.mean(axis=0)
        return replace(observations, values=values - columns @ np.linalg.lstsq(columns, values)[0])

    def slopes(self, coefficients: Floats) -> dict[str, list[float]]:
        """Each term's coefficients (p, R) per unit of that term, the constant apart."""
        slopes = coefficients / self.scale[self.kept, None]
        return dict(zip(self.names[1:], slopes[1:].tolist(), strict=True))


def _slope_axes(observations: Observations) -> tuple[Floats, list[str]]:
    """Directions (k, m) in the embedding along which a linear trend can slope."""
    geometry, points = observations.geometry, observations.points
    if not isinstance(geometry, Sphere):
        return np.eye(points.shape[1]), [axis.name for axis in observations.names.place]
    centre = geometry.regional_centre(points)
    if centre is None:
        return np.eye(3), ["km towards 0°E", "km towards 90°E", "km towards 90°N"]
    # Over a region the third direction, up, would be a bowl and not a slope.
    return np.column_stack(geometry.axes(centre)[:2]), ["km east", "km north"]


def _raw_columns(points: Floats, covariates: Floats | None, axes: Floats) -> Floats:
    extra = [] if covariates is None else [covariates]
    return np.column_stack([np.ones(len(points)), points @ axes, *extra])
