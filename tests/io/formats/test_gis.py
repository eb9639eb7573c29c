"""Shapefiles, GeoPackages, KML, GPX, columns of shapes, and ESRI's and Surfer's grids."""

import sqlite3
import struct
import subprocess
import sys
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import explorer
from explorer import InputError
from explorer.io.formats.gis import confinement, ogr
from explorer.io.formats.layout import File, Layout
from explorer.io.open_table import OpenTable
from explorer.io.writer import zipped
from tests.paths import FILES
from tests.shapes import save as save_shapes

SITES = np.array([[500100.0, 5200100], [500900, 5200200], [500300, 5200800], [500700, 5200600]])
ZINC = np.array([1.5, 2.5, 4.0, 8.0])
UTM = "EPSG:32633"


def save(path, shapes=None, layer=None, **options):
    """By default, the zinc at the four sites."""
    named = options if options.keys() - {"kind"} else options | {"zinc": ZINC}
    return save_shapes(path, shapely.points(SITES) if shapes is None else shapes, layer, **named)


def uploaded(*paths):
    return [File(path.name, path.read_bytes(), 10_000_000) for path in paths]


def epsg(data):
    return pyproj.CRS(data.names.crs).to_epsg()


def assert_is_the_survey(data):
    np.testing.assert_array_equal(data.sites, SITES)
    np.testing.assert_array_equal(data.values[:, 0], ZINC)
    assert (epsg(data), data.geometry.name, data.names.distance_unit) == (32633, "plane", "m")


@pytest.mark.parametrize("name", ["points_shapefile.zip", "points.kml", "track.gpx"])
def test_points_come_with_their_system_and_no_needless_note(name):
    table = pd.read_csv(FILES / "wkt_three.csv")
    places = table["WKT"].str.extract(r"\((\S+) (\S+)\)").to_numpy(float)
    data = explorer.read(FILES / name)
    np.testing.assert_array_equal(data.sites, places)
    np.testing.assert_array_equal(data.values[:, 0], table["zinc"])
    assert (epsg(data), data.geometry.name, len(data.notes)) == (4326, "sphere", 1)


@pytest.mark.subprocess
def test_a_shapefile_is_the_same_however_its_files_come(tmp_path):
    path = save(tmp_path / "wells.shp")
    parts = sorted(tmp_path.iterdir())
    (tmp_path / "all.zip").write_bytes(
        zipped(
            {f"export/{part.name.upper()}": part.read_bytes() for part in parts}
            | {
                "README.txt": b"Wells",
                "__MACOSX/._wells.shp": b"\0",
                "export/wells.shp.xml": b"<a/>",
            }
        )
    )
    for source in (path, parts, tmp_path / "wells.*", tmp_path / "all.zip", uploaded(*parts)):
        assert_is_the_survey(explorer.read(source))
    assert set(explorer.read(path).files) == set(parts)


def test_a_shapefile_with_parts_missing_or_mixed_up_is_refused(tmp_path):
    path = save(tmp_path / "wells.shp")
    with pytest.raises(InputError, match=r"lacks 'wells\.shx' and 'wells\.dbf'"):
        explorer.read(uploaded(path))
    with pytest.raises(InputError, match="belongs to another file"):
        explorer.read(tmp_path / "wells.dbf")
    whole = path.read_bytes()
    path.write_bytes(whole[:-40])
    with pytest.raises(InputError, match="damaged shapefile"):
        explorer.read(path)
    path.write_bytes(whole)
    save(tmp_path / "older.shp", shapely.points(SITES[1:]), zinc=ZINC[1:])
    (tmp_path / "older.dbf").replace(tmp_path / "wells.dbf")
    with pytest.raises(InputError, match="4 shapes and 3 rows"):
        explorer.read(path)


def test_without_a_prj_file_the_system_is_the_users_to_give(tmp_path):
    path = save(tmp_path / "wells.shp")
    (tmp_path / "wells.prj").unlink()
    assert explorer.read(path).names.crs is None
    assert_is_the_survey(explorer.read(path, crs=UTM))


@pytest.mark.parametrize("packed", [False, True])
def test_a_layer_is_chosen_if_several_hold_points(tmp_path, packed):
    path, square = tmp_path / "farm.gpkg", [shapely.box(0, 0, 1, 1)]

    def add(name, *arguments, **options):
        save(tmp_path / f"{name}.shp" if packed else path, *arguments, layer=name, **options)
        if packed:
            parts = {p.name: p.read_bytes() for p in tmp_path.iterdir() if p != path}
            path.write_bytes(zipped(dict(sorted(parts.items()))))

    add("boundary", square, kind="Polygon", area=[1.0])
    with pytest.raises(InputError, match="holds 1 polygon"):
        explorer.read(path)
    add("soil")
    assert_is_the_survey(explorer.read(path))
    add("water", zinc=10 * ZINC)
    with pytest.raises(InputError, match=r"'soil' and 'water'.*--layer"):
        explorer.read(path)
    with pytest.raises(InputError, match="no layer 'air'"):
        explorer.read(path, layer="air")
    np.testing.assert_array_equal(explorer.read(path, layer="Water").values[:, 0], 10 * ZINC)
    open_table = OpenTable.of(path, layout=Layout(layer="water"))
    assert open_table.table.choices == {"layer": ["water", "boundary", "soil"]}
    assert OpenTable.of(path).options()["layer"] == "soil"


def test_heights_blanks_and_shapes_of_several_points(tmp_path):
    soundings = [shapely.multipoints(np.c_[SITES, -ZINC][:3]), shapely.Point(*SITES[3], -8), None]
    data = explorer.read(save(tmp_path / "a.gpkg", soundings, kind="Unknown", id=[1, 2, 3]))
    np.testing.assert_array_equal(np.c_[data.sites, data.values], np.c_[SITES, -ZINC])
    assert "Dropped 1 row" in data.notes[-1]
    # A copy of the heights or of the coordinates is no second candidate for the value.
    copies = {"zinc": ZINC, "POINT_X": SITES[:, 0], "POINT_Y": SITES[:, 1]}
    raised = shapely.points(np.c_[SITES, ZINC])
    assert_is_the_survey(explorer.read(save(tmp_path / "b.shp", raised, kind="Point Z", **copies)))


def kml(body):
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    start = '<?xml version="1.0"?><!-- <b>A remark</b> -->\n'
    return f"{start}<kml {spaces}><Document>{body}</Document></kml>"


def placemarks(inner, numbers=range(4)):
    place = "<Point><coordinates>1{0},5{0},0</coordinates></Point>"
    return "".join(
        f"<Placemark><name>{k}</name>{inner.format(ZINC[k])}{place.format(k)}</Placemark>"
        for k in numbers
    )


DATA = '<ExtendedData><Data name="zinc"><value>{}</value></Data></ExtendedData>'


@pytest.mark.parametrize(
    "body",
    [
        placemarks(DATA),
        '<Schema name="s" id="s"><SimpleField name="zinc" type="float"/></Schema>'
        + placemarks(
            '<ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="zinc">{}</SimpleData>'
            "</SchemaData></ExtendedData>"
        ),
        placemarks(
            "<description><![CDATA[<table><tr><td>FID</td><td>7</td></tr>\n"
            '<tr bgcolor="#D4E4F3">\n<td>zinc</td>\n<td>{}</td>\n</tr></table>]]></description>'
        ),
        placemarks("<description><![CDATA[Soil: clay<br><b>zinc:</b> {}]]></description>"),
        f"<Folder><name>May</name>{placemarks(DATA, (0, 1))}</Folder>"
        f"<Folder><name>June</name>{placemarks(DATA, (2, 3))}<Placemark><LineString><coordinates>"
        "0,0 1,1</coordinates></LineString></Placemark></Folder>",
    ],
)
def test_kml_gives_its_values_wherever_programs_put_them(read, body):
    for content in (kml(body), zipped({"doc.kml": kml(body).encode(), "files/pin.png": b"x"})):
        data = read(content)
        np.testing.assert_array_equal(data.sites, [[10, 50], [11, 51], [12, 52], [13, 53]])
        assert (data.names.value, data.values[:, 0].tolist()) == ("zinc", ZINC.tolist())
    if "Folder" in body:
        assert read(kml(body), layer="June").values[:, 0].tolist() == [4, 8]
        assert read(kml(body), where="folder=May").values[:, 0].tolist() == [1.5, 2.5]


def test_a_track_in_kml_gives_its_heights(read):
    points = "".join(f"<gx:coord>1{k} 5{k} {z}</gx:coord>" for k, z in enumerate(ZINC))
    times = "".join(f"<when>2024-05-01T10:0{k}:00Z</when>" for k in range(4))
    data = read(kml(f"<Placemark><gx:Track>{times}{points}</gx:Track></Placemark>"))
    assert (data.sites[3].tolist(), data.values[:, 0].tolist()) == ([13, 53], ZINC.tolist())


def test_gpx_has_layers_and_nested_extensions(read):
    def points(tag, inner):
        return "".join(
            f'<{tag} lat="5{k}" lon="1{k}">{inner.format(z)}</{tag}>' for k, z in enumerate(ZINC)
        )

    sounded = "<ele>3</ele><hdop>1.2</hdop><extensions><g:TrackPointExtension><g:depth>{}"
    sounded += "</g:depth></g:TrackPointExtension></extensions>"
    content = (
        f'<gpx version="1.1" xmlns:g="urn:g">{points("wpt", "<ele>-{}</ele><sat>7</sat>")}'
        f"<trk><trkseg>{points('trkpt', sounded)}</trkseg></trk></gpx>"
    )
    with pytest.raises(InputError, match="'waypoints' and 'track_points'"):
        read(content)
    heights = read(content, layer="waypoints")
    assert (heights.values[:, 0].tolist(), heights.names.unit) == ((-ZINC).tolist(), "m")
    with pytest.raises(InputError, match="several columns"):
        read(content, layer="track_points")
    assert read(content, layer="track_points", value="depth").values[:, 0].tolist() == ZINC.tolist()
    with pytest.raises(InputError, match="broken in line 1"):
        read(content[:-30])


def test_a_wkt_column_gives_the_coordinates():
    data = explorer.read(FILES / "wkt_three.csv", value="zinc", geometry="sphere")
    assert (*data.sites[0], data.values[0, 0], len(data)) == (-68.5879, 42.9285, 1.918, 60)
    with pytest.raises(InputError, match="'pH', 'clay' and 'zinc'"):
        explorer.read(FILES / "wkt_three.csv")


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "cell",
    [
        lambda x, y: f"SRID=32633;POINT({x} {y})",
        lambda x, y: struct.pack("<BIIdd", 1, 0x20000001, 32633, x, y).hex(),
        lambda x, y: f"Point Z ({x} {y} 0)",
        lambda x, y: f"MULTIPOINT (({x} {y}))",
    ],
)
def test_columns_of_shapes_in_their_usual_forms(tmp_path, cell, separator):
    table = pd.DataFrame({"geom": [cell(*site) for site in SITES], "zinc": ZINC})
    table.to_csv(path := tmp_path / "wells.csv", sep=separator, index=False)
    if "P" in table["geom"][0][:7] and "SRID" not in table["geom"][0]:
        (tmp_path / "wells.prj").write_text(pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    assert_is_the_survey(explorer.read(path))


def test_shapes_in_memory_and_shapes_that_are_not_wanted(read):
    class WithSystem(pd.DataFrame):
        crs = pyproj.CRS(UTM)

    assert_is_the_survey(explorer.read(WithSystem({"geometry": shapely.points(SITES), "z": ZINC})))
    plots = pd.DataFrame({"a": [1, 5], "b": [2, 6], "v": 3.0, "plot": "POLYGON((0 0,1 0,1 1,0 0))"})
    assert explorer.read(plots, x="a", y="b").sites.tolist() == [[1, 2], [5, 6]]
    with pytest.raises(InputError, match=r"'POINT \(3\)' in data row 2"):
        read('WKT,a,b\n"POINT (1 2)",3,4\n"POINT (3)",5,6\n', value="a")


CELLS = np.array([[1.25, 2, np.nan], [4, 5, 6.000000001]])
ESRI = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n"
BODY = "1.25 2 -1\n4 5 6.000000001\n"


def assert_is_the_grid(data, tolerance=0):
    assert (*data.grid.bounds, data.grid.nx, data.grid.ny) == (100, 200, 130, 220, 3, 2)
    np.testing.assert_allclose(data.on_its_grid()[::-1], CELLS, rtol=tolerance)


@pytest.mark.parametrize(
    "text",
    [
        ESRI + BODY,
        (ESRI.upper() + BODY.replace(".", ",")).replace("\n", "\r\n"),
        "NROWS 2\nNCOLS 3\nXLLCENTER 105\nYLLCENTER 205\nDX 10\nDY 10\n1.25 2 nan 4\n5 6.000000001",
        ESRI.replace("-1", "-3.402823e+38") + BODY.replace("-1", "-3.4028234663852886e+38"),
        "DSAA\n3 2\n105 125\n205 215\n1.25 6\n4 5\n6.000000001\n\n1.25 2\n1.70141e+038\n",
    ],
)
def test_text_grids(read, text):
    assert_is_the_grid(read(text))


@pytest.mark.parametrize("driver", ["AAIGrid", "GSAG", "GSBG", "GS7BG"])
def test_grids_as_gdal_writes_them(tmp_path, driver):
    blank = -9999 if driver == "AAIGrid" else 1.701410009187828e38
    about = {"width": 3, "height": 2, "count": 1, "dtype": "float32", "nodata": blank}
    place = {"transform": rasterio.Affine(10, 0, 100, 0, -10, 220)}
    with rasterio.open(path := tmp_path / "a.grd", "w", driver=driver, **about, **place) as raster:
        raster.write(np.nan_to_num(CELLS, nan=blank).astype(np.float32), 1)
    assert_is_the_grid(explorer.read(path), 1e-7)


@pytest.mark.parametrize(
    "prj",
    [
        pyproj.CRS(UTM).to_wkt("WKT1_ESRI"),
        "Projection UTM\nZone 33\nDatum WGS84\nUnits METERS\nSpheroid WGS84\nParameters\n",
    ],
)
def test_a_grid_takes_its_system_from_a_prj_file(tmp_path, prj):
    (path := tmp_path / "dem.asc").write_text(ESRI + BODY)
    (tmp_path / "dem.prj").write_text(prj)
    packed = zipped({part.name: part.read_bytes() for part in tmp_path.iterdir()})
    for source in (path, uploaded(*tmp_path.iterdir()), File("dem.zip", packed)):
        assert epsg(explorer.read(source)) == 32633


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ESRI + BODY[:-14], "3 × 2 cells, and 4 follow"),
        (ESRI + BODY + "7\n", "and 7 follow"),
        (ESRI + BODY.replace("-1", "NA"), "'NA' where a grid needs a number"),
        (ESRI.replace("ncols 3", "ncols 3000000000") + BODY, "and 6 follow"),
        (ESRI.replace("cellsize 10\n", "") + BODY, "lacks 'cellsize'"),
        (ESRI.replace("cellsize 10", "cellsize 0") + BODY, "no size"),
        ("DSAA\n3 2\n", "no whole header"),
        (b"DSBB\3\0\2\0" + bytes(20), "damaged Surfer grid"),
    ],
)
def test_broken_grids_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.subprocess
def test_an_upload_cannot_bring_in_another_file(tmp_path):
    other = save(tmp_path / "private.gpkg", layer="a")
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    ).encode()
    entity = f'<!DOCTYPE gpx [<!ENTITY a SYSTEM "{other.as_uri()}">]><gpx>&a;</gpx>'
    sidecars = {"a.shx": bytes(100), "a.dbf": bytes(100)}
    for name, content, cause in [
        ("a.gpkg", pointer, "neither KML nor GPX"),
        ("a.kml", b"<kml></kml>" + pointer, "broken in line 1"),
        ("a.zip", zipped({"a.shp": pointer} | sidecars), "neither KML nor GPX"),
        ("a.gpx", entity.encode(), "entities"),
    ]:
        with pytest.raises(InputError, match=cause):
            explorer.read(File(name, content, 1_000_000))
    # Were such a file to pass those checks, the driver that would follow it is not loaded.
    (disguised := tmp_path / "a.kml").write_bytes(pointer)
    assert ogr.describe([str(disguised)])[0]["rows"] == 4
    with pytest.raises(ValueError, match="Invalid root element"):
        confinement.with_one_driver("LIBKML", ogr.describe, [str(disguised)])


@pytest.mark.subprocess
def test_an_uploaded_geopackage_may_have_an_index_and_no_other_virtual_table(tmp_path):
    path = save(tmp_path / "wells.gpkg")
    assert_is_the_survey(explorer.read(uploaded(path)))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        definition = "CREATE/**/VIRTUAL TABLE t USING VirtualText('wells.csv', 'UTF-8')"
        database.execute("INSERT INTO sqlite_master VALUES ('table','t','t',0,?)", [definition])
    with pytest.raises(InputError, match="takes data from other files"):
        explorer.read(uploaded(path))


def test_a_zip_names_no_file_on_disk(tmp_path):
    save(tmp_path / "wells.shp")
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        for part in tmp_path.glob("wells.*"):
            archive.writestr(
                f"{tmp_path}/../{tmp_path.name}/escaped{part.suffix}", part.read_bytes()
            )
    assert_is_the_survey(explorer.read(path))
    assert not list(tmp_path.glob("escaped*"))


@pytest.mark.subprocess
def test_the_gis_libraries_load_only_for_their_formats():
    program = (
        f"import sys, explorer; explorer.read({str(FILES / 'field_lonlat.csv')!r}); "
        "print(sorted({'pyogrio', 'shapely', 'rasterio'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
