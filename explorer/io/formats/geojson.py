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
        cure = "export the points as GeoJSON or CSV"
        if "version" in document:
            cure = "open it with --settings"
        raise InputError(f"{origin} is JSON, but no GeoJSON features; {cure}.")
    try:
        features = document.get("features", [document])
        shapes = [feature.get("geometry") for feature in features]
        points = np.array([_point(shape, k, origin) for k, shape in enumerate(shapes, 1)], float)
        properties = [feature.get("properties") or {} for feature in features]
        frame = pd.DataFrame(properties, index=range(len(features)))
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
        frame[name] = frame[name].map(lambda c: str(c) if isinstance(c, list | dict) else c)
    if np.isfinite(points[:, 2]).any() and "z" not in frame:
        frame["z"] = points[:, 2]
    reference = Reference.of(named) if named else None
    return with_points(frame, points[:, :2], reference, origin, degrees=not named)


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
