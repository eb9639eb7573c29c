"""Tables whose names, or whose other columns, change what their numbers mean."""

import openpyxl
import pandas as pd
import pytest

import explorer
from explorer import InputError


def codes(data):
    return [note.code for note in data.notes]


@pytest.mark.parametrize(
    "names",
    ["UTM_N,UTM_E", "N (m),E (m)", "N_m,E_m", "mN,mE", "NZTMN,NZTME", "Norte,Este", "Nord,Ost"],
)
def test_a_northing_that_comes_first(read, names):
    for text in (f"{names},v\n20,10,3", f"v,{names}\n3,20,10", f"{names},v,w\n20,10,3,4"):
        data = read(text, value="v")
        assert (data.sites.tolist(), len(data.notes)) == ([[10, 20]], 1)


@pytest.mark.parametrize("text", ["Nord,b,v\n1.5,2,3", "a,b,flow_E,flow_N,v\n1.5,2,3,4,5"])
def test_compass_words_that_settle_nothing(read, text):
    with pytest.raises(InputError, match="--x and --y"):
        read(text, value="v")


def test_unnamed_columns_that_may_have_the_northing_first(read):
    assert "northing_first" in codes(read("1,5000.5,2000.5,9.5,peg\n2,5001.5,2003.5,9.7,peg"))
    assert "northing_first" in codes(read("4650000.5,500000.5,3\n4650010.5,500020.5,4"))
    assert "northing_first" not in codes(read("500000.5,4650000.5,3\n500020.5,4650010.5,4"))


@pytest.mark.parametrize(
    ("name", "yes", "no"),
    [("detected", "Y", "N"), ("detect_flag", 1, 0), ("Censored", False, True), ("nondetect", 0, 1)],
)
def test_a_column_of_detections_belongs_to_the_result_beside_it(read, name, yes, no):
    text = f"x,y,pH,As,{name}\n0,0,7,4,{yes}\n1,1,6,2,{no}"
    assert read(text, value="As", censored="half").values[:, 0].tolist() == [4, 1]
    with pytest.raises(InputError, match="--censored"):
        read(text, value="As")
    other = read(text, value="pH", censored="half")
    assert other.values[:, 0].tolist() == [7, 6]
    assert "detections_of_another_column" in codes(other)


def test_detections_are_not_lost_in_a_stream(tmp_path):
    table = pd.DataFrame({"x": range(3_000), "y": 0.5, "As": 1.5, "detected": True})
    table.loc[2_999, "detected"] = False
    table.to_parquet(path := tmp_path / "a.parquet")
    with pytest.raises(InputError, match="qualifiers"):
        explorer.stream(path)


def test_mixed_units_and_analytes(read):
    text = "x,y,Analyte,Result,Units\n0,0,As,4,mg/L\n1,1,As,2000,µg/L\n2,2,Zn,3,mg/l"
    with pytest.raises(InputError, match=r"several units.*--where 'Units=mg/"):
        read(text)
    assert "pooled_analytes" in codes(read(text, where="Units=mg/L"))
    assert len(read("x,y,Cu,Unit\n0,0,4,Shale\n1,1,2,Sand/Clay").notes) == 1
    assert len(read("x,y,Cu,Unit\n0,0,4,ppm\n1,1,2,mg/kg").notes) == 1


@pytest.mark.parametrize(
    ("text", "site"),
    [
        ("Latitude,Lat_min,Longitude,Lon_min,v\n42,30,-71,15,1", [-71.25, 42.5]),
        ("lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec,v\n42,30,36,7,0,36,1", [7.01, 42.51]),
        ("lat,lat_min,NS,lon,lon_min,EW,v\n42,30,S,0,15,W,1", [-0.25, -42.5]),
        ("lat,lat_min,lat_max,lon,v\n42,41,43,7,1", [7, 42]),
        ("lat,ns,lon,ew,v\n4230.0,N,07115.0,W,1", [-71.25, 42.5]),
        ("lat,ns,lon,ew,v\n5130.0,N,00015.0,W,1", [-0.25, 51.5]),
        ("lat,lon,v\n4230.0S,07115.0E,1", [71.25, -42.5]),
    ],
)
def test_degrees_and_minutes(read, text, site):
    assert read(text, value="v").sites[0] == pytest.approx(site, abs=1e-12)


def test_zero_degrees_among_negative_ones_have_no_sign(read):
    with pytest.raises(InputError, match="no hemisphere"):
        read("lat,lat_min,lon,lon_min,v\n51,30,-1,15,1\n51,30,-0,15,2")


def test_packed_minutes_need_letters_or_a_name_that_says_so(read):
    with pytest.raises(InputError, match="ddmm"):
        read("lat,lon,v\n4230.0,-7115.0,1")
    assert read("lat (ddmm),lon (ddmm),v\n4230.0,-7115.0,1").sites.tolist() == [[-71.25, 42.5]]


def test_campbell_toa5(read):
    data = read(
        '"TOA5","st","CR1000","1","os","p","1","T"\n"TIMESTAMP","RECORD","Lat","Lon","T(1,2)"\n'
        '"TS","RN","deg","deg","C"\n"","","Smp","Smp","Avg"\n'
        '"2020-01-01 00:00:00",0,42.5,-71.5,3.5\n"2020-01-01 00:01:00",1,42.6,-71.4,"NAN"\n'
    )
    assert (data.sites.tolist(), data.values.tolist()) == ([[-71.5, 42.5]], [[3.5]])
    assert data.names.unit == "°C"


def test_limits_in_words_and_in_cell_formats(read, tmp_path):
    assert read("x,y,v\n0,0,4\n1,1,LT 0.5", censored="half").values[:, 0].tolist() == [4, 0.25]
    for form, noted in (('"<"0.00', True), ("[<1]0.00;0", False)):
        book = openpyxl.Workbook()
        for row in (["x", "y", "Cu"], [0, 0, 4], [1, 1, 0.5]):
            book.active.append(row)
        book.active["C3"].number_format = form
        book.save(path := tmp_path / "a.xlsx")
        assert ("limits_in_cell_formats" in codes(explorer.read(path))) == noted


@pytest.mark.parametrize(
    ("scheme", "kept"), [("WOCESAMPLE", [35]), ("ARGO", [35]), ("GTSPP", [35]), ("OWN", [35, 3])]
)
def test_bad_values_are_missing_under_each_known_scheme_of_odv(read, scheme, kept):
    data = read(
        f"Cruise;Station;Type;Longitude;Latitude;Depth;S;QV:{scheme}\n"
        "c;1;B;10;50;0;35;2\nc;2;B;11;51;0;3;4"
    )
    assert data.values[:, 0].tolist() == kept
    assert ("unknown_flag_scheme" in codes(data)) == (scheme == "OWN")


@pytest.mark.parametrize(
    ("name", "noted"),
    [("bearing_capacity_kPa", False), ("Ore bearing thickness", False), ("Bearing (deg)", True)],
)
def test_a_bearing_need_not_be_a_direction(read, name, noted):
    assert ("direction" in codes(read(f"x,y,{name}\n0,0,10\n1,1,350"))) == noted


@pytest.mark.parametrize("cell", ["-9999", "<0.5"])
def test_a_dropped_row_gets_one_note(read, cell):
    text = f"x,y,v\n0,0,4\n1,1,5\n2,2,{cell}\n"
    assert "rows_dropped" not in codes(read(text, censored="drop"))
    assert "rows_dropped" in codes(read(text + "3,3,\n4,4,6", censored="drop"))


def test_rows_at_one_site_are_noted(read):
    assert codes(read("x,y,v\n0,0,4\n0,0,5\n1,1,6")) == ["columns_read", "repeated_sites"]
