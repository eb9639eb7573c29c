"""A track that reads far above or below all the others, as one with a wrong unit or datum does."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from explorer.core.arrays import Floats, Mask
from explorer.core.runtime.cache import stages
from explorer.covariance.nested import Covariance
from explorer.fitting.tracks.chains import chains_of, with_positions
from explorer.solvers.sample import Sample

_EXAMINED, _FEWEST_TRACKS = 1_000, 5
# An odd track's error is at least this many times the usual one's.
_ODD = 8.0


@dataclass(frozen=True, eq=False)
class OddTracks:
    """The `rows` on odd tracks, and the variance (n,) of each row's shared error. For the other
    rows that is far less than one figure for the whole survey would make it."""

    rows: Mask
    variances: Floats


def odd_tracks(sample: Sample, covariance: Covariance) -> OddTracks | None:
    """None unless the covariance has an error along the tracks, in which a few stand out."""
    if covariance.row_error is None or not covariance.row_error.on_track:
        return None
    return stages.get(("odd tracks", sample.key, covariance), lambda: _find(sample, covariance))


def _find(sample: Sample, covariance: Covariance) -> OddTracks | None:
    """Krige the error itself, at the coarsest rows."""
    if (chains := chains_of(sample)) is None or (error := covariance.row_error) is None:
        return None
    rows, r = np.arange(min(sample.separate, _EXAMINED)), sample.realisations
    points, columns = with_positions(sample, rows), sample.columns[rows]
    shared = error.kernel(sample.frame).between(points, points)
    sigma = shared + covariance.kernel(sample.frame).between(points[:, :-1], points[:, :-1])
    noise = np.maximum(covariance.noise(sample.stated[rows]), 1e-8 * sigma[0, 0])
    solved = cho_solve(cho_factor(sigma + np.diag(noise)), columns)
    trend = np.linalg.lstsq(columns[:, r:].T @ solved[:, r:], columns[:, r:].T @ solved[:, 0])[0]
    errors = shared @ (solved[:, 0] - solved[:, r:] @ trend)
    numbers, total = chains.numbers[rows], chains.numbers.max() + 1
    counts = np.bincount(numbers, minlength=total)
    squares = np.bincount(numbers, (errors - np.median(errors)) ** 2, total) / np.maximum(counts, 1)
    odd = squares > _ODD**2 * np.median(squares[numbers])
    if np.count_nonzero(counts) < _FEWEST_TRACKS or not odd.any():
        return None
    variances = np.where(odd, squares, squares[numbers][~odd[numbers]].mean())
    return OddTracks(odd[chains.numbers], variances[chains.numbers])
