"""The array types that signatures use, and the inverse of an order."""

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
