"""One setting in detail: where each fit differs from the target, and what that does to a map."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats, Ints
from explorer.core.runtime.cache import stages
from explorer.studies.dnorm.basis import LatticeBasis
from explorer.studies.dnorm.fit import LatticeFit, basis_for, fit, target_for
from explorer.studies.dnorm.setup import Setup
from explorer.studies.lattice import lattice_sites

# Keeps a smooth target with no nugget solvable.
_LEAST_NOISE = 1e-8


class Line(NamedTuple):
    """From the middle site along its row: the covariance, and half the variance of the change."""

    covariance: Floats
    semivariance: Floats


@dataclass(frozen=True, eq=False)
class FitDetails:
    """Pairs are the F-norm's and the D-norm's; `lines` has the target's before them.

    `variance_errors` (N, N) are fitted minus true. `functions` (N, N) shows one function of each
    resolution.
    """

    setup: Setup
    fits: tuple[LatticeFit, LatticeFit]
    variance_errors: tuple[Floats, Floats]
    offsets: Floats
    lines: tuple[Line, ...]
    functions: Floats
    centres: tuple[Floats, ...]


def anatomy(setup: Setup) -> FitDetails:
    """Compare both fits with the target, in O(nr²)."""
    basis, size, total = basis_for(setup), setup.size, 1 + setup.nugget
    fits, q = (fit(setup.but(lambda2=0)), fit(setup)), basis.q
    middle = (size - 1) // 2
    row = slice(middle * size, (middle + 1) * size)
    offsets = np.arange(size) - float(middle)
    variances = [np.einsum("ij,ij->i", q @ f.k_star, q) + f.sigma2 for f in fits]
    true = target_for(setup).lags[0, np.abs(offsets).astype(int)] + setup.nugget * (offsets == 0)
    lines = [Line(true, total - true)]
    for fitted, variance in zip(fits, variances, strict=True):
        shared = q[row] @ fitted.k_star @ q[row][middle] + fitted.sigma2 * (offsets == 0)
        lines.append(Line(shared, (variance[row] + variance[row][middle]) / 2 - shared))
    plain, weighted = ((variance - total).reshape(size, size) for variance in variances)
    functions = _example_functions(basis, size)
    return FitDetails(
        setup, fits, (plain, weighted), offsets, tuple(lines), functions, basis.centres
    )


def _example_functions(basis: LatticeBasis, size: int) -> Floats:
    """An image of one function of each resolution, each near a different corner."""
    corners = 0.5 + size * np.array([[0, 0], [0.87, 0.87], [0.07, 0.93], [0.93, 0.07]])
    starts = np.cumsum([0, *map(len, basis.centres)])
    chosen = [starts[k] + cdist(corners, c)[k].argmin() for k, c in enumerate(basis.centres)]
    return np.max(basis.q @ basis.r[:, chosen], axis=1).reshape(size, size)


@dataclass(frozen=True, eq=False)
class KrigedMaps:
    """Maps (N, N) of a `field` from noisy values at `sites`, with the mean known to be 0."""

    setup: Setup
    seed: int
    field: Floats
    sites: Floats
    exact: Floats
    fitted: tuple[Floats, Floats]

    def error(self, kriged: Floats) -> float:
        """The RMSE against the noise-free field."""
        return float(np.sqrt(np.mean((kriged - self.field) ** 2)))


def kriged(setup: Setup, seed: int) -> KrigedMaps:
    """One simulated field, seen at a twentieth of the sites, or at more on a small lattice."""
    target, q, count = target_for(setup), basis_for(setup).q, setup.size**2
    field = stages.get(("lattice field", setup.target_key, seed), lambda: target.simulate(seed))
    random = np.random.default_rng(seed)
    seen: Ints = random.permutation(count)[: min(max(count // 20, 160), count // 2)]
    values = field[seen] + np.sqrt(setup.nugget) * random.normal(size=len(seen))
    sites = lattice_sites(setup.size)[seen]
    across, up = np.abs(sites[:, None] - sites).astype(int).transpose(2, 0, 1)

    def weights(among: Floats, noise: float) -> Floats:
        return np.linalg.solve(among + max(noise, _LEAST_NOISE) * np.eye(len(seen)), values)

    placed = np.zeros(count)
    placed[seen] = weights(target.lags[up, across], setup.nugget)
    exact = target.times(placed)
    plain, weighted = (
        q @ (f.k_star @ (weights(q[seen] @ f.k_star @ q[seen].T, f.sigma2) @ q[seen]))
        for f in (fit(setup.but(lambda2=0)), fit(setup))
    )
    maps = np.reshape([field, exact, plain, weighted], (4, setup.size, setup.size))
    return KrigedMaps(setup, seed, maps[0], sites, maps[1], (maps[2], maps[3]))
