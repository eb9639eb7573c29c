"""Near-sparsity (Table 1), and how stage I's error falls with the realisations (Figure 8)."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import inv
from scipy.spatial.distance import cdist, pdist
from scipy.stats import wishart

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import prefixed
from explorer.core.runtime.tasks import map_tasks
from explorer.covariance.shape import Shape
from explorer.methods.sps.problem import PrecisionProblem, distance_weights, published_alpha
from explorer.methods.sps.stage_one import solve
from explorer.methods.sps.stage_two import Block, Misfit
from explorer.studies.sps import decay
from explorer.studies.sps.scenario import SIDE, correlations

Row = dict[str, Any]

THRESHOLDS = (0.1, 0.01, 0.001)
EPSILONS = (1.0, 0.1, 1e-2, 1e-3, 1e-4)


def relative_sizes(matrix: Floats) -> Floats:
    """|entries| over the largest off the diagonal."""
    sizes = np.abs(matrix)
    return sizes / (np.max(sizes - np.diag(sizes.diagonal())) or 1.0)


def percent_above(matrix: Floats) -> list[float]:
    """Of the entries off the diagonal, those whose relative size is above each threshold."""
    sizes = relative_sizes(matrix)[np.triu_indices(len(matrix), 1)]
    return [100 * float(np.mean(sizes > threshold)) for threshold in THRESHOLDS]


def table_1(sizes: Sequence[int], replicates: int, seed: int) -> Iterator[Row]:
    """The paper's Matérn 3/2 is in √3·h/θ, so its θ = 10 is our φ = 10/√3."""
    shape = Shape("matern", 1.5)
    for n in sizes:
        drawn = list(SIDE * np.random.default_rng([seed, n]).random((replicates, n, 2)))
        shares = list(map_tasks(_shares, shape, drawn, f"Table 1, n = {n:,}", pooled=False))
        means, spreads = np.mean(shares, axis=0), np.std(shares, axis=0)
        for i, quantity in enumerate(("percent_of_precision", "percent_of_covariance")):
            for j, threshold in enumerate(THRESHOLDS):
                entry = {"quantity": quantity, "value": means[i, j], "sd": spreads[i, j]}
                yield {"sites": n, "epsilon": threshold, **entry}


def _shares(shape: Shape, sites: Floats) -> list[list[float]]:
    matrix = correlations(sites, shape, 10 / 3**0.5)
    return [percent_above(inv(matrix)), percent_above(matrix)]


def figure_8(sizes: Sequence[int], seed: int) -> Iterator[Row]:
    """An exponential field with φ = 10, sill 1 and no nugget, seen N = N₀/ε² times. α is that of
    the theory, 40ε, or that of the paper's other experiments. S is drawn whole, as a Wishart."""
    shape = Shape("exponential")
    for n, epsilon in product(sizes, EPSILONS):
        random = np.random.default_rng([seed, n])
        sites = SIDE * random.random((n, 2))
        true = correlations(sites, shape, 10)
        count = round(np.ceil(6 * np.log(n) + np.log(16)) / epsilon**2)
        precision, setting = inv(true), {"sites": n, "realisations": count, "epsilon": epsilon}
        white = random.normal(size=(n, min(count, n)))
        scatter = white @ white.T
        if count > n:
            scatter = wishart(count, np.eye(n)).rvs(random_state=random)
        root = np.linalg.cholesky(true)
        sample = root @ scatter @ root.T / count
        for rule, alpha in (("theory", 40 * epsilon), ("practice", published_alpha(n, count))):
            weights = alpha * distance_weights(sites)
            with prefixed(f"Figure 8, n = {n:,}"):
                found = solve(PrecisionProblem((sample + sample.T) / 2, weights, alpha))
            misfit = Misfit([Block.of(sites, found.covariance)], shape, np.ones((2, 1)), nugget=0.0)
            fitted = misfit.best((0.1, 300))
            errors = {
                "precision_error": np.linalg.norm(found.precision - precision),
                "parameter_error": np.hypot(fitted.ranges[0] - 10, fitted.sill - 1),
            }
            method = f"SPS, α of the {rule}"
            for name, value in errors.items():
                yield setting | {"method": method, "quantity": name, "value": value}
        for name, bound in _bounds(sites, true, precision, epsilon).items():
            yield setting | {"method": name, "quantity": "precision_error", "value": bound}


def _bounds(sites: Floats, true: Floats, precision: Floats, epsilon: float) -> dict[str, float]:
    """The curve that the paper draws, ε log(1/ε̄) √|S|, and the bound that it proves, which has
    the constants that the curve leaves out."""
    slope = true * cdist(sites, sites) / 10**2
    chosen = decay.selection_for(epsilon, sites, true, slope, precision)
    largest, root = np.linalg.eigvalsh(precision)[-1], chosen.kept**0.5
    weight = 1 + chosen.radius / pdist(sites).min()
    return {
        "Corollary 10": float(epsilon * np.log(1 / chosen.level) * root),
        "Inequality 42": float((1 + 2**0.5) * largest**2 * weight * root * 40 * epsilon),
    }
