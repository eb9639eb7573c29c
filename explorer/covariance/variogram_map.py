"""The variogram map: semivariance by the east and north parts of the lag."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Sphere
from explorer.core.wording import amount
from explorer.covariance.pairs import Pairs
from explorer.covariance.variogram import default_max_lag

# This many draws take in every pair of 2,000 points.
_DRAWS = 2_000_000
_PAIRS_PER_CELL, _FEWEST_RINGS, _MOST_RINGS = 60, 3, 12


@dataclass(frozen=True, eq=False)
class VariogramMap:
    """Square cells (2k + 1, 2k + 1), south row first, with no lag in the middle. They reach
    `max_lag` to each side. The `semivariance` is NaN where there are no `pairs`.

    A pair counts at its lag and at the opposite one. If pairs were `sampled`, their numbers are
    estimates.
    """

    semivariance: Floats
    pairs: Floats
    max_lag: float
    sampled: bool


def variogram_map(
    observations: Observations, max_lag: float | None = None, rings: int | None = None
) -> VariogramMap:
    """γ = ½ mean(Δz²) over the pairs within `max_lag`, in `rings` of cells about the middle one.

    By default there are as many rings as the pairs can fill.
    """
    if not observations.on_a_surface:
        raise InputError("A variogram map needs sites with two coordinates.")
    if len(observations) < 2 or default_max_lag(observations) == 0:
        raise InputError("A variogram needs at least two distinct sites.")
    max_lag = max_lag or default_max_lag(observations)
    points, values = observations.points, observations.values
    sample = Pairs(points, values, np.linspace(0, max_lag, _MOST_RINGS + 1)).sample(_DRAWS)
    on_sphere = isinstance(observations.geometry, Sphere)
    lags = _east_and_north(points[sample.first], points[sample.second], on_sphere=on_sphere)
    known = np.isfinite(lags).all(axis=1)
    if not known.any():
        longest = amount(max_lag, observations.distance_unit)
        raise InputError(f"No pair of sites lies within {longest}; raise the longest lag.")
    if rings is None:
        filled = np.sqrt(2 * known.sum() / _PAIRS_PER_CELL / np.pi)
        rings = int(np.clip(filled, _FEWEST_RINGS, _MOST_RINGS))
    side = 2 * rings + 1
    steps = np.rint(lags[known] * (side / 2 / max_lag)).clip(-rings, rings).astype(np.int64)
    cells = (steps[:, 1] + rings) * side + steps[:, 0] + rings
    squares = np.mean((values[sample.first] - values[sample.second]) ** 2, axis=1)

    def both_ways(terms: Floats) -> Floats:
        sums = np.bincount(cells, terms[known], side**2)
        return np.asarray(sums + sums[::-1], np.float64).reshape(side, side)

    pairs, total = both_ways(sample.weight), both_ways(sample.weight * squares)
    semivariance = total / np.where(pairs > 0, 2 * pairs, np.nan)
    return VariogramMap(semivariance, pairs, max_lag, sampled=bool(sample.weight.max() > 1))


def _east_and_north(first: Floats, second: Floats, *, on_sphere: bool) -> Floats:
    """The lags (m, 2) between embedded points. On the sphere a lag is the chord, with east and
    north taken at its midpoint; it is NaN if that is a pole, which has neither."""
    chords = second - first
    if not on_sphere:
        return chords
    x, y, z = (first + second).T
    from_axis = np.hypot(x, y)
    length = np.hypot(from_axis, z)
    from_axis[from_axis <= 1e-12 * length] = np.nan
    east = (x * chords[:, 1] - y * chords[:, 0]) / from_axis
    # The chord is level at its midpoint, so all of its rise comes from going north.
    return np.column_stack([east, chords[:, 2] * length / from_axis])
