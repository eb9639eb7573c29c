"""Each format that `krige` writes, read back by another library."""

import json
import runpy
import shutil
from html.parser import HTMLParser
from pathlib import Path

import fastparquet
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from pyproj import CRS, Transformer

import explorer
from tests.paths import REFERENCE
from tests.rasters import read_geotiff, write_geotiff

FIXED = "--sill 2 --range 20 --nugget 0.3"
SAVED = REFERENCE / "settings"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text


def test_every_format_holds_the_same_map(run):
    outputs = " ".join(f"-o m.{s}" for s in ("csv", "parquet", "nc", "tif", "png", "html"))
    assert run(f"krige data.csv --crs EPSG:32633 --cell 10 --bounds 0 0 100 60 {FIXED} {outputs}")[
        :2
    ] == (0, "")
    table = pd.read_csv("m.csv", engine="pyarrow")
    pd.testing.assert_frame_equal(fastparquet.ParquetFile("m.parquet").to_pandas(), table)
    assert CRS(pd.read_parquet("m.parquet").attrs["crs"]).to_epsg() == 32633
    images = {name: table[name].to_numpy().reshape(6, 10) for name in table}
    with h5py.File("m.nc") as file:
        np.testing.assert_array_equal(file["se"], images["se"])
        np.testing.assert_array_equal(file["y"], images["y"][:, 0])
        assert (file.attrs["Conventions"], file["x"].attrs["units"]) == (b"CF-1.8", b"m")
        assert (
            CRS(file[file["se"].attrs["grid_mapping"]].attrs["crs_wkt"].decode()).to_epsg() == 32633
        )
    bands, corner, cell, code = read_geotiff("m.tif")
    assert (corner, cell, code) == ((0, 60), (10, 10), 32633)
    np.testing.assert_array_equal(bands[:, ::-1], [images[name] for name in table.columns[2:]])
    assert len(np.unique(np.asarray(Image.open("m.png")).reshape(-1, 4)[::7], axis=0)) > 100
    report = Page("m.html")
    assert [a["src"][:14] for tag, a in report.tags if tag == "img"] == ["data:image/png"] * 2
    for words in ("Held-out error", "UTM zone 33N", "nugget0.3", "Read 'x' as x"):
        assert words in report.text
    for path in ("m.nc", "m.tif", "m.parquet"):
        again = explorer.read(path, value="prediction")
        assert sorted(again.values[:, 0]) == sorted(table["prediction"])


def test_sites_and_realisations_as_netcdf_and_a_map_across_the_dateline(run, tmp_path, survey):
    run(f"krige data.csv --at data.csv {FIXED} -o s.nc -o s.csv")
    with xr.open_dataset("s.nc") as points:
        np.testing.assert_allclose(points["se"], pd.read_csv("s.csv")["se"])
        assert set(points["se"].coords) == {"x", "y"}
    assert "holds a grid" in run("krige data.csv --at data.csv -o s.tif")[2]
    sites = survey[["x", "y"]].to_numpy()[:50] / 10 + [175, 0]
    data = explorer.read(sites, survey[["value", "height"]].to_numpy()[:50], geometry="sphere")
    mapped = explorer.fit(data).map(cell=2)
    for name in ("a.nc", "a.tif", "a.csv", "a.png"):
        explorer.write(mapped.isel(lon=slice(1, None)), name)
    assert read_geotiff("a.tif")[1:] == ((176, 10), (2, 2), 4326)
    with xr.open_dataset("a.nc") as again:
        np.testing.assert_array_equal(again["prediction"][1], mapped["prediction"][:, 1:, 1])


def test_one_command_fills_a_rasters_holes_on_its_own_grid(run):
    row, column = np.mgrid[:20, :30]
    truth = np.sin(column / 6) + np.cos(row / 5)
    hole = (np.abs(row - 6) < 3) & (np.abs(column - 20) < 3)
    write_geotiff("holes.tif", np.where(hole, -9999, truth), 1_003, 5_007, 25, 32633, nodata=-9999)
    assert run("krige holes.tif -o filled.tif")[0] == 0
    bands, *place = read_geotiff("filled.tif")
    assert place == [(1_003, 5_007), (25, 25), 32633]
    np.testing.assert_array_equal(bands[-1][~hole], truth[~hole])
    np.testing.assert_allclose(bands[[0, -1]], [truth, truth], atol=0.02)


def test_a_covariate_comes_from_a_raster_in_another_system(run):
    random = np.random.default_rng(0)
    lon, lat = random.uniform([14.8, 50], [15.2, 50.2], (60, 2)).T
    project = Transformer.from_crs(4326, 32633, always_xy=True).transform
    east = 450_000 + 1_000 * (np.arange(100) + 0.5)
    write_geotiff(
        "dem.tif", np.tile((east - 450_000) / 100, (100, 1)), 450_000, 5_600_000, 1_000, 32633
    )
    height = (project(lon, lat)[0] - 450_000) / 100
    table = pd.DataFrame(
        {"lon": lon, "lat": lat, "t": 20 - height / 100 + random.normal(0, 1e-3, 60)}
    )
    table.to_csv("t.csv", index=False)
    table.assign(dem=height).to_csv("both.csv", index=False)
    assert "--raster dem=FILE" in run("krige both.csv --covariate dem")[2]
    for data in ("t.csv", "both.csv"):
        _, _, err = run(
            f"krige {data} --raster dem=dem.tif --bounds 14 50 16 50.2 --grid 10x1 -o m.csv"
        )
        mapped = pd.read_csv("m.csv")
        expected = 20 - (project(mapped["lon"], mapped["lat"])[0] - 450_000) / 10_000
        inside = np.abs(expected - 15) < 4.9
        assert 2 < inside.sum() < 10
        np.testing.assert_allclose(mapped["prediction"][inside], expected[inside], atol=0.01)
        assert f"{mapped['se'].isna().sum()} of 10 cells are blank" in err


@pytest.mark.parametrize("name", ["<img src=x onerror=alert(1)>", "=1+1", 'a"b', "$\\frac{'''\n/$"])
def test_a_name_stays_text_and_the_script_and_the_settings_repeat_the_run(
    run, survey, name, capsys
):
    survey[:80].rename(columns={"x": name, "value": f"{name}2"}).to_csv("in 'put.csv", index=False)
    Path("out").mkdir()
    roles = ["--x", name, "--y", "y", "--value", f"{name}2", "--where", "height<1", "--grid", "4x3"]
    outputs = [word for s in ("csv", "html", "py", "json", "nc") for word in ("-o", f"out/a.{s}")]
    assert (
        run(["krige", "in 'put.csv", *roles, "--method", "exact", "--threshold", "10", *outputs])[0]
        == 0
    )
    table, shown = pd.read_csv("out/a.csv"), " ".join(name.split())
    assert table.columns[0] == (f"'{shown}" if name.startswith("=") else shown)
    report = Page("out/a.html")
    assert f"{shown}2: kriging report" in report.text
    assert [tag for tag, _ in report.tags].count("img") == 2
    with xr.open_dataset("out/a.nc") as stored:
        assert stored["x"].attrs["long_name"] == shown
    repeated = runpy.run_path("out/a.py")["result"]
    np.testing.assert_allclose(repeated["exceedance"].to_numpy().ravel(), table["exceedance"])
    assert "Exact kriging" in capsys.readouterr().out
    assert run("krige --settings out/a.json")[1] == Path("out/a.csv").read_text(encoding="utf-8")


def test_the_number_of_bins_goes_into_the_script_and_the_settings(run, capsys):
    run("krige data.csv --bins 100 --functions 20 --grid 2x2 -o a.py -o a.json")
    assert len(runpy.run_path("a.py")["model"].landmarks().bins) == 100
    capsys.readouterr()
    stored = json.loads(Path("a.json").read_text(encoding="utf-8"))
    assert stored["settings"].pop("bins") == 100
    # Files from before the setting existed lack it.
    Path("old.json").write_text(json.dumps(stored), encoding="utf-8")
    old, new = (json.loads(run(f"krige --settings {n}.json --json")[1]) for n in ("old", "a"))
    assert (old["settings"]["bins"], new["bins"]) == (None, 100)


def test_flags_override_settings(run):
    run(f"krige data.csv {FIXED} --at data.csv -o s.json")
    figures = json.loads(run("krige --settings s.json --range 5 --grid 2x2 --json")[1])
    assert (figures["rows"], figures["structures"][0]["range"], figures["nugget"]) == (4, 5, 0.3)
    assert json.loads(run("krige --settings s.json --method frk --json")[1])["method"] == "frk"


@pytest.mark.parametrize("saved", sorted(SAVED.glob("*.json")), ids=lambda path: path.name)
def test_settings_of_every_released_version_open(run, saved):
    shutil.copy(saved, "old.json")
    shutil.copytree(SAVED / "zones", "zones")
    figures = json.loads(run("krige --settings old.json --json")[1])
    # The third leaves out two rows, and has two zones in place of its twelve cells.
    counts = (971, 2) if saved.stem == "version-3" else (973, 12)
    assert (figures["observations"], figures["rows"], figures["nugget"]) == (*counts, 1.5)
    assert (figures["structures"][0]["range"], figures["settings"]["trend"]) == (800, "linear")
    assert figures["upper_limit"] == (None if saved.stem == "version-1" else 60)


def test_a_first_version_that_names_no_transform_has_none(run):
    stored = {"format": "kriging-explorer-settings", "data": ["skewed.csv"]}
    table = pd.read_csv("data.csv")[:80]
    table.assign(value=np.exp(table.value - 10)).to_csv("skewed.csv", index=False)
    for version, transform in ((1, "none"), (2, "log")):
        Path("s.json").write_text(json.dumps(stored | {"version": version}))
        figures = json.loads(run("krige --settings s.json --grid 2x2 --json")[1])
        assert figures["transform"] == transform


def test_a_transform_and_limits_travel_in_settings_and_scripts(run):
    flags = "--transform sqrt --offset 1 --lower-limit 0 --upper-limit 15 --where x<30"
    assert run(f"krige data.csv {flags} --grid 5x5 -o a.csv -o s.json -o s.py")[0] == 0
    assert run("krige --settings s.json -o b.csv")[0] == 0
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    result = runpy.run_path("s.py")["result"]
    np.testing.assert_allclose(result["upper"].to_numpy().ravel(), pd.read_csv("a.csv")["upper"])
    assert "upper_limit=15.0" in Path("s.py").read_text()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4}, "update the program"),
        ({"format": "other"}, "no settings file"),
        ({"method": "magic"}, "no method 'magic'"),
        ({"settings": {"sill": "big"}}, "sill must be"),
        ({"read": {"where": [1]}}, "'where'"),
        ({"read": {"x=1); import os; (": "a"}}, "none of"),
        ({"predict": {"cell": [1]}}, "'cell'"),
        ({"tuning": {"components": [{"sill": 1}]}}, "A tuning needs"),
    ],
)
def test_edited_settings_are_checked(run, change, words):
    stored = json.loads((SAVED / "version-1.json").read_text(encoding="utf-8"))
    Path("s.json").write_text(json.dumps(stored | change))
    status, _, err = run("krige --settings s.json")
    assert (status, err.count("\n")) == (2, 1)
    assert words in err


def test_no_input_is_overwritten_and_a_failed_write_leaves_the_old_file(run, monkeypatch):
    run(f"krige data.csv {FIXED} --grid 3x3 -o s.json -o dem.tif -o m.csv")
    Path("link.csv").symlink_to("data.csv")
    for line in (
        "--settings s.json -o s.json",
        "--settings s.json -o link.csv",
        "d*.csv -o data.csv",
        "data.csv --raster h=dem.tif -o dem.tif",
    ):
        assert "is an input" in run(f"krige {line}")[2]
    data = explorer.read("data.csv")
    with pytest.raises(explorer.InputError, match="is an input"):
        explorer.write(pd.read_csv("m.csv"), "link.csv", data)
    before = {path: path.read_bytes() for path in Path().iterdir()}

    def half(path, content, write=Path.write_bytes):
        write(path, content[:10])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    assert "No space left" in run("krige --settings s.json -o m.csv")[2]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
