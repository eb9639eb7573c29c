"""Streams, maps in tiles and the limits of memory, with thresholds that small data pass."""

import json
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import explorer
from explorer.cli import reading, terminal
from explorer.core.data import stream
from explorer.core.runtime.budget import MEMORY_VARIABLE
from explorer.export import tile_writer
from explorer.methods.kriging import solver_choice
from explorer.methods.model import Model

FRK = ("--method", "frk", "--functions", "40")


@pytest.fixture
def run(run):
    def checked(*words, status=0):
        ended, out, err = run(list(words))
        assert ended == status, err
        return SimpleNamespace(out=out, err=err)

    return checked


@pytest.fixture
def large(monkeypatch, tmp_path, globe):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(reading, "STREAMED_FROM", 1_000)
    monkeypatch.setattr(stream, "PART_ROWS", 1_000)
    for module in ("mapping", "request"):
        monkeypatch.setattr(f"explorer.cli.{module}.TILED_FROM", 100)
    monkeypatch.setattr(Model, "band_cells", 150)
    monkeypatch.setattr(tile_writer, "_PICTURE_CELLS", 100)
    globe.query("lat < 40").to_parquet("data.parquet", row_group_size=500)
    return explorer.fit(explorer.read("data.parquet"), explorer.FRK(functions=40))


def test_each_format_in_tiles_from_a_stream_is_the_whole_map(large, run, monkeypatch):
    names = ("csv", "tsv.gz", "parquet", "nc", "tif", "png", "html", "py")
    outputs = [word for name in names for word in ("-o", f"map.{name}")]
    grid = ("--cell", "10", "--bounds", "-180", "-90", "180", "90", "--threshold", "0")
    done = run("krige", "data.parquet", *FRK, *grid, *outputs, "-o", "-")
    whole = large.map(cell=10, bounds=(-180, -90, 180, 90), threshold=0)
    (far,) = whole.attrs["notes"]
    assert far in done.err
    rows = whole.to_dataframe().reset_index()
    stored = pd.read_parquet("map.parquet")
    for table in (pd.read_csv("map.csv"), pd.read_csv("map.tsv.gz", sep="\t"), stored):
        np.testing.assert_allclose(table, rows[list(table)], atol=1e-8)
    assert far in stored.attrs["notes"]
    assert done.out == Path("map.csv").read_text()
    with xr.open_dataset("map.nc") as grid, rasterio.open("map.tif") as raster:
        xr.testing.assert_allclose(grid.drop_vars("crs"), whole, atol=1e-8)
        np.testing.assert_allclose(raster.read()[:, ::-1], whole.to_array(), atol=1e-8)
        assert tuple(raster.bounds) == (-180, -90, 180, 90)
        assert far in grid.attrs["comment"]
        assert far in raster.tags()["notes"]
    monkeypatch.setattr(sys, "argv", ["map.py", "again.csv"])
    names = runpy.run_path("map.py", run_name="__main__")
    assert "3 parts" in repr(names["observations"])
    assert "36 × 18 cells in 5 bands" in repr(names["result"])
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv("map.csv"))


def test_the_cells_kept_for_a_picture_are_evenly_spaced_ones_of_the_map(large):
    few, whole = tile_writer.write(large.tiles(cell=10), {}), large.map(cell=10)
    xr.testing.assert_allclose(few, whole.isel(lon=slice(None, None, 3), lat=slice(None, None, 3)))


def test_tiles_fill_a_raster_and_keep_realisations_apart(large, survey):
    image = large.map(cell=10)["prediction"]
    image.where(image < 1).to_netcdf("holed.nc")
    model = explorer.fit(explorer.read("holed.nc"), explorer.FRK(functions=40))
    explorer.write(model.tiles(), "filled.nc")
    twice = explorer.fit(explorer.read(survey, value=["value", "height"]), explorer.FRK())
    explorer.write(twice.tiles(grid=(20, 20)), "twice.nc")
    with xr.open_dataset("filled.nc") as filled, xr.open_dataset("twice.nc") as two:
        np.testing.assert_array_equal(filled["filled"], model.map()["filled"])
        expected = twice.map(grid=(20, 20))["prediction"].transpose("realisation", ...)
        np.testing.assert_allclose(two["prediction"], expected)


def test_what_cannot_be_streamed_is_read_whole(large, run, globe):
    globe.astype({"value": str}).to_parquet("text.parquet")
    assert (
        json.loads(run("krige", "text.parquet", *FRK, "--cell", "90", "--json").out)["observations"]
        == 3000
    )


def test_a_failure_in_a_late_band_leaves_earlier_files_as_they_were(
    large, run, tmp_path, monkeypatch
):
    calls, predict = iter(range(2)), Model._predict_all

    def failing(model, places):
        if next(calls, None) is None:
            raise explorer.InputError("That went wrong.")
        return predict(model, places)

    monkeypatch.setattr(Model, "_predict_all", failing)
    (tmp_path / "map.nc").write_text("earlier")
    outputs = ("-o", "map.nc", "-o", "map.tif", "-o", "map.parquet", "-o", "map.csv.gz")
    assert (
        "went wrong" in run("krige", "data.parquet", *FRK, "--cell", "10", *outputs, status=2).err
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "data.csv",
        "data.parquet",
        "map.nc",
    ]
    assert (tmp_path / "map.nc").read_text() == "earlier"


def test_a_map_beyond_the_disk_is_refused_with_a_size_that_fits(large, run, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    said = run("krige", "data.parquet", *FRK, "--cell", "0.01", "-o", "map.tif", status=2).err
    assert "1 GB free; use a cell size of 0.041 or more" in said


def test_a_long_job_is_announced(large, run, monkeypatch):
    monkeypatch.setattr(terminal, "_LONG_SECONDS", 0)
    for command in (("krige", "--cell", "90"), ("validate", "--folds", "1")):
        assert run(*command, "data.parquet", *FRK).err.startswith("This takes roughly ")


def test_what_cannot_fit_in_memory_is_refused_with_what_would(large, monkeypatch):
    monkeypatch.setenv(MEMORY_VARIABLE, "4")
    method = explorer.SPS()
    with pytest.raises(explorer.InputError, match=r"there are 4 GB; .* --method frk") as refusal:
        method.check_memory(10**7)
    most = int(str(refusal.value).split("holds about ")[1].split()[0].replace(",", ""))
    assert (method.cost(most).fits(), method.cost(round(1.2 * most)).fits()) == (True, False)
    assert explorer.FRK().cost(10**10, 10**9, streamed=True).fits()
    with pytest.raises(explorer.InputError, match="write it in tiles"):
        large.map(grid=(5_000, 5_000))
    monkeypatch.setenv(MEMORY_VARIABLE, "0.2501")
    with pytest.raises(explorer.InputError, match=r"Reading 'data.parquet' takes .*stream"):
        explorer.read("data.parquet")
    monkeypatch.setenv(MEMORY_VARIABLE, "lots")
    with pytest.raises(explorer.InputError, match="must be a number of GB"):
        explorer.read("data.parquet")


def test_vecchia_turns_to_tiles_where_one_solver_would_not_fit(monkeypatch):
    monkeypatch.setenv(MEMORY_VARIABLE, "8")
    assert [bool(solver_choice.tile_rows(n, 20)) for n in (10**6, 2 * 10**6)] == [False, True]
    monkeypatch.setenv(MEMORY_VARIABLE, "1.4")
    assert solver_choice.tile_rows(10**6, 20)
