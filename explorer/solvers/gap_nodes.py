"""Unobserved points in the gaps, close together beside the data and far apart away from them.

They carry what is known at the edge of a gap into its middle. They depend on the data's sites
alone, so the answer at one place does not depend on which others are asked for.
"""

import itertools

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.spaces import EARTH_RADIUS, Sphere
from explorer.core.geometry.tree import Tree
from explorer.core.runtime.parallel import map_chunks, row_slices

# A cell is split if `_CROWD` data lie within `_WITHIN` sides of its centre.
_CROWD, _WITHIN = 12, 1.5
# A centre becomes a node if no data lie within this many sides.
_CLEARANCE = 0.7
_LEVELS = 22


def gap_nodes(frame: Frame, tree: Tree) -> Floats:
    """Placed points: the centres of the empty cells of a quadtree around the data in `tree`.

    On the sphere the cells tile the faces of a cube. Beyond three dimensions there are none.
    """
    (count, dimensions), sphere = tree.points.shape, isinstance(frame.geometry, Sphere)
    if dimensions > 3 or count < _CROWD:
        return np.empty((0, dimensions))
    kept: list[Floats] = []
    corners = np.array(list(itertools.product((-1.0, 1.0), repeat=dimensions)))
    centres = np.vstack([np.eye(3), -np.eye(3)]) if sphere else np.zeros((1, dimensions))
    unit = 0.8 * EARTH_RADIUS if sphere else 2 * frame.span
    for level in range(_LEVELS):
        side = 2.0 ** (1 - level) * unit / frame.step
        points = _on_sphere(frame, centres) if sphere else centres * unit
        nearest, crowd = _distances(tree, frame.keys(points)).T
        kept.append(points[nearest > _CLEARANCE * side])
        centres = centres[crowd < _WITHIN * side]
        if not len(centres) or sum(map(len, kept)) > 2 * count + 2_000:
            break
        # A cell on a face of the cube has no extent along that face's axis.
        flat = (np.abs(centres) == 1)[:, None]
        children = centres[:, None] + np.where(flat, 0, corners) / 2 ** (level + 1)
        centres = children[~np.any(flat & (corners > 0), axis=2)]
    return np.vstack(kept)


def _on_sphere(frame: Frame, on_cube: Floats) -> Floats:
    even = np.tan(on_cube * np.pi / 4)
    return frame.place(EARTH_RADIUS * even / np.linalg.norm(even, axis=1, keepdims=True))


def _distances(tree: Tree, queries: Floats) -> Floats:
    def search(rows: slice) -> Floats:
        return tree.nearest(queries[rows], _CROWD)[1][:, [0, -1]]

    return np.vstack(list(map_chunks(search, row_slices(len(queries), 4_000), "Finding gaps")))
