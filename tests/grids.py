"""Small gridded files for the tests of the NetCDF reader, and where their cells lie."""

import numpy as np
import xarray as xr
from pyproj import Transformer

from explorer.core.notes import without

VALUES = 280 + np.arange(12.0).reshape(3, 4)


def mapped(x, y, mapping, unit="m", **axis_attributes):
    """A grid of 4 by 3 cells with a grid mapping."""
    about = {"units": unit, **axis_attributes} if unit else axis_attributes
    return xr.Dataset(
        {"t": (("y", "x"), VALUES, {"grid_mapping": "crs"}), "crs": ((), 0, mapping)},
        {"x": ("x", np.asarray(x, float), about), "y": ("y", np.asarray(y, float), about)},
    )


def in_degrees(stored=VALUES, **attributes):
    """A grid of 4 by 3 cells from 10°E 50°N, whose variable `t` has these attributes."""
    places = {"lat": [50.0, 51, 52], "lon": [10.0, 11, 12, 13]}
    return xr.Dataset({"t": (("lat", "lon"), stored, attributes)}, places)


def lon_lat(data):
    """The sites of observations as longitudes and latitudes."""
    change = Transformer.from_crs(data.names.crs or 4326, 4326, always_xy=True)
    return np.column_stack(change.transform(*data.sites.T))


def decisions(data):
    """The notes but for the one that every file gets, on the roles of its columns."""
    return list(without(data.notes, "columns_read"))


def saved(dataset, folder, **options):
    """The path of a new NetCDF file with this content."""
    dataset.to_netcdf(path := folder / "grid.nc", **options)
    return path
