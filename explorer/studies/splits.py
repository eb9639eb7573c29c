"""Which rows to hold out."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import param

from explorer.core.arrays import Floats, Ints, Mask, group_means
from explorer.core.data.near_copies import sites_of
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.proximity import OFF_GRID, number_cells
from explorer.core.geometry.tree import Tree
from explorer.core.settings import Settings
from explorer.core.wording import amount, counted

_SURVEYED = 40_000
_FEWEST_BLOCKS = 150
_FEWEST_IN_A_BLOCK = 16


class Split(Settings):
    """How data are held out."""

    split = param.Selector(
        default="blocks",
        objects=["blocks", "random", "loo"],
        label="Hold out",
        doc="Spatial blocks test the filling of gaps; random rows and leave-one-out test only "
        "prediction close to other data.",
    )
    holdout = param.Number(
        default=0.2,
        bounds=(0.01, 0.9),
        label="Share held out",
        doc="The share of the blocks or sites that each fold holds out.",
    )
    folds = param.Integer(
        default=None,
        bounds=(1, 100),
        label="Folds",
        doc="How many times to hold out and fit again; by default until all has been held out.",
    )
    block_size = param.Number(
        default=None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Block size",
        doc="The side of a block (km on the sphere); by default like the data's own gaps.",
    )
    seed = param.Integer(
        default=0, bounds=(0, 2**32), label="Seed", doc="Another seed holds out other data."
    )


@dataclass(frozen=True, eq=False)
class Folds:
    """`held` has each fold's held-out rows, `units` the number of each row's block or site, and
    `words` describes the split."""

    held: tuple[Mask, ...]
    units: Ints
    words: str
    block_size: float | None = None


def make_folds(data: Observations, split: Split) -> Folds:
    """Shuffle the blocks or sites and deal them out. Folds do not overlap until all are dealt."""
    frame, size = Frame.of(data.geometry, data.points[data.sample_rows(len(data))]), None
    # Rows at the same site are held out together, since one would give the other's value away.
    sites = sites_of(data)
    if split.split == "blocks":
        first = np.unique(sites, return_index=True)[1]
        size = split.block_size or gap_size(
            data.take(first) if len(first) < len(data) else data, frame
        )
        if size < frame.step:
            raise InputError(f"Blocks of {size:g} are far finer than the data; use --split random.")
        middles = group_means(sites, frame.place(data.points))
        units, noun = _blocks(middles, size)[sites], "block"
    else:
        units, noun = sites, "site"
    count = int(units.max()) + 1
    if count < 3:
        cure = "use smaller blocks, or --split loo" if noun == "block" else "add data"
        raise InputError(f"There is too little to hold out from {counted(count, noun)}; {cure}.")
    per_round = min(int(1 / split.holdout + 1e-9), count)
    edges = np.rint(np.arange(per_round + 1) * max(split.holdout * count, 1)).astype(int)
    random, held = np.random.default_rng(split.seed), []
    for fold in range(split.folds or per_round):
        turn = fold % per_round
        if turn == 0:
            places = random.permutation(count)[units]
        start, stop = edges[turn], edges[turn + 1]
        held.append((start <= places) & (places < min(stop, start + count - 1)))
    words = f"random sites among {count:,}"
    if size is not None:
        side = amount(size, data.distance_unit or "units")
        words = f"{count:,} blocks {side} across"
    words += f", {split.holdout:.0%} at a time"
    return Folds(tuple(held), units, f"{words}, in {counted(len(held), 'fold')}", size)


def gap_size(data: Observations, frame: Frame) -> float:
    """The side of a square hole whose points lie as far from data as those in the data's gaps do.

    That distance is a sixth of the side, on average. Blocks are kept wide enough to hold several
    rows where there are no gaps, and above all narrow enough that there are many to score.
    """
    points = frame.place(data.thin(_SURVEYED).points)
    widest = _size_for(points, frame.span, min(_FEWEST_BLOCKS, len(points) / 3))
    narrowest = _size_for(points, frame.span, min(len(data) / _FEWEST_IN_A_BLOCK, len(points) / 4))
    wanted = 0.0
    if data.sites.shape[1] == 2:
        probes = frame.place(data.geometry.embed(Grid(data.bounds, 61, 59).sites()))
        distances = Tree.of(frame.place(data.points)).nearest(probes, 1)[1][:, 0]
        # Weighted by themselves, so that places among the data do not count as gaps.
        wanted = 6 * float(distances @ distances / (distances.sum() or 1))
    return float(min(max(wanted, narrowest), widest))


def _size_for(points: Floats, span: float, blocks: float) -> float:
    """The widest of a ladder of sizes at which at least `blocks` blocks are occupied."""
    sizes = (span * np.geomspace(0.5, 1e-5, 127)).tolist()
    return float(sizes[bisect_left(sizes[:-1], blocks, key=lambda s: _blocks(points, s).max() + 1)])


def _blocks(points: Floats, size: float) -> Ints:
    """Each point's cube, numbered from 0 among those that hold any."""
    return number_cells(np.floor(points / size + OFF_GRID).astype(np.int64))
