"""Whether the sites lie along tracks, judged from their places alone: row order must not matter."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.cache import stages
from explorer.solvers.sample import Sample

_EXAMINED, _NEIGHBOURS, _FEWEST = 400, 24, 24
# A site is on a track if its two nearest neighbours are in line with it, and any site off that line
# is this many times further away.
_CLEARANCE = 1.2
# A site whose fixes jitter is on a track too, if it and its `_CLOUD` nearest neighbours form a
# cloud whose width is under `_THIN` times its length.
_CLOUD, _THIN = 6, 0.33
_MOSTLY = 0.55
_PARALLEL_DEGREES = 12
_SEVERAL = 3.5


@dataclass(frozen=True)
class Tracks:
    """How the tracks of a survey lie."""

    # This many of the sample's first rows are too far apart to show the tracks.
    even: int
    # The distance between tracks, and that between sites along one.
    gap: float
    step: float
    # The direction of most tracks, if they have one.
    bearing: float | None
    # Whether more than three lie abreast. If fewer disagree, nothing tells which one is off.
    several: bool


def tracks_of(sample: Sample) -> Tracks | None:
    """None for sites that are scattered, clustered or on a square grid."""
    return stages.get(("tracks", sample.layout), lambda: _find(sample))


def _find(sample: Sample) -> Tracks | None:
    """Look at ever fewer of the coarsest rows. At the finest scale, jitter may hide a track."""
    if not sample.frame.has_north:
        return None
    levels, count = [], sample.separate
    while count >= _FEWEST:
        levels.append(_Level.of(sample, count))
        count = int(count / np.sqrt(2))
    if not (showing := [level for level in levels if level.share > _MOSTLY]):
        return None
    finest, coarsest = showing[0], showing[-1]
    step = float(np.mean(finest.steps)) * finest.count / sample.separate
    bearings = np.concatenate([level.bearings for level in showing])
    bearing = None if sample.frame.worldwide else _commonest(bearings)
    length = step * sample.separate
    several = not sample.frame.worldwide and length > _SEVERAL * _extent(sample, bearing)
    return Tracks(coarsest.count // 2, float(np.median(coarsest.gaps)), step, bearing, several)


@dataclass(frozen=True, eq=False)
class _Level:
    """The `share` of the first `count` rows that lies on tracks. For a sample of those rows: their
    `bearings` in radians, their `steps` to their neighbours, and their `gaps` to other tracks."""

    count: int
    share: float
    bearings: Floats
    steps: Floats
    gaps: Floats

    @classmethod
    def of(cls, sample: Sample, count: int) -> "_Level":
        rows = np.unique(np.linspace(0, count - 1, _EXAMINED).astype(np.int64))
        keys = sample.frame.keys(sample.points[rows])
        found, _ = sample.tree.nearest(keys, min(_NEIGHBOURS + 1, count), count)
        offsets = sample.points[found[:, 1:]] - sample.points[rows, None]
        distances = np.linalg.norm(offsets, axis=2)
        cloud = np.pad(offsets[:, :_CLOUD], ((0, 0), (1, 0), (0, 0)))
        _, spreads, axes = np.linalg.svd(cloud - cloud.mean(axis=1, keepdims=True))
        # Two clusters make a thin cloud too, but one with a hole in it.
        along = np.sort(np.einsum("mk,mjk->mj", axes[:, 0], cloud), axis=1)
        whole = np.diff(along).max(axis=1) < 0.45 * np.ptp(along, axis=1)
        thin = whole & (spreads[:, 1] < _THIN * spreads[:, 0])
        units = offsets / distances[..., None]
        directions = np.where(thin[:, None], axes[:, 0], units[:, 0])
        cosines = np.abs(np.einsum("mk,mjk->mj", directions, units))
        cosines[thin, :_CLOUD] = 1.0
        aside = np.where(cosines < 0.7, distances, np.inf).min(axis=1)
        on = thin | ((cosines[:, 1] > 0.9) & (aside > _CLEARANCE * distances[:, 1]))
        bearings = np.arctan2(directions[on, 0], directions[on, 1])
        gaps = np.minimum(aside, distances[:, -1])[on]
        steps = np.where(
            thin, distances[:, :_CLOUD].mean(axis=1) / 2, distances[:, :2].mean(axis=1)
        )
        return cls(count, float(on.mean()), bearings, steps[on], gaps)


def _extent(sample: Sample, bearing: float | None) -> float:
    """How long a track would be that crosses the survey, at this bearing or at any."""
    if bearing is None:
        return sample.frame.span / 2**0.5
    direction = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return float(np.ptp(sample.points[: sample.separate, :2] @ direction))


def _commonest(bearings: Floats) -> float | None:
    """In degrees, if at least half of the `bearings` (radians) are close to one."""
    doubled, close = np.exp(2j * bearings), np.cos(np.radians(2 * _PARALLEL_DEGREES))
    trials = np.exp(2j * np.radians(np.arange(180)))
    near = np.real(trials.conj()[:, None] * doubled) > close
    best = near[near.sum(axis=1).argmax()]
    if best.mean() <= 0.5:
        return None
    # The first remainder of a tiny negative angle rounds to 180.
    return float(np.degrees(np.angle(doubled[best].sum())) / 2 % 180) % 180
