"""Join the sites of a survey into the tracks that they were measured along, from their places."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from explorer.core.arrays import Floats, Ints, Links
from explorer.core.cache import stages
from explorer.core.parallel import map_chunks, row_slices
from explorer.methods.kriging.sample import Sample

MOST_ROWS = 200_000
_CANDIDATES = 8
# A moving instrument steps evenly and straight on, which tells its own track from one that crosses
# it. So a pair of neighbours costs its length, plus so many times its bend.
_BEND = 8.0
# Tracks count as found if this share of the sites lies in chains of at least so many.
_MOSTLY, _LONG = 0.7, 15
# Between one chain's positions and the next, in spans: further than any range reaches.
_APART = 1_000.0


@dataclass(frozen=True, eq=False)
class Chains:
    """Each row's track, and its distance along that, with the tracks laid end to end and far
    apart."""

    numbers: Ints
    positions: Floats


def chains_of(sample: Sample) -> Chains | None:
    """None if the sites are too many, or too uneven to be joined."""
    if len(sample) > MOST_ROWS or sample.separate <= _CANDIDATES:
        return None
    return stages.get(("chains", sample.layout), lambda: _joined(sample))


def with_positions(sample: Sample, rows: Ints) -> Floats:
    """The points of these rows, with their positions as a last coordinate."""
    chains = chains_of(sample)
    assert chains is not None
    return np.column_stack([sample.points[rows], chains.positions[rows]])


def distances_along(sample: Sample, first: Floats, second: Floats) -> Floats | None:
    """Between pairs of the sample's points, if its tracks can be joined."""
    if (chains := chains_of(sample)) is None:
        return None
    one, other = (sample.tree.nearest(sample.frame.keys(p), 1)[0][:, 0] for p in (first, second))
    return np.abs(chains.positions[one] - chains.positions[other])


def _joined(sample: Sample) -> Chains | None:
    count = sample.separate
    points, own = sample.points[:count], np.arange(count)
    parts = map_chunks(
        lambda rows: _ahead_and_behind(sample, rows), row_slices(count, 5_000), "Finding tracks"
    )
    ends = np.vstack(list(parts))
    mutual = (ends[ends] == own[:, None, None]).any(axis=2)
    first, second = np.repeat(own, 2)[mutual.ravel()], ends[mutual]
    steps = np.linalg.norm(points[first] - points[second], axis=1)
    graph = coo_array((steps, (first.astype(np.int32), second)), shape=(count, count)).tocsr()
    _, chain = connected_components(graph, directed=False)
    if np.mean(np.bincount(chain)[chain] >= _LONG) < _MOSTLY:
        return None
    # Each is measured from one of its ends, or from anywhere if it is a ring.
    ends_first = np.argsort(mutual.sum(axis=1), kind="stable")
    starts = ends_first[np.unique(chain[ends_first], return_index=True)[1]]
    along = dijkstra(graph, directed=False, indices=starts, min_only=True)
    apart = _APART * sample.frame.span + along.max()
    sites = sample.sites
    return Chains(chain[sites], (along + chain * apart)[sites])


def _ahead_and_behind(sample: Sample, rows: slice) -> Links:
    """For each of these sites, the two (m, 2) that most likely come before and after it."""
    keys = sample.frame.keys(sample.points[rows])
    near = sample.tree.nearest(keys, _CANDIDATES + 1, sample.separate)[0][:, 1:]
    offsets = sample.frame.keys(sample.points[near]) - keys[:, None]
    lengths = np.linalg.norm(offsets, axis=2)
    one, other = np.triu_indices(_CANDIDATES, 1)
    bends = np.linalg.norm(offsets[:, one] + offsets[:, other], axis=2)
    best = np.argmin(lengths[:, one] + lengths[:, other] + _BEND * bends, axis=1)
    return np.take_along_axis(near, np.column_stack([one[best], other[best]]), axis=1)
