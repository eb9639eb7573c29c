"""Join the sites of a survey into the tracks that they were measured along, from their places."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from explorer.core.arrays import Floats, Ints, Links, Mask
from explorer.core.runtime.cache import stages
from explorer.core.runtime.parallel import row_slices
from explorer.fitting.tracks.detection import tracks_of
from explorer.solvers.sample import Sample

MOST_ROWS = 200_000
_CANDIDATES = 8
# Sites within `_CLOSE` times the gap between tracks are linked. The runs that this makes count as
# tracks if their total length is `_PATH_LIKE` times the sum of the sites' steps.
_CLOSE, _PATH_LIKE = 0.55, 0.75
# A moving instrument steps evenly and straight on, which tells its own track from one that crosses
# it. So a pair of neighbours costs its length, plus this many times its bend.
_BEND = 8.0
# Tracks count as found if the share `_MOSTLY` of the sites lies in chains of `_LONG` or more.
_MOSTLY, _LONG = 0.7, 15
# Chains are laid this many spans apart, which is further than any range reaches.
_APART = 1_000.0


@dataclass(frozen=True, eq=False)
class Chains:
    """Each row's track, and its position on a line along which all tracks are laid far apart."""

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
    """Tracks that keep apart are simply the runs of close sites, which no jitter breaks. Those that
    touch or cross are told by their straight steps."""
    if (tracks := tracks_of(sample)) is None:
        return None
    count, own = sample.separate, np.arange(sample.separate)[:, None]
    keys = sample.frame.keys(sample.points[:count])
    near, distances = sample.tree.nearest(keys, _CANDIDATES + 1, count)
    near, distances = near[:, 1:], distances[:, 1:]
    chain, along = _measured(sample, near, distances * sample.frame.step < _CLOSE * tracks.gap)
    lengths = np.zeros(chain.max() + 1)
    np.maximum.at(lengths, chain, along)
    if not (_are_long(chain) and lengths.sum() > _PATH_LIKE * tracks.step * count):
        parts = row_slices(count, 5_000)
        ends = np.vstack([_ahead_and_behind(keys, near, rows) for rows in parts])
        chain, along = _measured(sample, ends, (ends[ends] == own[..., None]).any(axis=2))
    if not _are_long(chain):
        return None
    apart, sites = _APART * sample.frame.span + along.max(), sample.sites
    return Chains(chain[sites], (along + chain * apart)[sites])


def _are_long(chain: Ints) -> bool:
    return bool(np.mean(np.bincount(chain)[chain] >= _LONG) >= _MOSTLY)


def _measured(sample: Sample, others: Links, linked: Mask) -> tuple[Ints, Floats]:
    """Each site's chain, given which of its `others` it is `linked` to, and its distance from one
    end of that. The site furthest from any one is an end."""
    first, second = np.nonzero(linked)[0].astype(np.int32), others[linked]
    steps = np.linalg.norm(sample.points[first] - sample.points[second], axis=1)
    graph = coo_array((steps, (first, second)), shape=(len(others),) * 2).tocsr()
    _, chain = connected_components(graph, directed=False)
    along = np.zeros(len(others))
    for _ in range(2):
        furthest = np.argsort(-np.rint(along / sample.frame.step), kind="stable")
        starts = furthest[np.unique(chain[furthest], return_index=True)[1]]
        along = dijkstra(graph, directed=False, indices=starts, min_only=True)
    return chain, along


def _ahead_and_behind(keys: Floats, near: Links, rows: slice) -> Links:
    """For each of these sites, the two (m, 2) that most likely come before and after it."""
    offsets = keys[near[rows]] - keys[rows, None]
    lengths = np.linalg.norm(offsets, axis=2)
    one, other = np.triu_indices(_CANDIDATES, 1)
    bends = np.linalg.norm(offsets[:, one] + offsets[:, other], axis=2)
    best = np.argmin(lengths[:, one] + lengths[:, other] + _BEND * bends, axis=1)
    return np.take_along_axis(near[rows], np.column_stack([one[best], other[best]]), axis=1)
