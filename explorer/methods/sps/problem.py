"""Stage I's problem (equation 11), and the two bounds that measure a solution.

minimise ⟨S, P⟩ − log det P + ⟨W, |P|⟩  over  aI ⪯ P ⪯ bI,  with W = αG
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats

UNBOUNDED = (0.0, np.inf)
# The paper's α is this times √(log n / N).
_RULE = 1e-3
# The default α is capped so that P⁻¹ differs from S by at most this between neighbours. The
# diagonal always rises by the full amount allowed, which stage II mistakes for a nugget.
MOST_ADDED = 0.1


def distance_weights(points: Floats) -> Floats:
    """G of equations 9 and 10, for distinct points: the distances, with each site's least on the
    diagonal, over the least of all."""
    distances = cdist(points, points)
    np.fill_diagonal(distances, np.inf)
    np.fill_diagonal(distances, distances.min(axis=1))
    return distances / distances.min()


def published_alpha(sites: int, realisations: int) -> float:
    return _RULE * float(np.sqrt(np.log(sites) / realisations))


@dataclass(frozen=True, eq=False)
class PrecisionProblem:
    """`sample` is S and `weights` W. `capped` says that α was lowered from the paper's."""

    sample: Floats
    weights: Floats
    alpha: float
    bounds: tuple[float, float] = UNBOUNDED
    capped: bool = False

    @classmethod
    def of(
        cls,
        points: Floats,
        values: Floats,
        alpha: float | None,
        bounds: tuple[float, float] = UNBOUNDED,
    ) -> "PrecisionProblem":
        """For `values` (n, N) of mean 0 and variance about 1. With no `alpha` it is the paper's,
        unless a very close pair makes G so large that it would swamp the data."""
        g, capped = distance_weights(points), False
        if alpha is None:
            # Where sites come in clumps, the diagonal understates the usual spacing.
            spacing = max(g.diagonal().mean(), np.median(g[:: 1 + len(g) // 20]) / len(g) ** 0.5)
            rule, most = published_alpha(*values.shape), MOST_ADDED / float(spacing)
            alpha, capped = min(rule, most), most < rule
        return cls(values @ values.T / values.shape[1], alpha * g, alpha, bounds, capped)

    def __len__(self) -> int:
        return len(self.sample)

    @property
    def bounded(self) -> bool:
        return self.bounds != UNBOUNDED

    def objective(self, precision: Floats) -> float:
        """An upper bound on the minimum; infinite for a matrix that is not allowed."""
        if self.bounded:
            values, (least, most) = np.linalg.eigvalsh(precision), self.bounds
            allowed = max(least * (1 - 1e-6), 0) < values[0] and values[-1] <= most * (1 + 1e-6)
            log_determinant = float(np.log(values).sum()) if allowed else -np.inf
        else:
            log_determinant = _log_determinant(precision)
        linear = np.vdot(self.sample, precision) + np.vdot(self.weights, np.abs(precision))
        return float(linear) - log_determinant

    def dual(self, covariance: Floats) -> float:
        """A lower bound on the minimum, from any C with |C − S| ≤ W: the least ⟨C, P⟩ − log det P.
        With no bounds on P, that is log det C + n."""
        if not self.bounded:
            return _log_determinant(covariance) + len(self)
        values = np.linalg.eigvalsh(covariance)
        if values[0] <= 0 and self.bounds[1] == np.inf:
            return -np.inf
        best = np.clip(1 / values.clip(1e-300), *self.bounds)
        return float(values @ best - np.log(best).sum())


def _log_determinant(matrix: Floats) -> float:
    try:
        return 2 * float(np.log(np.linalg.cholesky(matrix).diagonal()).sum())
    except np.linalg.LinAlgError:
        return -np.inf
