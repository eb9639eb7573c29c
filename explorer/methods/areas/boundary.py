"""From the ways of giving a boundary to a region in the data's coordinates."""

from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Region
from explorer.core.errors import InputError
from explorer.core.geometry import crs, polygons
from explorer.core.geometry.spaces import PLANE, SPHERE, Bounds
from explorer.core.notes import Note
from explorer.core.wording import counted
from explorer.methods import hooks

KEYWORDS = ("hull", "land", "sea")


def is_coast(boundary: Any) -> bool:
    """Whether the boundary is all the land or all the sea, which masks a map but sets no extent."""
    return isinstance(boundary, str) and boundary in ("land", "sea")


def region_of(boundary: Any, data: Observations, bounds: Bounds | None = None) -> Region:
    """The region that a `boundary` of `Model.map` stands for.

    The land and the sea are cut to the `bounds`, by default the data's. None gives that rectangle.
    """
    if boundary is None:
        return Region.rectangle(bounds or data.bounds, data.geometry)
    if is_coast(boundary):
        return _coast(boundary, data, bounds or data.bounds)
    if isinstance(boundary, str) and boundary == "hull":
        if not data.on_a_surface:
            raise InputError("A hull needs data with two coordinates.")
        shape = polygons.hull(data.places, data.geometry)
        if shape.is_empty:
            raise InputError("The data's hull is empty: all the sites lie on one line.")
        return Region(shape, data.geometry, "the data's hull")
    return hooks.higher.read_polygons(boundary).boundary(data)


def sites_within(boundary: Any, sites: Floats, data: Observations) -> tuple[Ints, list[Note]]:
    """The rows of the sites that lie within a boundary, and a note on any that do not."""
    box = data.geometry.bounds(sites)
    margin = max(box.width, box.height) / 100
    around = Bounds(box.west - margin, box.south - margin, box.east + margin, box.north + margin)
    region = region_of(boundary, data, around)
    kept = np.flatnonzero(region.contains(sites))
    text = f"Left out {counted(len(sites) - len(kept), 'site')} outside {region.name}."
    return kept, [Note("sites_outside", text)] if len(kept) < len(sites) else []


def _coast(side: str, data: Observations, bounds: Bounds) -> Region:
    import shapely

    if data.crs is None:
        raise InputError(f"To find the {side}, say what the coordinates are in with --crs.")
    whole, land = Region.rectangle(bounds, data.geometry), Region(hooks.higher.land(), SPHERE, "")
    if data.geometry == SPHERE:
        shape = land.within(whole).shape
    else:
        # Only the land around the map can be projected: the far side of the globe may not exist.
        wider = whole.shape.buffer(whole.shape.length / 100)
        lattice, _ = polygons.nodes(wider, data.geometry, 40_000)
        on_globe = np.isfinite(crs.moved(lattice, data.crs, crs.LONGITUDE_LATITUDE)).all(axis=1)
        if on_globe.sum() < 10:
            raise InputError(f"The boundary is empty: there is no {side} on this map.")
        edge = shapely.segmentize(polygons.hull(lattice[on_globe], PLANE), wider.length / 2_000)
        corners = crs.moved(shapely.get_coordinates(edge), data.crs, crs.LONGITUDE_LATITUDE)
        corners = corners[np.isfinite(corners).all(axis=1)]
        around = polygons.united([shapely.make_valid(polygons.unwrapped_ring(corners))])
        near = shapely.segmentize(land.within(Region(around, SPHERE, "")).shape, 0.25)
        moved = shapely.transform(near, lambda s: crs.moved(s, crs.LONGITUDE_LATITUDE, data.crs))
        shape = shapely.make_valid(moved).intersection(whole.shape)
    shape = polygons.united([shape if side == "land" else whole.shape.difference(shape)])
    if shape.is_empty:
        raise InputError(f"The boundary is empty: there is no {side} on this map.")
    return Region(shape, data.geometry, f"the {side}")
