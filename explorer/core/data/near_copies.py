"""Sites that are one place but for the last digits of their coordinates."""

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.proximity import number_cells
from explorer.core.geometry.tree import Tree

# Near-copies lie this many times closer than any other two sites, and within this share of the
# span.
_RATIO, _CLOSEST = 30, 1e-4
_FEWEST_SITES = 5
# Among more sites than this, only exact copies are looked for.
_MOST_SITES = 200_000


def count_separate(spacing: Floats, span: float) -> int:
    """How many rows of a max-min order, with this `spacing`, come before the first near-copy."""
    later, earlier = spacing[_FEWEST_SITES:], spacing[_FEWEST_SITES - 1 : -1]
    drops = np.flatnonzero((later < earlier / _RATIO) & (later < _CLOSEST * span))
    distinct = int(np.count_nonzero(spacing))
    return min(_FEWEST_SITES + int(drops[0]), distinct) if len(drops) else distinct


def number_sites(tree: Tree, keys: Floats, separate: int) -> Ints:
    """For rows in max-min order, the one among the first `separate` that each is a copy of."""
    return np.concatenate(
        [np.arange(separate), tree.nearest(keys[separate:], 1, separate)[0][:, 0]]
    )


def sites_of(data: Observations) -> Ints:
    """Number the sites from 0, counting near-copies as one, and return each row's number."""
    frame = Frame.of(data.geometry, data.points[data.sample_rows(len(data))])
    keys = frame.keys(frame.place(data.points))
    index = number_cells(keys.astype(np.int64))
    if index.max() >= _MOST_SITES:
        return index
    keys = keys[np.unique(index, return_index=True)[1]]
    tree = Tree.of(keys)
    order, spacing = tree.max_min()
    separate = count_separate(spacing * frame.step, frame.span)
    own = np.empty(len(keys), np.int64)
    own[order] = order[number_sites(tree.renumbered(order), keys[order], separate)]
    return np.unique(own, return_inverse=True)[1][index]
