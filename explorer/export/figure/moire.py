"""An image of the standard error that does not beat against a lattice of data.

With little or no nugget, the error dips at every datum. Where the data lie on a lattice that the
cells are too coarse to resolve, the cells' centres fall now on the dips and now between them, which
draws stripes that are not in the error. So such cells show the error at one fixed place in the
lattice's mesh: as far from a datum as the average point is.
"""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import SPHERE
from explorer.core.notes import Note
from explorer.core.runtime.cache import stages
from explorer.methods.model import Model

NOTE = Note(
    "typical_error_shown",
    "The error dips at every datum, too finely for these cells, so the picture shows its typical "
    "value between the data. A table or a grid has its value at each cell's centre.",
)
# A mesh that is this many cells wide is drawn as it is.
_RESOLVED = 5
# In a square mesh, the mean distance to the nearest corner is this share of the diagonal.
_TYPICAL = 0.27
# A dip of less than this share of the largest error in the image does not show.
_SHALLOW = 0.03
# Beside a gap, the mesh reaches this share of a side past its last datum.
_FRINGE = 0.2
_NEIGHBOURS, _PROBES = 12, 40


def without_moire(model: Model, se: Floats, sites: Floats) -> tuple[Floats, list[Note]]:
    """The image `se` (ny, nx) for showing, and a note if it was changed. `sites` (ny · nx, 2) are
    the cells' centres in the data's coordinates."""
    data, shown = model.measured, se.ravel().copy()
    if len(data) <= 4 * _NEIGHBOURS or not data.on_a_surface or min(se.shape) < 2:
        return se, []
    if _dip(model) <= _SHALLOW * np.nanmax(se, initial=0):
        return se, []
    centres = data.geometry.embed(sites)
    cells = np.flatnonzero(np.isfinite(shown) & np.isfinite(centres).all(axis=1))
    widths = _cell_widths(centres.reshape(*se.shape, -1))[cells]
    # The search is slow far from the data, where no cell can lie in a mesh that is too fine.
    reach = _RESOLVED * np.nanmax(widths, initial=0)
    distances, nearest = _tree(data).query(centres[cells], distance_upper_bound=reach)
    near = np.isfinite(distances)
    cells, widths, distances, nearest = (a[near] for a in (cells, widths, distances, nearest))
    rows, row_of = np.unique(nearest, return_inverse=True)
    short, long, missing = _mesh(data, rows)
    diagonal = np.linalg.norm(short + long, axis=1)[row_of]
    unresolved = np.linalg.norm(long, axis=1)[row_of] < _RESOLVED * widths
    # Cells in a gap, or on the side of a datum that faces one, keep their own error.
    offsets, gaps = centres[cells] - data.points[nearest], missing[row_of]
    facing = np.einsum("md,mkd->mk", offsets, gaps) > _FRINGE * np.sum(gaps**2, axis=2)
    among = unresolved & (distances <= 0.51 * diagonal) & ~facing.any(axis=1)
    # Cells that are the data's own all lie at one place in the mesh already.
    if not among.any() or np.std(distances[among] / diagonal[among]) < 1e-3:
        return se, []
    used, used_of = np.unique(row_of[among], return_inverse=True)
    typical = _se_at(model, data.points[rows[used]] + _TYPICAL * (short + long)[used])[used_of]
    shown[cells[among]] = np.where(np.isfinite(typical), typical, shown[cells[among]])
    return shown.reshape(se.shape), [NOTE]


def _dip(model: Model) -> float:
    """How far the error usually falls at a datum, or 0 if the data lie on no lattice."""
    data = model.measured
    rows = np.random.default_rng(0).choice(len(data), _PROBES, replace=False)
    short, long, missing = _mesh(data, rows)
    if missing.any(axis=(1, 2)).mean() > 0.5 or not np.any(long):
        return 0.0
    points = data.points[rows]
    at_data, between = _se_at(
        model, np.vstack([points, points + _TYPICAL * (short + long)])
    ).reshape(2, -1)
    return float(np.median(np.nan_to_num(between - at_data)))


def _mesh(data: Observations, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """At each of these data, the short and the long side of the mesh, at an acute angle. The
    third array (m, 4, k) has those steps along the sides that lead to no datum, and else zeros."""
    points, each = data.points[rows], np.arange(len(rows))
    lengths, neighbours = _tree(data).query(points, _NEIGHBOURS + 1)
    steps = data.points[neighbours] - points[:, None]
    first = np.argmax(lengths > 0, axis=1)
    short, short_length = steps[each, first], lengths[each, first]
    along = np.einsum("mkd,md->mk", steps, short)
    across = np.abs(along) < 0.7 * lengths * short_length[:, None]
    second = np.argmax(across, axis=1)
    long = steps[each, second] * np.where(along[each, second] < 0, -1, 1)[:, None]
    sides = np.stack([short, -short, long, -long], axis=1)
    misses = np.linalg.norm(steps[:, None] - sides[:, :, None], axis=3).min(axis=2)
    return short, long, sides * (misses > 0.25 * np.linalg.norm(sides, axis=2))[:, :, None]


def _cell_widths(centres: Floats) -> Floats:
    """The longer side of each cell, from their embedded centres (ny, nx, k)."""
    sides = [np.linalg.norm(np.gradient(centres, axis=axis), axis=2) for axis in (0, 1)]
    return np.ravel(np.fmax(*sides))


def _se_at(model: Model, points: Floats) -> Floats:
    table = model.predict(SPHERE.locate(points) if model.measured.geometry == SPHERE else points)
    return np.asarray(table["se" if "se" in table else "se_0"], np.float64)


def _tree(data: Observations) -> Any:
    def build() -> tuple[Any, ...]:
        tree = KDTree(data.points, balanced_tree=False)
        return (
            tree,
            tree.data,
            tree.indices,
        )  # The cache measures these, and cannot see into a tree.

    return stages.get(("site tree", data.fingerprint), build)[0]
