"""How many entries of the true precision matter (section 4.2.1, Figures 5 to 7).

Equation 33 turns a bound |Pᵢⱼ| ≤ K exp(−γ′dᵢⱼ) into a distance q(ε̄) beyond which no entry reaches
ε̄, and equation 34 keeps the pairs within it. The paper gives no K or γ′. We take the least q that
any such bound could give: the distance of the farthest pair whose entry reaches ε̄.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.runtime.progress import report
from explorer.covariance.shape import Shape
from explorer.methods.sps.problem import distance_weights
from explorer.studies.sps.scenario import SIDE, correlations

LEVELS = tuple(float(f"1e-{power}") for power in range(16))
# The paper does not give these figures' ranges. They are those of its Figures 1 and 2, but the
# Gaussian's is that of its Table 3, since with 10 the matrix is singular to rounding.
FIGURES = {
    "figure-5": ("exponential", 10.0),
    "figure-6": ("matern32", 10 / 3**0.5),
    "figure-7": ("gaussian", 4.0),
}
# An inverse whose entries are this many times the inverse of the variance has lost its digits.
_LARGEST_ENTRY = 1e11


class Selection(NamedTuple):
    """For the `level` ε̄: the `radius` q, the number |S| of entries `kept` within it, the number
    that are themselves as `large` as ε̄, and `remainder`, the gₙ of equation 47."""

    level: float
    radius: float
    kept: int
    large: int
    remainder: float


def selections(
    sites: Floats, precision: Floats, levels: Sequence[float] = LEVELS
) -> Iterator[Selection]:
    distances, sizes, n = cdist(sites, sites), np.abs(precision), len(sites)
    closest = distances[~np.eye(n, dtype=bool)].min()
    for level in levels:
        large = sizes >= level
        radius = float(distances[large].max(initial=0))
        beyond = distances > radius
        kept = n * n - int(beyond.sum())
        remainder = n**2 * sizes[beyond].sum() / (kept**0.5 * (1 + radius / closest))
        yield Selection(level, radius, kept, int(large.sum()), float(remainder))


def precision_of(covariance: Floats) -> Floats:
    """The inverse, unless rounding would decide it."""
    try:
        precision = cho_solve(cho_factor(covariance), np.eye(len(covariance)))
        if precision.max() * covariance.max() < _LARGEST_ENTRY:
            return np.asarray(precision + precision.T) / 2
    except LinAlgError:
        pass
    raise InputError(
        f"At {len(covariance):,} sites the covariance matrix is singular to rounding; take fewer "
        "sites, a shorter range or a rougher model."
    )


def growth(sites: Floats, covariance: Floats, sizes: Sequence[int]) -> pd.DataFrame:
    """A `Selection` for each level, among the first n `sites` for each n of the `sizes`."""
    rows: list[dict[str, Any]] = []
    for done, n in enumerate(sizes):
        report("Selecting entries", done / len(sizes))
        found = selections(sites[:n], precision_of(covariance[:n, :n]))
        rows += [{"sites": n, **selection._asdict()} for selection in found]
    return pd.DataFrame(rows)


def figure(
    name: str, sizes: Sequence[int], ranges: Sequence[float], seed: int
) -> Iterator[dict[str, Any]]:
    """One of the `FIGURES`, for a field of sill 1 with no nugget."""
    covariance, usual = FIGURES[name]
    sites = SIDE * np.random.default_rng(seed).random((max(sizes), 2))
    for phi in ranges or (usual,):
        table = growth(sites, correlations(sites, Shape.named(covariance), phi), sizes)
        for row in table.to_dict("records"):
            n = row["sites"]
            setting = {"covariance": covariance, "sites": n, "range": phi, "epsilon": row["level"]}
            figures = {
                "g": row["remainder"],
                "radius": row["radius"],
                "kept_per_site": row["kept"] / n,
                "large_per_site": row["large"] / n,
            }
            for quantity, value in figures.items():
                yield setting | {"quantity": quantity, "value": value}


def selection_for(
    epsilon: float, sites: Floats, covariance: Floats, slope: Floats, precision: Floats
) -> Selection:
    """That of the first ε̄ of 1, 0.1, … that meets condition 48, for a field of sill 1. `slope` is
    the covariance's derivative in the range, which gives stage II's convexity γ* (equation 23)."""
    convexity = np.sum(slope**2) - np.vdot(slope, covariance) ** 2 / np.sum(covariance**2)
    least = 1 / np.linalg.eigvalsh(covariance)[-1]
    allowed = epsilon * least**2 * convexity / (8 * (1 + 2**0.5) * distance_weights(sites).max())
    # The last level keeps every pair, and so leaves no remainder.
    levels = [*10.0 ** -np.arange(30), np.abs(precision).min()]
    return next(s for s in selections(sites, precision, levels) if s.remainder <= allowed)
