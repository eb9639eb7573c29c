"""Boundaries, zones, contours and suggested sites, from the command line to their files."""

import io
import json
import runpy
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
import xarray as xr

import explorer
from explorer.cli import mapping

# The field is x − 500,000 in metres, almost without doubt.
RAMP = "ramp.csv --crs EPSG:32633 --trend linear --sill 0.001 --range 5 --nugget 0.001"
WEST, SOUTH = 500_000, 5_000_000
TRIANGLE = shapely.Polygon([(WEST, SOUTH), (WEST + 101, SOUTH), (WEST, SOUTH + 101)])


def save_polygons(path, shapes, properties, crs="EPSG:32633"):
    features = [
        {"type": "Feature", "properties": own, "geometry": shapely.geometry.mapping(shape)}
        for shape, own in zip(shapes, properties, strict=True)
    ]
    system = {"type": "name", "properties": {"name": crs}}
    document = {"type": "FeatureCollection", "crs": system, "features": features}
    Path(path).write_text(json.dumps(document))


def features(path):
    about, _, shapes, columns = pyogrio.raw.read(path)
    return pd.DataFrame(dict(zip(about["fields"], columns, strict=True))), shapely.from_wkb(shapes)


@pytest.fixture(autouse=True)
def inputs(run, monkeypatch):
    monkeypatch.setattr("explorer.methods.areas.zones._SIMULATED_VALUES", 1)
    monkeypatch.setattr("explorer.methods.areas.suggestions._FEWEST_NODES", 200)
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 30))
    table = pd.DataFrame({"x": WEST + x, "y": SOUTH + y, "value": x + 0.01 * np.sin(y)})
    table.to_csv("ramp.csv", index=False)
    save_polygons("edge.geojson", [TRIANGLE], [{}])
    halves = [shapely.box(WEST + x, SOUTH, WEST + x + 50, SOUTH + 100) for x in (0, 50)]
    own = [{"name": "=1+1", "fid": "a", "tags": [1]}, {"name": "<b>east", "fid": "b", "tags": None}]
    save_polygons("halves.geojson", halves, own)


@pytest.mark.parametrize("tiled", [False, True])
def test_cells_outside_are_missing_in_a_grid_and_left_out_of_rows(run, monkeypatch, tiled):
    if tiled:
        monkeypatch.setattr(mapping, "TILED_FROM", 10)
        monkeypatch.setattr("explorer.methods.model.Model.band_cells", 11)
    outputs = "-o m.csv -o m.nc -o m.parquet -o -" if tiled else "-o m.csv -o m.nc -o m.gpkg -o -"
    status, out, err = run(f"krige {RAMP} --boundary edge.geojson --cell 10 {outputs}")
    # 10 + 9 + … + 1 centres are inside, and none of the top row's.
    table = pd.read_csv("m.csv")
    assert (status, len(table), out) == (0, 55, Path("m.csv").read_text())
    assert "Wrote 55 rows to m.csv" in err
    assert len(pd.read_parquet("m.parquet") if tiled else features("m.gpkg")[0]) == 55
    np.testing.assert_allclose(table["prediction"], table["x"] - WEST, atol=0.05)
    with xr.open_dataset("m.nc") as grid:
        assert (grid["se"].shape, int(grid["se"].count())) == ((11, 11), 55)


def test_a_streamed_run_and_sites_keep_within_the_boundary(run, monkeypatch):
    monkeypatch.setattr("explorer.cli.reading.STREAMED_FROM", 10)
    pd.read_csv("data.csv").to_parquet("data.parquet")
    save_polygons("corner.geojson", [shapely.Polygon([(0, 0), (51, 0), (0, 51)])], [{}])
    status, out, _ = run(
        "krige data.parquet --functions 20 --boundary corner.geojson --cell 10 -o s.py -o -"
    )
    assert (status, len(out.splitlines())) == (0, 1 + 15)
    assert "explorer.stream" in Path("s.py").read_text()
    table = pd.read_csv("ramp.csv")
    inside = np.sum(table.x - WEST + table.y - SOUTH < 101)
    assert (
        json.loads(run(f"krige {RAMP} --boundary edge.geojson --at ramp.csv --json")[1])["rows"]
        == inside
    )


def test_zones_go_to_tables_and_as_polygons_and_the_map_to_grids(run):
    outputs = " ".join(f"-o z.{s}" for s in ("csv", "parquet", "gpkg", "shp", "geojson", "kml"))
    line = f"krige {RAMP} --zones halves.geojson --grid 4x4 {outputs} -o m.tif -o m.cells.csv"
    status, _, err = run(line)
    assert status == 0
    assert "Wrote 2 zones to z.csv" in err
    table = pd.read_csv("z.csv")
    assert table["name"].tolist() == ["'=1+1", "<b>east"]
    np.testing.assert_allclose(table[["prediction", "area"]], [[25, 5e3], [75, 5e3]], atol=0.05)
    assert (len(pd.read_csv("m.cells.csv")), len(pd.read_parquet("z.parquet"))) == (16, 2)
    for name in ("z.gpkg", "z.shp"):
        own, shapes = features(name)
        assert (own["name"][0], shapes[1].bounds[0]) == ("=1+1", WEST + 50)
        np.testing.assert_allclose(own["total"], table["total"])
    # The zone's western edge is the central meridian of UTM zone 33.
    assert features("z.geojson")[1][0].bounds[0] == pytest.approx(15)


def test_the_area_above_is_that_of_the_boundary_or_of_the_bounds(run):
    _, out, err = run(f"krige {RAMP} --boundary edge.geojson --threshold 51 --grid 4x4 --json")
    found = json.loads(out)
    assert found["area"] == pytest.approx(101**2 / 2)
    assert found["area_above"] == pytest.approx(50**2 / 2, rel=0.02)
    assert found["area_above_lower"] <= found["area_above"] <= found["area_above_upper"]
    assert "The area above 51 is 1,2" in err
    bounds = f"--bounds {WEST + 40} {SOUTH} {WEST + 60} {SOUTH + 10}"
    found = json.loads(run(f"krige {RAMP} {bounds} --threshold 50 --grid 4x4 --json -o s.py")[1])
    assert (found["area"], found["area_above"]) == pytest.approx((200, 100), rel=0.02)
    assert runpy.run_path("s.py")["area"]["area_above"] == found["area_above"]
    assert "area" not in run(f"krige {RAMP} --threshold 5 --at ramp.csv")[2]


def test_the_area_above_is_left_out_where_it_would_take_long(run, monkeypatch):
    monkeypatch.setattr("explorer.export.findings.MOST_ROWS_SIMULATED", 10)
    status, out, err = run(f"krige {RAMP} --threshold 50 --grid 2x2 --json")
    assert (status, "area_above" in json.loads(out), "--zones" in err) == (0, False, True)


def test_contours_and_bands_end_on_the_boundary(run):
    outputs = "-o c.gpkg -o c.shp -o c.bands.gpkg"
    _, _, err = run(f"krige {RAMP} --boundary edge.geojson --cell 5 --contours 31,61,500 {outputs}")
    assert "no contour at 500" in err
    for name in ("c.gpkg", "c.shp"):
        own, lines = features(name)
        assert own["level"].tolist() == [31, 61]
        np.testing.assert_allclose(shapely.length(lines), [70, 40], atol=0.05)
    own, bands = features("c.bands.gpkg")
    assert (own["upper"][:2].tolist(), own["lower"][1:].tolist()) == ([31, 61], [31, 61])
    np.testing.assert_allclose(shapely.area(bands), [2650.5, 1650, 800], rtol=0.002)


@pytest.mark.parametrize("system", ["", "--to-crs EPSG:3832"])
def test_contours_are_cut_at_the_dateline(run, system):
    lon, lat = np.random.default_rng(0).uniform([-10, -5], [10, 5], (40, 2)).T
    pd.DataFrame({"lon": lon % 360 - 180, "lat": lat, "value": lat}).to_csv("p.csv", index=False)
    save_polygons("box.geojson", [shapely.box(175, -4, 185, 4)], [{}], "EPSG:4326")
    model = "--sill 50 --range 5000 --covariance matern52 --nugget 0.0001"
    outputs = "-o b.geojson -o b.contours.geojson"
    line = f"krige p.csv {model} {system} --boundary box.geojson --grid 9x9 --contours 2 --bands"
    assert run(f"{line} {outputs}")[0] == 0
    bands, (lines,) = features("b.geojson")[1], features("b.contours.geojson")[1]
    assert shapely.is_valid(bands).all()
    np.testing.assert_allclose(shapely.area(bands), [60, 20], rtol=0.005)
    for shape in (*bands, lines):
        spans = sorted(part.bounds[::2] for part in shapely.get_parts(shape))
        np.testing.assert_allclose(spans, [(-180, -175), (175, 180)], atol=1e-6)


def test_suggested_sites_are_named_waypoints_in_order(run):
    line = f"suggest {RAMP} --count 10 --boundary edge.geojson -o - -o s.gpx -o s.py"
    status, out, err = run(line)
    table = pd.read_csv(io.StringIO(out))
    assert (status, table["rank"].tolist()) == (0, list(range(1, 11)))
    assert shapely.intersects_xy(TRIANGLE, table.x, table.y).all()
    assert f"by {table['gain_percent'].iloc[-1]:.1f}%" in err
    waypoints = ElementTree.parse("s.gpx").findall("{*}wpt")
    assert [w.findtext("{*}name") for w in waypoints] == [f"S{k:02}" for k in range(1, 11)]
    assert np.argsort([float(w.get("lat")) for w in waypoints])[-1] == table.y.argmax()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["s.py", "again.csv"])
        runpy.run_path("s.py", run_name="__main__")
    assert Path("again.csv").read_text() == out


def test_the_settings_the_script_and_the_report_carry_everything(run, monkeypatch):
    Path("out").mkdir()
    flags = "--boundary edge.geojson --zones halves.geojson --threshold 51 --suggestions 2"
    flags += " --leave-out 3 --grid 6x6 --contours 31 --bands --classes 4 --title <i>"
    outputs = "-o a.csv -o a.bands.geojson -o out/s.json -o out/s.py -o r.html"
    assert run(f"krige {RAMP} {flags} {outputs}")[0] == 0
    assert json.loads(Path("out/s.json").read_text())["zones"] == "../halves.geojson"
    assert run("krige --settings out/s.json -o b.csv")[0] == 0
    assert Path("b.csv").read_bytes() == Path("a.csv").read_bytes()
    monkeypatch.setattr(sys, "argv", ["s.py", "c.bands.geojson"])
    names = runpy.run_path("out/s.py", run_name="__main__")
    assert Path("c.bands.geojson").read_bytes() == Path("a.bands.geojson").read_bytes()
    assert (len(names["observations"]), len(names["suggestions"])) == (29, 2)
    # The page and its figures, without the scripts that draw them.
    report = Path("r.html").read_text(encoding="utf-8").partition("<script>")[0]
    for words in ("The area above 51", "&lt;b&gt;east", "2 new sites", "row 3", "&lt;i&gt;"):
        assert words in report
    assert (report.count("<img"), "<b>" in report) == (3, False)


def test_write_follows_a_sorted_table_of_zones_and_spares_their_file():
    data = explorer.read("ramp.csv", crs="EPSG:32633")
    model = explorer.fit(data, explorer.Exact(sill=900, range=200, nugget=0.1))
    zones = model.zones("halves.geojson").sort_values("prediction", ascending=False)
    explorer.write(zones, "z.gpkg")
    assert features("z.gpkg")[1][0].bounds[0] == WEST + 50
    cells = model.map(grid=(3, 3), boundary="edge.geojson")
    for result, path in ((zones, "halves.geojson"), (cells, "edge.geojson")):
        with pytest.raises(explorer.InputError, match="is an input"):
            explorer.write(result, path)
    with pytest.raises(explorer.InputError, match="no longer fits"):
        explorer.write(zones.reset_index(drop=True), "z.gpkg")


def test_a_samples_polygons_are_read_by_its_name_and_can_be_saved(run):
    assert run("datasets field -o blocks.gpkg")[0] == 0
    own, blocks = features("blocks.gpkg")
    assert own["block"].tolist() == ["North", "West", "East", "South"]
    table = pd.read_csv(io.StringIO(run("krige field --zones field --sill 90 --range 99")[1]))
    np.testing.assert_allclose(table["area"], shapely.area(blocks))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("krige --boundary bow.geojson", "crosses itself"),
        ("krige --zones bow.geojson", "crosses itself"),
        ("suggest --count 2 --boundary far.geojson", "far from the data"),
        ("krige --at ramp.csv --boundary far.geojson", "far from the data"),
        ("krige --boundary nothing.gpkg", "no file"),
        ("krige --boundary rain", "has no polygons"),
        ("krige --boundary edge.geojson -o edge.geojson", "is an input"),
        ("krige --zones halves.geojson -o halves.geojson", "is an input"),
        ("krige --zones halves.geojson -o m.tif", "can hold the zones"),
        ("krige --zones halves.geojson --contours 5 -o m.gpkg", "'m.zones.gpkg'"),
        ("krige --zones halves.geojson --at ramp.csv", "--zones"),
        ("krige --to-crs EPSG:4326 --at ramp.csv", "--to-crs"),
        ("krige --to-crs nowhere", "no coordinate system"),
        ("krige --contours 5 -o m.csv", "Contours go to"),
        ("krige --contours 5 -o m.contours.csv", "cannot hold contours"),
        ("krige --bands -o m.gpkg", "between contours"),
        ("krige --classes 5 -o m.tif", "--classes is for a picture"),
        ("krige --show exceedance -o m.pdf", "needs --threshold"),
        ("suggest", "--count"),
        ("suggest --count 0", "from 1 to"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_fit(run, monkeypatch, line, words):
    monkeypatch.setattr("explorer.api.fit", None)
    corners = np.array([(0, 0), (90, 90), (90, 0), (0, 70)]) + np.array([WEST, SOUTH])
    save_polygons("bow.geojson", [shapely.Polygon(corners)], [{}])
    save_polygons("far.geojson", [shapely.box(WEST, 0, WEST + 9, 9)], [{}])
    status, _, err = run(f"{line} {RAMP}")
    assert (status, err.count("\n")) == (2, 1)
    assert words in err
