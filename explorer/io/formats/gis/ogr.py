"""The calls to GDAL's vector drivers.

This file also runs as a script, for `confinement`, so it imports nothing from the package.
"""

import pickle
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Filters on warnings are the whole process's.
_LOCK = threading.Lock()


@contextmanager
def _gdal() -> Iterator[Any]:
    """Give pyogrio, with its warnings off. Whatever it fails with becomes a ValueError."""
    import pyogrio

    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield pyogrio
        except (RuntimeError, IndexError, OverflowError) as problem:
            raise ValueError(str(problem)) from None


def describe(paths: list[str]) -> list[dict[str, Any]]:
    """Each layer's file and position in it, name, driver, kind of shape and size."""
    with _gdal() as pyogrio:
        layers = []
        for path in paths:
            for position, (name, shape) in enumerate(pyogrio.list_layers(path)):
                info = pyogrio.read_info(path, layer=position, force_feature_count=True)
                layer = {"path": path, "position": position, "name": name, "shape": shape or ""}
                size = {"rows": info["features"], "fields": len(info["fields"])}
                layers.append(layer | size | {"driver": info["driver"]})
        return layers


def read(places: list[tuple[str, int]], encoding: str | None) -> list[dict[str, Any]]:
    """For the layers at these paths and positions: the coordinate system, the shapes as well-known
    binary, and the columns by name."""
    with _gdal() as pyogrio:
        layers = []
        for path, position in places:
            about, _, shapes, columns = pyogrio.raw.read(
                path, layer=position, encoding=encoding, datetime_as_string=True
            )
            named = dict(zip(about["fields"], columns, strict=True))
            layers.append({"crs": about["crs"], "shapes": shapes, "columns": named})
        return layers


def drivers() -> list[str]:
    """The names of those that GDAL has loaded."""
    with _gdal() as pyogrio:
        return list(pyogrio.list_drivers())


if __name__ == "__main__":
    allowed, function, arguments = pickle.load(sys.stdin.buffer)
    if drivers() != [allowed]:
        sys.exit(f"GDAL has loaded other drivers than {allowed}.")
    pickle.dump(globals()[function](*arguments), sys.stdout.buffer)
