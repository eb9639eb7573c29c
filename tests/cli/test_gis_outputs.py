"""Results for a GIS, read back by GDAL and compared with the same run's CSV."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely

import explorer
from explorer import InputError
from explorer.cli import mapping
from tests.paths import FILES

FIELD = FILES / "field_lonlat.csv"
FIXED = "--covariance exponential --sill 1 --range 20 --nugget 0.1"
RUN = f"krige data.csv --value value {FIXED}"
METHOD = explorer.Exact(covariance="exponential", sill=1, range=20, nugget=0.1)
UTM = "EPSG:32633"


def points_in(path):
    about, _, shapes, columns = pyogrio.raw.read(path, layer=0)
    sites = shapely.get_coordinates(shapely.from_wkb(shapes))
    return about["crs"], sites, dict(zip(about["fields"], columns, strict=True))


@pytest.mark.parametrize("where", ["--grid 5x4", "--at data.csv"])
def test_points_are_in_place_with_all_their_columns(run, where):
    names = ["a.gpkg", "a.shp", "b.shp.zip", "a.geojson", "a.kml", "a.kmz", "a.gpx", "a.wkt"]
    outputs = " ".join(f"-o {name}" for name in [*names, "a.csv"])
    assert run(f"{RUN} --crs {UTM} {where} --simulations 1 {outputs}")[0] == 0
    table = pd.read_csv("a.csv")
    degrees = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(table.x, table.y)
    for name in names[:-1]:
        crs, sites, columns = points_in(name)
        projected = name in names[:3]
        assert crs == (UTM if projected else "EPSG:4326")
        expected = table[["x", "y"]] if projected else np.transpose(degrees)
        np.testing.assert_allclose(sites, expected, rtol=0, atol=1e-9)
        for column in table.columns[2:]:
            short = column.replace("simulation", "sim") if ".shp" in name else column
            found = columns["ogr_" + short if name == "a.gpx" else short]
            np.testing.assert_allclose(found.astype(float), table[column], rtol=1e-12)
    for name in names:
        back = explorer.read(name, value="se")
        np.testing.assert_allclose(back.values[:, 0], table["se"], rtol=1e-12)
    np.testing.assert_allclose(back.sites, table[["x", "y"]], rtol=1e-14)


@pytest.mark.parametrize("suffix", [".asc", ".grd"])
def test_a_text_grid_holds_the_variable_that_its_name_says(run, suffix):
    outputs = f"-o a{suffix} -o a.se{suffix} -o a.tif -o a.json"
    assert run(f"{RUN} --crs {UTM} --bounds 0 0 100 60 {outputs}")[0] == 0
    with rasterio.open("a.tif") as tif:
        for band, name in enumerate((f"a{suffix}", f"a.se{suffix}"), 1):
            with rasterio.open(name) as grid:
                np.testing.assert_allclose(grid.bounds, tif.bounds, atol=1e-9)
                np.testing.assert_allclose(grid.read(1), tif.read(band), rtol=1e-6)
    assert pyproj.CRS(Path("a.se.prj").read_text()).to_epsg() == 32633
    assert ("cell" in json.loads(Path("a.json").read_text())["predict"]) == (suffix == ".asc")


@pytest.mark.parametrize("suffix", [".asc", ".grd"])
def test_blank_cells_stay_blank_beside_very_low_values(survey, tmp_path, suffix):
    data = explorer.read(survey.assign(value=survey.value - 10_009), value="value")
    result = explorer.fit(data, METHOD).map(cell=20)
    result["prediction"][0, :2] = [np.nan, -9999]
    explorer.write(result, path := tmp_path / f"a{suffix}")
    with rasterio.open(path) as grid:
        cells = grid.read(1, masked=True).astype(float).filled(np.nan)[::-1]
    np.testing.assert_allclose(cells, result["prediction"], rtol=1e-6)


def test_what_a_format_cannot_hold_is_refused_and_nothing_is_written(run, survey):
    survey.assign(value=survey.value * 1e-12).to_csv("tiny.csv")
    for line, cause in [
        (f"{RUN} -o a.kml", "--crs"),
        (f"{RUN} --grid 5x9 -o a.asc", "square cells"),
        (f"{RUN} --at data.csv -o a.grd", "holds a grid"),
        (f"{RUN} --grid 5x4 -o a.median.grd", "no 'median'"),
        ("krige tiny.csv --value value --method frk --grid 5x4 -o a.shp", "write .gpkg"),
    ]:
        status, _, said = run(line + " -o a.csv")
        assert (status, cause in said) == (2, True), said
    assert sorted(path.name for path in Path().iterdir()) == ["data.csv", "tiny.csv"]


def test_sidecars_never_outlive_their_file_nor_replace_an_inputs(run):
    assert run(f"{RUN} --grid 5x4 --crs {UTM} -o a.shp")[0] == 0
    prj = Path("a.prj").read_bytes()
    status, _, said = run(f"krige a.shp --value se {FIXED} -o a.asc")
    assert (status, Path("a.prj").read_bytes()) == (2, prj)
    assert "'a.prj' is an input" in said
    Path("a.qix").write_bytes(b"an index of the earlier points")
    assert run(f"{RUN} --grid 3x3 -o a.shp")[0] == 0
    assert {path.suffix for path in Path().glob("a.*")} == {".shp", ".shx", ".dbf", ".cpg"}


def test_a_map_that_is_made_in_tiles_is_written_whole(run, survey, monkeypatch):
    monkeypatch.setattr(mapping, "TILED_FROM", 10)
    monkeypatch.setattr("explorer.export.tile_writer._PICTURE_CELLS", 4)
    assert run(f"{RUN} --grid 6x5 -o a.gpkg -o a.csv")[0] == 0
    model = explorer.fit(explorer.read(survey, value="value"), METHOD)
    model.band_cells = 12
    explorer.write(model.tiles(grid=(6, 5)), "b.gpkg")
    for name in ("a.gpkg", "b.gpkg"):
        np.testing.assert_allclose(points_in(name)[2]["se"], pd.read_csv("a.csv")["se"])


def test_a_cell_in_degrees_that_dwarfs_the_data_is_offered_a_length(run):
    status, _, said = run(["krige", str(FIELD), "--cell", "10"])
    assert (status, "in degrees" in said, "--cell 10m" in said) == (2, True, True)
    assert run(["krige", str(FIELD), "--cell", "10m", "-o", "a.tif", "-o", "a.json"])[0] == 0
    assert run("krige --settings a.json -o b.tif")[0] == 0
    with rasterio.open("b.tif") as tif:
        (x, y), (width, height) = tif.xy(tif.height // 2, tif.width // 2), tif.res
    earth = pyproj.Geod(a=6_371_000, f=0)
    sides = earth.inv([x, x], [y, y], [x + width, x], [y, y + height])[2]
    np.testing.assert_allclose(sides, 10, rtol=1e-4)


def test_lengths_on_the_plane_go_by_the_coordinates_unit(survey):
    def mapped(cell, **options):
        return explorer.fit(explorer.read(survey, value="value", **options), METHOD).map(cell=cell)

    in_feet = mapped("3 m", crs="EPSG:2263")
    assert (in_feet.attrs["cell"], in_feet.attrs["notes"]) == (pytest.approx([9.8425] * 2), [])
    assert mapped("0.01km", crs=UTM).attrs["cell"] == [10, 10]
    assert "taken for metres" in mapped("10m").attrs["notes"][0]
    assert "only 4 cells" in mapped(50).attrs["notes"][0]
    with pytest.raises(InputError, match="no size"):
        mapped("10 paces")
