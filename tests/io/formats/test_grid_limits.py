"""Tiny files that declare huge sizes are refused, or read, without taking that memory."""

import struct

import h5py
import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr

import explorer
from explorer import InputError
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from tests.grids import VALUES, in_degrees, saved
from tests.paths import FILES


def upload(path):
    return [File(path.name, path.read_bytes(), 200_000_000)]


def declared(path, sizes, chunks=None, labelled=()):
    """A variable `t` of which nothing is written."""
    with netCDF4.Dataset(path, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name in ("lat", "lon", *labelled):
            axis = file.createVariable(name, "f8", name, zlib=True)
            if sizes[name] < 10_000:
                axis[:] = np.linspace(0, 50, sizes[name])
        file.createVariable("t", "f4", tuple(sizes), zlib=True, chunksizes=chunks)
    return path


def test_half_a_billion_empty_slices():
    with pytest.raises(InputError, match="500,000,000 slices along 'time', from 0 to 499999999"):
        explorer.read(FILES / "huge_time.nc")
    with pytest.raises(InputError, match="No row"):
        OpenTable.of(upload(FILES / "huge_time.nc")).read()


def test_one_written_slice_among_very_many(tmp_path):
    path = declared(tmp_path / "a.nc", {"time": 500_000_000, "lat": 3, "lon": 4}, (1, 3, 4))
    with netCDF4.Dataset(path, "a") as file:
        file["t"][0], file["t"][400_000_000] = VALUES, VALUES + 1
    assert explorer.read(path, time=400_000_000).values[0, 0] == 281
    open_table = OpenTable.of(upload(path))
    assert (len(open_table.read()[0]), len(open_table.table.choices["time"])) == (12, 10_001)


@pytest.mark.parametrize(
    ("sizes", "options", "words"),
    [
        ({"time": 500_000_000, "lat": 4, "lon": 4}, {"labelled": ["time"]}, "too many to choose"),
        ({"lat": 2_000_000_000, "lon": 2_000_000_000}, {}, "cells in only"),
        ({"lat": 1, "lon": 500_000_000}, {}, "cells in only"),
        ({"lat": 700, "lon": 700}, {"chunks": (1, 1)}, "490,000 chunks"),
    ],
)
def test_huge_declared_sizes(tmp_path, sizes, options, words):
    path = declared(tmp_path / "a.nc", sizes, **options)
    for read, source in (
        (explorer.read, path),
        (explorer.stream, path),
        (OpenTable.of, upload(path)),
    ):
        with pytest.raises(InputError, match=words):
            read(source)


def test_very_many_chunks_that_are_written_are_read(tmp_path):
    values = np.arange(2 * 150 * 150.0).reshape(2, 150, 150)
    cube = xr.DataArray(values, {"z": [0, 1], "y": range(150), "x": range(150)}, name="t")
    path = saved(cube, tmp_path, encoding={"t": {"chunksizes": (2, 1, 1)}})
    np.testing.assert_array_equal(explorer.read(path, slices={"z": 1}).on_its_grid(), values[1])


def test_a_classic_file_that_declares_more_than_it_has(tmp_path):
    path = saved(in_degrees(np.ones((3, 4))).expand_dims(time=99), tmp_path, engine="scipy")
    whole = path.read_bytes()
    long_name = whole.replace(struct.pack(">i", 4) + b"time", struct.pack(">i", 2**30) + b"time")
    for content in (whole[: len(whole) // 2], long_name):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            explorer.read(path, time=98)


def test_an_upload_whose_group_contains_itself(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["outer/inner"] = file.create_group("outer")
    with pytest.raises(InputError, match="contain themselves"):
        OpenTable.of(upload(path))


@pytest.mark.parametrize(("side", "block"), [(6_000, 2_048), (16, 8_192)])
def test_a_geotiff_of_huge_size_or_with_huge_blocks(tmp_path, side, block):
    sizes = {"width": side, "height": side, "blockxsize": block, "blockysize": block, "count": 1}
    profile = {"driver": "GTiff", "dtype": "float32", "tiled": True, "sparse_ok": True}
    place = rasterio.Affine.scale(2, -2)
    rasterio.open(path := tmp_path / "a.tif", "w", transform=place, **sizes, **profile).close()
    with pytest.raises(InputError, match=r"cells in only|of memory"):
        explorer.read(path)
    with pytest.raises(InputError, match="unpacks to more than"):
        OpenTable.of(upload(path))


@pytest.mark.parametrize(
    ("taken", "count"),
    [({"lat": [1]}, 4), ({"lat": 1}, 4), ({"lat": [1], "lon": [0]}, 1), ({"lat": 1, "lon": 0}, 1)],
)
def test_a_netcdf_of_one_row(tmp_path, taken, count):
    path = saved(in_degrees().isel(taken), tmp_path)
    for data in (explorer.read(path), OpenTable.of(upload(path)).read()[0]):
        assert (len(data), data.sites[0].tolist(), data.values[0, 0]) == (count, [10, 51], 284)
