"""Stage II: the covariance model nearest to stage I's P⁻¹ in the Frobenius norm (equation 12)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, minimize_scalar

from explorer.core.arrays import Floats
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.compiled import compiled
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.runtime.progress import report
from explorer.covariance.correlation import look_up, table
from explorer.covariance.shape import Shape

_PAIRS_IN_A_TASK, _NUDGE = 1_000_000, 1e-5


class Block(NamedTuple):
    """A covariance estimate: its `points` (k, n), and the entries `below` its diagonal, row by row.
    `trace` leaves out the stated errors, and `squares` is the sum of all entries' squares."""

    points: Floats
    below: NDArray[np.float32]
    trace: float
    squares: float

    @classmethod
    def of(cls, points: Floats, covariance: Floats, stated: Floats | float = 0.0) -> "Block":
        below = covariance[np.tri(len(points), k=-1, dtype=bool)]
        diagonal = covariance.diagonal() - stated
        squares = float(2 * below @ below + diagonal @ diagonal)
        return cls(points.T.copy(), below.astype(np.float32), float(diagonal.sum()), squares)


class StageTwoFit(NamedTuple):
    """θ_ρ (one range, or one for each axis), θ_v and θ₀, and the `misfit` ψ that they leave."""

    ranges: Floats
    sill: float
    nugget: float
    misfit: float


def variances(n: float, rr: float, rc: float, dc: float) -> tuple[float, float]:
    """Theorem 4: the θ_v, θ₀ ≥ 0 that minimise ‖θ_v r + θ₀ d − c‖², from ‖r‖², r′c and d′c."""
    if rc <= dc or rr <= n:
        return 0.0, max(dc, 0.0) / n
    if rc < dc * rr / n:
        return (rc - dc) / (rr - n), (dc * rr / n - rc) / (rr - n)
    return max(rc, 0.0) / rr, 0.0


@dataclass(frozen=True, eq=False)
class Misfit:
    """ψ of equation 14, summed over `blocks`. A `sill` or `nugget` that is given is held.

    `mixing` (k, q) turns q log ranges into those of the k axes. A caller that already runs in the
    thread pool must turn `pooled` off.
    """

    blocks: Sequence[Block]
    shape: Shape
    mixing: Floats
    sill: float | None = None
    nugget: float | None = None
    pooled: bool = True

    def at(self, ranges: Floats | float) -> StageTwoFit:
        return self._evaluate(np.log(np.broadcast_to(ranges, self.mixing.shape[1])), False)[0]

    def best(
        self, limits: tuple[float, float], *, per_axis: bool = False, tolerance: float = 1e-5
    ) -> StageTwoFit:
        """The best of ranges √2 apart, refined by Brent's method. Ranges `per_axis` descend from
        there, and from the same search along the proportions of the sites' box."""
        found = self._along(np.zeros(self.mixing.shape[1]), limits, tolerance)
        if not per_axis:
            return found
        extents = np.ptp(np.hstack([block.points for block in self.blocks]), axis=1)
        box = np.log(np.maximum(extents / extents.max(), 1e-9))[: self.mixing.shape[1]]
        starts = [found, self._along(box, limits, tolerance)] if box.min() < -0.7 else [found]
        return min((self._descend(s, limits, box) for s in starts), key=lambda p: p.misfit)

    def _along(self, shifts: Floats, limits: tuple[float, float], tolerance: float) -> StageTwoFit:
        def misfit(log: float) -> float:
            return self._evaluate(log + shifts, False)[0].misfit

        count = 2 + int(2 * np.log2(limits[1] / limits[0]))
        logs = np.linspace(np.log(limits[0]), np.log(limits[1]), count)
        k = int(np.argmin([misfit(log) for log in logs]))
        near = (logs[max(k - 1, 0)], logs[min(k + 1, len(logs) - 1)])
        refined = minimize_scalar(misfit, bounds=near, options={"xatol": tolerance}).x
        return self._evaluate(min((logs[k], refined), key=misfit) + shifts, False)[0]

    def _descend(self, start: StageTwoFit, limits: tuple[float, float], box: Floats) -> StageTwoFit:
        n, trace, squares = self._totals
        # In units of what the start explains beyond a nugget.
        unit = max((squares - trace**2 / n) / 2 - start.misfit, 1e-12 * squares)
        origin = np.log(start.ranges)

        def objective(moves: Floats) -> tuple[float, Floats]:
            found, slopes = self._evaluate(origin + moves, True)
            return (found.misfit - start.misfit) / unit, slopes / unit

        bounds = np.column_stack([np.log(limits[0]) + box - origin, np.log(limits[1]) - origin])
        options = {"ftol": 1e-10, "gtol": 1e-6, "maxiter": 200}
        found = minimize(objective, np.zeros_like(origin), jac=True, bounds=bounds, options=options)
        return self._evaluate(origin + found.x, False)[0]

    def _evaluate(self, logs: Floats, slopes: bool) -> tuple[StageTwoFit, Floats]:
        """The fit at these log ranges, and with `slopes` the gradient of ψ. The sill and nugget are
        optimal, so their own change adds nothing to it."""
        scales, (n, dc, squares) = np.exp(-self.mixing @ logs), self._totals
        cubics = table(self.shape.family, self.shape.smoothness)

        def add(rows: slice) -> Floats:
            sums = np.zeros((2, 1 + len(scales)))
            for block in self.blocks[rows]:
                _add(block.points * scales[:, None], block.below, cubics, slopes, sums)
            return sums

        report("Stage II")
        tasks = row_slices(len(self.blocks), 1 + _PAIRS_IN_A_TASK // len(self.blocks[0].below))
        pooled = self.pooled and len(tasks) > 1
        parts = map_chunks(add, tasks, "Stage II", counted=False) if pooled else map(add, tasks)
        own, shared = 2 * np.sum(list(parts), axis=0)
        rr, rc = n + own[0], dc + shared[0]
        sill, nugget = variances(n, rr, rc, dc)
        if self.sill is not None:
            sill = self.sill
            nugget = max(dc / n - sill, 0.0) if self.nugget is None else self.nugget
        elif self.nugget is not None:
            sill, nugget = max(rc - n * self.nugget, 0.0) / rr, self.nugget
        model = sill**2 * rr + n * nugget * (nugget + 2 * sill)
        misfit = (model + squares) / 2 - sill * rc - nugget * dc
        gradient = sill * (sill * own[1:] - shared[1:]) @ self.mixing
        return StageTwoFit(np.exp(logs), float(sill), float(nugget), float(misfit)), gradient

    @cached_property
    def _totals(self) -> tuple[float, float, float]:
        n, trace, squares = np.sum(
            [(b.points.shape[1], b.trace, b.squares) for b in self.blocks], axis=0
        )
        return n, trace, squares


@compiled
def _add(
    points: Floats, below: NDArray[np.float32], cubics: Floats, slopes: bool, sums: Floats
) -> None:
    """Over the pairs below the diagonal, add Σρ·x to row 0 and Σc·x to row 1: for x = ρ, and with
    `slopes`, for its slope in each axis's log range. The `points` are in units of the ranges."""
    axes, n = points.shape
    squared, rho, slope = np.empty(n), np.empty(n), np.empty(n)
    for i in range(1, n):
        c = below[i * (i - 1) // 2 : i * (i + 1) // 2]
        squared[:i] = 0.0
        for axis in range(axes):
            row, x = points[axis], points[axis, i]
            for j in range(i):
                squared[j] += (row[j] - x) ** 2
        own = shared = 0.0
        for j in range(i):
            rho[j] = look_up(cubics, squared[j])
            own += rho[j] * rho[j]
            shared += rho[j] * c[j]
        sums[0, 0] += own
        sums[1, 0] += shared
        if slopes:
            for j in range(i):
                rise = look_up(cubics, squared[j] * (1 + _NUDGE)) - rho[j]
                slope[j] = -2 * rise / (_NUDGE * squared[j] + 1e-300)
            for axis in range(axes):
                row, x = points[axis], points[axis, i]
                own = shared = 0.0
                for j in range(i):
                    change = slope[j] * (row[j] - x) ** 2
                    own += rho[j] * change
                    shared += c[j] * change
                sums[0, 1 + axis] += own
                sums[1, 1 + axis] += shared
