"""Turn the degrees of a grid with a displaced pole into true longitudes and latitudes.

GeoTIFF cannot hold such a system, and bounds, sites and coastlines are all given in true degrees.
"""

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.crs import Reference, as_pyproj, moved
from explorer.core.notes import Note

ROTATED_NOTE = Note(
    "rotated_pole", "The grid has a rotated pole, so the map has a grid of its own in true degrees."
)


def has_rotated_pole(reference: Reference | None) -> bool:
    """Tell whether a system is in degrees about another pole than the Earth's."""
    if reference is None or reference.geometry != "sphere":
        return False
    return bool(as_pyproj(reference.wkt).is_derived)


def true_degrees(x: Floats, y: Floats, reference: Reference) -> tuple[Floats, Floats]:
    """Return the longitudes and latitudes of places in a rotated or a projected system."""
    base = as_pyproj(reference.wkt).source_crs.to_wkt()
    lon, lat = moved(np.column_stack([x, y]), reference.wkt, base).T
    return lon, lat
