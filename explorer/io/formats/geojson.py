"""GeoJSON points, whose properties become columns."""

import json
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.wording import quoted
from explorer.io.formats.gis.points import with_points
from explorer.io.tables.table import Table


def parse(text: bytes, origin: str) -> Table:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as problem:
        raise InputError(f"{origin} is not valid JSON ({problem}); export it again.") from None
    if document.get("type") not in ("FeatureCollection", "Feature"):
        cure = (
            "open it with --settings"
            if "version" in document
            else "export the points as GeoJSON or CSV"
        )
        raise InputError(f"{origin} is JSON, but no GeoJSON features; {cure}.")
    try:
        features = document.get("features", [document])
        points = np.array(
            [_point(f.get("geometry"), k, origin) for k, f in enumerate(features, 1)], float
        )
        frame = pd.DataFrame(
            [f.get("properties") or {} for f in features], index=range(len(features))
        )
        # RFC 7946 allows only WGS 84, but older files name their system.
        named = document["crs"]["properties"]["name"] if document.get("crs") else None
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{origin} has features that are not as GeoJSON defines; export it again."
        ) from None
    if not len(points):
        raise InputError(f"{origin} has no features.")
    for name in frame.columns[frame.dtypes == "object"]:
        frame[name] = frame[name].map(
            lambda cell: str(cell) if isinstance(cell, list | dict) else cell
        )
    if np.isfinite(points[:, 2]).any() and "z" not in frame:
        frame["z"] = points[:, 2]
    return with_points(
        frame, points[:, :2], Reference.of(named) if named else None, origin, degrees=not named
    )


def _point(shape: Any, number: int, origin: str) -> list[float]:
    if shape is None:
        return [np.nan] * 3
    kind, place = shape["type"], shape.get("coordinates")
    if kind == "MultiPoint" and len(place) == 1:
        kind, place = "Point", place[0]
    if kind != "Point":
        raise InputError(
            f"Feature {number:,} of {origin} is a {quoted(kind)}; only points can be read, so "
            "export centroids."
        )
    return [*place, *[np.nan] * 3][:3]
