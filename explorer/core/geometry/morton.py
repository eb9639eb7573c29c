"""The order of cells along Morton's Z curve."""

import numpy as np

from explorer.core.arrays import Ints

BITS = 21


def morton(cells: Ints) -> Ints:
    """Interleave the bits of cells (n, ≤ 3), `BITS` each. Every coarser cell is then one run."""
    codes = np.zeros(len(cells), dtype=np.int64)
    for axis in range(cells.shape[1]):
        bits = cells[:, axis]
        for shift, mask in (
            (32, 0x1F00000000FFFF),
            (16, 0x1F0000FF0000FF),
            (8, 0x100F00F00F00F00F),
            (4, 0x10C30C30C30C30C3),
            (2, 0x1249249249249249),
        ):
            bits = (bits | bits << shift) & mask
        codes |= bits << axis
    return codes
