"""Where the basis functions and the bins go."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.core.runtime.cache import stages
from explorer.core.runtime.progress import report
from explorer.core.wording import counted
from explorer.methods.frk.basis import Basis
from explorer.methods.frk.lattices import OVERLAP, Lattice, lattice_for

LEAST_MASS = 0.3
LEAST_BIN_SHARE = 0.1
BINS_PER_FUNCTION = 1.25

_STEPS_PER_HALVING = 16


@dataclass(frozen=True, eq=False)
class BasisLayout:
    """The basis, and bin centres (M, k): each observation belongs to the nearest."""

    basis: Basis
    bins: Floats
    dropped_functions: int
    merged_bins: int
    notes: tuple[Note, ...] = ()


def choose_layout(
    data: Observations, functions: int, resolutions: int, bins: int | None, *, prune: bool
) -> BasisLayout:
    """The finest layout with at most `functions` functions and clearly more bins than that.

    The bins follow from the functions, unless `bins` gives their greatest number. With `prune`,
    functions that barely touch the data are dropped and thin bins are merged.
    """
    if bins is None:
        return _finest_layout(data, functions, resolutions, prune, None)
    most_bins, notes = min(bins, len(data) // 2), []
    fixed = _finest_bins(data.thin(max(20_000, 40 * most_bins)), most_bins, prune)
    if most_bins < bins:
        text = f"{counted(len(data), 'observation')} can fill at most {counted(most_bins, 'bin')}."
        notes.append(Note("frk_too_many_bins", text))
    layout = _finest_layout(data, functions, resolutions, prune, fixed)
    if len(layout.bins) < BINS_PER_FUNCTION * functions and most_bins == bins:
        text = (
            f"{counted(len(layout.bins), 'bin')} can carry at most "
            f"{int(len(layout.bins) / BINS_PER_FUNCTION):,} basis functions; for finer detail, "
            "allow more bins."
        )
        notes.append(Note("frk_few_bins", text))
    return replace(layout, notes=tuple(notes))


def _finest_layout(
    data: Observations,
    functions: int,
    resolutions: int,
    prune: bool,
    fixed_bins: tuple[Floats, int] | None,
) -> BasisLayout:
    sample = data.thin(max(20_000, 40 * functions))
    points, lattice = sample.points, lattice_for(sample)

    def cached(place: Callable[..., tuple[Any, int]], *how: object) -> tuple[Any, int]:
        """A search for another number of functions tries mostly the same spacings again."""
        key = (place.__name__, sample.fingerprint, how)
        return stages.get(key, lambda: place(points, lattice, *how))

    @cache
    def layout_with(spacing: float) -> BasisLayout | None:
        report("Placing the basis")
        if spacing < lattice.finest:
            return None
        basis, dropped = cached(_basis, spacing, resolutions, prune)
        if len(basis) > functions:
            return None
        # Along a narrow track the coarse functions are many, and the next grid has too few bins.
        for finer in (1, 1.5, 2):
            bins, merged = fixed_bins or cached(_bins, spacing / lattice.ratio**finer, prune)
            if BINS_PER_FUNCTION * len(basis) <= len(bins) < len(data):
                return BasisLayout(basis, bins, dropped, merged)
        return None

    def layout_at(step: int) -> BasisLayout | None:
        return layout_with(lattice.snap(lattice.coarsest * 2 ** (-step / _STEPS_PER_HALVING)))

    # Halve the spacing until that fails, then bisect the last halving. A coarse grid can lack
    # bins where a finer one does not, so the first few failures do not end the search.
    best, best_step = None, 0
    for step in range(0, 14 * _STEPS_PER_HALVING, _STEPS_PER_HALVING):
        if layout := layout_at(step):
            best, best_step = layout, step
        elif best or step >= 6 * _STEPS_PER_HALVING:
            break
    if best is None:
        if resolutions > 1:
            return _finest_layout(data, functions, resolutions - 1, prune, fixed_bins)
        return _single_function(points)
    for stride in (8, 4, 2, 1):
        if layout := layout_at(best_step + stride):
            best, best_step = layout, best_step + stride
    return best


def _basis(
    points: Floats, lattice: Lattice, spacing: float, resolutions: int, prune: bool
) -> tuple[Basis, int]:
    """The functions that reach data, and the number dropped for reaching too few."""
    centres, radii, dropped = [], [], 0
    for coarser in reversed(range(resolutions)):
        wider = spacing * lattice.ratio**coarser
        if wider > 1.2 * lattice.coarsest:
            continue
        candidates, shortest = lattice.centres(wider)
        radius = OVERLAP * shortest
        level = Basis(candidates, np.full(len(candidates), radius), np.zeros(len(candidates), int))
        mass = level.at(points).sum(axis=0)
        touched = mass > 0
        enough = mass >= LEAST_MASS * np.median(mass[touched]) if prune else touched
        centres.append(candidates[enough])
        radii.append(level.radii[enough])
        dropped += int(touched.sum() - enough.sum())
    levels = np.repeat(np.arange(len(radii)), [len(r) for r in radii])
    return Basis(np.concatenate(centres), np.concatenate(radii), levels), dropped


def _bins(points: Floats, lattice: Lattice, spacing: float, prune: bool) -> tuple[Floats, int]:
    """Centres of the occupied bins, and the number of thin ones whose data go to a neighbour."""
    bins, _ = lattice.centres(spacing)
    counts = np.bincount(KDTree(bins).query(points)[1], minlength=len(bins))
    occupied = counts > 0
    kept = counts >= LEAST_BIN_SHARE * np.median(counts[occupied]) if prune else occupied
    return bins[kept], int(occupied.sum() - kept.sum())


def _finest_bins(sample: Observations, most: int, prune: bool) -> tuple[Floats, int] | None:
    """`_bins` of the finest grid that has at most this many, or None if even the coarsest has
    more. The spacing is halved until there are too many, and the last halving is bisected."""
    lattice, best = lattice_for(sample), None
    spacing, stride, overshot = 2 * lattice.coarsest, 1.0, False
    while stride > 1 / 100:
        report("Placing the bins")
        trial = spacing / 2**stride
        too_fine = trial < lattice.finest
        found = None if too_fine else _bins(sample.points, lattice, lattice.snap(trial), prune)
        if found is not None and len(found[0]) <= most:
            best, spacing = found, trial
        elif best is None:
            break
        else:
            overshot = True
        if overshot:
            stride /= 2
    return best


def _single_function(points: Floats) -> BasisLayout:
    """The last resort for a handful of sites: one function at one end, and a bin at each."""
    first = points[np.linalg.norm(points - points[0], axis=1).argmax()]
    last = points[np.linalg.norm(points - first, axis=1).argmax()]
    radius = np.array([OVERLAP * np.linalg.norm(last - first)])
    return BasisLayout(
        Basis(first[None], radius, np.zeros(1, np.int64)), np.array([first, last]), 0, 0
    )
