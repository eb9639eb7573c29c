"""The array types that signatures use, and a few operations on rows."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# Row numbers in neighbour tables, which are large enough for half the width to matter.
Links = NDArray[np.int32]


def inverse(order: Ints) -> Ints:
    """Where each row stands in `order`: `argsort` without the sorting."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def group_sums(groups: Ints, rows: Floats) -> Floats:
    """The sum of the `rows` (n, k) in each of the `groups` (n,), which are numbered from 0."""
    return np.column_stack([np.bincount(groups, column) for column in rows.T])


def group_means(groups: Ints, rows: Floats) -> Floats:
    """The mean of the `rows` in each group. No group may be empty."""
    return group_sums(groups, rows) / np.bincount(groups)[:, None]


def spread_out(rows: Floats, present: Mask) -> Floats:
    """The `rows` in the places that are `present`, and NaN in the others."""
    if present.all():
        return rows
    whole = np.full((len(present), *rows.shape[1:]), np.nan)
    whole[present] = rows
    return whole
