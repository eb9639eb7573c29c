"""Numbers, angles, layouts and filters in text tables."""

import bz2
import io
import lzma
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer import InputError

ROWS = [[10.5, 50.25, -1.5], [-11.5, 51.25, 1234.75], [12.5, -49.5, 3]]
CLEAN = "lon,lat,temp\n10.5,50.25,-1.5\n-11.5,51.25,1234.75\n12.5,-49.5,3\n"
BODY = CLEAN.partition("\n")[2]
FLAGGED = (
    "x,y,v,qc,site,when\n1,2,10,0,A,2020-03-18 06:00\n2,1,20,1,b,2020-03-18 23:59\n"
    "3,3,<5,2,B,2020-03-19 00:00\n4,1,40,,,\n"
)


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("1234.75", '"1,234.75"'),
        CLEAN.replace("1234.75", "1'234.75"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace(",", "\t").replace(".", ",").replace("1234", "1\u202f234"),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace("1234.75", "1.23475D+03").replace("-1.5", "1.5-"),
        "lon;lat;temp\n10.5;50.25;-1,5\n-11.5;51.25;1234,75\n12.5;-49.5;3\n",
        "lon,lat,temp\n10.5 E,50.25 N,-1.5\n11.5 W,51.25N,1234.75\nE12.5,49.5°s,3\n",
        "lon,lat,temp\n10°30′E,50°15'N,-1.5\n11° 30.0' W,51:15:00,1234.75\n"
        "12d30m00sE,-49°30'0\",3\n",
        "lon,lat,temp\n10 30 00 E,50 15 N,-1.5\n11 30 0 W,51 15 0 N,1234.75\n12 30 E,49 30 S,3\n",
        "a,b,temp\n50.25 N,10.5 E,-1.5\n51.25 N,11.5 W,1234.75\n49.5 S,12.5 E,3\n",
        "lon,lat,temp\n10.5,50.25,-1.5 mm\n-11.5,51.25,1234.75 mm\n12.5,-49.5,3mm\n",
        "Cruise 7, 2019, 2020\n\n" + CLEAN,
        "Position,,Weather\n" + CLEAN,
        "sep=,\n" + CLEAN + "\nSource: our own survey\n",
        "lon,lat,temp,name\n" + BODY.replace("\n", ",a\n") + "11.5,52,1236.25,Total\n",
        CLEAN.replace("-1.5\n", "-1.5\n# 1,2,3\nlon,lat,temp\n"),
        "# lat lon temp\n50.25 10.5 -1.5\n51.25 -11.5 1234.75\n-49.5 12.5 3\n",
        'lon lat temp\n"1" 10.5 50.25 -1.5\n"2" -11.5 51.25 1234.75\n"3" 12.5 -49.5 3\n',
        "id,lon,lat,temp\n#1,10.5,50.25,-1.5\n#2,-11.5,51.25,1234.75\n#3,12.5,-49.5,3\n",
        "Wells, 1998\n3\nLongitude\nLatitude\nTemp in C\n"
        + BODY.replace(",", "  ")
        + "1 1 -1.0e21\n",
        bz2.compress(CLEAN.encode()),
        lzma.compress(CLEAN.encode()),
        zipped(data=CLEAN),
    ],
)
def test_the_same_table_in_other_hands(read, content):
    data = read(content)
    np.testing.assert_allclose(np.hstack([data.sites, data.values]), ROWS, rtol=1e-14)
    assert data.geometry.name == "sphere"


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
)
def test_any_numbers_in_any_convention(cents, marks):
    texts = [f"{c / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}) for c in cents]
    data = explorer.read({"x": range(len(cents)), "y": 0, "value": texts}, keep_fill_values=True)
    assert data.values[:, 0].tolist() == [c / 100 for c in cents]


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("x;y;z\n1;2;1,234\n3;4;5,678\n", {"decimal": "comma"}, [1.234, 5.678]),
        ("x;y;z\n1;2;1,234\n3;4;5,678\n", {"decimal": "point"}, [1234, 5678]),
        ("x;y;z\n1;2;1.234\n3;4;5.678\n", {"decimal": "comma"}, [1234, 5678]),
        ("x;y;z\n1,5;2;1.234\n3;4;5\n", {}, [1234, 5]),
        ("x,y,z\n1,2,<0.5\n3,4,2\n", {"censored": "drop"}, [2]),
        ("x,y,z\n1,2,< 0.5\n3,4,2\n", {"censored": "half"}, [0.25, 2]),
        ("x,y,z\n1,2,≤0.5\n3,4,>9\n", {"censored": "limit"}, [0.5, 9]),
        ("1,2,3\n4,5,6\n7,8,9\n", {"header": 1, "x": "1", "y": "2"}, [6, 9]),
        ("x,y,глубина\n1,2,3\n".encode("cp1251"), {"encoding": "cp1251", "value": "Глубина"}, [3]),
        ("x,y,z\n1,2,4e21\n3,4,9e19\n5,6,-999.25\n", {}, [4e21, 9e19]),
        (FLAGGED, {"value": "v", "where": "qc=0"}, [10]),
        (FLAGGED, {"value": "v", "where": "QC == 0,1"}, [10, 20]),
        (FLAGGED, {"value": "v", "where": ["qc!=2", "x>=2"]}, [20]),
        (FLAGGED, {"value": "v", "where": "site='b'", "censored": "limit"}, [20, 5]),
        (FLAGGED, {"value": "v", "where": "when=2020-03-18"}, [10, 20]),
        (FLAGGED, {"value": "v", "where": "when<=2020-03-18"}, [10, 20]),
        (FLAGGED, {"value": "v", "where": "when<2020-03-18T07"}, [10]),
    ],
)
def test_options_settle_what_is_in_doubt(read, content, options, values):
    assert read(content, **options).values[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("x;y;z\n1;2;1,234\n3;4;5,678\n", {}, "--decimal comma or --decimal point"),
        (
            "x,y,z\n1,2,3\n2,2,<0.5\n3,4,<0.1\n",
            {},
            r"'<0.5' in data row 2, '<0.1' in data row 3\).*drop, half",
        ),
        ("x,y,z\n1,2,<-5\n3,4,2\n", {"censored": "half"}, "no half"),
        ("x,y,z\n1,2,5k\n3,4,2\n5,6,7\n", {}, "'5k' in data row 1"),
        ("x,y,z\n1,2,5 cm\n3,4,2 m\n5,6,7 m\n", {}, "'5 cm' in data row 1"),
        ("x,y,z\n1,2,10²\n3,4,2\n5,6,7\n", {}, "data row 1"),
        ("lon,lat,z\n50 N,10 E,1\n51 N,11 E,2\n", {}, "other axis"),
        ("lon,lat,z\n10°75′E,50 N,1\n11°5′E,51 N,2\n", {}, "write degrees as"),
        ("lon,lat,z\n-10 W,50 N,1\n11 E,51 N,2\n", {}, "'-10 W'"),
        (CLEAN, {"sheet": "a"}, "takes no --sheet"),
        (CLEAN, {"encoding": "rot13"}, "no encoding"),
        (CLEAN, {"crs": "EPSG:0"}, "no coordinate system"),
        (CLEAN, {"crs": 32633}, "look like degrees"),
        (CLEAN, {"where": "temp>1e9"}, "loosen"),
        (CLEAN, {"where": "__import__('os')"}, "Cannot read the filter"),
        (CLEAN, {"where": "temp=warm"}, "holds numbers"),
        ("x,y,z,day\n1,2,3,01/02/2024\n", {"where": "day=2024-02-01"}, "start with the year"),
        (zipped(a=CLEAN, b=CLEAN), {}, "unpack it"),
        (b"GRIB\0\0\0\2", {}, "convert it"),
    ],
)
def test_doubt_names_the_cause_and_the_cure(read, content, options, words):
    with pytest.raises(InputError, match=words):
        read(content, **options)


def test_units_and_systems_are_kept(read):
    data = read("x,y,depth\nm,m,(cm)\n500000,5500000,3\n", crs="EPSG:2263")
    assert (data.names.unit, data.distance_unit, data.geometry.name) == ("cm", "ftUS", "plane")
    assert read("x,y,z\n10,50,3\n", crs=4326).geometry.name == "sphere"


def test_several_files_each_in_its_own_convention(tmp_path):
    texts = (
        "lon,lat,v\n1.5,2,1.234\n",
        "V;LAT;LON\n1.234,5;3;4\n",
        "lon,lat,w\n1,2,3\n",
        "lon,lat,v\n1,2,a1\n1,2,3\n",
    )
    paths = [tmp_path / name for name in ("day1.csv", "day2.csv", "other.csv", "bad.csv")]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    for source in (paths[:2], str(tmp_path / "day*.csv")):
        data = explorer.read(source)
        assert np.hstack([data.sites, data.values]).tolist() == [[1.5, 2, 1.234], [4, 3, 1234.5]]
    assert explorer.read(paths[:2], where="lat>2").values.tolist() == [[1234.5]]
    for k, words in ((2, "differ in their columns"), (3, "of 'bad.csv'"), (0, "given twice")):
        with pytest.raises(InputError, match=words):
            explorer.read([paths[0], paths[k]])


@pytest.mark.parametrize(
    "odd", ["", "\n\n,,,\n", "# 1,2,3,4\n", "9e9,1,2,n/a\n", "9e9,1,2,3,\n", "9e9,1,2,<3\n"]
)
def test_the_quick_path_for_large_files_equals_the_general_one(tmp_path, odd):
    rows = "".join(f"{k + 1},{k % 200}.25,{k // 200}.5,{k % 7}.125\n" for k in range(50_000))
    (tmp_path / "a.csv").write_text(f"n,x,y,z\n{rows}{odd}9e10,0,0,0\n")
    quick = explorer.read(tmp_path / "a.csv", censored="half")
    general = explorer.read(tmp_path / "a.csv", censored="half", separator="comma")
    assert (quick.fingerprint, quick.notes) == (general.fingerprint, general.notes)
