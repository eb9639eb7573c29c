"""Empirical variograms: classical and robust, directional and local."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import param

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Sphere, diameter
from explorer.core.notes import Note
from explorer.core.settings import Settings
from explorer.core.wording import amount, counted
from explorer.covariance.pairs import Pairs, Sector

_LEAST_DRAWS = 12_500_000
_DRAWS_PER_LAG = 500_000
_MODEL_DRAWS = 240_000


class Lags(Settings):
    """Which pairs a variogram takes, and how it groups them."""

    lags = param.Integer(
        default=15,
        bounds=(1, 200),
        softbounds=(5, 50),
        label="Lags",
        doc="Number of distance classes, all of one width.",
    )
    max_lag = param.Number(
        default=None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Longest lag",
        doc="Largest distance between a pair (km on the sphere); by default a third of the span.",
    )
    direction = param.Number(
        default=None,
        bounds=(-360, 360),
        label="Direction",
        doc="Take only pairs along this direction, in degrees clockwise from north.",
    )
    tolerance = param.Number(
        default=22.5,
        bounds=(0, 90),
        inclusive_bounds=(False, True),
        softbounds=(2.5, 90),
        step=2.5,
        label="Angle tolerance",
        doc="How far a pair may turn from the direction, in degrees to either side.",
    )


@dataclass(frozen=True, eq=False)
class Variogram:
    """Semivariance in each lag (lower, upper] that has pairs, with the pairs' mean distance.

    `ends` are the sites (2, m, d) of a sample of those pairs, over which `with_model` averages a
    model; `end_lags` and `end_weights` place and weigh them.
    """

    lower: Floats
    upper: Floats
    pairs: Floats
    lag: Floats
    classical: Floats
    robust: Floats
    direction: float | None
    notes: tuple[Note, ...]
    ends: Floats
    end_lags: Ints
    end_weights: Floats
    fitted: Floats | None = None

    def with_model(self, semivariance: Floats) -> "Variogram":
        """Add a model's curve from its semivariance at `ends`; it need not be stationary."""
        total, weight = (
            np.bincount(self.end_lags, self.end_weights * term, len(self.lag))
            for term in (semivariance, 1.0)
        )
        return replace(self, fitted=total / np.where(weight > 0, weight, np.nan))

    def table(self, data: Observations | None = None) -> pd.DataFrame:
        """A row for each lag. The notes are in `attrs`, and so are the units of any `data`."""
        names = ("lower", "upper", "pairs", "lag", "classical", "robust", "fitted")
        table = pd.DataFrame({n: getattr(self, n) for n in names if getattr(self, n) is not None})
        table["pairs"] = table["pairs"].round().astype(np.int64)
        table.attrs["notes"] = list(self.notes)
        if data is not None:
            table.attrs |= {"distance_unit": data.distance_unit, "unit": data.names.unit}
        return table


def default_max_lag(observations: Observations) -> float:
    """A third of the data's span, beyond which few sites have partners."""
    return diameter(observations.points) / 3


def empirical_variogram(observations: Observations, lags: Lags) -> Variogram:
    """γ = ½ mean(Δz²), and Cressie and Hawkins's ½ mean(|Δz|^½)⁴ / (0.457 + 0.494/pairs).

    Up to 5,000 points every pair counts. Beyond, the cost is a sort and a fixed number of draws.
    """
    if len(observations) < 2 or default_max_lag(observations) == 0:
        raise InputError("A variogram needs at least two distinct sites.")
    sector = None
    if lags.direction is not None:
        sector = Sector(lags.direction, lags.tolerance, isinstance(observations.geometry, Sphere))
    if sector and not observations.on_a_surface:
        raise InputError("A direction needs sites with two coordinates; leave it out.")
    edges = np.linspace(0, lags.max_lag or default_max_lag(observations), lags.lags + 1)
    pairs = Pairs(observations.points, observations.values, edges, sector)
    sums = pairs.sums(max(_LEAST_DRAWS, _DRAWS_PER_LAG * lags.lags))
    sample = pairs.sample(_MODEL_DRAWS)
    filled = sums.count > 0
    if not filled.any():
        raise InputError(
            f"No pair of sites lies within {amount(edges[-1], observations.distance_unit)}"
            f"{' in that direction' if sector else ''}; raise the longest lag."
        )
    count, known = sums.count[filled], filled[sample.lag]
    notes = []
    if sums.sampled:
        text = "The variogram samples pairs, so its pair counts are estimates."
        notes.append(Note("sampled_pairs", text))
    if not filled.all():
        empty = counted(int((~filled).sum()), "lag")
        notes.append(Note("empty_lags", f"Left out {empty} with no pairs."))
    return Variogram(
        lower=edges[:-1][filled],
        upper=edges[1:][filled],
        pairs=count,
        lag=sums.distance[filled] / count,
        classical=sums.squares[filled] / count / 2,
        robust=(sums.roots[filled] / count) ** 4 / 2 / (0.457 + 0.494 / count),
        direction=lags.direction,
        notes=tuple(notes),
        ends=observations.sites[np.stack([sample.first[known], sample.second[known]])],
        end_lags=(np.cumsum(filled) - 1)[sample.lag[known]],
        end_weights=sample.weight[known],
    )


def default_radius(observations: Observations) -> float:
    """The radius of a local variogram: on the whole globe, about 3,000 km."""
    return float(f"{0.4 * default_max_lag(observations):.2g}")


def variogram_near(
    observations: Observations, lags: Lags, site: Sequence[float] | None, radius: float | None
) -> Variogram:
    """The variogram of the data within `radius` of `site`, or of all data if there is no site."""
    if site is None:
        if radius is not None:
            raise InputError("A radius needs a place to be measured from; give that too (--near).")
        return empirical_variogram(observations, lags)
    centre, geometry = np.array([site], dtype=np.float64), observations.geometry
    if centre.shape[1:] != observations.sites.shape[1:] or not np.isfinite(centre).all():
        raise InputError("The place of a local variogram needs a number for each coordinate.")
    geometry.check(centre)
    radius = default_radius(observations) if radius is None else radius
    near = np.linalg.norm(observations.points - geometry.embed(centre), axis=1) <= radius
    if near.sum() < 5:
        reach = amount(radius, observations.distance_unit)
        raise InputError(
            f"A local variogram needs 5 observations within {reach} and "
            f"that place has {near.sum()}; pick one nearer the data or widen the radius."
        )
    return empirical_variogram(observations.take(near), lags.but(max_lag=lags.max_lag or radius))
