"""ICARTT, SeaBASS, ODV, USGS RDB and Geosoft XYZ files, each known by its own header."""

import numpy as np
import pytest

import explorer
from explorer import InputError
from explorer.core.notes import has
from tests.paths import FILES


def rows(data):
    return np.hstack([data.sites, data.values]).tolist()


def icartt(body, *, first="{}, 1001", lower="0.05", upper="N/A, N/A, 50", place="degrees"):
    """Latitude, longitude in hundredths of a degree, and NO2 in thousandths of a ppbv."""
    comments = ["ULOD_FLAG: -7777", f"ULOD_VALUE: {upper}", "LLOD_FLAG: -8888"]
    comments += [f"LLOD_VALUE: {lower}", "Start, Lat, Lon, NO2"]
    lines = ["Unnamed", "Lab", "Instrument", "Mission", "1, 1", "2022, 06, 01, 2022, 07, 01", "1"]
    lines += ["Start, seconds", "3", "1, 0.01, 0.001", "-9999, -99999, 5555"]
    lines += [f"Lat, {place}", f"Lon, {place}", "NO2, ppbv, a description, with commas"]
    lines += ["1", "A special comment: 1, 2, 3, 4", str(len(comments)), *comments]
    return "\n".join([first.format(len(lines) + 1), *lines, body])


FLIGHT = "1, 40, -7050, 1918\n2, 41, -7150, 5555\n3, 42, -99999, 7\n4, 43, -7250, 3000\n"
FLAGGED_FLIGHT = FLIGHT + "5, 44, -7350, -8888\n6, 45, -7450, -7777\n"


@pytest.mark.parametrize("options", [{}, {"header": 23}, {"separator": "comma", "header": 0}])
def test_icartt_is_scaled_whatever_the_options_say(options):
    data = explorer.read(FILES / "flight_scaled.ict", **options)
    stored = np.loadtxt(FILES / "flight_scaled.ict", delimiter=",", skiprows=23)
    assert rows(data) == (stored[:, [2, 1, 3]] / [1, 1, 1000]).tolist()
    assert (data.values[0, 0], data.names.unit) == (1.918, "ppbv")
    assert has(data.notes, "options_overruled") == bool(options)


@pytest.mark.parametrize(
    "text",
    [
        icartt(FLIGHT),
        icartt(FLIGHT, first="{}, 1001, V02_2016"),
        icartt(FLIGHT, first="19, 1001"),
        icartt(FLIGHT).replace("\n5\nULOD", "\n3\nULOD"),
        icartt(FLIGHT).replace("\n", ",,,\r\n", 22),
        icartt(FLIGHT).replace(", ", "\t"),
        "An archive's own line\n" + icartt(FLIGHT),
    ],
)
def test_icartt_has_a_scale_and_a_missing_code_for_each_variable(read, text):
    assert rows(read(text)) == [[-70.5, 40, 1.918], [-72.5, 43, 3]]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({}, [0.025, 50]),
        ({"lower": "N/A, N/A, 0.2 ppbv", "upper": "9"}, [0.1, 9]),
        ({"lower": "N/A", "upper": "N/A"}, [0.959, 3]),
        ({"lower": "50 pptv", "upper": "50 ppmv for H2O"}, [0.025, 3]),
    ],
)
def test_icartt_flags_are_limits(read, limits, expected):
    text = icartt(FLAGGED_FLIGHT.replace("-99999, 7", "-99999, 2000"), **limits)
    assert read(text, censored="half").values[:, 0].tolist() == [1.918, 3, *expected]
    with pytest.raises(InputError, match="--censored"):
        read(text)


def test_icartt_standard_names_and_degrees_west(read):
    text = icartt(FLIGHT).replace("Lat, degrees", "Lat, deg, Platform_Latitude_InSitu_None")
    text = text.replace("Lon, degrees", "Lon, deg, Platform_Longitude_InSitu_None")
    data = read(text.replace("Start, Lat, Lon", "Start, GGLAT, GGLON"))
    assert (data.names.coordinates, data.geometry.name) == (("GGLON", "GGLAT"), "sphere")
    west = icartt("1, 40, 7050, 1918\n").replace("Lon, degrees", "Lon, degW")
    assert rows(read(west)) == [[-70.5, 40, 1.918]]


def test_nasa_ames(read):
    text = (
        "18 1001\nUnnamed\nLab\nInstrument\nMission\n1 1\n1999 06 01 1999 07 01\n0\nTime (s)\n3\n"
        "0.1 0.1\n2\n999 9999 500\nLatitude (degrees)\nLongitude (degrees)\nOzone (ppbv)\n0\n0\n"
        "1 405 105 30\n2 415 115 500\n"
    )
    assert rows(read(text)) == [[10.5, 40.5, 60]]


SEABASS = (
    "/begin_header\n! /missing=1\n/north_latitude=42.5[DEG]\n/south_latitude=42.5[DEG]\n"
    "/east_longitude=-70.25[DEG]\n/west_longitude=-70.25[DEG]\n/missing=-5\n"
    "/below_detection_limit=-6\n/above_detection_limit=-7\n/delimiter=comma\n"
    "/fields=time,lat,lon,chl\n/units=hh:mm:ss,degrees,degrees,mg/m^3\n/end_header\n"
    "10:00:00,40,-70,2\n11:00:00,41,-71,-5.0\n12:00:00,42,-72,4\n"
)


def test_seabass_names_its_fields():
    data = explorer.read(FILES / "cruise_space.sb")
    assert rows(data) == np.loadtxt(FILES / "cruise_space.sb", skiprows=6)[:, [1, 0, 2]].tolist()
    assert (data.names.unit, data.geometry.name, len(data.notes)) == ("mg/m^3", "sphere", 1)


@pytest.mark.parametrize(("delimiter", "mark"), [("comma", ", "), ("tab", "\t"), ("space", " \t ")])
def test_seabass_delimiters_and_codes(read, delimiter, mark):
    header, end, body = SEABASS.replace("comma", delimiter).partition("/end_header\n")
    text = (
        header.upper()
        + end
        + (body + "13:00:00,43,-73,-6\n14:00:00,44,-74,-7\n").replace(",", mark)
    )
    assert read(text, censored="half").values[:, 0].tolist() == [2, 4, 1, 4]
    with pytest.raises(InputError, match="--censored"):
        read(text)


def test_seabass_stations_take_their_place_from_the_header(tmp_path):
    station = SEABASS.replace("time,lat,lon", "time,depth,wt")
    (tmp_path / "a.sb").write_text(station)
    (tmp_path / "b.sb").write_text(station.replace("42.5", "43.5"))
    data = explorer.read(tmp_path / "*.sb", value="chl", where="depth=40")
    assert rows(data) == [[-70.25, 42.5, 2], [-70.25, 43.5, 2]]


ODV = (
    "//<MissingValueIndicators>-5 none</MissingValueIndicators>\n"
    "Cruise\tStation\tType\tyyyy-mm-ddThh:mm:ss.sss\tLongitude [degrees_east]\t"
    "Latitude [degrees_north]\tBot. Depth [m]\tDepth [m]\tQV:SEADATANET\t"
    "Nitrate [micromol per kg]\tQV:SEADATANET\n"
    "A\t1\tB\t2022-06-01\t350\t40\t300\t0\t1\t2\t1\n"
    "\t\t\t\t\t\t\t10\t1\t3\t1\n"
    "// A comment among the data\n"
    "\t\t\t\t\t\t\t20\t1\t-5\t1\n"
    "A\t2\tB\t2022-06-02\t\t\t200\t0\t1\t4\t1\n"
    "\t\t\t\t\t\t\t10\t1\t5\t1\n"
    "A\t3\tB\t2022-06-03\t352\t42\t\t0\t1\t99\t4\n"
    "\t\t\t\t\t\t\t10\t1\t6\t2\n"
    "\t\t\t\t\t\t\t20\t1\t\t9\n"
)


def test_odv_rows_continue_their_station():
    data = explorer.read(FILES / "stations_odv.txt", value="Temperature [degC]")
    assert len(data) == 90
    assert rows(data)[:3] == [[-68.5879, 42.9285, t] for t in (19.92, 15.75, 11.58)]
    deep = explorer.read(FILES / "stations_odv.txt", value="temperature", where="Depth=100")
    assert (rows(deep), deep.names.unit) == (rows(data)[2::3], "°C")


@pytest.mark.parametrize("separator", "\t;,")
def test_odv_stations_lend_nothing_to_each_other(read, separator):
    data = read(text := ODV.replace("\t", separator))
    assert rows(data) == [[350, 40, 2], [350, 40, 3], [352, 42, 6]]
    assert data.names.unit == "micromol per kg"
    assert any("1 rejected result" in note for note in data.notes)
    assert rows(read(text, where="Bot. Depth>0")) == rows(data)[:2]
    assert rows(read(text, where="QV:Nitrate=2", header=2)) == rows(data)[2:]


def test_odv_flags_go_by_their_scheme(read):
    below = ODV.replace("\t3\t1\n", "\t3\t6\n")
    assert read(below, censored="half").values[:, 0].tolist() == [2, 1.5, 6]
    with pytest.raises(InputError, match=r"QV:Nitrate.*--censored"):
        read(below)
    own = ODV.replace("QV:SEADATANET", "QF").replace("\t6\t2\n", "\t6\t8\n")
    assert read(own).values[:, 0].tolist() == [2, 3, 99]


def rdb(names, *body):
    widths = "\t".join("16s" for _ in names.split())
    lines = ["# USGS", "#", names.replace(" ", "\t"), widths]
    return "\n".join([*lines, *(row.replace("|", "\t") for row in body), ""])


def test_rdb_widths_are_no_row():
    data = explorer.read(FILES / "wells_rdb.txt", value="alt_va")
    assert rows(data) == np.loadtxt(FILES / "wells_rdb.txt", skiprows=3, usecols=(3, 2, 4)).tolist()
    assert rows(explorer.read(FILES / "wells_rdb.txt", header=2)) == rows(data)


def test_rdb_packed_degrees(read):
    body = (
        '1|"Old well|443036|0945924.0|5',
        "2|Guam|133000|-1444500|6",
        "3|Samoa|-141500|1703000|7",
    )
    expected = [[-94.99, 44.51, 5], [144.75, 13.5, 6], [-170.5, -14.25, 7]]
    data = read(rdb("site_no station_nm lat_va long_va alt_va", *body))
    np.testing.assert_allclose(rows(data), expected, rtol=1e-14)
    both = rdb("lat_va long_va dec_lat_va dec_long_va alt_va", "443000|0943000|44.6|-94.6|5")
    assert rows(read(both, value="alt_va")) == [[-94.6, 44.6, 5]]
    assert rows(read(both, x="long_va", y="lat_va", value="alt_va")) == [[-94.5, 44.5, 5]]


@pytest.mark.parametrize("names", ["remark_cd result_va", "r00940 p00940"])
def test_rdb_remarks(read, names):
    names = f"dec_lat_va dec_long_va {names}"
    text = rdb(names, "40|-80|<|1", "41|-81|E|2", "42|-82||Ice") + rdb(names, "43|-83|>|9")
    assert read(text, censored="half").values[:, 0].tolist() == [0.5, 2, 9]
    with pytest.raises(InputError, match="--censored"):
        read(text)


def test_geosoft_markers_and_dummies():
    lines = (FILES / "survey_geosoft.xyz").read_text().splitlines()
    expected = np.loadtxt([line for line in lines if line[0] == " " and "*" not in line])
    data = explorer.read(FILES / "survey_geosoft.xyz")
    assert (rows(data), data.names.value) == (expected.tolist(), "MAG")


SURVEY = "Line 10\n1 2 3\n2 * 4\n\n//Flight 2\nTIE  20.1\n3 4 5\nTrend 3\n4 5 -1.0E32\n5 6 7\n"


@pytest.mark.parametrize(
    "text",
    [
        "/ XYZ EXPORT [01/02/2020]\n/ Y X MAG\n/=== === ===\n/\n//Date 2020/01/01\n" + SURVEY,
        "/Y X MAG\n/m m nT\n/ flown in June\n" + SURVEY,
        "Y X MAG\n" + SURVEY,
        "/Y,X,MAG\nLine 10\n1,2,3\n2,*,4\nTie 20\n3,4,5\nLine 30\n5,6,7\n",
    ],
)
def test_geosoft_in_other_hands(read, text):
    assert rows(read(text)) == [[2, 1, 3], [4, 3, 5], [6, 5, 7]]
    assert rows(read(text, where="line_type!=Tie")) == [[2, 1, 3], [6, 5, 7]]
    assert rows(read(text, where="line_id=10")) == [[2, 1, 3]]


def test_geosoft_without_names_or_without_markers(read):
    assert rows(read("/ a made-up survey\nLI 1\n1.5 2 3\nLI 2\n0.5 4 5\n")) == [
        [1.5, 2, 3],
        [0.5, 4, 5],
    ]
    assert rows(read("/ Lat Lon MAG\n-15.30.00.00 -44.15.00.00 3\n")) == [[-44.25, -15.5, 3]]
    large = "/Y,X,MAG\n" + "".join(f"{k}.25,{k % 99}.5,52000.125\n" for k in range(50_000))
    assert read(large).names.coordinates == ("X", "Y")


@pytest.mark.parametrize(
    "text",
    [
        "Line 5\nx,y,z\n1,2,3\n",
        "/* exported */\nx,y,z\n1,2,3\n",
        "Cruise,Station,lon,lat,z\nA,1,1,2,3\n,,,,4\n",
    ],
)
def test_ordinary_tables_that_look_like_these_formats(read, text):
    assert rows(read(text)) == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (icartt(FLIGHT, first="{}, 2110"), "format 2110"),
        (icartt(FLIGHT).replace("1, 0.01, 0.001", "1, 1"), "a scale"),
        (icartt(FLIGHT).replace("Start, Lat, Lon", "Start, Lon, Lat"), "one order"),
        (icartt(FLIGHT).replace("Lat", "CO").replace("Lon", "O3"), "no columns of longitude"),
        (icartt(""), "no rows"),
        (SEABASS.replace("/fields", "!"), "lacks /fields"),
        (
            SEABASS.replace("lat,lon", "a,b").replace("h_latitude=42", "h_latitude=9", 1),
            "no single",
        ),
        (rdb("site_no a b c", "1|2|3|4"), "no columns of longitude"),
        (rdb("x y a", "1|2|3") + rdb("x y b", "1|2|3"), "several RDB tables"),
        ("/ X Y A B\nLine 1\n1 2 3 4\n1 2 *\n", "too few cells in line 4"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
