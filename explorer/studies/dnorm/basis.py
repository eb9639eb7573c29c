"""The basis on the lattice, and the matrices that share its symmetry.

Turning or mirroring the square permutes the sites and the functions, and changes neither Σ₀ nor
either norm. So the best K is unchanged too: of its r² entries about r²/14 differ, and of the n
variances about n/8.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.methods.frk.lattices import OVERLAP
from explorer.studies.lattice import lattice_sites


def centres(size: int, layout: str, resolutions: int) -> list[Floats]:
    """The centres of each resolution, coarsest first. The first five lie like the pips of a die."""

    def grid(shares: Floats) -> Floats:
        side = 0.5 + size * shares
        return np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)

    # From the edge to the first centre, in spacings; and to the five's corners, in sides.
    margin, corner = {"cells": (0.5, 0.15), "edges": (0.0, 0.0), "inset": (1.0, 0.25)}[layout]
    counts = (4, 7) if resolutions == 3 else (2, 3, 4, 7)
    grids = [grid((np.arange(k) + margin) / (k - 1 + 2 * margin)) for k in counts]
    five = np.vstack([grid(np.array([corner, 1 - corner])), grid(np.array([0.5]))])
    return [five, *grids] if resolutions == 3 else grids


@dataclass(frozen=True, eq=False)
class LatticeBasis:
    """S = `q` R with R symmetric, so that Q's columns are permuted as S's are. K* = RKR has the
    eigenvalues that the paper's triangular R gives it.

    The columns of `modes` (r², C) are an orthonormal basis of the symmetric, invariant K*, in which
    the paper's g(Q) is diagonal, with the entries `gains`. `distinct` has one site of each orbit.
    """

    centres: tuple[Floats, ...]
    q: Floats
    r: Floats
    modes: Floats
    gains: Floats
    distinct: Ints

    @classmethod
    def of(cls, size: int, shape: str, layout: str, resolutions: int) -> "LatticeBasis":
        sites, levels = lattice_sites(size), centres(size, layout, resolutions)
        radii = [OVERLAP * float(pdist(level).min()) for level in levels]
        reach = np.hstack([cdist(sites, c) / r for c, r in zip(levels, radii, strict=True)])
        reach = reach.clip(max=1)
        left, singular, right = np.linalg.svd(
            (1 - reach**2) ** 2 if shape == "bisquare" else 1 - reach, full_matrices=False
        )
        if singular[-1] < 1e-7 * singular[0]:
            raise InputError(f"A lattice of side {size} is too small for this basis; enlarge it.")
        q = left @ right
        starts = np.cumsum([0, *map(len, levels)])
        moves = np.hstack(
            [start + _moves(c, size) for start, c in zip(starts, levels, strict=False)]
        )
        pairs = moves[:, :, None] * starts[-1] + moves[:, None, :]
        kinds = _indicators(np.minimum(pairs, pairs.transpose(0, 2, 1)).min(axis=0).ravel())
        distinct, copies = np.unique(_moves(sites, size).min(axis=0), return_counts=True)
        products = (q[distinct, :, None] * q[distinct, None, :]).reshape(len(distinct), -1)
        variances = np.sqrt(copies)[:, None] * (products @ kinds)
        gains, rotation = np.linalg.eigh(variances.T @ variances)
        r = (right.T * singular) @ right
        return cls(tuple(levels), q, r, kinds @ rotation, gains.clip(0), distinct)


def _moves(points: Floats, size: int) -> Ints:
    """Which point each is taken to (8, m) by each symmetry of the square."""
    tree, about = KDTree(points - (size + 1) / 2), points - (size + 1) / 2
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    return np.array([tree.query(about[:, ::way] * s)[1] for way in (1, -1) for s in signs])


def _indicators(labels: Ints) -> csr_array:
    """A column of length 1 for each label, equal on the rows that have it."""
    _, kinds, counts = np.unique(labels, return_inverse=True, return_counts=True)
    return csr_array((counts[kinds] ** -0.5, (np.arange(len(labels)), kinds)))
