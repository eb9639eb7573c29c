"""Draw a Gaussian field point by point, from coarse to fine."""

import numpy as np

from explorer.core.arrays import Floats, Ints, Links, inverse
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.tree import Tree
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.covariance.interface import CovarianceModel
from explorer.solvers.conditionals import condition_in_turn
from explorer.solvers.precision import Factor

_NEIGHBOURS = 30
_LEAST_NOISE = 1e-8


def coarse_to_fine(frame: Frame, points: Floats) -> tuple[Floats, Ints]:
    """The distinct points in max-min order, and the row of each given point among them."""
    keys = frame.keys(points)
    _, first, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    order, _ = Tree.of(keys[first]).max_min()
    return points[first[order]], inverse(order)[index]


def continue_field(
    frame: Frame,
    covariance: CovarianceModel,
    known: Floats,
    noise: Floats,
    values: Floats,
    points: Floats,
    random: np.random.Generator,
) -> Floats:
    """Draws (m, count) at `points` of a field that has `values` (count, n) at the points `known`.

    Those values hold independent `noise` (n,) besides the field.
    """
    if covariance.sill == 0:
        return np.zeros((len(points), len(values)))
    factor, index = extension(frame, covariance, known, noise, points)
    shocks = random.normal(size=(len(values), len(factor.variances))) * np.sqrt(factor.variances)
    draws = np.hstack([values, shocks])
    factor.continue_in(draws)
    return draws[:, index].T


def extension(
    frame: Frame, covariance: CovarianceModel, known: Floats, noise: Floats, points: Floats
) -> tuple[Factor, Ints]:
    """The equations that continue a field from the points `known`, which hold independent `noise`,
    to the distinct new points; and the row of each given point, counting the known ones first."""
    new, index = coarse_to_fine(frame, points)
    everywhere = np.vstack([known, new])
    keys, ranks = frame.keys(everywhere), np.arange(len(known), len(everywhere))
    tree, count = Tree.of(keys), min(_NEIGHBOURS, len(everywhere))

    def search(rows: slice) -> Links:
        return tree.nearest(keys[ranks[rows]], count, ranks[rows])[0]

    links = np.concatenate(list(map_chunks(search, row_slices(len(new), 8_000), "Simulating")))
    noise = np.maximum(np.pad(noise, (0, len(new))), _LEAST_NOISE * covariance.sill)
    weights, variances = condition_in_turn(covariance.kernel(frame), everywhere, noise, links)
    return Factor(links, weights, variances), len(known) + index
