"""The files that ship with the program."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel has these folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent

ASSETS = _ROOT / "assets"
DATASETS = _ROOT / "datasets"


@cache
def coastlines(*, detailed: bool) -> Floats:
    """Longitudes and latitudes (n, 2) of the world's coasts, with a row of NaN between lines."""
    table = pd.read_csv(ASSETS / f"coastline_{'50m' if detailed else '110m'}.csv.gz")
    breaks = np.flatnonzero(np.diff(table["line"], append=-1)) + 1
    return np.insert(table[["lon", "lat"]].to_numpy(), breaks, np.nan, axis=0)
