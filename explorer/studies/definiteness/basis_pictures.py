"""Rivera's Figures 1 and 2: the basis functions of one resolution, seen from above."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import SPHERE
from explorer.studies.definiteness.problem import MomentProblem


@dataclass(frozen=True, eq=False)
class Resolution:
    """The functions' `centres` (k, 2), and the `highest` of them (ny, nx) in each cell."""

    centres: Floats
    highest: Floats


def resolutions(problem: MomentProblem, grid: Grid) -> list[Resolution]:
    """The coarsest first."""
    basis, geometry, found = problem.reduction.design.basis, problem.data.geometry, []
    for level in np.unique(basis.levels):
        own = basis.take(basis.levels == level)
        highest = own.at(geometry.embed(grid.sites())).max(axis=1).toarray()
        centres = SPHERE.locate(own.centres) if geometry == SPHERE else own.centres
        centres = geometry.align(centres, grid.bounds)
        found.append(Resolution(centres, highest.reshape(grid.ny, grid.nx)))
    return found
