"""Non-detects, over-limits, qualifiers, certificates and families of missing codes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer import InputError
from explorer.core.notes import has
from explorer.io.values.fill_values import Spread
from tests.paths import FILES


def column(cells, name="v", **options):
    return explorer.read({"x": range(len(cells)), "y": 0, name: cells}, value=name, **options)


def values(data):
    return data.values[:, 0].tolist()


@pytest.mark.parametrize(
    ("name", "replacements"),
    [
        ("lab_nd.csv", {"ND": "2.5", "BDL": "2.5", "<5": "2.5"}),
        ("lab_overlimit.csv", {"<5": "2.5", ">10000": "10000"}),
    ],
)
def test_laboratory_files(name, replacements):
    expected = pd.read_csv(FILES / name)["Cu_ppm"].replace(replacements).astype(float)
    assert values(explorer.read(FILES / name, censored="half")) == expected.tolist()
    with pytest.raises(InputError, match="--censored"):
        explorer.read(FILES / name)


def test_a_certificate():
    data = explorer.read(FILES / "lab_certificate.xlsx", value="Cu", censored="half")
    assert (len(data), values(data)[3:6], data.names.unit) == (40, [19.1, 0.25, 25.8], "mg/kg")
    assert "Dropped 2 rows with no number in 'Easting' and 'Northing'." in data.notes
    # The only limit of lead is a blank's, which has no place.
    assert len(explorer.read(FILES / "lab_certificate.xlsx", value="Pb")) == 40


@pytest.mark.parametrize(
    ("cells", "limit"),
    [
        ("<0.5|< 0.5|0.5 U|0.5U|0.5 UJ|0.5 (U)|<0.5 U|0.5 U, J|ND<0.5|ND (0.5)|<LOD (0.5)", 0.5),
        ("ND|n.d.|N/D|BDL|b.d.l.|<LOD|< DL|<LOQ|<MDL|not detected|Non-detect|trace|0 U", 2),
    ],
)
def test_non_detects(cells, limit):
    for cell in cells.split("|"):
        for rule, taken in (("half", [limit / 2]), ("limit", [limit]), ("drop", [])):
            assert values(column(["2", "8", cell], censored=rule)) == [2, 8, *taken], cell
        with pytest.raises(InputError, match="--censored"):
            column(["2", "8", cell])


@pytest.mark.parametrize(("cell", "limit"), [(">10", 10), ("≥ 10", 10), (">ULOQ", 8), ("TNTC", 8)])
def test_over_limits_have_no_half(cell, limit):
    for rule in ("half", "limit"):
        assert values(column(["2", "8", cell], censored=rule)) == [2, 8, limit]


def test_the_note_states_the_limit_that_was_assumed():
    data = column(["ND", "3", "<50", "0", "-9999"], censored="half")
    assert values(data) == [1.5, 3, 25, 0]
    assert any("smallest positive number (3)" in note for note in data.notes)
    with pytest.raises(InputError, match="no number to take a limit from"):
        column(["ND", "ND"], censored="half")


@pytest.mark.parametrize("cell", ["1.2 J", "1.2J", "1.2 J-", "1.2 J+", "1.2 JB", "1.2*", "E1.2"])
def test_a_qualifier_is_no_unit_and_no_sign(cell):
    for cells in ([cell, cell], [cell, "1.2"]):
        data = column(cells)
        assert (values(data), data.names.unit) == ([1.2, 1.2], "")
        assert has(data.notes, "qualified_results")


def test_units_beside_qualifiers():
    data = column(["2 mg/L", "1 mg/L J", "0.5 U mg/L", "<4 mg/L", "9 mg/L R"], censored="half")
    assert (values(data), data.names.unit) == ([2, 1, 0.25, 2], "mg/L")
    for unit in ("DU", "K", "MJ", "kJ", "NTU", "dB"):
        assert column([f"300 {unit}", f"310 {unit}"]).names.unit == unit


@pytest.mark.parametrize("cell", ["IS", "I.S.", "NSS", "NR", "LNR", "n/s", "not analysed"])
def test_what_was_not_measured_is_missing(cell):
    assert values(column([cell, "2", cell])) == [2]


@pytest.mark.parametrize(
    ("names", "plain", "below"),
    [
        ("Cu,Cu_qual,Pb,Pb_qual", "4,J,1,U", "2,U,1,"),
        ("Cu (mg/kg),Pb,Cu Flag", "4,1,", "2,1,<"),
        ("Cu,Q,Pb,Q", "4,,1,U", "2,UJ,1,"),
        ("Sign,Cu,Sign,Pb", "=,4,<,1", "<,2,=,1"),
        ("depth,Cu,Qualifier,RL", "1,4,,1", "1,2,ND,1"),
        ("Cu,units,depth,RL,Qual", "4,ppm,1,1,", "2,ppm,1,1,U"),
        ("Cu,CuCen", "4,FALSE", "2,TRUE"),
        ("Cu,D_Cu", "4,1", "2,0"),
        ("Cu,Cu_MDL", "4,1", "ND,2"),
    ],
)
def test_qualifiers_in_a_column_of_their_own(read, names, plain, below):
    text = f"x,y,{names}\n1,2,{plain}\n2,3,{below}\n"
    assert values(read(text, value="Cu", censored="half")) == [4, 1]
    with pytest.raises(InputError, match="--censored"):
        read(text, value="Cu")


def test_a_qualifier_belongs_to_the_result_alone(read):
    text = "x,y,result,units,depth,lab_qualifier,MDL\n"
    text += "1,2,4,mg/L,7,,1\n2,3,,mg/L,8,U,3\n3,4,9,mg/L,9,R,1\n"
    assert values(read(text, value="result", censored="half")) == [4, 1.5]
    assert values(read(text, value="depth")) == [7, 8, 9]
    assert values(read(text, value="result", censored="half", where="result<2")) == [1.5]
    errors = read("x,y,Cu,Cu_sd,Cu_q\n1,2,4,1,U\n", value="Cu", error="Cu_sd", censored="half")
    assert (values(errors), errors.error.tolist()) == ([2], [1])


@pytest.mark.parametrize(
    ("name", "codes"), [("flag", "GU"), ("flag", "RE"), ("Q", "56"), ("qual", "AB"), ("dt", "01")]
)
def test_columns_that_only_look_like_qualifiers(read, name, codes):
    data = read(f"x,y,t,{name}\n1,2,3,{codes[0]}\n2,3,4,{codes[1]}\n", value="t")
    assert (values(data), len(data.notes)) == ([3, 4], 1)


@pytest.mark.parametrize(
    "header",
    [
        "Sample,x,y,Cu,Pb\nUnits,,,ppm,ppm\nLOR,,,0.5,2\nMethod,,,ME-MS41,4A\n",
        "Method,,,ICP,ICP\nDetection Limit,,,0.5,2\nSample,x,y,Cu,Pb\n,,,ppm,\n",
        "Sample,x,y,Cu,Pb\nAnalysis Method,,,ICP,ICP\n,m,m,ppm,ppm\nLower limit,,,<0.5,<2\n",
    ],
)
def test_a_certificate_states_the_limits(read, header):
    body = "DL,1,2,ND,ND\nb,2,3,8,9\nSTD,,,98%,97%\nc,3,4,IS,IS\nBLANK,,,ND,ND\n"
    data = read(header + body, value="Cu", censored="half")
    assert (values(data), data.names.unit) == ([0.25, 8], "ppm")
    assert "Dropped 3 rows with no number in 'x', 'y' and 'Cu'." in data.notes


def test_negative_assays():
    cells = [-5, 12, 7, -5, -9999]
    assert values(column(cells, "Cu_ppm", censored="half")) == [2.5, 12, 7, 2.5]
    kept = column(cells[:4], "Cu_ppm")
    assert values(kept) == cells[:4]
    assert any("--censored" in note for note in kept.notes)
    for name, cells in (("temp", [-5, 12, 7]), ("Cu_ppm", [-0.3, 0.1, 7]), ("Au", [-1.234, 2, 7])):
        data = column(cells, name, censored="half")
        assert (values(data), len(data.notes)) == (cells, 1)


def test_a_mesonet_has_a_code_for_each_reason():
    stored = pd.read_csv(FILES / "mesonet_codes.csv")["TAIR"]
    data = explorer.read(FILES / "mesonet_codes.csv")
    assert values(data) == stored[stored > -900].tolist()
    assert any("-998, -996 and -995 in 4 rows" in note for note in data.notes)


@pytest.mark.parametrize(
    "codes", [[-9999, -9998, -9997], [-8888, -7777], [-6999], [99999.9], [-888888], [-994, -999]]
)
def test_families_of_codes(codes):
    assert values(column([-20.5, 31.5, *codes])) == [-20.5, 31.5]
    assert values(column(np.array([-20.5, 31.5, *codes], np.float32))) == [-20.5, 31.5]


@pytest.mark.parametrize(
    "depths",
    [[-998, -950, -1200], [-998, -10, -600], [-995, -996, -1000, -1001], [-6999, -6100, -6300]],
)
def test_depths_that_look_like_codes_are_kept(depths):
    assert values(column(depths)) == depths


@given(
    st.lists(
        st.sampled_from([-9998, -999, -996, -950, -3, 0, 25, 9998, 99999.9, np.nan]), min_size=2
    ),
    st.integers(0, 9),
)
def test_parts_find_the_codes_that_the_whole_does(numbers, cut):
    whole = np.array(numbers, float)
    parts = whole[:cut], whole[cut:]
    spread = Spread.of(parts[0]) + Spread.of(parts[1])
    found = np.concatenate([spread.filled(part) for part in parts])
    assert found.tolist() == Spread.of(whole).filled(whole).tolist()
