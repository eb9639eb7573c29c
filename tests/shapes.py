"""Shapes with columns, written by GDAL in the format that the suffix names."""

import numpy as np
import pyogrio.raw
import shapely


def save(path, shapes, layer=None, crs="EPSG:32633", kind="Point", **columns):
    values = [np.asarray(column) for column in columns.values()]
    about = {"layer": layer, "crs": crs, "geometry_type": kind}
    pyogrio.raw.write(str(path), shapely.to_wkb(shapes), values, list(columns), **about)
    return path
