"""Shapes as the coordinates of a table."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.notes import Note
from explorer.core.wording import counted, listed
from explorer.io.tables.table import Table

# By shapely's numbers for the kinds of shape. −1 is no shape.
_KINDS = {0: "point", 4: "point", 1: "line", 2: "line", 5: "line", 3: "polygon", 6: "polygon"}


def with_points(
    frame: pd.DataFrame,
    points: Floats,
    reference: Reference | None,
    origin: str,
    *,
    degrees: bool = False,
) -> Table:
    """A table whose coordinates come from its shapes, whatever its columns are called."""
    degrees = degrees or (reference is not None and reference.geometry == "sphere")
    x, y = (_free(name, frame) for name in (("lon", "lat") if degrees else ("x", "y")))
    places = pd.DataFrame({x: points[:, 0], y: points[:, 1]}, index=frame.index)
    return Table(
        pd.concat([places, frame], axis=1),
        origin,
        coordinates=(x, y),
        geometry="sphere" if degrees else "plane" if reference else None,
        crs=reference.wkt if reference else None,
    )


def with_shapes(
    frame: pd.DataFrame, shapes: Any, reference: Reference | None, origin: str
) -> Table:
    """A row for each point of the shapely `shapes`, with its height as z if the heights differ.

    Where there are no points, the vertices of lines with heights stand in: a track, or contours.
    """
    import shapely

    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    used, notes = _usable(shapes, kinds, origin)
    points, rows = shapely.get_coordinates(
        np.where(used, shapes, None), include_z=True, return_index=True
    )
    if len(rows) > used.sum():
        several = counted(int(used.sum()), "shape")
        text = f"Made a row of each of the {len(rows):,} points in {several}."
        notes.append(Note("shapes_split", text))
    # A row with no shape stays, to be dropped and counted like any other that has no place.
    placeless = np.flatnonzero(kinds == -1)
    order = np.argsort(rows := np.r_[rows, placeless], kind="stable")
    points = np.vstack([points, np.full((len(placeless), 3), np.nan)])[order]
    frame = frame.iloc[rows[order]]
    if _vary(points[:, 2]) and not _has_column(frame, points[:, 2]):
        frame = frame.assign(**{_free("z", frame): points[:, 2]})
    return replace(with_points(frame, points, reference, origin), notes=tuple(notes))


def _usable(shapes: Any, kinds: Any, origin: str) -> tuple[Mask, list[Note]]:
    """Which shapes give rows, and a note on the others."""
    import shapely

    words = np.array([_KINDS.get(kind, "mixed shape") for kind in range(8)] + [""])[kinds]
    used = words == "point"
    lines = words == "line"
    if not used.any() and _vary(shapely.get_coordinates(shapes[lines], include_z=True)[:, 2]):
        used = lines
    others = Counter(words[~used & (kinds != -1)].tolist())
    named = listed(counted(count, word) for word, count in others.items())
    if not used.any():
        raise InputError(
            f"{origin} holds {named or 'no shapes'}, and measurements must be at points; export "
            "their centroids or vertices."
        )
    text = f"Skipped {named}, and kept the points."
    return used, [Note("shapes_skipped", text)] if others else []


def _vary(heights: Floats) -> bool:
    known = heights[np.isfinite(heights)]
    return bool(len(known)) and bool(np.ptp(known) > 0)


def _has_column(frame: pd.DataFrame, heights: Floats) -> bool:
    """Whether an attribute repeats the heights, as one often does."""
    numeric = frame.select_dtypes("number").to_numpy(np.float64, na_value=np.nan)
    return any(np.allclose(column, heights, rtol=1e-6, equal_nan=True) for column in numeric.T)


def _free(name: str, frame: pd.DataFrame) -> str:
    return f"{name}_geometry" if name in frame else name
