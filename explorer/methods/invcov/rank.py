"""How many eigenvalues to keep, and what that choice does to the rest."""

from bisect import bisect_right

import numpy as np

from explorer.core.arrays import Floats
from explorer.methods.invcov.operators import invcov
from explorer.methods.invcov.problem import InvCovProblem, Rank

MOST_CHOSEN = 100
_SHARES = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999, 0.999999)


def usable(problem: InvCovProblem, phi: float, count: int) -> Floats:
    """The first `count` eigenvalues of R, as far as they are well above rounding."""
    values = problem.sites.pairs(phi, count).values[:count]
    return values[values > 10 * problem.sites.shape.precision * values[0]]


def by_share(values: Floats, order: int, share: float) -> int:
    """How many eigenvalues make up this share of the trace; len(values) + 1 if all fall short."""
    return max(2, int(np.searchsorted(np.cumsum(values), share * order * (1 - 1e-12))) + 1)


def by_tolerance(values: Floats, tolerance: float) -> int:
    """How many eigenvalues are above this share of the largest; len(values) + 1 if all are."""
    count = int(np.sum(values > tolerance * values[0]))
    return max(2, count + 1 if count == len(values) else count)


def candidates(values: Floats, order: int, projection: int | None) -> list[Rank]:
    """The ranks that explain from half to nearly all of the variance, and a few smaller ones."""
    counts = {min(by_share(values, order, share), len(values)) for share in _SHARES}
    counts |= {count for count in (2, 4, 8) if count < min(counts)}
    return [Rank(n, projection) for n in sorted({max(n, (projection or 0) + 1) for n in counts})]


def largest_safe_projection(values: Floats, count: int) -> int:
    """The largest L for which 1/μ is no less than the first eigenvalue that is dropped.

    Kriging passes a dropped pattern with the gain μd. Over 1, the map exaggerates that pattern and
    the variance can be negative.
    """

    def gain(projection: int) -> float:
        return float(invcov(values[:count], projection)[1] * values[count])

    return max(1, bisect_right(range(1, count), 1.0, key=gain))
